//! Reading logs, and changing or deleting one. Creating one is in `queue`.

use std::collections::HashMap;

use super::edits::{self, Facts};
use crate::{
    domain::{
        change::Recorded,
        id::{Id, Kind},
        log_filter::LogFilter,
        page::{Page, PageRequest},
        refusal::Refusal,
        task_log::{LogEdit, LogOrder, LogPart, TaskLog},
    },
    service::{Actor, Deleted, Result, Services, accounts::actor::not_your_time},
    store::{
        Connection,
        logs::{log_pages, task_logs},
    },
};

impl Services {
    /// Each log found, or the refusal to show it.
    pub async fn logs(&self, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Result<TaskLog, Refusal>>> {
        find_all(&mut self.store.reader().await?, actor, ids).await
    }

    pub async fn log_page(
        &self,
        actor: &Actor,
        filter: &LogFilter,
        order: LogOrder,
        page: &PageRequest,
        parts: &[LogPart],
    ) -> Result<Page<TaskLog>> {
        let scope = actor.scope_for(filter)?;
        Ok(self
            .store
            .offload(|mut db| async move { log_pages::page(&mut db, scope, filter, order, page, parts).await })
            .await?)
    }

    pub async fn update_log(&self, actor: &Actor, id: Id, edit: LogEdit, expected: Option<i32>) -> Result<TaskLog> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let old = find(&mut write.db, actor, id).await?.ok_or_else(no_such_log)?;
        let facts = Facts::load(&mut write.db, write.settings, &[&old], &[&edit]).await?;
        let update = facts.check_update(actor, &old, edit, expected)?;
        if !update.changes_something() {
            return Ok(old);
        }
        write.obeys_hard_stops = true;
        let log = edits::update(&mut write, actor, vec![update], &facts.pricing).await?.pop().unwrap_or(old);
        write.commit().await?;
        Ok(log)
    }

    pub async fn delete_log(&self, actor: &Actor, id: Id, expected: Option<i32>) -> Result<Deleted> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let log = find(&mut write.db, actor, id).await?.ok_or_else(no_such_log)?;
        let facts = Facts::load(&mut write.db, write.settings, &[&log], &[]).await?;
        facts.require_changeable(actor, &log, expected)?;
        edits::delete(&mut write, actor, &[&log], &facts.pricing).await?;
        let label = format!("The task log of {} on {}", log.date, facts.pricing.place_of(&log)?.task.label());
        write.commit_delete(actor, log.node(), &label).await
    }
}

/// Each log found, or the refusal to show it.
pub async fn find_all(db: &mut Connection, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Result<TaskLog, Refusal>>> {
    let found = task_logs::by_ids(db, actor.scope(), ids).await?;
    Ok(found.into_iter().map(|(id, log)| (id, log.ok_or_else(not_your_time))).collect())
}

pub async fn find(db: &mut Connection, actor: &Actor, id: Id) -> Result<Option<TaskLog>> {
    Ok(find_all(db, actor, &[id]).await?.remove(&id).transpose()?)
}

pub fn no_such_log() -> Refusal {
    Refusal::not_found(Kind::TaskLog, "id")
}
