//! How a connection is set up.

use std::{
    fs, io,
    ops::ControlFlow,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64},
    },
    time::Duration,
};

use deadpool::managed::{Manager, Metrics, RecycleResult};
use sqlx::{AssertSqlSafe, ConnectOptions, PgConnection, postgres::PgConnectOptions};
use tokio::sync::watch;

use super::{DatabaseUrl, Head, IfMissing, Result, StoreError, sql::Statement, sqlite::SqliteLink};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
pub(super) const CACHED_STATEMENTS: usize = 200;

impl DatabaseUrl {
    pub(super) fn prepare_file(&self, if_missing: IfMissing) -> Result<()> {
        match self {
            Self::Sqlite(path) if !path.exists() => match if_missing {
                IfMissing::Refuse => Err(StoreError::Other("there is no such file".into())),
                IfMissing::Create => match create_private_file(path) {
                    Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error.into()),
                    _ => Ok(()),
                },
            },
            _ => Ok(()),
        }
    }
}

/// A database holds the signing key, so only its owner may read it.
pub(super) fn create_private_file(path: &Path) -> io::Result<fs::File> {
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(path)
}

/// Dropping a link stops the statement that runs on it.
pub(super) enum Link {
    Postgres(PgConnection),
    Sqlite(SqliteLink),
}

/// What the connections of all pools have in common.
#[derive(Default)]
pub(super) struct Shared {
    pub statements: AtomicU64,
    pub newest_head: watch::Sender<Head>,
}

pub(super) struct Connector {
    pub url: DatabaseUrl,
    pub statement_timeout: Option<Duration>,
    pub shared: Arc<Shared>,
    /// Set when a statement fails.
    pub has_failed: AtomicBool,
}

impl Connector {
    async fn postgres(&self, options: &PgConnectOptions) -> Result<Link> {
        let mut connection = options.connect().await?;
        let statement_timeout = self.statement_timeout.map_or(0, |timeout| timeout.as_millis());
        // The idle limit frees the write lock of a server that froze in mid-transaction.
        let setup = format!(
            "SET statement_timeout = {statement_timeout}; SET idle_in_transaction_session_timeout = '2min'; SET jit = off;
             SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'"
        );
        sqlx::raw_sql(AssertSqlSafe(setup)).execute(&mut connection).await?;
        // Makes PostgreSQL stop a query whose socket closed. It is refused before version 14 and on Windows.
        sqlx::raw_sql("SET client_connection_check_interval = 200").execute(&mut connection).await.ok();
        Ok(Link::Postgres(connection))
    }

    async fn sqlite(&self, path: &Path) -> Result<Link> {
        let mut link = SqliteLink::open(path, CACHED_STATEMENTS)?;
        let setup = Arc::new(Statement::script(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;
             PRAGMA journal_size_limit = 67108864",
        ));
        loop {
            match link.run(setup.clone(), &mut |_| Ok(ControlFlow::Continue(()))).await {
                Err(error) if error.is_busy() => tokio::time::sleep(Duration::from_millis(20)).await,
                result => return result.map(|_| Link::Sqlite(link)),
            }
        }
    }
}

impl Manager for Connector {
    type Type = Link;
    type Error = StoreError;

    async fn create(&self) -> Result<Link> {
        let connect = Box::pin(async {
            match &self.url {
                DatabaseUrl::Sqlite(path) => self.sqlite(path).await,
                DatabaseUrl::Postgres(url) => self.postgres(&url.options).await,
            }
        });
        let no_answer = || StoreError::Other(format!("no answer within {} seconds", CONNECT_TIMEOUT.as_secs()));
        tokio::time::timeout(CONNECT_TIMEOUT, connect).await.map_err(|_| no_answer())?
    }

    /// No ping: a link returns to the pool only when clean, and one found dead is replaced on use.
    async fn recycle(&self, _: &mut Link, _: &Metrics) -> RecycleResult<StoreError> {
        Ok(())
    }
}
