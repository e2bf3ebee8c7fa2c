//! Reading and writing whole rows, one or many at a time.

use super::{
    Engine,
    decode::FromRow,
    sql::{Sql, Statement, Value, statement},
};
use crate::{
    domain::id::Id,
    store::{Connection, Result},
};

/// A row to write: each column with its value.
pub type Fields = Vec<(&'static str, Value)>;

macro_rules! fields {
    ($($column:ident: $value:expr),* $(,)?) => {
        vec![$((stringify!($column), $crate::store::engine::sql::Value::from($value))),*]
    };
}
pub(in crate::store) use fields;

const MAX_SQLITE_ROWS: usize = 256;

/// Rows for one table, not yet sent.
pub struct Insertion {
    pub(in crate::store) table: &'static str,
    pub(in crate::store) rows: Vec<Fields>,
    /// An ON CONFLICT clause, or nothing.
    pub(in crate::store) on_conflict: &'static str,
}

impl Insertion {
    fn text(&self) -> impl Fn(&str, &str) -> String + use<> {
        let (table, on_conflict) = (self.table, self.on_conflict);
        move |columns, source| format!("INSERT INTO {table} AS s ({columns}) {source} {on_conflict}")
    }
}

/// The names of the columns, how many they are, and the rows' values one after another.
fn flatten(rows: Vec<Fields>) -> (String, usize, Vec<Value>) {
    let columns: Vec<_> = rows.first().into_iter().flatten().map(|field| field.0).collect();
    (columns.join(", "), columns.len(), rows.into_iter().flatten().map(|field| field.1).collect())
}

/// A PostgreSQL query that yields the rows, from one array for each column.
fn unnest(sql: &mut Sql, width: usize, values: Vec<Value>) -> String {
    let mut columns = Vec::from_iter((0..width).map(|_| Vec::with_capacity(values.len() / width)));
    for (index, value) in values.into_iter().enumerate() {
        columns[index % width].push(value);
    }
    // In FROM, each array would first be copied to a table of its own.
    let arrays: Vec<_> =
        columns.into_iter().map(|column| format!("unnest({})", sql.bind(Value::Array(column)))).collect();
    format!("SELECT {}", arrays.join(", "))
}

impl Connection {
    /// `select` is a statement up to its WHERE.
    pub(in crate::store) async fn fetch_by_ids<T: FromRow>(&mut self, select: &str, ids: &[Id]) -> Result<Vec<T>> {
        let mut sql = self.sql();
        let text = format!("{select} WHERE {}", sql.one_of("id", ids));
        self.fetch(sql.finish(text)).await
    }

    pub(in crate::store) async fn exists(&mut self, table: &str, column: &str, id: Id) -> Result<bool> {
        self.fetch_one(statement!(format!("SELECT EXISTS (SELECT 1 FROM {table} WHERE {column} = $1)"), id)).await
    }

    pub(in crate::store) async fn insert(&mut self, table: &'static str, rows: Vec<Fields>) -> Result<()> {
        self.insert_together(vec![Insertion { table, rows, on_conflict: "" }]).await
    }

    /// On PostgreSQL this is one round trip, so no insertion may depend on another.
    pub async fn insert_together(&mut self, mut insertions: Vec<Insertion>) -> Result<()> {
        insertions.retain(|insertion| !insertion.rows.is_empty());
        if self.engine() == Engine::Sqlite || insertions.len() < 2 {
            for insertion in insertions {
                let text = insertion.text();
                self.write_rows(insertion.rows, text).await?;
            }
            return Ok(());
        }
        let (mut sql, mut steps) = (self.sql(), Vec::new());
        for (step, insertion) in insertions.into_iter().enumerate() {
            let text = insertion.text();
            let (columns, width, values) = flatten(insertion.rows);
            steps.push(format!("step{step} AS ({})", text(&columns, &unnest(&mut sql, width, values))));
        }
        self.execute(sql.finish(format!("WITH {} SELECT", steps.join(", ")))).await
    }

    pub(in crate::store) async fn update(&mut self, table: &str, id: Id, fields: Fields) -> Result<()> {
        let mut sql = self.sql();
        let assignments: Vec<_> = fields.into_iter().map(|(column, value)| sql.equals(column, value)).collect();
        let text = format!("UPDATE {table} SET {} WHERE {}", assignments.join(", "), sql.equals("id", id));
        self.execute(sql.finish(text)).await
    }

    /// Each row has an `id`, and the columns to set.
    pub(in crate::store) async fn update_rows(&mut self, table: &str, mut rows: Vec<Fields>) -> Result<()> {
        let is_id = |field: &(&str, Value)| field.0 == "id";
        // A plain statement has a plan that stays good as the table grows.
        if let [row] = &mut rows[..]
            && let Some((_, Value::Int(Some(id)))) = row.iter().position(is_id).map(|place| row.remove(place))
        {
            return self.update(table, Id(id), std::mem::take(row)).await;
        }
        let columns = rows.first().into_iter().flatten().filter(|field| !is_id(field));
        let set = columns.map(|(column, _)| format!("{column} = given.{column}")).collect::<Vec<_>>().join(", ");
        self.write_rows(rows, |columns, source| {
            format!(
                "WITH given ({columns}) AS ({source}) UPDATE {table} SET {set} FROM given WHERE {table}.id = given.id"
            )
        })
        .await
    }

    pub(in crate::store) async fn delete(&mut self, table: &str, id: Id) -> Result<()> {
        self.execute(statement!(format!("DELETE FROM {table} WHERE id = $1"), id)).await
    }

    /// Runs `text(columns, source)`, where `source` is a query that yields the rows.
    async fn write_rows(&mut self, rows: Vec<Fields>, text: impl Fn(&str, &str) -> String) -> Result<()> {
        let (columns, width, values) = flatten(rows);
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
            let mut sql = self.sql();
            let source = unnest(&mut sql, width, values);
            return self.execute(sql.finish(text(&source))).await;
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
