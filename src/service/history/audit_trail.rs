//! The audit trail, and timesheets as they once stood.

use std::collections::HashMap;

use crate::{
    domain::{
        catalogue::Level,
        change::{Change, Mark, State},
        clock::Instant,
        id::{Id, NodeId},
        log_filter::LogFilter,
        page::{Cursor, Page, PageRequest, SortKey},
        task_log::NamedLog,
    },
    service::{Actor, Result, ServiceError, Services, billing::pricing::distinct},
    store::{
        Connection,
        history::{changes, past_logs},
    },
};

impl Services {
    pub async fn changes(&self, actor: &Actor, node: Option<NodeId>, page: &PageRequest) -> Result<Page<Change>> {
        let mut db = self.store.reader().await?;
        let found = changes::page(&mut db, Some(actor.sight()), node, page).await?;
        for cursor in page.after.iter().chain(&page.before) {
            place_of(&mut db, cursor).await?;
        }
        Ok(found)
    }

    /// The logs as they were at `at`, of the users who owned them then.
    pub async fn logs_as_of(
        &self,
        actor: &Actor,
        filter: &LogFilter,
        at: Instant,
        page: &PageRequest,
    ) -> Result<Page<NamedLog>> {
        let scope = actor.scope_for(filter)?;
        let mut db = self.store.reader().await?;
        let logs = past_logs::page_as_of(&mut db, scope, filter, at, page).await?;

        let mut past = PastStates::default();
        let mut wanted = distinct(logs.rows.iter().flat_map(|log| [log.task_id, log.user_id]));
        for parent in [Some(Level::Project), Some(Level::Company), None] {
            if wanted.is_empty() {
                break;
            }
            past.0.extend(changes::states_as_of(&mut db, &wanted, at).await?);
            wanted = distinct(wanted.iter().filter_map(|id| past.parent(*id, parent?)));
        }
        Ok(logs.map(|log| {
            let project = past.parent(log.task_id, Level::Project);
            let company = project.and_then(|id| past.parent(id, Level::Company));
            let name = |id: Option<Id>, field| id.and_then(|id| past.text(id, field)).unwrap_or_default().to_owned();
            NamedLog {
                invoice: None,
                username: name(Some(log.user_id), "username"),
                email: None,
                company: name(company, "name"),
                project: name(project, "name"),
                task: name(Some(log.task_id), "name"),
                log,
            }
        }))
    }
}

/// The mark and the time of the cursor's change. A cursor without a stamp is from format 1, and is taken at its word.
pub async fn place_of(db: &mut Connection, cursor: &Cursor) -> Result<(Mark, Instant)> {
    let fits = |mark: Mark| cursor.key.as_ref().is_none_or(|key| *key == SortKey::Stamp(mark.stamp));
    changes::find_mark(db, cursor.id).await?.filter(|(mark, _)| fits(*mark)).ok_or(ServiceError::HistoryLost)
}

#[derive(Default)]
struct PastStates(HashMap<Id, Option<State>>);

impl PastStates {
    fn text(&self, id: Id, field: &str) -> Option<&str> {
        self.0.get(&id)?.as_ref()?.get(field)?.as_str()
    }

    fn parent(&self, id: Id, level: Level) -> Option<Id> {
        self.text(id, level.id_field()).map(|text| level.kind().id_from(text))
    }
}
