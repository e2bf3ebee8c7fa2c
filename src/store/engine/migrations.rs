//! Brings a database to the present format. Released migrations are never edited.

use super::{
    Engine, installation, progress,
    sql::{Statement, statement},
};
use crate::store::{Connection, Result, StoreError};

/// Begins a further step of a script, and is followed by its name.
const STEP: &str = "\n-- Step: ";

struct Migration {
    /// That of its first step.
    name: &'static str,
    sqlite: &'static str,
    postgres: &'static str,
}

macro_rules! migration {
    ($file:literal, $name:literal) => {
        Migration {
            name: $name,
            sqlite: include_str!(concat!("../../../migrations/sqlite/", $file)),
            postgres: include_str!(concat!("../../../migrations/postgres/", $file)),
        }
    };
}

const MIGRATIONS: &[Migration] = &[
    migration!("0001_initial.sql", "the first tables"),
    migration!("0002_random_marks.sql", "sessions and cursors"),
    migration!("0003_jobs_and_imports.sql", "jobs and imports"),
    migration!("0004_project_details_and_timer_tags.sql", "projects and timers"),
    migration!("0005_teams.sql", "teams, and who sees which change"),
    migration!("0006_billing.sql", "costs, budgets and invoices"),
    migration!("0007_accounts.sql", "accounts and webhooks"),
    migration!("0008_day_sums_and_search.sql", "the daily sums"),
];

impl Migration {
    /// The name and the script of each.
    fn steps(&self, engine: Engine) -> impl Iterator<Item = (&'static str, &'static str)> {
        let mut pieces = match engine {
            Engine::Sqlite => self.sqlite.split(STEP),
            Engine::Postgres => self.postgres.split(STEP),
        };
        let first = pieces.next().map(|script| (self.name, script));
        first.into_iter().chain(pieces.filter_map(|piece| piece.split_once('\n')))
    }
}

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

/// A transaction that changes the schema, of which there is one at a time across all servers.
pub(super) async fn begin(db: &mut Connection) -> Result<()> {
    let script = match db.engine() {
        Engine::Sqlite => "BEGIN IMMEDIATE",
        Engine::Postgres => "BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock(hashtext('tasktime'))",
    };
    db.begin::<()>(script).await.map(drop)
}

pub(super) async fn apply(db: &mut Connection) -> Result<()> {
    // Asked before locking too, so that starting up never waits for a long import.
    if stored_version(db).await? == FORMAT_VERSION {
        return Ok(());
    }
    begin(db).await?;
    let stored = stored_version(db).await?;
    db.execute(statement!("CREATE TABLE IF NOT EXISTS format_versions (version BIGINT PRIMARY KEY)")).await?;
    let pending = || (1_i64..).zip(MIGRATIONS).filter(|(version, _)| *version > stored);
    let steps: Vec<_> = pending().flat_map(|(_, migration)| migration.steps(db.engine())).collect();
    for (number, (name, script)) in (1..).zip(&steps) {
        let label = (stored > 0).then(|| format!("upgrading, step {number} of {}: {name}", steps.len()));
        progress::shown(label, db.execute(Statement::script(*script))).await?;
    }
    for (version, _) in pending() {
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
