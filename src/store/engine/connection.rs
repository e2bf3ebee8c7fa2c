//! A pooled connection to either engine, safe to drop at any moment.

use std::{
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use deadpool::managed::{self, Manager, Object, PoolError, QueueMode};
use futures_util::future::BoxFuture;
use tokio::sync::OwnedSemaphorePermit;
use tokio_util::task::AbortOnDropHandle;

use super::{
    Engine, PoolUse,
    connector::{Connector, Link},
    decode::{FromRow, Row},
    sql::{Sql, Statement},
    whole_rows::Insertion,
};
use crate::store::{Result, StoreError};

#[derive(Clone)]
pub(super) struct Pool(managed::Pool<Connector>);

impl Pool {
    pub fn new(connector: Connector, size: usize) -> Result<Self> {
        let pool = managed::Pool::builder(connector).max_size(size).queue_mode(QueueMode::Lifo).build();
        pool.map(Self).map_err(|error| StoreError::Other(error.to_string()))
    }

    pub async fn get(&self) -> Result<Connection> {
        let link = Box::pin(self.0.get()).await.map_err(|error| match error {
            PoolError::Backend(error) => error,
            other => StoreError::Other(other.to_string()),
        })?;
        Ok(Connection {
            link: Some(link),
            pool: self.clone(),
            reusable: true,
            is_reading: false,
            in_transaction: false,
            retired: false,
            is_counted: true,
            turn: None,
            lent: None,
        })
    }

    pub fn has_failed(&self) -> &AtomicBool {
        &self.0.manager().has_failed
    }

    pub fn usage(&self, name: &'static str) -> PoolUse {
        let status = self.0.status();
        let (idle, max, waiting) = (status.available, status.max_size, status.waiting);
        PoolUse { name, busy: status.size.saturating_sub(idle), idle, waiting, max }
    }

    pub async fn close(&self) {
        for link in self.0.retain(|_, _| false).removed {
            link.close().await;
        }
    }
}

/// Dropped in mid-statement, it closes, which stops the statement, unless that is a short read. Dropped in a transaction, it
/// rolls back.
pub struct Connection {
    link: Option<Object<Connector>>,
    pool: Pool,
    reusable: bool,
    /// Whether it awaits the answer to a statement that leaves nothing behind.
    is_reading: bool,
    in_transaction: bool,
    retired: bool,
    is_counted: bool,
    turn: Option<OwnedSemaphorePermit>,
    /// The task that has the link for now.
    lent: Option<AbortOnDropHandle<Result<Self>>>,
}

pub(super) type OnRow<'a> = &'a mut (dyn FnMut(Row) -> Result<ControlFlow<()>> + Send);

impl Connection {
    pub(in crate::store) fn engine(&self) -> Engine {
        self.pool.0.manager().url.engine()
    }

    /// Gives the turn back when the connection is.
    pub(super) fn holding(mut self, turn: Option<OwnedSemaphorePermit>) -> Self {
        self.turn = turn;
        self
    }

    /// For what the server does by the clock, which would blur the count of what its requests cost.
    pub fn uncounted(mut self) -> Self {
        self.is_counted = false;
        self
    }

    /// Keeps this connection from returning to the pool.
    pub(super) fn retire(&mut self) {
        self.retired = true;
    }

    pub(in crate::store) fn sql(&self) -> Sql {
        Sql::new(self.engine())
    }

    pub(in crate::store) async fn execute(&mut self, statement: Statement) -> Result<()> {
        self.for_each(statement, &mut |_| Ok(ControlFlow::Continue(()))).await
    }

    pub(in crate::store) async fn fetch_with<T: Send>(
        &mut self,
        statement: Statement,
        mut read: impl FnMut(&mut Row) -> Result<T> + Send,
    ) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        self.for_each(statement, &mut |mut row| {
            rows.push(read(&mut row)?);
            Ok(ControlFlow::Continue(()))
        })
        .await?;
        Ok(rows)
    }

    pub(in crate::store) async fn fetch<T: FromRow>(&mut self, statement: Statement) -> Result<Vec<T>> {
        self.fetch_with(statement, T::read).await
    }

    pub(in crate::store) async fn fetch_optional<T: FromRow>(&mut self, statement: Statement) -> Result<Option<T>> {
        Ok(self.fetch(statement).await?.pop())
    }

    pub(in crate::store) async fn fetch_one<T: FromRow>(&mut self, statement: Statement) -> Result<T> {
        self.fetch_optional(statement).await?.ok_or_else(|| StoreError::Other("a statement returned no row".into()))
    }

    /// Returns at once, unless earlier rows are still on their way. The next statement waits for these, and fails if they did.
    pub async fn insert_meanwhile(&mut self, insertions: Vec<Insertion>) -> Result<()> {
        self.take_back().await?;
        let mut borrower = Self { link: self.link.take(), pool: self.pool.clone(), turn: None, lent: None, ..*self };
        let work = async move { borrower.insert_together(insertions).await.map(|()| borrower) };
        self.lent = Some(AbortOnDropHandle::new(tokio::spawn(work)));
        Ok(())
    }

    async fn take_back(&mut self) -> Result<()> {
        let Some(work) = self.lent.take() else { return Ok(()) };
        self.link = work.await.map_err(|error| StoreError::Other(error.to_string()))??.link.take();
        Ok(())
    }

    /// Runs a script that starts with BEGIN, and returns its last row.
    pub(super) async fn begin<T: FromRow>(&mut self, script: impl Into<String>) -> Result<Option<T>> {
        self.begin_with(Statement::script(script)).await
    }

    pub(super) async fn begin_with<T: FromRow>(&mut self, script: Statement) -> Result<Option<T>> {
        let row = self.fetch_optional(script).await;
        // Set on failure too: the script may have failed after its BEGIN.
        self.in_transaction = true;
        row
    }

    /// Runs a script that ends with COMMIT.
    pub(super) async fn commit(&mut self, script: impl Into<String>) -> Result<()> {
        self.execute(Statement::script(script)).await?;
        self.in_transaction = false;
        Ok(())
    }

    /// Boxed, to keep the drivers' large futures out of every resolver's.
    pub(in crate::store) fn for_each<'a>(
        &'a mut self,
        statement: Statement,
        on_row: OnRow<'a>,
    ) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            self.take_back().await?;
            let (connector, statement) = (self.pool.0.manager(), Arc::new(statement));
            let link = self.link.as_deref_mut().filter(|_| self.reusable);
            let link = link.ok_or_else(|| StoreError::Other("the connection was abandoned".into()))?;
            connector.shared.statements.fetch_add(u64::from(self.is_counted), Ordering::Relaxed);
            self.reusable = false;
            let mut may_reconnect = connector.may_reconnect;
            loop {
                let mut rows_seen = false;
                let mut note_row = |row| {
                    rows_seen = true;
                    on_row(row)
                };
                self.is_reading = !self.in_transaction && statement.arguments.is_some();
                let result = link.run(&statement, &mut note_row, &connector.shared).await;
                self.is_reading = false;
                // Outside a transaction there are only reads and BEGIN, which are safe to repeat.
                let repeatable = !self.in_transaction && !rows_seen;
                match result {
                    Err(error) if repeatable && error.is_busy() => {}
                    Err(error) if repeatable && may_reconnect && error.is_connection_lost() => {
                        *link = connector.create().await?;
                        may_reconnect = false;
                    }
                    result => {
                        self.reusable = matches!(result, Ok(ControlFlow::Continue(())));
                        connector.has_failed.fetch_or(result.is_err(), Ordering::Relaxed);
                        return result.map(drop);
                    }
                }
            }
        })
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let Some(link) = self.link.take() else { return };
        self.pool.0.manager().shared.abandoned.fetch_add(u64::from(!self.reusable), Ordering::Relaxed);
        self.reusable &= !self.retired;
        if self.reusable && !self.in_transaction {
            return;
        }
        match tokio::runtime::Handle::try_current() {
            Ok(runtime) if self.reusable => drop(runtime.spawn(roll_back(link, self.pool.clone()))),
            Ok(runtime) if self.is_reading && !self.retired && self.engine() == Engine::Postgres => {
                drop(runtime.spawn(let_finish(link)));
            }
            _ => drop(Object::take(link)),
        }
    }
}

async fn let_finish(mut link: Object<Connector>) {
    let is_clean = match &mut *link {
        Link::Postgres(link) => link.finishes_soon().await,
        Link::Sqlite(_) => false,
    };
    if !is_clean {
        drop(Object::take(link));
    }
}

async fn roll_back(mut link: Object<Connector>, pool: Pool) {
    let (script, shared) = (Statement::script("ROLLBACK").into(), &pool.0.manager().shared);
    if link.run(&script, &mut |_| Ok(ControlFlow::Continue(())), shared).await.is_err() {
        drop(Object::take(link));
    }
}
