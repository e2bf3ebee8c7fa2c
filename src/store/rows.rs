//! Reading and writing whole rows, one or many at a time.

use super::{
    Connection, Engine, Result,
    row::FromRow,
    sql::{Statement, Value, statement},
};
use crate::domain::id::Id;

/// A row to write: each column with its value.
pub type Fields = Vec<(&'static str, Value)>;

macro_rules! fields {
    ($($column:ident: $value:expr),* $(,)?) => {
        vec![$((stringify!($column), $crate::store::sql::Value::from($value))),*]
    };
}
pub(super) use fields;

const MAX_SQLITE_ROWS: usize = 256;

impl Connection {
    /// `select` is a statement up to its WHERE.
    pub(super) async fn fetch_by_ids<T: FromRow>(&mut self, select: &str, ids: &[Id]) -> Result<Vec<T>> {
        let mut sql = self.sql();
        let text = format!("{select} WHERE {}", sql.one_of("id", ids));
        self.fetch(sql.finish(text)).await
    }

    pub(super) async fn exists(&mut self, table: &str, column: &str, id: Id) -> Result<bool> {
        self.fetch_one(statement!(format!("SELECT EXISTS (SELECT 1 FROM {table} WHERE {column} = $1)"), id)).await
    }

    pub(super) async fn insert(&mut self, table: &str, rows: Vec<Fields>) -> Result<()> {
        self.write_rows(rows, |columns, source| format!("INSERT INTO {table} ({columns}) {source}")).await
    }

    pub(super) async fn update(&mut self, table: &str, id: Id, fields: Fields) -> Result<()> {
        let mut sql = self.sql();
        let assignments: Vec<_> = fields.into_iter().map(|(column, value)| sql.equals(column, value)).collect();
        let text = format!("UPDATE {table} SET {} WHERE {}", assignments.join(", "), sql.equals("id", id));
        self.execute(sql.finish(text)).await
    }

    pub(super) async fn delete(&mut self, table: &str, id: Id) -> Result<()> {
        self.execute(statement!(format!("DELETE FROM {table} WHERE id = $1"), id)).await
    }

    /// Runs `text(columns, source)`, where `source` is a query that yields the rows.
    pub(super) async fn write_rows(&mut self, rows: Vec<Fields>, text: impl Fn(&str, &str) -> String) -> Result<()> {
        let columns: Vec<_> = rows.first().into_iter().flatten().map(|field| field.0).collect();
        let (width, columns) = (columns.len(), columns.join(", "));
        let values = rows.into_iter().flatten().map(|field| field.1).collect();
        self.write_values(width, values, |source| text(&columns, source)).await
    }

    /// `values` holds the rows one after another, `width` values each.
    pub(super) async fn write_values(
        &mut self,
        width: usize,
        values: Vec<Value>,
        text: impl Fn(&str) -> String,
    ) -> Result<()> {
        let Some(mut rows_left) = values.len().checked_div(width).filter(|rows| *rows > 0) else { return Ok(()) };
        if self.engine() == Engine::Postgres {
            let mut columns = vec![Vec::new(); width];
            for (index, value) in values.into_iter().enumerate() {
                columns[index % width].push(value);
            }
            let mut sql = self.sql();
            let arrays: Vec<_> = columns.into_iter().map(|column| sql.bind(Value::Array(column))).collect();
            return self.execute(sql.finish(text(&format!("SELECT * FROM unnest({})", arrays.join(", "))))).await;
        }
        let mut values = values.into_iter();
        let tuple = format!("({})", vec!["?"; width].join(","));
        while rows_left > 0 {
            // Powers of two, so that a few prepared statements serve any number of rows.
            let rows = MAX_SQLITE_ROWS.min(1 << rows_left.ilog2());
            let source = format!("VALUES {}", vec![tuple.as_str(); rows].join(","));
            self.execute(Statement::new(text(&source), values.by_ref().take(rows * width).collect())).await?;
            rows_left -= rows;
        }
        Ok(())
    }
}
