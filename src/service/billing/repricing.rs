//! Keeps each unlocked log at the price that the rates and the rounding give it.

use std::sync::Arc;

use tokio::time::Instant;

use super::pricing::Pricing;
use crate::{
    domain::{
        id::Id,
        job::{Repricing, Work},
        log_filter::LogFilter,
        price::Price,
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

/// How many logs got another amount, cost or billed time.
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

/// Returns how many got other figures.
pub async fn reprice(write: &mut Write<'_>, ids: &[Id]) -> Result<u64> {
    let mut logs = task_logs::found(&mut write.db, ids).await?;
    logs.retain(|log| !write.settings.is_locked(log.date));
    let pricing = Pricing::for_logs(&mut write.db, &logs).await?;
    let (mut prices, mut repriced) = (Vec::new(), 0);
    for mut log in logs {
        let place = pricing.place_of(&log)?;
        let mut price = pricing.rates.price(&log, place);
        if log.invoice_id.is_some() {
            // An invoice fixes what the client pays, and says nothing of what the work cost.
            price = Price { cost: price.cost, ..log.price };
        }
        if price != log.price {
            repriced += u64::from(price.differs_from(log.price));
            write.remove_from_sums(&log, &place.project);
            log.price = price;
            write.add_to_sums(&log, &place.project);
            prices.push((log.id, price));
        }
    }
    task_logs::set_prices(&mut write.db, &prices).await?;
    Ok(repriced)
}
