use std::path::PathBuf;

use rusqlite::{Batch, fallible_iterator::FallibleIterator, types::Value};
use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};

/// A new, empty database that goes when this does.
pub struct Database {
    pub url: String,
    /// Also a place for a test's own files.
    folder: tempfile::TempDir,
    postgres_name: Option<String>,
}

pub struct Backup(String);

fn postgres_server() -> Option<String> {
    std::env::var("TEST_DATABASE_URL").ok().filter(|url| !url.is_empty())
}

async fn on_postgres_server(sql: String) {
    let mut connection = PgConnection::connect(&postgres_server().unwrap()).await.unwrap();
    sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut connection).await.unwrap();
}

fn on_sqlite(path: &str, script: &str) -> rusqlite::Result<Vec<String>> {
    let connection = rusqlite::Connection::open(path)?;
    let mut texts = Vec::new();
    Batch::new(&connection, script).for_each(|mut statement| {
        statement.raw_query().map(|row| row.get(0)).for_each(|cell| {
            texts.push(match cell {
                Value::Text(text) => text,
                Value::Integer(number) => number.to_string(),
                _ => String::new(),
            });
            Ok(())
        })
    })?;
    Ok(texts)
}

impl Database {
    pub async fn new() -> Self {
        if postgres_server().is_some() { Self::postgres().await } else { Self::sqlite() }
    }

    pub fn sqlite() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { url: format!("sqlite://{}", folder.path().join("test.db").display()), folder, postgres_name: None }
    }

    pub async fn postgres() -> Self {
        Self::postgres_with("").await
    }

    /// One that something else cleans up.
    pub fn at(url: String) -> Self {
        Self { url, folder: tempfile::tempdir().unwrap(), postgres_name: None }
    }

    /// `options` are those of CREATE DATABASE.
    pub async fn postgres_with(options: &str) -> Self {
        let mut url: reqwest::Url = postgres_server().expect("this test needs TEST_DATABASE_URL").parse().unwrap();
        let name = format!("tasktime_test_{:016x}", fastrand::u64(..));
        on_postgres_server(format!("CREATE DATABASE {name} {options}")).await;
        url.set_path(&name);
        Self { url: url.into(), folder: tempfile::tempdir().unwrap(), postgres_name: Some(name) }
    }

    pub fn is_postgres(&self) -> bool {
        self.url.starts_with("postgres")
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Runs a script behind the server's back, and returns the first column of its rows as text.
    pub async fn sql(&self, script: &str) -> Vec<String> {
        if self.is_postgres() {
            let query = sqlx::raw_sql(AssertSqlSafe(script));
            let rows = query.fetch_all(&mut PgConnection::connect(&self.url).await.unwrap()).await.unwrap();
            return rows.iter().map(|row| row.try_get_unchecked(0).unwrap_or_default()).collect();
        }
        let (path, script) = (self.url.replace("sqlite://", ""), script.to_owned());
        tokio::task::spawn_blocking(move || on_sqlite(&path, &script).unwrap()).await.unwrap()
    }

    /// Holds the write lock until the result is dropped.
    pub async fn hold_lock(&self) -> Box<dyn std::any::Any> {
        if self.is_postgres() {
            let mut connection = PgConnection::connect(&self.url).await.unwrap();
            sqlx::raw_sql("BEGIN; SELECT FROM head FOR UPDATE").execute(&mut connection).await.unwrap();
            return Box::new(connection);
        }
        let mut connection = rusqlite::Connection::open(self.url.replace("sqlite://", "")).unwrap();
        // SQLite's own pauses would miss the gaps between a job's turns.
        let try_again_soon = |attempts| {
            std::thread::sleep(std::time::Duration::from_micros(200));
            attempts < 100_000
        };
        connection.busy_handler(Some(try_again_soon)).unwrap();
        connection.execute_batch("BEGIN IMMEDIATE").unwrap();
        Box::new(connection)
    }

    /// A copy of the data as it is now.
    pub async fn backup(&self) -> Backup {
        let mut scripts = Vec::new();
        let name = format!("backup_{:x}", fastrand::u64(..));
        if !self.is_postgres() {
            let file = self.file(&name);
            self.sql(&format!("VACUUM INTO '{}'", file.display())).await;
            scripts.push(format!("PRAGMA foreign_keys = OFF; ATTACH '{}' AS {name}; BEGIN IMMEDIATE", file.display()));
        } else {
            self.sql(&format!("CREATE SCHEMA {name}")).await;
            scripts.push("BEGIN; SET LOCAL session_replication_role = replica; SELECT FROM head FOR UPDATE".into());
        }
        for table in self.tables().await {
            if self.is_postgres() {
                self.sql(&format!("CREATE TABLE {name}.{table} AS TABLE {table}")).await;
            }
            scripts.push(format!("DELETE FROM {table}; INSERT INTO {table} SELECT * FROM {name}.{table}"));
        }
        Backup(format!("{}; COMMIT", scripts.join("; ")))
    }

    /// Takes the data back in one step, with no sign to the connections that are open.
    pub async fn restore(&self, backup: &Backup) {
        self.sql(&backup.0).await;
    }

    pub async fn tables(&self) -> Vec<String> {
        self.sql(match self.is_postgres() {
            true => {
                "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public' ORDER BY tablename COLLATE \"C\""
            }
            false => {
                "SELECT name FROM pragma_table_list WHERE type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY name"
            }
        })
        .await
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        let Some(name) = self.postgres_name.take() else { return };
        let drop_database = move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
            runtime.block_on(on_postgres_server(format!("DROP DATABASE {name} WITH (FORCE)")));
        };
        std::thread::spawn(drop_database).join().ok();
    }
}
