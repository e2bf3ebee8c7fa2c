//! Slows down password guessing, for each account and address apart.

use std::{convert::Infallible, net::IpAddr, sync::Arc};

use chrono::TimeDelta;
use quick_cache::sync::Cache;
use tokio::sync::{Mutex, OwnedMutexGuard};

use crate::domain::{
    clock::Instant,
    refusal::{Refusal, RefusalCode},
};

const MAX_FAILURES: u32 = 10;
const PAUSE: TimeDelta = TimeDelta::minutes(15);
const TRACKED_PAIRS: usize = 50_000;

#[derive(Default)]
struct Failures {
    count: u32,
    latest: Instant,
}

pub struct Throttle(Cache<(String, IpAddr), Arc<Mutex<Failures>>>);

/// Counts as a failure unless it `succeeded`. Attempts of one pair take turns, so racing them gains nothing.
pub struct Attempt(OwnedMutexGuard<Failures>);

impl Throttle {
    pub fn new() -> Self {
        Self(Cache::new(TRACKED_PAIRS))
    }

    pub async fn attempt(&self, account: String, address: IpAddr, now: Instant) -> Result<Attempt, Refusal> {
        let Ok(failures) = self.0.get_or_insert_with(&(account, address), || Ok::<_, Infallible>(Arc::default()));
        let mut failures = failures.lock_owned().await;
        let wait = failures.latest + PAUSE - now;
        if wait <= TimeDelta::zero() {
            failures.count = 0;
        }
        if failures.count >= MAX_FAILURES {
            let minutes = (wait.num_seconds() + 59) / 60;
            let message = format!("{MAX_FAILURES} attempts from this address have failed. Try again in {minutes} min.");
            return Err(Refusal::new(RefusalCode::RateLimited, message));
        }
        *failures = Failures { count: failures.count + 1, latest: now };
        Ok(Attempt(failures))
    }
}

impl Attempt {
    pub fn succeeded(mut self) {
        self.0.count = 0;
    }
}
