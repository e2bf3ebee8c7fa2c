//! Copies a SQLite database into PostgreSQL.

use chrono::NaiveDate;

use super::{
    Store,
    decode::Row,
    maintenance,
    sql::{Statement, Value, statement},
    trigram_index,
};
use crate::store::{Connection, Result, StoreError};

const COPY_BATCH_ROWS: usize = 4096;

impl Store {
    /// Copies one snapshot of every table, all or nothing, and returns the rows of each.
    pub async fn copy_to(&self, target: &Self) -> Result<Vec<(String, usize)>> {
        let (mut target, counters, _) = target.begin().await?;
        if counters.head.last_change.position > 0 {
            return Err(StoreError::Other("the target already holds data; copy into a new database".into()));
        }
        maintenance::allow_pauses(&mut target).await?;
        let mut source = self.snapshot().await?;
        // Asked of the database, so that a table added later cannot be forgotten. Parents were created first.
        // The index of descriptions and its inner tables are of other types; PostgreSQL fills its own.
        let list = "SELECT name FROM sqlite_master WHERE name IN (SELECT name FROM pragma_table_list WHERE type = 'table') AND name NOT LIKE 'sqlite%'
                    AND name NOT IN ('format_versions', 'write_probe') ORDER BY rowid";
        let mut copied = Vec::new();
        for table in source.fetch::<String>(statement!(list)).await? {
            target.execute(Statement::script(format!("DELETE FROM \"{table}\""))).await?;
            let rows = copy_table(&mut source, &mut target, &table).await?;
            copied.push((table, rows));
        }
        maintenance::update_statistics(&mut target).await?;
        target.commit("COMMIT").await?;
        trigram_index::merge_waiting_entries(&mut target).await;
        Ok(copied)
    }
}

async fn copy_table(source: &mut Connection, target: &mut Connection, table: &str) -> Result<usize> {
    // The primary key's columns come first, and the copy pages by them.
    let describe = "SELECT name, type, pk > 0 FROM pragma_table_info($1) ORDER BY pk = 0, pk, cid";
    let columns: Vec<(String, (String, bool))> = source.fetch(statement!(describe, table)).await?;
    let names: Vec<_> = columns.iter().map(|(name, _)| format!("\"{name}\"")).collect();
    let key_width = columns.iter().filter(|(_, (_, is_key))| *is_key).count();
    let (all, key) = (names.join(", "), names[..key_width].join(", "));
    let read = |row: &mut Row| -> Result<Vec<Value>> {
        let value = |(_, (declared, _)): &(String, (String, bool))| match declared.as_str() {
            "TEXT" => row.take::<Option<String>>().map(Value::from),
            "DATE" => row.take::<Option<NaiveDate>>().map(Value::from),
            "BOOLEAN" => row.take::<Option<bool>>().map(Value::from),
            _ => row.take::<Option<i64>>().map(Value::from),
        };
        columns.iter().map(value).collect()
    };

    let (mut copied, mut last_key) = (0, Vec::new());
    loop {
        let mut sql = source.sql();
        let bound: Vec<_> = last_key.into_iter().map(|value: Value| sql.bind(value)).collect();
        let after = if bound.is_empty() { "TRUE".into() } else { format!("({key}) > ({})", bound.join(", ")) };
        let text = format!("SELECT {all} FROM \"{table}\" WHERE {after} ORDER BY {key} LIMIT {COPY_BATCH_ROWS}");
        let rows = source.fetch_with(sql.finish(text), read).await?;
        let Some(last) = rows.last() else { return Ok(copied) };
        last_key = last[..key_width].to_vec();
        copied += rows.len();
        let values = rows.into_iter().flatten().collect();
        target.write_values(names.len(), values, |rows| format!("INSERT INTO \"{table}\" ({all}) {rows}")).await?;
    }
}
