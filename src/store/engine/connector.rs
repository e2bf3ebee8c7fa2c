//! How a connection is set up, and what all connections share.

use std::{
    ops::ControlFlow,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64},
    },
    time::Duration,
};

use deadpool::managed::{Manager, Metrics, RecycleError, RecycleResult};
use tokio::sync::watch;

use super::{
    connection::OnRow,
    postgres::{Limits, PostgresLink},
    sql::Statement,
    sqlite::SqliteLink,
    watchdog::Watchdog,
};
use crate::store::{DatabaseUrl, Head, Result, StoreError};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
pub(super) const CACHED_STATEMENTS: usize = 200;

/// Dropping a link stops the statement that runs on it.
pub(super) enum Link {
    Postgres(Box<PostgresLink>),
    Sqlite(SqliteLink),
}

impl Link {
    pub async fn run(
        &mut self,
        statement: &Arc<Statement>,
        on_row: OnRow<'_>,
        shared: &Shared,
    ) -> Result<ControlFlow<()>> {
        match self {
            Self::Postgres(link) => link.run(statement, on_row, shared).await,
            Self::Sqlite(link) => link.run(statement.clone(), on_row).await,
        }
    }

    pub async fn close(self) {
        match self {
            Self::Postgres(link) => link.close().await,
            Self::Sqlite(link) => link.close().await,
        }
    }
}

/// What the connections of all pools have in common.
#[derive(Default)]
pub(super) struct Shared {
    pub statements: AtomicU64,
    /// How many statements were given up on before their answer came.
    pub abandoned: AtomicU64,
    pub newest_head: watch::Sender<Head>,
    pub watchdog: Watchdog,
}

impl Shared {
    pub fn timeline(&self) -> u64 {
        self.newest_head.borrow().timeline
    }

    /// The next connection may lead to a standby or a restored copy, so nothing read so far is trusted.
    pub fn note_lost_connection(&self, opened_in: u64) {
        self.newest_head.send_if_modified(|head| {
            let is_news = head.timeline == opened_in;
            head.timeline += u64::from(is_news);
            is_news
        });
    }
}

pub(super) struct Connector {
    pub url: DatabaseUrl,
    pub limits: Limits,
    pub shared: Arc<Shared>,
    /// Set when a statement fails.
    pub has_failed: AtomicBool,
    /// Whether a read may be repeated on a new connection. On a standby, that one might be further behind.
    pub may_reconnect: bool,
}

impl Connector {
    pub fn new(url: &DatabaseUrl, limits: Limits, shared: &Arc<Shared>) -> Self {
        Self { url: url.clone(), limits, shared: shared.clone(), has_failed: false.into(), may_reconnect: true }
    }
}

pub(super) async fn within_connect_timeout<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let no_answer = || StoreError::Other(format!("no answer within {} seconds", CONNECT_TIMEOUT.as_secs()));
    tokio::time::timeout(CONNECT_TIMEOUT, Box::pin(work)).await.map_err(|_| no_answer())?
}

async fn open_sqlite(path: &Path) -> Result<Link> {
    let mut link = SqliteLink::open(path, CACHED_STATEMENTS)?;
    let setup = "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 67108864";
    let setup = Arc::new(Statement::script(setup));
    loop {
        match link.run(setup.clone(), &mut |_| Ok(ControlFlow::Continue(()))).await {
            Err(error) if error.is_busy() => tokio::time::sleep(Duration::from_millis(20)).await,
            result => return result.map(|_| Link::Sqlite(link)),
        }
    }
}

impl Manager for Connector {
    type Type = Link;
    type Error = StoreError;

    async fn create(&self) -> Result<Link> {
        within_connect_timeout(async {
            match &self.url {
                DatabaseUrl::Sqlite(path) => open_sqlite(path).await,
                DatabaseUrl::Postgres(url) => {
                    Ok(Link::Postgres(Box::new(PostgresLink::open(&url.options, self.limits, &self.shared).await?)))
                }
            }
        })
        .await
    }

    /// As a rule no ping: a link returns to the pool only when clean, and one found dead is replaced on use.
    async fn recycle(&self, link: &mut Link, _: &Metrics) -> RecycleResult<StoreError> {
        let is_usable = match link {
            Link::Postgres(link) => link.is_usable(&self.shared).await,
            Link::Sqlite(_) => true,
        };
        is_usable.then_some(()).ok_or(RecycleError::Backend(StoreError::Silent))
    }
}
