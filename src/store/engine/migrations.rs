//! Brings a database to the present format. Released migrations are never edited.

use super::{
    Engine, installation,
    sql::{Statement, statement},
};
use crate::store::{Connection, Result, StoreError};

struct Migration {
    sqlite: &'static str,
    postgres: &'static str,
}

macro_rules! migration {
    ($file:literal) => {
        Migration {
            sqlite: include_str!(concat!("../../../migrations/sqlite/", $file)),
            postgres: include_str!(concat!("../../../migrations/postgres/", $file)),
        }
    };
}

const MIGRATIONS: &[Migration] = &[
    migration!("0001_initial.sql"),
    migration!("0002_random_marks.sql"),
    migration!("0003_jobs_and_imports.sql"),
    migration!("0004_project_details_and_timer_tags.sql"),
    migration!("0005_teams.sql"),
    migration!("0006_billing.sql"),
    migration!("0007_accounts.sql"),
];

pub const FORMAT_VERSION: i64 = MIGRATIONS.len() as i64;

pub(super) async fn stored_version(db: &mut Connection) -> Result<i64> {
    if installation::places(db).await?.is_empty() {
        return Ok(0);
    }
    match db.fetch_one(statement!("SELECT COALESCE(MAX(version), 0) FROM format_versions")).await? {
        found if found > FORMAT_VERSION => Err(StoreError::NewerFormat { found, known: FORMAT_VERSION }),
        found => Ok(found),
    }
}

pub(super) async fn apply(db: &mut Connection) -> Result<()> {
    // Asked before locking too, so that starting up never waits for a long import.
    if stored_version(db).await? == FORMAT_VERSION {
        return Ok(());
    }
    db.begin::<()>(match db.engine() {
        Engine::Sqlite => "BEGIN IMMEDIATE",
        Engine::Postgres => "BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock(hashtext('tasktime'))",
    })
    .await?;
    let stored = stored_version(db).await?;
    db.execute(statement!("CREATE TABLE IF NOT EXISTS format_versions (version BIGINT PRIMARY KEY)")).await?;
    for (version, migration) in (1_i64..).zip(MIGRATIONS).filter(|(version, _)| *version > stored) {
        let script = match db.engine() {
            Engine::Sqlite => migration.sqlite,
            Engine::Postgres => migration.postgres,
        };
        db.execute(Statement::script(script)).await?;
        db.execute(statement!("INSERT INTO format_versions VALUES ($1)", version)).await?;
    }
    db.commit("COMMIT").await?;
    if (1..FORMAT_VERSION).contains(&stored) {
        tracing::warn!(
            "migrated the database from format {stored} to {FORMAT_VERSION}, which earlier releases cannot open"
        );
    }
    Ok(())
}
