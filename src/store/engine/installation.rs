//! Finds Tasktime's tables in a database, or decides whether they may be created.

use std::{fs, io, path::Path};

use super::{
    Engine, migrations, postgres,
    sql::{Statement, statement},
};
use crate::store::{Connection, DatabaseUrl, Result, StoreError};

/// The schemas on the search path that hold an installation, in the path's order.
const SCHEMAS: &str = "SELECT name::text FROM unnest(current_schemas(false)) WITH ORDINALITY path (name, place)
    WHERE (SELECT COUNT(*) FROM pg_tables WHERE schemaname = name AND tablename IN ('format_versions', 'head')) = 2
    ORDER BY place";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    /// Creates the installation where there is none, and migrates it.
    Create,
    /// Migrates an installation, and leaves any other database untouched.
    Existing,
    /// Changes nothing, so only work that suits every format may follow.
    AsItIs,
}

/// Puts the installation's schema first, so that one made later, such as the user's own, cannot take its place.
pub(super) fn pin_schema() -> String {
    format!(
        "SELECT set_config('search_path', quote_ident(name) || ', ' || current_setting('search_path'), false)
         FROM ({SCHEMAS} LIMIT 1) found"
    )
}

/// A database holds the signing key, so only its owner may read it.
pub(super) fn create_private_file(path: &Path) -> io::Result<fs::File> {
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(path)
}

/// What comes before the first pooled connection.
pub(super) async fn approach(url: &DatabaseUrl, opening: Opening) -> Result<()> {
    url.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
    match url {
        DatabaseUrl::Postgres(url) => postgres::require_own_sessions(&url.options).await,
        DatabaseUrl::Sqlite(path) if path.exists() => Ok(()),
        DatabaseUrl::Sqlite(_) if opening != Opening::Create => Err(StoreError::NoFile),
        DatabaseUrl::Sqlite(path) => match create_private_file(path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error.into()),
            _ => Ok(()),
        },
    }
}

/// Returns whether the installation is new.
pub(super) async fn prepare(db: &mut Connection, opening: Opening) -> Result<bool> {
    let places = places(db).await?;
    match &places[..] {
        [] if opening != Opening::Create => return Err(StoreError::NoInstallation),
        [used, hidden, ..] => tracing::warn!(
            "the schemas {used:?} and {hidden:?} both hold Tasktime's tables, and {used:?} is used; \
             to choose, add `options=-csearch_path%3DSCHEMA` to the database URL"
        ),
        _ => {}
    }
    match db.engine() {
        _ if opening == Opening::AsItIs => return Ok(false),
        Engine::Sqlite => db.execute(Statement::script("PRAGMA journal_mode = WAL")).await?,
        Engine::Postgres => check_encoding(db, places.is_empty()).await?,
    }
    if places.is_empty() {
        // It was opened with no schema to pin.
        db.retire();
    }
    migrations::apply(db).await.map(|()| places.is_empty())
}

/// The schemas that hold an installation.
pub(super) async fn places(db: &mut Connection) -> Result<Vec<String>> {
    db.fetch(statement!(match db.engine() {
        Engine::Postgres => SCHEMAS,
        Engine::Sqlite => {
            "SELECT 'main' WHERE (SELECT COUNT(*) FROM sqlite_master WHERE name IN ('format_versions', 'head')) = 2"
        }
    }))
    .await
}

async fn check_encoding(db: &mut Connection, is_new: bool) -> Result<()> {
    let encoding: String = db.fetch_one(statement!("SELECT current_setting('server_encoding')")).await?;
    let problem = format!("encoding is {encoding}, which cannot hold all text");
    match encoding.as_str() {
        // SQL_ASCII converts nothing, so it keeps UTF-8 as it comes.
        "UTF8" | "SQL_ASCII" => {}
        _ if is_new => {
            let advice = "create it with `CREATE DATABASE NAME ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0`";
            return Err(StoreError::Other(format!("its {problem}; {advice}")));
        }
        _ => tracing::warn!("the database's {problem}; dump it, and restore it into one with the encoding UTF8"),
    }
    Ok(())
}
