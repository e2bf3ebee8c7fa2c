//! Updates or deletes all logs that match a filter, or none of them.

use super::{
    bulk_edit::{BulkEdit, CheckedEdit},
    edits::{self, Facts, Update},
    task_logs::find_all,
};
use crate::{
    domain::{
        change::Recorded,
        id::Id,
        log_filter::LogFilter,
        refusal::{Objections, Refusal, RefusalCode, Refusals},
        settings::Settings,
        text::counted,
    },
    service::{Actor, Result, Services, billing::spending::Spending, work::write::Write},
    store::{Connection, billing::settings, logs::task_logs, maintenance},
};

const MAX_LOGS: usize = 10_000;
/// So that long descriptions are not all in memory at once.
const LOGS_AT_ONCE: usize = 1000;

pub enum BulkChange {
    Update(BulkEdit),
    Delete,
}

#[derive(Default)]
pub struct Matched {
    pub count: u64,
    /// Those of them that were changed, or would be.
    pub changed: u64,
    /// Of the request as a whole.
    pub refusal: Option<Refusal>,
    pub objections: Objections,
}

/// A dry run has no write, and so takes no lock.
enum Access<'a> {
    DryRun(Connection, Settings, Spending),
    Write(Box<Write<'a>>),
}

impl Access<'_> {
    fn reading(&mut self) -> (&mut Connection, Settings) {
        match self {
            Self::DryRun(db, settings, _) => (db, *settings),
            Self::Write(write) => (&mut write.db, write.settings),
        }
    }

    async fn overrun(&mut self) -> Result<Option<Refusal>> {
        match self {
            Self::DryRun(db, _, spending) => spending.overrun(db).await,
            Self::Write(write) => write.spending.overrun(&mut write.db).await,
        }
    }
}

impl Services {
    pub async fn change_logs(
        &self,
        actor: &Actor,
        filter: &LogFilter,
        change: BulkChange,
        expected_count: Option<i32>,
        dry_run: bool,
    ) -> Result<Matched> {
        let (mut access, ref actor) = self.access(actor, dry_run).await?;
        let (scope, (db, settings)) = (actor.scope_for(filter)?, access.reading());
        let edit = match change {
            BulkChange::Update(edit) => Some(CheckedEdit::new(db, settings, actor, edit).await?),
            BulkChange::Delete => None,
        };
        let mut ids = task_logs::ids(db, scope, filter, None, MAX_LOGS + 1).await?;
        if ids.len() > MAX_LOGS {
            drop(access);
            let count = self.log_totals(actor, filter).await?.count.unsigned_abs();
            let message =
                format!("{count} logs match, and one call changes up to 10,000. Narrow the filter, say by its dates.");
            return Ok(Matched { count, refusal: Some(Refusal::invalid("filter", message)), ..Matched::default() });
        }
        let mut matched = Matched {
            count: ids.len() as u64,
            refusal: expect_count(ids.len(), expected_count).err(),
            ..Matched::default()
        };
        if matched.refusal.is_some() {
            return Ok(matched);
        }
        ids.sort_unstable();
        if let Access::Write(write) = &mut access
            && ids.len() > LOGS_AT_ONCE
        {
            maintenance::bulk_until_commit(&mut write.db).await?;
        }
        for ids in ids.chunks(LOGS_AT_ONCE) {
            change_some(&mut access, actor, ids, edit.as_ref(), &mut matched).await?;
        }
        if matched.objections.is_empty() {
            matched.refusal = access.overrun().await?;
        }
        if let Access::Write(write) = access
            && matched.objections.is_empty()
            && matched.refusal.is_none()
            && matched.changed > 0
        {
            write.commit().await?;
            if edit.is_none() {
                tracing::info!("{} deleted {} by a filter.", actor.name(), counted(matched.count, "task log"));
            }
        }
        Ok(matched)
    }

    async fn access(&self, actor: &Actor, dry_run: bool) -> Result<(Access<'_>, Actor)> {
        if !dry_run {
            return self.begin(actor).await.map(|(write, actor)| (Access::Write(Box::new(write)), actor));
        }
        actor.require_write()?;
        let mut db = self.store.snapshot().await?;
        let settings = settings::get(&mut db).await?;
        Ok((Access::DryRun(db, settings, Spending::default()), actor.clone()))
    }
}

fn expect_count(count: usize, expected: Option<i32>) -> Result<(), Refusal> {
    match expected {
        Some(expected) if usize::try_from(expected) != Ok(count) => {
            let message =
                format!("The filter matches {}, not {expected}. Look at them again.", counted(count as u64, "log"));
            Err(Refusal::new(RefusalCode::VersionConflict, message).at("expectedCount"))
        }
        _ => Ok(()),
    }
}

/// Once a log is refused, the rest are only checked.
async fn change_some(
    access: &mut Access<'_>,
    actor: &Actor,
    ids: &[Id],
    edit: Option<&CheckedEdit>,
    matched: &mut Matched,
) -> Result<()> {
    let (db, settings) = access.reading();
    let found = find_all(db, actor, ids).await?;
    let logs: Vec<_> = ids.iter().filter_map(|id| found.get(id)?.as_ref().ok()).collect();
    let facts = Facts::load(db, settings, &logs, edit.map(|edit| &edit.common).as_slice()).await?;
    let (mut updates, mut doomed) = (Vec::new(), Vec::new());
    for log in logs {
        let name = |refusal: Refusal| Refusal {
            message: format!("{} of {}: {}", log.node(), log.date, refusal.message),
            ..refusal
        };
        match edit {
            Some(edit) => updates.extend(
                matched.objections.check(edit.apply(&facts, actor, log), name).filter(Update::changes_something),
            ),
            None => doomed.extend(
                matched
                    .objections
                    .check(facts.require_changeable(actor, log, None).map(|()| log).map_err(Refusals::from), name),
            ),
        }
    }
    matched.changed += (updates.len() + doomed.len()) as u64;
    match access {
        _ if !matched.objections.is_empty() => Ok(()),
        Access::DryRun(_, _, spending) => {
            updates.iter().try_for_each(|update| update.count_in(spending, &facts.pricing))
        }
        Access::Write(write) => {
            edits::update(write, actor, updates, &facts.pricing).await?;
            edits::delete(write, actor, &doomed, &facts.pricing).await?;
            write.flush().await
        }
    }
}
