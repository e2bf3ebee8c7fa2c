pub type Result<T, E = StoreError> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error(transparent)]
    Postgres(#[from] sqlx::Error),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("the database holds a {0} that cannot be read")]
    Corrupt(&'static str),
    #[error("it was written by a newer release (format {found}; this one reads up to {known}), so upgrade Tasktime")]
    NewerFormat { found: i64, known: i64 },
    #[error("it holds no Tasktime data; check --database-url, or create the tables with `tasktime migrate`")]
    NoInstallation,
    #[error("there is no such file")]
    NoFile,
    #[error("the connection went silent")]
    Silent,
    #[error("{0}")]
    Other(String),
}

impl StoreError {
    fn postgres_code(&self) -> Option<String> {
        match self {
            Self::Postgres(sqlx::Error::Database(error)) => error.code().map(String::from),
            _ => None,
        }
    }

    /// Another process holds SQLite's write lock.
    pub(super) fn is_busy(&self) -> bool {
        matches!(self, Self::Sqlite(error) if error.sqlite_error_code() == Some(rusqlite::ErrorCode::DatabaseBusy))
    }

    pub(super) fn is_connection_lost(&self) -> bool {
        // Class 08 is how a pooler reports it; 57P and 25P03 are PostgreSQL ending the session.
        let says_so = |code: String| code.starts_with("08") || code.starts_with("57P") || code == "25P03";
        matches!(self, Self::Silent | Self::Postgres(sqlx::Error::Io(_) | sqlx::Error::Tls(_)))
            || self.postgres_code().is_some_and(says_so)
    }

    /// The database is not in UTF-8, and a text has a character that its encoding lacks.
    pub fn is_untranslatable(&self) -> bool {
        self.postgres_code().as_deref() == Some("22P05")
    }

    pub fn is_timeout(&self) -> bool {
        self.postgres_code().as_deref() == Some("57014")
    }
}
