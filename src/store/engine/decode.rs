//! Reading a result row, column by column, from either engine.

use chrono::{DateTime, NaiveDate, NaiveTime};
use iso_currency::Currency;
use rusqlite::types::{FromSql, Value as Cell, ValueRef};
use rust_decimal::Decimal;
use serde::{Serialize, de::DeserializeOwned};
use sqlx::{Decode, Postgres, Row as _, postgres::PgRow};

use super::sql::Value;
use crate::{
    domain::{calendar, clock::Instant, id::Id, money::Money},
    store::{Result, StoreError},
};

enum Columns {
    Postgres(PgRow),
    Sqlite(Vec<Cell>),
}

pub struct Row {
    columns: Columns,
    position: usize,
}

impl Row {
    pub fn postgres(row: PgRow) -> Self {
        Self { columns: Columns::Postgres(row), position: 0 }
    }

    pub fn sqlite(cells: Vec<Cell>) -> Self {
        Self { columns: Columns::Sqlite(cells), position: 0 }
    }

    /// Reads the next column, or as many as `T` takes.
    pub fn take<T: FromRow>(&mut self) -> Result<T> {
        T::read(self)
    }

    fn advance(&mut self) -> usize {
        self.position += 1;
        self.position - 1
    }

    fn decode<T: for<'r> Decode<'r, Postgres> + FromSql>(&mut self) -> Result<T> {
        let index = self.advance();
        Ok(match &self.columns {
            Columns::Postgres(row) => row.try_get_unchecked(index)?,
            Columns::Sqlite(cells) => T::column_result(cell(cells, index)?).map_err(rusqlite::Error::from)?,
        })
    }

    fn text(&mut self) -> Result<Option<&str>> {
        let index = self.advance();
        Ok(match &self.columns {
            Columns::Postgres(row) => row.try_get_unchecked(index)?,
            Columns::Sqlite(cells) => cell(cells, index)?.as_str_or_null().map_err(rusqlite::Error::from)?,
        })
    }

    /// Reads the next column as text and parses it, without a copy.
    pub fn parse<T>(&mut self, what: &'static str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        self.text()?.and_then(parse).ok_or(StoreError::Corrupt(what))
    }
}

fn cell(cells: &[Cell], index: usize) -> rusqlite::Result<ValueRef<'_>> {
    cells.get(index).map(ValueRef::from).ok_or(rusqlite::Error::InvalidColumnIndex(index))
}

pub trait FromRow: Sized + Send {
    fn read(row: &mut Row) -> Result<Self>;
}

macro_rules! columns {
    ($($target:ty: $stored:ty => $convert:expr,)*) => {$(
        impl FromRow for Option<$target> {
            fn read(row: &mut Row) -> Result<Self> {
                let stored = row.decode::<Option<$stored>>()?;
                stored.map(|value| $convert(value).ok_or(StoreError::Corrupt(stringify!($target)))).transpose()
            }
        }

        impl FromRow for $target {
            fn read(row: &mut Row) -> Result<Self> {
                row.take::<Option<Self>>()?.ok_or(StoreError::Corrupt(stringify!($target)))
            }
        }
    )*};
}

columns! {
    i64: i64 => Some,
    bool: bool => Some,
    String: String => Some,
    NaiveDate: NaiveDate => Some,
    i32: i64 => |number| i32::try_from(number).ok(),
    Id: i64 => |number| Some(Id(number)),
    Instant: i64 => DateTime::from_timestamp_micros,
    NaiveTime: i64 => |seconds| u32::try_from(seconds).ok().and_then(calendar::time_of_day),
}

/// Two columns: the amount, and a currency that is null or empty where there is none.
impl FromRow for Option<Money> {
    fn read(row: &mut Row) -> Result<Self> {
        let minor_units = row.take::<Option<i64>>()?.unwrap_or(0);
        let Some(code) = row.text()?.filter(|code| !code.is_empty()) else { return Ok(None) };
        let currency = Currency::from_code(code).ok_or(StoreError::Corrupt("currency"))?;
        Ok(Some(Money { minor_units, currency }))
    }
}

impl FromRow for Decimal {
    fn read(row: &mut Row) -> Result<Self> {
        row.parse("decimal", |text| Self::from_str_exact(text).ok())
    }
}

/// A column that holds JSON, or null.
pub struct Json<T>(pub Option<T>);

impl<T: DeserializeOwned + Send> FromRow for Json<T> {
    fn read(row: &mut Row) -> Result<Self> {
        row.text()?.map(serde_json::from_str).transpose().map(Self).map_err(|_| StoreError::Corrupt("JSON value"))
    }
}

impl<T: Serialize> From<Json<T>> for Value {
    fn from(Json(value): Json<T>) -> Self {
        value.map(|value| serde_json::json!(value).to_string()).into()
    }
}

impl FromRow for () {
    fn read(_: &mut Row) -> Result<Self> {
        Ok(())
    }
}

impl<A: FromRow, B: FromRow> FromRow for (A, B) {
    fn read(row: &mut Row) -> Result<Self> {
        Ok((row.take()?, row.take()?))
    }
}
