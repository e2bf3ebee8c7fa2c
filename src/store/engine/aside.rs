//! Bookkeeping that is no part of the history, and so need not wait for the write lock where the engine allows.

use std::ops::{Deref, DerefMut};

use super::{Engine, Store};
use crate::store::{Connection, Result};

/// A transaction that should touch one row, so that it cannot deadlock with the writer. Dropped, it changes nothing.
pub struct Aside(Connection);

impl Store {
    pub async fn aside(&self) -> Result<Aside> {
        let (pool, begin) = match self.url.engine() {
            Engine::Sqlite => (&self.writer, "BEGIN IMMEDIATE"),
            Engine::Postgres => (&self.asides, "BEGIN ISOLATION LEVEL READ COMMITTED"),
        };
        let mut db = pool.get().await?.uncounted();
        db.begin::<()>(begin).await?;
        Ok(Aside(db))
    }

    /// Whether an `Aside` goes on beside the writer.
    pub fn writes_side_by_side(&self) -> bool {
        self.url.is_postgres()
    }
}

impl Aside {
    pub async fn commit(mut self) -> Result<()> {
        self.0.commit("COMMIT").await
    }
}

impl Deref for Aside {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.0
    }
}

impl DerefMut for Aside {
    fn deref_mut(&mut self) -> &mut Connection {
        &mut self.0
    }
}
