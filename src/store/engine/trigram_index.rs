//! PostgreSQL's index of descriptions, which is there only where the extension `pg_trgm` can be had.

use std::time::Duration;

use super::{
    Engine, Store, migrations, progress,
    sql::{Statement, statement},
};
use crate::store::{Connection, Result, StoreError};

/// A condition.
pub const EXISTS: &str = "to_regclass('task_logs_by_trigram') IS NOT NULL";

/// New entries wait in a list that every search reads whole, and that a write has to merge once it is full.
const MERGE_WAITING: &str = "SELECT gin_clean_pending_list(to_regclass('task_logs_by_trigram'))";
const CHANGES_BETWEEN_MERGES: i64 = 512;
/// Larger merges cost less for each log.
const PAUSE_BETWEEN_MERGES: Duration = Duration::from_millis(250);

/// In `public` where there is one, so that it serves every installation in the database and goes with none.
const CREATE_EXTENSION: &str = "DO $$ BEGIN
    IF has_schema_privilege(to_regnamespace('public'), 'USAGE') THEN CREATE EXTENSION IF NOT EXISTS pg_trgm SCHEMA public; END IF;
    CREATE EXTENSION IF NOT EXISTS pg_trgm;
END $$";

const CREATE_INDEX: &str = "DO $$ BEGIN EXECUTE format(
    'CREATE INDEX IF NOT EXISTS task_logs_by_trigram ON task_logs USING gin (description_key %s.gin_trgm_ops)',
    (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'pg_trgm')
); END $$";

pub(super) async fn add_if_missing(db: &mut Connection) -> Result<()> {
    if db.engine() == Engine::Sqlite || db.fetch_one(statement!(format!("SELECT {EXISTS}"))).await? {
        return Ok(());
    }
    let has_logs: bool = db.fetch_one(statement!("SELECT EXISTS (SELECT FROM task_logs)")).await?;
    migrations::begin(db).await?;
    for (script, label, advice) in [
        (CREATE_EXTENSION, None, "have a superuser run `CREATE EXTENSION pg_trgm` in this database, and restart"),
        (
            CREATE_INDEX,
            has_logs.then(|| "building the index of descriptions".into()),
            "mend that, and run `tasktime migrate` as the owner of the tables",
        ),
    ] {
        match progress::shown(label, db.execute(Statement::script(script))).await {
            Err(StoreError::Postgres(sqlx::Error::Database(refusal))) => {
                let cause = refusal.message();
                tracing::warn!(
                    "searches read every log, as the index of descriptions cannot be made ({cause}); {advice}"
                );
                return Ok(());
            }
            outcome => outcome?,
        }
    }
    db.commit("COMMIT").await
}

/// Only the owner of the table may; for others, autovacuum and the writes do it.
pub(super) async fn merge_waiting_entries(db: &mut Connection) {
    db.execute(statement!(MERGE_WAITING)).await.ok();
}

impl Store {
    /// For a commit that took the history from one position to another. The merge runs beside the writes that follow.
    pub(super) fn keep_trigram_index_merged(&self, before: i64, after: i64) {
        let is_due = self.url.is_postgres() && before / CHANGES_BETWEEN_MERGES != after / CHANGES_BETWEEN_MERGES;
        let Some(turn) = is_due.then(|| self.merging.clone().try_lock_owned().ok()).flatten() else { return };
        let readers = self.readers.clone();
        tokio::spawn(async move {
            if let Ok(db) = readers.get().await {
                merge_waiting_entries(&mut db.uncounted()).await;
            }
            tokio::time::sleep(PAUSE_BETWEEN_MERGES).await;
            drop(turn);
        });
    }
}
