//! Keeps each unlocked log at the amount that the rates give it.

use std::sync::Arc;

use tokio::time::Instant;

use super::pricing::Pricing;
use crate::{
    domain::{
        id::Id,
        job::{Repricing, Work},
        log_filter::LogFilter,
        sight::Scope,
    },
    service::{
        Actor, Progress, Result, Services,
        work::{
            turns::{self, Candidates, Turns},
            write::Write,
        },
    },
    store::{history::changes, logs::task_logs},
};

/// How many logs got another amount.
pub type Repriced = Progress<u64>;

impl Services {
    /// Commits a write whose last change bears on the price of the logs `concerned`. Many are repriced by a job.
    pub(in crate::service) async fn commit_and_reprice(
        self: &Arc<Self>,
        mut write: Write<'_>,
        actor: &Actor,
        mut concerned: LogFilter,
        patience: Instant,
    ) -> Result<Repriced> {
        concerned.dates.from = concerned.dates.from.max(write.settings.locked_through.and_then(|last| last.succ_opt()));
        let mut repricing = Repricing::new(concerned, write.head().last_change.position);
        if let Some(ids) = Candidates::new(repricing.logs()).if_few(&mut write).await? {
            repricing.repriced = reprice(&mut write, &ids).await?;
            note_count(&mut write, &repricing).await?;
            write.commit().await?;
            return Ok(Progress { so_far: repricing.repriced, goes_on: false });
        }
        let job = turns::store_job(&mut write, actor, Work::Reprice(repricing)).await?;
        write.commit().await?;
        let Progress { so_far, goes_on } = self.run_job(job, Some(patience)).await;
        Ok(Progress { so_far: if let Work::Reprice(repricing) = so_far { repricing.repriced } else { 0 }, goes_on })
    }
}

/// A log that is written meanwhile gets its price then, so one pass is enough.
pub async fn go_on(turns: &mut Turns<'_>, mut repricing: Repricing) -> Result<()> {
    let mut candidates = Candidates::new(repricing.logs());
    loop {
        let ids = candidates.after(repricing.done_through, turns).await?;
        let mut write = turns.begin().await?;
        let Some(last) = ids.last() else {
            note_count(&mut write, &repricing).await?;
            return turns.finish(write, Work::Reprice(repricing)).await;
        };
        repricing.repriced += reprice(&mut write, &ids).await?;
        repricing.done_through = *last;
        turns.end(write, Work::Reprice(repricing.clone()), ids.len()).await?;
    }
}

async fn note_count(write: &mut Write<'_>, repricing: &Repricing) -> Result<()> {
    if repricing.repriced > 0 {
        write.flush().await?;
        changes::set_logs_repriced(&mut write.db, repricing.cause, repricing.repriced).await?;
    }
    Ok(())
}

/// Returns how many amounts changed.
async fn reprice(write: &mut Write<'_>, ids: &[Id]) -> Result<u64> {
    let found = task_logs::by_ids(&mut write.db, Scope::Everyone, ids).await?;
    let logs: Vec<_> =
        found.into_iter().filter_map(|(_, log)| log).filter(|log| !write.settings.is_locked(log.date)).collect();
    let pricing = Pricing::load(&mut write.db, logs.iter().map(|log| log.task_id).collect::<Vec<_>>()).await?;
    let mut amounts = Vec::new();
    for mut log in logs {
        let place = pricing.place_of(&log)?;
        let amount = pricing.rates.price(&log, place);
        if amount != log.amount {
            write.sums.remove(&log, place.project.id);
            log.amount = amount;
            write.sums.add(&log, place.project.id);
            amounts.push((log.id, amount));
        }
    }
    task_logs::set_amounts(&mut write.db, &amounts).await?;
    Ok(amounts.len() as u64)
}
