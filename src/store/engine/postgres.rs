//! A PostgreSQL connection that notices when it is dead.

use std::{
    ops::ControlFlow,
    sync::atomic::{AtomicUsize, Ordering},
    time::Duration,
};

use futures_util::TryStreamExt;
use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection as _, Executor, PgConnection, SqlSafeStr, postgres::PgConnectOptions,
};

use super::{
    connection::OnRow,
    connector::{Shared, within_connect_timeout},
    decode::Row,
    installation,
    sql::Statement,
};
use crate::store::{Result, StoreError};

const PING_TIMEOUT: Duration = Duration::from_secs(1);
/// For a read whose client has left. Letting a short one end costs less than a new backend with cold caches.
const GRACE: Duration = Duration::from_millis(100);

/// How long PostgreSQL lets a connection take, as a backstop for a server that can no longer stop it.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub statement: Option<Duration>,
    pub pause_in_transaction: Duration,
}

pub(super) struct PostgresLink {
    connection: PgConnection,
    options: PgConnectOptions,
    pid: i64,
    /// In which it was opened.
    timeline: u64,
    /// `Shared::abandoned` when it last answered a ping.
    abandoned: u64,
    preparation: Option<&'static str>,
}

impl PostgresLink {
    pub async fn open(options: &PgConnectOptions, limits: Limits, shared: &Shared) -> Result<Self> {
        let (timeline, abandoned) = (shared.timeline(), shared.abandoned.load(Ordering::Relaxed));
        let mut connection = options.connect().await?;
        let setup = format!(
            "SET statement_timeout = {}; SET idle_in_transaction_session_timeout = {}; SET jit = off;
             SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
             {}; {}; SELECT pg_backend_pid()::bigint",
            limits.statement.unwrap_or_default().as_millis(),
            limits.pause_in_transaction.as_millis(),
            installation::pin_schema(),
            shared.watchdog.enlist(timeline),
        );
        let last_row = sqlx::raw_sql(AssertSqlSafe(setup)).fetch_all(&mut connection).await?.pop();
        let pid = last_row.map(|row| Row::postgres(row).take()).ok_or(StoreError::Corrupt("backend"))??;
        shared.watchdog.end_earlier(&mut connection, timeline).await;
        // Makes PostgreSQL stop a query whose socket closed. It is refused before version 14 and on Windows.
        sqlx::raw_sql("SET client_connection_check_interval = 200").execute(&mut connection).await.ok();
        Ok(Self { connection, options: options.clone(), pid, timeline, abandoned, preparation: None })
    }

    pub async fn run(&mut self, statement: &Statement, on_row: OnRow<'_>, shared: &Shared) -> Result<ControlFlow<()>> {
        let rows_seen = AtomicUsize::new(0);
        let work = async {
            if let Some(script) = statement.preparation.filter(|script| self.preparation != Some(script)) {
                self.connection.execute(sqlx::raw_sql(script)).await?;
                self.preparation = Some(script);
            }
            // Safe, as every value from outside is a bound argument.
            let text = AssertSqlSafe(statement.text.clone()).into_sql_str();
            // Or sqlx would enter the request's span for every row.
            let mut rows =
                tracing::dispatcher::with_default(&tracing::Dispatch::none(), || match &statement.arguments {
                    Some(values) => {
                        let query = sqlx::query(text).persistent(!statement.is_planned_anew);
                        self.connection.fetch(values.iter().fold(query, |query, value| value.bind_to(query)))
                    }
                    None => self.connection.fetch(sqlx::raw_sql(text)),
                });
            while let Some(row) = rows.try_next().await? {
                rows_seen.fetch_add(1, Ordering::Relaxed);
                if on_row(Row::postgres(row))?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        };
        let outcome = tokio::select! {
            biased;
            outcome = work => outcome,
            () = shared.watchdog.until_silent(&self.options, self.pid, statement, &rows_seen) => Err(StoreError::Silent),
        };
        if outcome.as_ref().is_err_and(StoreError::is_connection_lost) {
            shared.note_lost_connection(self.timeline);
        }
        outcome
    }

    /// Asks the database only where a statement was given up on since, which may have been for a dead connection.
    pub async fn is_usable(&mut self, shared: &Shared) -> bool {
        // What cut one connection has most likely cut them all.
        if self.timeline != shared.timeline() {
            return false;
        }
        let abandoned = shared.abandoned.load(Ordering::Relaxed);
        if std::mem::replace(&mut self.abandoned, abandoned) == abandoned {
            return true;
        }
        let answers = self.answers_within(PING_TIMEOUT).await;
        if !answers {
            shared.note_lost_connection(self.timeline);
        }
        answers
    }

    /// Whether a statement that was given up on ends soon and well. Its answer is thrown away.
    pub async fn finishes_soon(&mut self) -> bool {
        self.answers_within(GRACE).await
    }

    async fn answers_within(&mut self, limit: Duration) -> bool {
        matches!(tokio::time::timeout(limit, self.connection.ping()).await, Ok(Ok(())))
    }

    pub async fn close(self) {
        self.connection.close().await.ok();
    }
}

/// A pooler in transaction mode lends one backend to several connections, or several to one.
pub(super) async fn require_own_sessions(options: &PgConnectOptions) -> Result<()> {
    let backend_of = async |connection: &mut PgConnection| {
        Row::postgres(sqlx::raw_sql("SELECT pg_backend_pid()::bigint").fetch_one(connection).await?).take::<i64>()
    };
    let has_own_sessions = within_connect_timeout(async {
        let (mut one, mut other) = (options.connect().await?, options.connect().await?);
        let backends = [backend_of(&mut one).await?, backend_of(&mut other).await?];
        // In the reverse order, or a pooler that takes its backends in turn would give the same again.
        let [second, first] = [backend_of(&mut other).await?, backend_of(&mut one).await?];
        one.close().await.and(other.close().await).ok();
        Ok(first != second && backends == [first, second])
    });
    if has_own_sessions.await? {
        return Ok(());
    }
    Err(StoreError::Other(
        "it is behind a pooler in transaction or statement mode, which loses LISTEN, prepared statements and settings; \
         set `pool_mode = session`, or connect directly"
            .into(),
    ))
}
