//! Where the database is.

use std::{fmt, path::PathBuf, str::FromStr};

use super::{Engine, postgres_url::PostgresUrl};

#[derive(Clone)]
pub enum DatabaseUrl {
    Sqlite(PathBuf),
    Postgres(Box<PostgresUrl>),
}

impl FromStr for DatabaseUrl {
    type Err = String;

    /// The error never repeats the URL, which may hold a password.
    fn from_str(url: &str) -> Result<Self, String> {
        if let Some(path) = url.strip_prefix("sqlite://").or_else(|| url.strip_prefix("sqlite:")) {
            return match path.strip_suffix("?mode=rwc").unwrap_or(path) {
                "" | ":memory:" => Err("a SQLite URL names a file, as in sqlite://tasktime.db".into()),
                path => Ok(Self::Sqlite(path.into())),
            };
        }
        if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
            return Err("a database URL starts with sqlite:// or postgres://".into());
        }
        let url = PostgresUrl::parse(url).map_err(|error| format!("bad PostgreSQL URL: {error}"))?;
        Ok(Self::Postgres(Box::new(url)))
    }
}

impl fmt::Display for DatabaseUrl {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sqlite(path) => write!(out, "sqlite://{}", path.display()),
            Self::Postgres(url) => {
                let url = &url.options;
                write!(out, "postgres://{}:{}/{}", url.get_host(), url.get_port(), url.get_database().unwrap_or(""))
            }
        }
    }
}

impl DatabaseUrl {
    pub(in crate::store) fn engine(&self) -> Engine {
        match self {
            Self::Sqlite(_) => Engine::Sqlite,
            Self::Postgres(_) => Engine::Postgres,
        }
    }

    pub fn is_postgres(&self) -> bool {
        self.engine() == Engine::Postgres
    }

    /// What in it does not do what its author may think.
    pub(super) fn warnings(&self) -> &[String] {
        match self {
            Self::Sqlite(_) => &[],
            Self::Postgres(url) => &url.warnings,
        }
    }
}
