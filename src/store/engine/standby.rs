//! A PostgreSQL standby that takes reads off the primary, as long as it would answer them in the same way.
//!
//! Whatever goes wrong with it, the primary does the read instead.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::Duration,
};

use tokio::time::{sleep, timeout};

use super::{
    LONG_PAUSE, PoolUse, READERS, REPEATABLE_READ, SNAPSHOTS, Store,
    connection::Pool,
    connector::{Connector, Shared},
    head,
    postgres::Limits,
    sql::statement,
    take_turn,
    watchdog::Watchdog,
};
use crate::store::{Connection, DatabaseUrl, Head, Result, StoreError};

/// For a connection and the head; the read itself may take longer.
const PATIENCE: Duration = Duration::from_secs(1);
/// A sound standby is a millisecond or two behind a write, so it is asked a few times.
const LOOKS: usize = 4;
const BETWEEN_LOOKS: Duration = Duration::from_millis(2);
const REST: Duration = Duration::from_secs(1);
/// A short lag is usual, and no matter for the log.
const LAGS_BEFORE_WARNING: u64 = 10;

/// What became of a read that the standby could have taken.
#[derive(Clone, Copy)]
enum Outcome {
    Served,
    Behind,
    Failed,
    Skipped,
}

pub(super) struct Standby {
    readers: Pool,
    snapshots: Pool,
    is_resting: AtomicBool,
    /// So that one trouble gets one warning.
    is_troubled: AtomicBool,
    /// Since it last served a read.
    lags: AtomicU64,
    /// By `Outcome`.
    reads: [AtomicU64; 4],
}

fn no_answer() -> StoreError {
    StoreError::Other(format!("no free connection or no answer within {} s", PATIENCE.as_secs()))
}

fn is_same(one: Head, other: Head) -> bool {
    Head { timeline: 0, ..one } == Head { timeline: 0, ..other }
}

impl Standby {
    fn count(&self, outcome: Outcome) {
        self.reads[outcome as usize].fetch_add(1, Ordering::Relaxed);
    }

    /// Takes note of how a read on the standby went.
    fn accept<T>(self: &Arc<Self>, read: Result<T>) -> Option<T> {
        let answer = match read {
            Ok(answer) => answer,
            // The primary will refuse that text too.
            Err(error) if error.is_untranslatable() => return None,
            Err(error) => {
                self.note_failed(&error);
                return None;
            }
        };
        self.lags.store(0, Ordering::Relaxed);
        self.count(Outcome::Served);
        if self.is_troubled.swap(false, Ordering::Relaxed) {
            tracing::info!("the standby serves reads again");
        }
        Some(answer)
    }

    fn warn(&self, error: &StoreError) {
        if !self.is_troubled.swap(true, Ordering::Relaxed) {
            tracing::warn!(cause = ?error.to_string(), "the standby failed, so the primary serves its reads");
        }
    }

    fn note_behind(&self) {
        self.count(Outcome::Behind);
        if !self.is_resting.load(Ordering::Relaxed)
            && self.lags.fetch_add(1, Ordering::Relaxed) + 1 >= LAGS_BEFORE_WARNING
        {
            self.warn(&StoreError::Other("it stays behind the primary".into()));
        }
    }

    fn note_failed(self: &Arc<Self>, error: &StoreError) {
        self.count(Outcome::Failed);
        self.warn(error);
        self.rest();
    }

    async fn read_head(&self) -> Result<Head> {
        head::read(&mut self.readers.get().await?).await
    }

    /// No request tries it until it has answered again, so none waits for one that is down.
    fn rest(self: &Arc<Self>) {
        if self.is_resting.swap(true, Ordering::Relaxed) {
            return;
        }
        let standby = self.clone();
        tokio::spawn(async move {
            sleep(REST).await;
            while !matches!(timeout(PATIENCE, standby.read_head()).await, Ok(Ok(_))) {
                sleep(REST).await;
            }
            standby.is_resting.store(false, Ordering::Relaxed);
        });
    }

    /// The connection that `find` comes up with in time; it gives `None` where the standby is behind.
    async fn offer(self: &Arc<Self>, find: impl Future<Output = Result<Option<Connection>>>) -> Option<Connection> {
        if self.is_resting.load(Ordering::Relaxed) {
            self.count(Outcome::Skipped);
            return None;
        }
        match timeout(PATIENCE, find).await.unwrap_or_else(|_| Err(no_answer())) {
            Ok(Some(db)) => return Some(db),
            Ok(None) => self.note_behind(),
            Err(error) => self.note_failed(&error),
        }
        self.rest();
        None
    }

    pub fn pool_use(&self) -> [PoolUse; 2] {
        [self.readers.usage("standby_read"), self.snapshots.usage("standby_export")]
    }
}

impl Store {
    /// It need not be up yet.
    pub async fn add_standby(&mut self, url: DatabaseUrl, read_timeout: Duration) -> Result<()> {
        url.warnings().iter().for_each(|warning| tracing::warn!("for the standby: {warning}"));
        let shared = Arc::new(Shared { watchdog: Watchdog::impatient(), ..Shared::default() });
        let pool = |size, statement| {
            let limits = Limits { statement, pause_in_transaction: LONG_PAUSE };
            Pool::new(Connector { may_reconnect: false, ..Connector::new(&url, limits, &shared) }, size)
        };
        let standby = Arc::new(Standby {
            readers: pool(READERS, Some(read_timeout))?,
            snapshots: pool(SNAPSHOTS, None)?,
            is_resting: AtomicBool::new(false),
            is_troubled: AtomicBool::new(false),
            lags: AtomicU64::new(0),
            reads: Default::default(),
        });
        let first_look = timeout(PATIENCE, async { self.require_own_past(standby.read_head().await?).await }).await;
        if let Err(error) = first_look.unwrap_or_else(|_| Err(no_answer())) {
            standby.warn(&error);
            standby.rest();
        }
        self.standby = Some(standby);
        Ok(())
    }

    /// A standby can be ahead of what this server has seen, but never of the primary, unless it follows another.
    async fn require_own_past(&self, head: Head) -> Result<()> {
        if is_same(head, self.newest_head()) {
            return Ok(());
        }
        let text = "SELECT last_write_at >= $1 AND ($2 = 0 OR EXISTS (SELECT FROM changes WHERE id = $2 AND stamp = $3)) FROM head";
        let ask = statement!(text, head.last_write_at, head.last_change.position, head.last_change.stamp);
        let is_own: bool = self.readers.get().await?.fetch_one(ask).await?;
        is_own.then_some(()).ok_or_else(|| StoreError::Other("it holds writes that the primary does not".into()))
    }

    /// A connection that has all that this server knows of, which includes the check of the request's credential and its own writes.
    async fn caught_up_reader(&self, standby: &Standby) -> Result<Option<Connection>> {
        let (needed, mut db) = (self.newest_head(), standby.readers.get().await?);
        for _ in 0..LOOKS {
            let head = head::read(&mut db).await?;
            if head.last_write_at >= needed.last_write_at {
                if !is_same(head, needed) {
                    self.require_own_past(head).await?;
                }
                return Ok(Some(db));
            }
            sleep(BETWEEN_LOOKS).await;
        }
        Ok(None)
    }

    /// Runs a read on the standby if it can, and else on the primary. So it may run twice.
    pub async fn offload<T, F: Future<Output = Result<T>>>(&self, read: impl Fn(Connection) -> F) -> Result<T> {
        if let Some(standby) = &self.standby
            && let Some(answer) = Box::pin(self.read_on(standby, &read)).await
        {
            return Ok(answer);
        }
        read(self.reader().await?).await
    }

    async fn read_on<T, F: Future<Output = Result<T>>>(
        &self,
        standby: &Arc<Standby>,
        read: &impl Fn(Connection) -> F,
    ) -> Option<T> {
        let turn = take_turn().await;
        let db = standby.offer(self.caught_up_reader(standby)).await?;
        standby.accept(read(db.holding(turn)).await)
    }

    /// A snapshot on the standby of the very instant that `primary` shows, so that a read can pass from one to the other.
    pub async fn twin_of(&self, primary: &mut Connection) -> Result<Option<Twin>> {
        let Some(standby) = &self.standby else { return Ok(None) };
        let wanted = head::read(primary).await?;
        let find = async {
            let mut db = standby.snapshots.get().await?;
            for _ in 0..LOOKS {
                db.begin::<()>(REPEATABLE_READ).await?;
                if is_same(head::read(&mut db).await?, wanted) {
                    return Ok(Some(db));
                }
                db.commit("COMMIT").await?;
                sleep(BETWEEN_LOOKS).await;
            }
            Ok(None)
        };
        Ok(standby.offer(find).await.map(|db| Twin { db, standby: standby.clone() }))
    }

    /// How many reads came to each outcome; empty without a standby.
    pub fn standby_reads(&self) -> Vec<(&'static str, u64)> {
        let counts = self.standby.iter().flat_map(|standby| &standby.reads).map(|count| count.load(Ordering::Relaxed));
        ["served", "behind", "failed", "skipped"].into_iter().zip(counts).collect()
    }
}

pub struct Twin {
    pub db: Connection,
    standby: Arc<Standby>,
}

impl Twin {
    /// Takes note of a read through `db`. After `None`, it is of no more use.
    pub async fn accept<T>(&self, read: Result<T>, primary: &mut Connection) -> Result<Option<T>> {
        // Or the primary would end a transaction that has paused for so long.
        primary.execute(statement!("SELECT 1")).await?;
        Ok(self.standby.accept(read))
    }
}
