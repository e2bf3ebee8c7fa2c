//! Tells a statement that takes long from a connection that has gone silent, as behind a NAT that forgot it.
//!
//! Waiting cannot tell them apart, so a new connection asks PostgreSQL. If the backend waits for us while we wait for it,
//! no answer will come.

use std::{
    sync::atomic::{AtomicUsize, Ordering},
    time::Duration,
};

use sqlx::{AssertSqlSafe, ConnectOptions, Connection, postgres::PgConnectOptions};
use tokio::{sync::Mutex, time::sleep};

use super::{
    Result,
    connector::within_connect_timeout,
    row::{FromRow, Row},
    sql::Statement,
};

const PATIENCE: Duration = Duration::from_secs(3);
/// For an answer that was already on its way.
const GRACE: Duration = Duration::from_secs(1);
/// A backend also waits for us while a large statement crosses a slow link.
const SLOWEST_BYTES_PER_SECOND: u64 = 100_000;
const STARTED: &str = "CAST(EXTRACT(EPOCH FROM backend_start) * 1000 AS BIGINT)";

/// The process at the far end of a connection. Its start sets it apart from a later one with its number.
pub(super) struct Backend {
    pid: i64,
    /// `None` where PostgreSQL hides it from us.
    started: Option<i64>,
}

impl FromRow for Backend {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self { pid: row.take()?, started: row.take()? })
    }
}

impl Backend {
    pub fn select_own() -> String {
        format!("SELECT pid::bigint, {STARTED} FROM pg_stat_get_activity(pg_backend_pid())")
    }

    /// Whether it is gone, or waits for us; then `action` is evaluated too. False where we cannot ask.
    async fn is_cut_off(&self, options: &PgConnectOptions, action: &str) -> bool {
        let Self { pid, started: Some(started) } = self else { return false };
        let text = format!(
            "SELECT CASE WHEN wait_event_type = 'Client' THEN ({action}) IS NOT NULL ELSE FALSE END
             FROM pg_stat_activity WHERE pid = {pid} AND {STARTED} = {started}"
        );
        let ask = within_connect_timeout(async {
            let mut connection = options.connect().await?;
            let row = sqlx::raw_sql(AssertSqlSafe(text)).fetch_all(&mut connection).await?.pop();
            connection.close().await.ok();
            row.map_or(Ok(true), |row| Row::postgres(row).take())
        });
        ask.await.unwrap_or(false)
    }
}

/// Returns once the connection is known to be dead, and its backend, which may hold the write lock, was ended.
/// `probing` keeps the server to one extra connection.
pub(super) async fn until_silent(
    options: &PgConnectOptions,
    backend: &Backend,
    statement: &Statement,
    rows_seen: &AtomicUsize,
    probing: &Mutex<()>,
) {
    loop {
        let rows = rows_seen.load(Ordering::Relaxed);
        let is_stuck = async |action| {
            let _turn = probing.lock().await;
            rows_seen.load(Ordering::Relaxed) == rows && backend.is_cut_off(options, action).await
        };
        sleep(PATIENCE).await;
        if !Box::pin(is_stuck("TRUE")).await {
            continue;
        }
        sleep(GRACE + Duration::from_secs(statement.bytes() as u64 / SLOWEST_BYTES_PER_SECOND)).await;
        // A pooler may have lent the backend to another program by now.
        let end = "CASE WHEN application_name = current_setting('application_name') THEN pg_terminate_backend(pid) ELSE TRUE END";
        if Box::pin(is_stuck(end)).await {
            return tracing::warn!("a connection to the database has gone silent; connecting anew");
        }
    }
}
