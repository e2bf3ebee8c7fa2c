//! Work on the database as a whole.

use std::{path::Path, sync::atomic::Ordering};

use super::{
    Engine, LONG_PAUSE, Store,
    installation::create_private_file,
    migrations,
    sql::{Statement, statement},
    trigram_index,
    whole_rows::fields,
};
use crate::{
    domain::id::Id,
    store::{Connection, Result, StoreError},
};

impl Store {
    /// Writes a consistent copy of a SQLite database to a new file.
    pub async fn backup(&self, target: &Path) -> Result<()> {
        if self.url.is_postgres() {
            return Err(StoreError::Other("this copies SQLite databases; for PostgreSQL, use pg_dump".into()));
        }
        let name = target.to_str().ok_or_else(|| StoreError::Other("the file name is not valid UTF-8".into()))?;
        let mut db = self.reader().await?;
        let file = create_private_file(target)?;
        let result = db.execute(statement!("VACUUM INTO $1", name)).await.and_then(|()| Ok(file.sync_all()?));
        if result.is_err() {
            std::fs::remove_file(target).ok();
        }
        result
    }

    /// Readies PostgreSQL's planner and index for many logs that have just come.
    pub async fn settle_new_logs(&self) -> Result<()> {
        let mut db = self.reader().await?;
        update_statistics(&mut db).await?;
        if self.url.is_postgres() {
            trigram_index::merge_waiting_entries(&mut db).await;
        }
        Ok(())
    }

    pub async fn is_at_present_format(&self) -> Result<bool> {
        Ok(migrations::stored_version(&mut self.reader().await?).await? == migrations::FORMAT_VERSION)
    }

    /// Checks that the database answers and, once a write has failed, that it takes writes again.
    pub async fn check_health(&self) -> Result<()> {
        self.read_head().await?;
        if self.writer.has_failed().load(Ordering::Relaxed) {
            // Random, since PostgreSQL would compress anything else; large, since a full disk may still take a page.
            let filler: String = std::iter::repeat_with(fastrand::alphanumeric).take(256 * 1024).collect();
            let (mut db, counters, _) = self.begin().await?;
            db.execute(statement!("DELETE FROM write_probe")).await?;
            db.insert("write_probe", vec![fields! { id: Id(1), filler: filler }]).await?;
            self.commit(db, counters).await?;
            self.writer.has_failed().store(false, Ordering::Relaxed);
        }
        Ok(())
    }
}

/// For a transaction that reads another database between its statements.
pub(super) async fn allow_pauses(db: &mut Connection) -> Result<()> {
    let script = format!("SET LOCAL idle_in_transaction_session_timeout = {}", LONG_PAUSE.as_millis());
    match db.engine() {
        Engine::Sqlite => Ok(()),
        Engine::Postgres => db.execute(Statement::script(script)).await,
    }
}

/// Readies the writer's connection for many rows, until `end_bulk`.
pub async fn begin_bulk(db: &mut Connection) -> Result<()> {
    match db.engine() {
        Engine::Sqlite => db.execute(Statement::script("PRAGMA cache_size = -65536")).await,
        Engine::Postgres => Ok(()),
    }
}

/// The connection closes after this transaction, which gives its memory back.
pub fn end_bulk(db: &mut Connection) {
    db.retire();
}

/// For one large transaction.
pub async fn bulk_until_commit(db: &mut Connection) -> Result<()> {
    if db.engine() == Engine::Sqlite {
        begin_bulk(db).await?;
        end_bulk(db);
    }
    Ok(())
}

/// Lets PostgreSQL plan for tables that have just grown, without waiting for autovacuum.
pub(super) async fn update_statistics(db: &mut Connection) -> Result<()> {
    match db.engine() {
        Engine::Sqlite => Ok(()),
        Engine::Postgres => {
            let tables =
                "users, companies, projects, tasks, task_logs, task_sums, project_sums, day_sums, log_tags, changes";
            db.execute(Statement::script(format!("ANALYZE {tables}"))).await
        }
    }
}
