//! Runs jobs, waits for them, and takes up those of a process that died.

use std::{sync::Arc, time::Duration};

use tokio::{
    sync::watch,
    task::JoinHandle,
    time::{Instant, sleep, timeout_at},
};

use super::{
    Actor, Result, Services,
    billing::repricing,
    imports::undo,
    work::{turns::Turns, write::Write},
};
use crate::{
    domain::{
        job::{Job, Undoing, Work},
        settings::Settings,
    },
    store::jobs,
};

const SERVER_POLL: Duration = Duration::from_secs(1);
const WAITER_POLL: Duration = Duration::from_millis(50);
/// After a longer wait for the lock, the job's holder may only have been waiting too.
const FREE_LOCK: Duration = Duration::from_secs(1);

/// What a job had done when its caller had to be answered.
#[derive(Default)]
pub struct Progress<T> {
    pub so_far: T,
    pub goes_on: bool,
}

impl Services {
    /// Runs a stored job to its end, and returns by `patience` at the latest.
    pub(super) async fn run_job(self: &Arc<Self>, job: Job, patience: Option<Instant>) -> Progress<Work> {
        let (task, progress) = self.spawn_job(job);
        let outcome = match patience {
            Some(patience) => timeout_at(patience, task).await.ok(),
            None => Some(task.await),
        };
        Progress { so_far: progress.borrow().clone(), goes_on: !matches!(outcome, Some(Ok(true))) }
    }

    /// The task says whether it got to the end.
    fn spawn_job(self: &Arc<Self>, job: Job) -> (JoinHandle<bool>, watch::Receiver<Work>) {
        let (services, (sender, progress)) = (self.clone(), watch::channel(job.work.clone()));
        self.leases.hold(job.id);
        let run = async move {
            let work = job.work.clone();
            let mut turns = Turns::new(&services, job, sender);
            let outcome = match work {
                Work::Reprice(repricing) => repricing::go_on(&mut turns, repricing).await,
                Work::Import(id) => undo::go_on(&mut turns, Undoing::of(id)).await,
                Work::Undo(undoing) => undo::go_on(&mut turns, undoing).await,
            };
            outcome.map_err(|error| tracing::warn!(cause = ?error.for_operator(), "a job broke off, and will be taken up again")).is_ok()
        };
        (tokio::spawn(run), progress)
    }

    /// Takes up the jobs that were abandoned, and returns all that are unfinished.
    async fn look_after_jobs(self: &Arc<Self>) -> Result<Vec<Job>> {
        let unfinished = jobs::all(&mut self.store.reader().await?.uncounted()).await?;
        for job in self.leases.run_out(&unfinished, |job| Some((job.id, job.lease))) {
            let (asked_at, lease) = (Instant::now(), fastrand::i64(..));
            let mut write = self.begin_unchecked().await?;
            if asked_at.elapsed() < FREE_LOCK && jobs::renew(&mut write.db, job, lease).await? {
                write.commit().await?;
                tracing::warn!("a job was cut off; taking up {}", job.work);
                self.spawn_job(Job { lease, ..job.clone() });
            }
        }
        Ok(unfinished)
    }

    /// For a server. It never returns.
    pub(super) async fn take_up_jobs(self: Arc<Self>) {
        loop {
            self.look_after_jobs().await.ok();
            sleep(SERVER_POLL).await;
        }
    }

    /// For a command, which may be the only process: returns once each job is done or has shown that it is alive.
    pub async fn finish_abandoned_jobs(self: &Arc<Self>) -> Result<()> {
        let found = self.look_after_jobs().await?;
        let is_unchanged = |job: &Job| found.iter().any(|first| (first.id, first.lease) == (job.id, job.lease));
        self.wait_for_jobs(|job| is_unchanged(job) || self.leases.is_held_here(job.id)).await
    }

    /// Begins a write at a moment when no job is in its way. `is_in_the_way` also gets the settings of that moment.
    pub(super) async fn begin_after_jobs(
        self: &Arc<Self>,
        actor: &Actor,
        is_in_the_way: impl Fn(&Job, Settings) -> bool,
    ) -> Result<(Write<'_>, Actor)> {
        loop {
            let (mut write, actor) = self.begin(actor).await?;
            let settings = write.settings;
            if !jobs::all(&mut write.db).await?.iter().any(|job| is_in_the_way(job, settings)) {
                return Ok((write, actor));
            }
            drop(write);
            self.wait_for_jobs(|job| is_in_the_way(job, settings)).await?;
        }
    }

    pub(super) async fn wait_for_jobs(self: &Arc<Self>, is_in_the_way: impl Fn(&Job) -> bool) -> Result<()> {
        while self.look_after_jobs().await?.iter().any(&is_in_the_way) {
            sleep(WAITER_POLL).await;
        }
        Ok(())
    }
}
