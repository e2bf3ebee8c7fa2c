//! Carries a plan out: in one transaction where it fits a turn, and else as a job.

use std::sync::Arc;

use tokio::{sync::watch, time::Instant};

use super::{
    known_logs::Row,
    plan::{FILE_CHANGED, Plan, log_of},
    present::Present,
    report::{ImportReport, list_refusals},
    rows::{Planned, Rows},
    undo,
};
use crate::{
    domain::{
        import::{Import, ImportStatus},
        job::{Undoing, Work},
        refusal::{Refusal, RefusalCode, Refusals},
    },
    service::{
        Result, ServiceError,
        accounts::actor::Admin,
        logs::rules::NewLog,
        work::{
            turns::{self, FIRST_ROWS, TURN, Turns},
            write::Write,
        },
    },
    spreadsheet::read::Meaning,
    store::imports,
};

/// After so many new logs, the planner's statistics are out of date.
const MANY_LOGS: i64 = 10_000;
const ROWS_SENT_AHEAD: usize = 256;

pub struct Writer<'a> {
    admin: Admin<'a>,
    record: Import,
    present: Present,
    rows: Rows,
    /// Of the row that is being written.
    line: u64,
    total: u64,
    progress: &'a (dyn Fn(u64, u64) + Sync),
}

/// `write` is the first turn.
pub async fn write_all(
    mut write: Write<'_>,
    admin: Admin<'_>,
    (plan, rows): (Arc<Plan>, Rows),
    file_name: Option<String>,
    mut report: ImportReport,
    progress: &(dyn Fn(u64, u64) + Sync),
) -> Result<ImportReport> {
    let (id, at, actor_username) = (write.next_id(), write.at(), admin.username.clone());
    let record = Import {
        id,
        at,
        actor_username,
        file_name,
        file_hash: Some(plan.spreadsheet.hash),
        status: ImportStatus::Running,
        created: 0,
        seconds: 0,
        last_id: id,
    };
    imports::insert(&mut write.db, &record, at).await?;
    let present = Present::new(plan.clone(), id);
    let mut writer = Writer { admin, record, present, rows, line: 0, total: report.created, progress };
    match writer.run(write).await {
        Ok(()) => Ok(ImportReport { import_id: Some(writer.record.node()), ..report }),
        Err(ServiceError::Refused(refusals)) => {
            list_refusals(&mut report.problems, &plan.spreadsheet, writer.line, Meaning::Task, refusals);
            Ok(ImportReport::refused(report.problems))
        }
        Err(fault) => Err(fault),
    }
}

impl Writer<'_> {
    async fn run(&mut self, mut write: Write<'_>) -> Result<()> {
        self.add_slice(&mut write, FIRST_ROWS).await?;
        if self.record.status == ImportStatus::Done {
            return write.commit().await;
        }
        let (services, work) = (write.services, Work::Import(self.record.id));
        let job = turns::store_job(&mut write, &self.admin, work.clone()).await?;
        write.commit().await?;
        let mut turns = Turns::new(services, job, watch::Sender::new(work));
        let outcome = self.go_on(&mut turns).await;
        if matches!(outcome, Err(ServiceError::Refused(_))) {
            undo::go_on(&mut turns, Undoing::of(self.record.id)).await?;
        }
        if outcome.is_ok() && self.record.created >= MANY_LOGS {
            services.store.settle_new_logs().await.ok();
        }
        outcome
    }

    async fn go_on(&mut self, turns: &mut Turns<'_>) -> Result<()> {
        loop {
            (self.progress)(self.record.created.unsigned_abs(), self.total);
            let (wanted, work) = (turns.rows, Work::Import(self.record.id));
            turns.wait_for(self.rows.have_ready(wanted)).await?;
            let mut write = turns.begin().await?;
            let added = self.add_slice(&mut write, wanted).await?;
            if self.record.status == ImportStatus::Done {
                return turns.finish(write, work).await;
            }
            turns.end(write, work, added).await?;
        }
    }

    /// Returns how many rows it added: fewer than wanted where their new users and items took the turn's time.
    async fn add_slice(&mut self, write: &mut Write<'_>, wanted: usize) -> Result<usize> {
        if self.rows.has_changed {
            return Err(Refusal::new(RefusalCode::Invalid, FILE_CHANGED).into());
        }
        let (began, mut added) = (Instant::now(), 0);
        self.present.refresh(write).await?;
        let days = self.rows.ready.iter().take(wanted).map(|Planned(entry, user_id, _)| (*user_id, entry.date)).unzip();
        let locks = write.locks(days).await?;
        write.import_id = Some(self.record.id);
        while added < wanted
            && (added == 0 || began.elapsed() < TURN)
            && let Some(Planned(entry, user_id, place)) = self.rows.ready.pop_front()
        {
            self.line = entry.line;
            let (user_id, task_id) = self.present.ids_for(write, self.admin, user_id, &place).await?;
            let (key, seconds) = (Row::of(&entry, user_id).fingerprint(), entry.seconds);
            let place = self.present.place_of(task_id);
            let target = self.present.target(user_id, place.as_ref());
            let mut new =
                NewLog::check(&self.admin, &locks, log_of(entry, user_id, task_id), target, Refusals::default())?;
            new.log.import_key = Some(key);
            new.add_to(write, &self.admin);
            self.record.seconds += i64::from(seconds);
            added += 1;
            if added % ROWS_SENT_AHEAD == 0 {
                write.send_ahead().await?;
            }
        }
        self.record.created += added as i64;
        self.record.last_id = write.last_id();
        if self.rows.ready.is_empty() {
            self.record.status = ImportStatus::Done;
        }
        let at = write.at();
        imports::update(&mut write.db, &self.record, at).await?;
        // Now, so that what the database refuses is this turn's refusal and not its commit's.
        write.flush().await?;
        Ok(added)
    }
}
