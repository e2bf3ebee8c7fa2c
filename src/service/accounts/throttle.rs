//! Slows down guessing and pestering. On PostgreSQL all servers share the counts; on SQLite that would take the write lock.

use std::{convert::Infallible, sync::Arc};

use chrono::TimeDelta;
use quick_cache::sync::Cache;
use tokio::sync::{Mutex, OwnedMutexGuard};

use super::secrets;
use crate::{
    domain::{
        clock::Instant,
        refusal::{Refusal, RefusalCode},
    },
    service::{Result, Services},
    store::{Store, accounts::attempts},
};

/// Attempts count until there has been none for this long.
const PAUSE: TimeDelta = TimeDelta::minutes(15);
const TRACKED_KEYS: usize = 50_000;

pub struct Limit {
    pub max: i32,
    /// Ends a sentence that starts with `max`.
    pub of: &'static str,
}

#[derive(Default)]
struct Tally {
    count: i32,
    counts_until: Instant,
}

impl Tally {
    /// As `attempts::add`.
    fn add(&mut self, max: i32, now: Instant) -> Option<Instant> {
        let count = if self.counts_until <= now { 0 } else { self.count };
        if count >= max {
            return Some(self.counts_until);
        }
        *self = Self { count: count + 1, counts_until: now + PAUSE };
        None
    }
}

pub struct Throttle(Cache<String, Arc<Mutex<Tally>>>);

impl Throttle {
    pub fn new() -> Self {
        Self(Cache::new(TRACKED_KEYS))
    }
}

/// It is counted before it is judged, so racing gains nothing. Those of one key take turns, so right ones never add up.
pub struct Attempt<'a> {
    store: &'a Store,
    key: String,
    tally: OwnedMutexGuard<Tally>,
}

impl Services {
    pub(super) async fn attempt(&self, limit: &Limit, subject: &str) -> Result<Attempt<'_>> {
        let Limit { max, of } = *limit;
        let key = secrets::digest(&format!("{of}:{subject}"));
        let Ok(tally) = self.throttle.0.get_or_insert_with(&key, || Ok::<_, Infallible>(Arc::default()));
        let mut tally = tally.lock_owned().await;
        let now = self.clock.now();
        let refused_until = if self.store.writes_side_by_side() {
            let mut db = self.store.aside().await?;
            let refused_until = attempts::add(&mut db, &key, max, now, now + PAUSE).await?;
            db.commit().await?;
            refused_until
        } else {
            tally.add(max, now)
        };
        let Some(until) = refused_until else { return Ok(Attempt { store: &self.store, key, tally }) };
        let minutes = ((until - now).num_seconds() + 59) / 60;
        Err(Refusal::new(RefusalCode::RateLimited, format!("{max} {of}. Try again in {minutes} min.")).into())
    }
}

impl Attempt<'_> {
    /// Neither it nor those before it count.
    pub async fn succeeded(self) -> Result<()> {
        self.subtract(i32::MAX).await
    }

    /// It does not count, but those before it still do.
    pub async fn withdraw(self) -> Result<()> {
        self.subtract(1).await
    }

    async fn subtract(mut self, count: i32) -> Result<()> {
        self.tally.count = (self.tally.count - count).max(0);
        if self.store.writes_side_by_side() {
            let mut db = self.store.aside().await?;
            attempts::subtract(&mut db, &self.key, count).await?;
            db.commit().await?;
        }
        Ok(())
    }
}
