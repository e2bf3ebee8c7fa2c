//! The one row that every write locks, and whose counters tell readers what has changed.

use std::time::Duration;

use sqlx::postgres::{PgListener, PgPoolOptions};
use tokio::sync::watch;

use super::{
    Connection, DatabaseUrl, Engine, Result, Store, StoreError,
    row::{FromRow, Row},
    settings,
    sql::statement,
};
use crate::domain::{clock::Instant, id::Id, settings::Settings};

pub(super) const COLUMNS: &str = "last_change, catalogue_version, access_version";
const CHANNEL: &str = "tasktime";

/// No counter ever falls, so of two heads the greater is the newer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Head {
    pub last_change: i64,
    /// Rises with each write to a company, project, task, user or rate.
    pub catalogue_version: i64,
    /// Rises when a credential may have lost or gained rights.
    pub access_version: i64,
}

impl FromRow for Head {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self { last_change: row.take()?, catalogue_version: row.take()?, access_version: row.take()? })
    }
}

/// What a writer reads as it takes the lock, and stores as it commits.
#[derive(Clone, Copy)]
pub struct Counters {
    pub head: Head,
    pub last_id: Id,
    pub last_write_at: Instant,
}

impl FromRow for Counters {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self { head: row.take()?, last_id: row.take()?, last_write_at: row.take()? })
    }
}

impl Store {
    /// Starts a transaction that is the only writer, across all servers, until it ends.
    pub async fn begin(&self) -> Result<(Connection, Counters, Settings)> {
        let mut db = self.writer.get().await?;
        let select = format!("SELECT {COLUMNS}, last_id, last_write_at, {} FROM head, settings", settings::COLUMNS);
        let script = match db.engine() {
            Engine::Sqlite => format!("BEGIN IMMEDIATE; {select}"),
            Engine::Postgres => format!("BEGIN ISOLATION LEVEL READ COMMITTED; {select} FOR UPDATE"),
        };
        let (counters, settings): (Counters, _) = db.begin(script).await?.ok_or(StoreError::Corrupt("head row"))?;
        self.observe(counters.head);
        Ok((db, counters, settings))
    }

    pub async fn commit(&self, mut db: Connection, counters: Counters) -> Result<()> {
        let Head { last_change, catalogue_version, access_version } = counters.head;
        let (last_id, last_write_at) = (counters.last_id.0, counters.last_write_at.timestamp_micros());
        let notify = match db.engine() {
            Engine::Sqlite => String::new(),
            Engine::Postgres => format!("NOTIFY {CHANNEL};"),
        };
        // One script, to spend one round trip; it holds nothing but numbers.
        db.commit(format!(
            "UPDATE head SET last_id = {last_id}, last_write_at = {last_write_at}, last_change = {last_change},
                catalogue_version = {catalogue_version}, access_version = {access_version}; {notify} COMMIT"
        ))
        .await?;
        self.observe(counters.head);
        Ok(())
    }

    pub async fn read_head(&self) -> Result<Head> {
        let head = self.reader().await?.fetch_one(statement!(format!("SELECT {COLUMNS} FROM head"))).await?;
        self.observe(head);
        Ok(head)
    }

    /// Notes a head that was read from the database.
    pub fn observe(&self, head: Head) {
        if head > self.newest_head() {
            self.newest_head.send_modify(|newest| *newest = head.max(*newest));
        }
    }

    /// The newest head that this process has seen.
    pub fn newest_head(&self) -> Head {
        *self.newest_head.borrow()
    }

    pub fn watch_head(&self) -> watch::Receiver<Head> {
        self.newest_head.subscribe()
    }

    /// Keeps `newest_head` up with other processes' writes, for as long as it is awaited.
    pub async fn follow_other_writers(&self) {
        // A notification is only a wake-up; polling covers a lost one, and SQLite has none.
        let poll = async |interval| {
            loop {
                tokio::time::sleep(interval).await;
                self.read_head().await.ok();
            }
        };
        let DatabaseUrl::Postgres(options) = &self.url else { return poll(Duration::from_millis(250)).await };
        let pool = PgPoolOptions::new().max_connections(1).connect_lazy_with(options.as_ref().clone());
        let listen = async {
            loop {
                if let Err(error) = self.listen(&pool).await {
                    tracing::debug!(%error, "not listening for other servers' writes");
                }
                tokio::time::sleep(Duration::from_millis(250)).await;
            }
        };
        tokio::select! {
            () = poll(Duration::from_secs(1)) => {}
            () = listen => {}
        }
    }

    async fn listen(&self, pool: &sqlx::PgPool) -> Result<()> {
        let mut listener = PgListener::connect_with(pool).await?;
        listener.listen(CHANNEL).await?;
        loop {
            self.read_head().await?;
            listener.try_recv().await?;
            while listener.next_buffered().is_some() {}
        }
    }
}
