//! Bounds what one request may return.
//!
//! It counts what is really there. An estimate from page sizes would have to refuse companies → projects → tasks,
//! which could be 125,000 records and seldom is.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use tokio::sync::{OnceCell, OwnedSemaphorePermit, Semaphore};

use crate::service::{Result, ServiceError};

pub const MAX_VALUES: usize = 300_000;
/// Past so many values, only so many responses are built at once, so that together they cannot exhaust memory.
const TIERS: [(usize, usize); 2] = [(5_000, 6), (30_000, 1)];
/// A field that waits for a loader holds several times the memory of a plain one.
pub const LOADED_FIELD_VALUES: usize = 4;
pub const TEXT_BYTES_PER_VALUE: usize = 100;

pub fn exceeded() -> ServiceError {
    ServiceError::LimitExceeded(
        "The response passes the limit of 300,000 values. Ask for smaller pages or fewer fields.".into(),
    )
}

/// A semaphore for each tier, shared by all requests.
#[derive(Clone)]
pub struct Turns([Arc<Semaphore>; 2]);

impl Turns {
    pub fn new() -> Self {
        Self(TIERS.map(|(_, at_once)| Arc::new(Semaphore::new(at_once))))
    }
}

pub struct ResponseSize {
    spent: AtomicUsize,
    turns: Turns,
    own_turns: [OnceCell<OwnedSemaphorePermit>; 2],
}

impl ResponseSize {
    pub fn new(turns: Turns, spent: usize) -> Self {
        Self { spent: AtomicUsize::new(spent), turns, own_turns: Default::default() }
    }

    pub fn spent(&self) -> usize {
        self.spent.load(Ordering::Relaxed)
    }

    pub fn is_spent(&self) -> bool {
        self.spent() > MAX_VALUES
    }

    pub async fn spend(&self, values: usize) -> Result<()> {
        match self.spent.fetch_add(values, Ordering::Relaxed) + values {
            spent if spent <= TIERS[0].0 => Ok(()),
            spent if spent > MAX_VALUES => Err(exceeded()),
            spent => Box::pin(self.take_turns(spent)).await,
        }
    }

    /// Always in the same order, so that no two requests wait for each other.
    async fn take_turns(&self, spent: usize) -> Result<()> {
        let tiers = TIERS.iter().filter(|(threshold, _)| spent > *threshold).count();
        for (own, shared) in self.own_turns.iter().zip(&self.turns.0).take(tiers) {
            own.get_or_try_init(|| shared.clone().acquire_owned()).await.map_err(ServiceError::fault)?;
        }
        Ok(())
    }

    pub async fn spend_text(&self, bytes: usize) -> Result<()> {
        self.spend(bytes / TEXT_BYTES_PER_VALUE).await
    }
}
