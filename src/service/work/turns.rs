//! Long work in short turns. Each does a slice, stores its progress and commits, and then waiting writers go first.

use std::{collections::VecDeque, pin::pin, time::Duration};

use tokio::{
    sync::watch,
    time::{Instant, sleep, timeout_at},
};

use super::write::Write;
use crate::{
    domain::{
        clock,
        id::Id,
        job::{Job, Work},
        log_filter::LogFilter,
        sight::Scope,
    },
    service::{Actor, Result, ServiceError, Services},
    store::{jobs, logs::task_logs, maintenance},
};

pub const TURN: Duration = Duration::from_millis(100);
/// What one turn is taken to hold, until turns have been timed.
pub const FIRST_ROWS: usize = 1000;
const MIN_ROWS: usize = 50;
const MAX_ROWS: usize = 8192;
/// Long enough for a writer of another process to notice that the lock is free.
const GAP: Duration = Duration::from_millis(2);
/// Writers that follow one another keep a job waiting for no longer.
const MAX_COURTESY: Duration = Duration::from_millis(25);
const HEARTBEAT: Duration = Duration::from_secs(1);
const IDS_PER_READ: usize = 50_000;

/// Stores work that the transaction leaves unfinished.
pub async fn store_job(write: &mut Write<'_>, actor: &Actor, work: Work) -> Result<Job> {
    let job = Job { id: write.next_id(), lease: fastrand::i64(..), actor_username: actor.username.clone(), work };
    jobs::insert(&mut write.db, &job).await?;
    Ok(job)
}

fn lease_lost() -> ServiceError {
    ServiceError::fault("the job stood still for so long that another process took it up")
}

/// A job that this process holds.
pub struct Turns<'a> {
    services: &'a Services,
    job: Job,
    /// The work as of the last commit.
    progress: watch::Sender<Work>,
    /// How many rows the next turn should take.
    pub rows: usize,
    began: Instant,
    last_seen_write: clock::Instant,
    _held: Held<'a>,
}

struct Held<'a>(&'a Services, Id);

impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.0.leases.release(self.1);
    }
}

impl<'a> Turns<'a> {
    pub fn new(services: &'a Services, job: Job, progress: watch::Sender<Work>) -> Self {
        services.leases.hold(job.id);
        let (_held, last_seen_write) = (Held(services, job.id), services.store.newest_head().last_write_at);
        Self { services, job, progress, rows: FIRST_ROWS, began: Instant::now(), last_seen_write, _held }
    }

    /// Whoever began the job. It goes on with the rights that it began with.
    pub fn actor(&self) -> Actor {
        let mut actor = Actor::command_line();
        actor.username.clone_from(&self.job.actor_username);
        actor
    }

    /// Takes the lock once no other writer has come for a moment.
    pub async fn begin(&mut self) -> Result<Write<'a>> {
        let waiting_since = Instant::now();
        loop {
            sleep(GAP).await;
            self.services.store.catch_up_with_log().await?;
            let mut write = self.services.begin_unchecked().await?;
            let is_quiet = std::mem::replace(&mut self.last_seen_write, write.previous_at) == write.previous_at;
            if is_quiet || waiting_since.elapsed() > MAX_COURTESY {
                maintenance::begin_bulk(&mut write.db).await?;
                write.actor_username.clone_from(&self.job.actor_username);
                self.began = Instant::now();
                return Ok(write);
            }
        }
    }

    /// `rows_done` sets the size of the next turn; 0 leaves it.
    pub async fn end(&mut self, mut write: Write<'_>, work: Work, rows_done: usize) -> Result<()> {
        let (job, lease) = (Job { work, ..self.job.clone() }, fastrand::i64(..));
        if !jobs::renew(&mut write.db, &job, lease).await? {
            return Err(lease_lost());
        }
        self.last_seen_write = write.at();
        write.commit().await?;
        self.progress.send_replace(job.work.clone());
        self.job = Job { lease, ..job };
        if rows_done > 0 {
            let fitting = rows_done as f64 * TURN.as_secs_f64() / self.began.elapsed().as_secs_f64();
            // Halfway there, since one turn's time is noisy.
            self.rows = self.rows.midpoint((fitting as usize).min(2 * self.rows)).clamp(MIN_ROWS, MAX_ROWS);
        }
        Ok(())
    }

    pub async fn finish(&mut self, mut write: Write<'_>, work: Work) -> Result<()> {
        if !jobs::delete(&mut write.db, &self.job).await? {
            return Err(lease_lost());
        }
        maintenance::end_bulk(&mut write.db);
        write.commit().await?;
        self.progress.send_replace(work);
        Ok(())
    }

    /// Waits without the lock, and meanwhile shows that the job is alive.
    pub async fn wait_for<T>(&mut self, work: impl Future<Output = T>) -> Result<T> {
        let mut work = pin!(work);
        loop {
            if let Ok(outcome) = timeout_at(Instant::now() + HEARTBEAT, &mut work).await {
                return Ok(outcome);
            }
            let write = self.begin().await?;
            self.end(write, self.job.work.clone(), 0).await?;
        }
    }
}

/// The logs that a job has yet to look at. They are searched for without the lock, so each turn must judge them anew.
pub struct Candidates {
    filter: LogFilter,
    ids: VecDeque<Id>,
}

impl Candidates {
    pub fn new(filter: LogFilter) -> Self {
        Self { filter, ids: VecDeque::new() }
    }

    /// All of them, if they fit one turn.
    pub async fn if_few(&self, write: &mut Write<'_>) -> Result<Option<Vec<Id>>> {
        let ids = task_logs::ids(&mut write.db, Scope::Everyone, &self.filter, None, FIRST_ROWS + 1).await?;
        Ok((ids.len() <= FIRST_ROWS).then_some(ids))
    }

    /// The next turn's, in the order of their ids; empty at the end.
    pub async fn after(&mut self, done_through: Id, turns: &mut Turns<'_>) -> Result<Vec<Id>> {
        if self.ids.is_empty() {
            let (store, filter) = (&turns.services.store, &self.filter);
            let search = async {
                task_logs::ids(&mut store.snapshot().await?, Scope::Everyone, filter, Some(done_through), IDS_PER_READ)
                    .await
            };
            self.ids = turns.wait_for(search).await??.into();
        }
        Ok(self.ids.drain(..turns.rows.min(self.ids.len())).collect())
    }
}
