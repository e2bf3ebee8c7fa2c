//! The plumbing under every statement: connections, rows, SQL text, migrations and the head.

mod aside;
pub mod connection;
mod connector;
mod copy;
pub mod decode;
pub mod error;
pub mod head;
pub mod installation;
pub mod keyset;
pub mod maintenance;
pub mod migrations;
mod notifications;
mod postgres;
mod postgres_url;
pub mod progress;
pub mod sql;
mod sqlite;
pub mod standby;
pub mod trigram_index;
pub mod url;
mod watchdog;
pub mod whole_rows;

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore};

use self::{
    connection::{Connection, Pool},
    connector::{Connector, Shared},
    error::Result,
    installation::Opening,
    postgres::Limits,
    standby::Standby,
    url::DatabaseUrl,
};

const READERS: usize = 8;
/// Exports get their own few connections, so slow downloads cannot starve queries.
const SNAPSHOTS: usize = 4;
const ASIDES: usize = 2;

/// PostgreSQL ends a transaction that pauses for longer, which frees the write lock of a server that is frozen or cut off.
const WRITER_PAUSE: Duration = Duration::from_secs(10);
const LONG_PAUSE: Duration = Duration::from_secs(120);

const REPEATABLE_READ: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

const READERS_PER_REQUEST: usize = 2;

tokio::task_local! {
    static READER_SHARE: Arc<Semaphore>;
}

/// Runs one request's work on a few readers at a time, so that its hundreds of aliases cannot queue ahead of everyone.
pub fn with_fair_share<F: Future>(work: F) -> impl Future<Output = F::Output> {
    READER_SHARE.scope(Arc::new(Semaphore::new(READERS_PER_REQUEST)), work)
}

/// One of the request's share; `None` outside a request.
async fn take_turn() -> Option<OwnedSemaphorePermit> {
    READER_SHARE.try_with(Arc::clone).ok()?.acquire_owned().await.ok()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Postgres,
    Sqlite,
}

pub struct Store {
    url: DatabaseUrl,
    readers: Pool,
    /// One connection is enough: writes take turns anyway.
    writer: Pool,
    snapshots: Pool,
    asides: Pool,
    standby: Option<Arc<Standby>>,
    shared: Arc<Shared>,
    /// Held while the index of descriptions is being merged.
    merging: Arc<Mutex<()>>,
    /// Opening it created the installation.
    pub is_new: bool,
}

pub struct PoolUse {
    pub name: &'static str,
    pub busy: usize,
    pub idle: usize,
    pub waiting: usize,
    pub max: usize,
}

impl Store {
    /// `read_timeout` backs up the cancelling of abandoned PostgreSQL queries.
    pub async fn open(url: &DatabaseUrl, opening: Opening, read_timeout: Option<Duration>) -> Result<Self> {
        installation::approach(url, opening).await?;
        let shared = Arc::<Shared>::default();
        let pool = |size, statement, pause_in_transaction| {
            let limits = Limits { statement, pause_in_transaction };
            Pool::new(Connector::new(url, limits, &shared), size)
        };
        let store = Self {
            url: url.clone(),
            readers: pool(READERS, read_timeout, LONG_PAUSE)?,
            writer: pool(1, None, WRITER_PAUSE)?,
            snapshots: pool(SNAPSHOTS, None, LONG_PAUSE)?,
            asides: pool(ASIDES, read_timeout, WRITER_PAUSE)?,
            standby: None,
            shared,
            merging: Arc::default(),
            is_new: false,
        };
        let prepared = async {
            let is_new = installation::prepare(&mut store.writer.get().await?, opening).await?;
            if opening == Opening::Create {
                trigram_index::add_if_missing(&mut store.writer.get().await?).await?;
                store.writer.has_failed().store(false, Ordering::Relaxed);
            }
            Ok(is_new)
        }
        .await;
        if prepared.is_err() {
            store.close().await;
        }
        prepared.map(|is_new| Self { is_new, ..store })
    }

    pub async fn reader(&self) -> Result<Connection> {
        let turn = take_turn().await;
        Ok(self.readers.get().await?.holding(turn))
    }

    /// A connection whose reads all see the same instant.
    pub async fn snapshot(&self) -> Result<Connection> {
        let mut db = self.snapshots.get().await?;
        db.begin::<()>(match db.engine() {
            Engine::Postgres => REPEATABLE_READ,
            Engine::Sqlite => "BEGIN",
        })
        .await?;
        Ok(db)
    }

    /// SQLite starts its write-ahead log afresh only if all of it is in the database file when a write begins. Those who
    /// write while a job's turn is being copied there would keep that from ever being so.
    pub async fn catch_up_with_log(&self) -> Result<()> {
        let mut db = self.writer.get().await?;
        match db.engine() {
            Engine::Sqlite => db.execute(sql::Statement::script("PRAGMA wal_checkpoint(PASSIVE)")).await,
            Engine::Postgres => Ok(()),
        }
    }

    pub fn statements_run(&self) -> u64 {
        self.shared.statements.load(Ordering::Relaxed)
    }

    pub fn pool_use(&self) -> Vec<PoolUse> {
        let own = [
            self.readers.usage("read"),
            self.writer.usage("write"),
            self.snapshots.usage("export"),
            self.asides.usage("bookkeeping"),
        ];
        own.into_iter().chain(self.standby.iter().flat_map(|standby| standby.pool_use())).collect()
    }

    /// Lets SQLite fold its write-ahead log into the database file.
    pub async fn close(&self) {
        for pool in [&self.readers, &self.snapshots, &self.asides, &self.writer] {
            pool.close().await;
        }
    }
}
