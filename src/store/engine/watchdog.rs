//! Tells a statement that takes long from a connection that has gone silent, as behind a NAT that forgot it.
//!
//! Waiting cannot tell them apart, so a new connection asks PostgreSQL. If the backend waits for us while we wait for it,
//! no answer will come.

use std::{
    sync::atomic::{AtomicUsize, Ordering},
    time::Duration,
};

use sqlx::{AssertSqlSafe, ConnectOptions, Connection, PgConnection, postgres::PgConnectOptions};
use tokio::{sync::Mutex, time::sleep};

use super::{connector::within_connect_timeout, decode::Row, sql::Statement};

const PATIENCE: Duration = Duration::from_secs(3);
/// For an answer that was already on its way.
const GRACE: Duration = Duration::from_secs(1);
/// A backend also waits for us while a large statement crosses a slow link.
const SLOWEST_BYTES_PER_SECOND: u64 = 100_000;

pub(super) struct Watchdog {
    /// This process's backends hold an advisory lock on it. Their numbers would not do, as a pooler lends them to others.
    pub badge: i32,
    /// Keeps the server to one extra connection.
    asking: Mutex<()>,
    /// Whether a database that cannot be asked counts as gone.
    is_impatient: bool,
}

impl Default for Watchdog {
    fn default() -> Self {
        Self { badge: fastrand::i32(0..), asking: Mutex::default(), is_impatient: false }
    }
}

impl Watchdog {
    /// For a database whose work another can take over.
    pub fn impatient() -> Self {
        Self { is_impatient: true, ..Self::default() }
    }

    /// A script that marks its backend as ours, and as of this timeline.
    pub fn enlist(&self, timeline: u64) -> String {
        format!(
            "SELECT pg_advisory_unlock_all(); SELECT pg_advisory_lock_shared({}, {})",
            self.badge,
            timeline % (1 << 31)
        )
    }

    /// Ends our idle backends of earlier timelines. No close may reach them, and they would keep their places for hours.
    pub async fn end_earlier(&self, connection: &mut PgConnection, timeline: u64) {
        let earlier = self.own_backends(&format!("objid < {} AND state = 'idle'", timeline % (1 << 31)));
        if timeline > 0 {
            let text = format!("SELECT pg_terminate_backend(pid) {earlier}");
            sqlx::raw_sql(AssertSqlSafe(text)).execute(connection).await.ok();
        }
    }

    fn own_backends(&self, condition: &str) -> String {
        format!(
            "FROM pg_locks JOIN pg_stat_activity USING (pid)
             WHERE locktype = 'advisory' AND objsubid = 2 AND classid = {} AND {condition}",
            self.badge
        )
    }

    /// Returns once the connection is known to be dead, and its backend, which may hold the write lock, was ended.
    pub async fn until_silent(
        &self,
        options: &PgConnectOptions,
        pid: i64,
        statement: &Statement,
        rows_seen: &AtomicUsize,
    ) {
        loop {
            let rows = rows_seen.load(Ordering::Relaxed);
            let is_stuck = async |action: &str| {
                let _turn = self.asking.lock().await;
                rows_seen.load(Ordering::Relaxed) == rows && self.is_cut_off(options, pid, action).await
            };
            sleep(PATIENCE).await;
            if !Box::pin(is_stuck("TRUE")).await {
                continue;
            }
            sleep(GRACE + Duration::from_secs(statement.bytes() as u64 / SLOWEST_BYTES_PER_SECOND)).await;
            // Waits for its end, so that its place is free for the next connection.
            if Box::pin(is_stuck("pg_terminate_backend(pid, 1000)")).await {
                return tracing::warn!("a connection to the database has gone silent; connecting anew");
            }
        }
    }

    /// Whether the backend is gone, or waits for us; then `action` is evaluated too.
    async fn is_cut_off(&self, options: &PgConnectOptions, pid: i64, action: &str) -> bool {
        let backend = self.own_backends(&format!("pid = {pid}"));
        let text =
            format!("SELECT CASE WHEN wait_event_type = 'Client' THEN ({action}) IS NOT NULL ELSE FALSE END {backend}");
        let ask = within_connect_timeout(async {
            let mut connection = options.connect().await?;
            let row = sqlx::raw_sql(AssertSqlSafe(text)).fetch_all(&mut connection).await?.pop();
            connection.close().await.ok();
            row.map_or(Ok(true), |row| Row::postgres(row).take())
        });
        ask.await.unwrap_or(self.is_impatient)
    }
}
