//! Reading, changing and deleting logs. Creating them is in `queue`.

use std::{collections::HashMap, slice};

use super::rules::{self, Target};
use crate::{
    domain::{
        change::{Difference, Recorded},
        id::{Id, Kind},
        log_filter::LogFilter,
        page::{Page, PageRequest},
        refusal::{Refusal, Refusals, expect_version},
        task_log::{LogEdit, LogOrder, LogPart, TaskLog},
    },
    service::{
        Actor, Deleted, Result, Services, accounts::actor::not_your_time, billing::pricing::Pricing, work::write::Write,
    },
    store::{Connection, accounts::users, history::past_logs, logs::task_logs},
};

impl Services {
    /// Each log found, or the refusal to show it.
    pub async fn logs(&self, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Result<TaskLog, Refusal>>> {
        let found = task_logs::by_ids(&mut self.store.reader().await?, actor.scope(), ids).await?;
        Ok(found.into_iter().map(|(id, log)| (id, log.ok_or_else(not_your_time))).collect())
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
        Ok(task_logs::page(&mut self.store.reader().await?, scope, filter, order, page, parts).await?)
    }

    pub async fn update_log(&self, actor: &Actor, id: Id, edit: LogEdit, expected: Option<i32>) -> Result<TaskLog> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let old = unlocked(&mut write, actor, id, expected).await?;
        let task_id = edit.task_id.unwrap_or(old.task_id);
        let pricing = Pricing::load(&mut write.db, [old.task_id, task_id]).await?;
        let user_exists = match edit.user_id {
            Some(user_id) => users::find(&mut write.db, user_id).await?.is_some(),
            None => true,
        };
        let target = Target { place: pricing.place(task_id), user_exists, rates: &pricing.rates };
        let (log, place) = rules::edited(actor, &write.settings, &old, edit, target, Refusals::default())?;
        if log == old {
            return Ok(old);
        }
        let log = TaskLog { version: old.version + 1, updated_at: write.at(), ..log };
        retire(&mut write, slice::from_ref(&old), &pricing).await?;
        task_logs::update(&mut write.db, &log).await?;
        write.sums.add(&log, place.project.id);
        write.record(actor, Difference::updated(&old, &log));
        write.commit().await?;
        Ok(log)
    }

    pub async fn delete_log(&self, actor: &Actor, id: Id, expected: Option<i32>) -> Result<Deleted> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let log = unlocked(&mut write, actor, id, expected).await?;
        let pricing = Pricing::load(&mut write.db, [log.task_id]).await?;
        delete(&mut write, actor, slice::from_ref(&log), &pricing).await?;
        let label = format!("The task log of {} on {}", log.date, pricing.place_of(&log)?.task.label());
        write.commit_delete(actor, log.node(), &label).await
    }
}

pub async fn find(db: &mut Connection, actor: &Actor, id: Id) -> Result<Option<TaskLog>> {
    let found = task_logs::by_ids(db, actor.scope(), &[id]).await?.pop();
    Ok(found.map(|(_, log)| log.ok_or_else(not_your_time)).transpose()?)
}

/// The log, if the actor may change it now.
async fn unlocked(write: &mut Write<'_>, actor: &Actor, id: Id, expected: Option<i32>) -> Result<TaskLog> {
    let log = find(&mut write.db, actor, id).await?.ok_or_else(|| Refusal::not_found(Kind::TaskLog, "id"))?;
    expect_version(Kind::TaskLog, log.version, expected)?;
    write.settings.require_unlocked(log.date)?;
    Ok(log)
}

/// For logs that may be deleted.
pub async fn delete(write: &mut Write<'_>, actor: &Actor, logs: &[TaskLog], pricing: &Pricing) -> Result<()> {
    let ids = retire(write, logs, pricing).await?;
    task_logs::delete(&mut write.db, &ids).await?;
    logs.iter().for_each(|log| write.record(actor, Difference::deleted(log)));
    Ok(())
}

/// Moves the logs' present states out of the sums and into the past, and returns their ids.
async fn retire(write: &mut Write<'_>, logs: &[TaskLog], pricing: &Pricing) -> Result<Vec<Id>> {
    for log in logs {
        write.sums.remove(log, pricing.place_of(log)?.project.id);
    }
    let (ids, at): (Vec<_>, _) = (logs.iter().map(|log| log.id).collect(), write.at());
    past_logs::keep(&mut write.db, &ids, at).await?;
    Ok(ids)
}
