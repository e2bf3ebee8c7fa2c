//! Statements, their arguments, and the few phrases that the engines spell differently.

use std::borrow::Cow;

use chrono::NaiveDate;
use rusqlite::{ToSql, types::ToSqlOutput};
use sqlx::{Postgres, postgres::PgArguments, query::Query};

use super::Engine;
use crate::domain::{calendar::DateRange, clock::Instant, id::Id};

/// A null keeps its type, since PostgreSQL prepares a statement for the types of its first use.
#[derive(Clone, Debug)]
pub enum Value {
    Int(Option<i64>),
    Text(Option<String>),
    Bool(Option<bool>),
    Date(Option<NaiveDate>),
    /// Values of one type, for PostgreSQL only.
    Array(Vec<Value>),
}

macro_rules! values_from {
    ($($source:ty => $variant:ident($convert:expr),)*) => {$(
        impl From<Option<$source>> for Value {
            fn from(value: Option<$source>) -> Self {
                Self::$variant(value.map($convert))
            }
        }

        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Some(value).into()
            }
        }
    )*};
}

values_from! {
    i64 => Int(i64::from),
    i32 => Int(i64::from),
    Id => Int(|id| id.0),
    Instant => Int(|instant| instant.timestamp_micros()),
    String => Text(String::from),
    &str => Text(String::from),
    bool => Bool(bool::from),
    NaiveDate => Date(NaiveDate::from),
}

impl ToSql for Value {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        match self {
            Self::Int(value) => value.to_sql(),
            Self::Text(value) => value.to_sql(),
            Self::Bool(value) => value.to_sql(),
            Self::Date(value) => value.to_sql(),
            Self::Array(_) => Err(rusqlite::Error::ToSqlConversionFailure("SQLite has no arrays".into())),
        }
    }
}

type Bound<'q> = Query<'q, Postgres, PgArguments>;

impl Value {
    fn bytes(&self) -> usize {
        match self {
            Self::Text(Some(text)) => text.len(),
            Self::Array(values) => values.iter().map(Self::bytes).sum(),
            _ => size_of::<i64>(),
        }
    }

    fn into_json(self) -> serde_json::Value {
        match self {
            Self::Int(number) => number.into(),
            Self::Text(text) => text.into(),
            Self::Bool(flag) => flag.into(),
            Self::Date(date) => date.map(|date| date.to_string()).into(),
            Self::Array(values) => values.into_iter().map(Self::into_json).collect(),
        }
    }

    pub fn bind_to<'q>(&'q self, query: Bound<'q>) -> Bound<'q> {
        macro_rules! array {
            ($values:expr, $variant:ident) => {{
                let items =
                    $values.iter().map(|item| if let Value::$variant(item) = item { item.as_ref() } else { None });
                query.bind(items.collect::<Vec<_>>())
            }};
        }
        match self {
            Value::Int(value) => query.bind(value),
            Value::Text(value) => query.bind(value),
            Value::Bool(value) => query.bind(value),
            Value::Date(value) => query.bind(value),
            Value::Array(values) => match values.first() {
                Some(Value::Text(_)) => array!(values, Text),
                Some(Value::Bool(_)) => array!(values, Bool),
                Some(Value::Date(_)) => array!(values, Date),
                _ => array!(values, Int),
            },
        }
    }
}

pub struct Statement {
    pub text: Cow<'static, str>,
    /// `None` for a script, which may hold several statements and is not prepared.
    pub arguments: Option<Vec<Value>>,
    /// PostgreSQL must plan it for these very arguments.
    pub is_planned_anew: bool,
    /// The PREPAREs that a PostgreSQL script relies on. They are sent once on each connection.
    pub preparation: Option<&'static str>,
}

impl Statement {
    pub fn new(text: impl Into<Cow<'static, str>>, arguments: Vec<Value>) -> Self {
        Self { text: text.into(), arguments: Some(arguments), is_planned_anew: false, preparation: None }
    }

    /// Roughly what sending it takes.
    pub fn bytes(&self) -> usize {
        self.text.len() + self.arguments.iter().flatten().map(Value::bytes).sum::<usize>()
    }

    pub fn script(text: impl Into<String>) -> Self {
        Self { text: text.into().into(), arguments: None, is_planned_anew: false, preparation: None }
    }
}

/// A statement with `$1`, `$2` and so on, followed by their values.
macro_rules! statement {
    ($text:expr $(, $argument:expr)* $(,)?) => {
        $crate::store::engine::sql::Statement::new($text, vec![$($argument.into()),*])
    };
}
pub(in crate::store) use statement;

impl Engine {
    pub(in crate::store) fn days_after(self, date: &str, days: i16) -> String {
        match self {
            Self::Sqlite => format!("date({date}, '{days:+} days')"),
            Self::Postgres => format!("{date} + ({days})"),
        }
    }

    /// The first day of a date's month.
    pub(in crate::store) fn month_of(self, date: &str) -> String {
        match self {
            Self::Sqlite => format!("substr({date}, 1, 8) || '01'"),
            Self::Postgres => format!("date_trunc('month', {date}::timestamp)::date"),
        }
    }
}

/// Collects the arguments of a statement whose text depends on a filter.
pub struct Sql {
    pub(in crate::store) engine: Engine,
    arguments: Vec<Value>,
    is_planned_anew: bool,
}

impl Sql {
    pub(in crate::store) fn new(engine: Engine) -> Self {
        Self { engine, arguments: Vec::new(), is_planned_anew: false }
    }

    /// For a statement whose best plan depends on its values. PostgreSQL would else settle on one after five runs.
    pub fn plan_anew(&mut self) {
        self.is_planned_anew = true;
    }

    /// Returns the value's placeholder.
    pub fn bind(&mut self, value: impl Into<Value>) -> String {
        self.arguments.push(value.into());
        format!("${}", self.arguments.len())
    }

    pub fn equals(&mut self, column: &str, value: impl Into<Value>) -> String {
        format!("{column} = {}", self.bind(value))
    }

    pub fn one_of(&mut self, column: &str, ids: &[Id]) -> String {
        self.among(column, ids.iter().map(|id| Value::from(*id)).collect())
    }

    /// For numbers or texts. The list is one argument, so its length does not make a new statement to prepare.
    pub fn among(&mut self, column: &str, mut values: Vec<Value>) -> String {
        match (self.engine, values.len()) {
            (_, 0) => "FALSE".into(),
            (_, 1) => self.equals(column, values.remove(0)),
            (Engine::Postgres, _) => format!("{column} = ANY({})", self.bind(Value::Array(values))),
            (Engine::Sqlite, _) => {
                let list = serde_json::Value::from_iter(values.into_iter().map(Value::into_json)).to_string();
                format!("{column} IN (SELECT value FROM json_each({}))", self.bind(list))
            }
        }
    }

    /// `select` makes a query from a condition. PostgreSQL gets a form whose one plan serves any number of keys:
    /// it would plan `= ANY` anew each time, at more cost than that of a few look-ups.
    pub fn for_each_key(&mut self, column: &str, keys: Vec<Value>, select: impl Fn(&str) -> String) -> String {
        if self.engine == Engine::Sqlite || keys.len() < 2 {
            return select(&self.among(column, keys));
        }
        let (keys, one) = (self.bind(Value::Array(keys)), select(&format!("{column} = wanted")));
        format!("SELECT found.* FROM unnest((SELECT {keys})) wanted, LATERAL ({one} OFFSET 0) found")
    }

    /// For PostgreSQL: an array that its planner does not look into, so that it keeps one plan for all.
    pub fn unplanned_array(&mut self, ids: &[Id]) -> String {
        format!(
            "CAST((SELECT {}) AS BIGINT[])",
            self.bind(Value::Array(ids.iter().map(|id| Value::from(*id)).collect()))
        )
    }

    /// Not LIKE, so that % and _ are plain text.
    pub fn contains(&mut self, column: &str, part: String) -> String {
        let function = match self.engine {
            Engine::Postgres => "strpos",
            Engine::Sqlite => "instr",
        };
        format!("{function}({column}, {}) > 0", self.bind(part))
    }

    pub fn within(&mut self, column: &str, dates: DateRange) -> Vec<String> {
        let from = dates.from.map(|from| format!("{column} >= {}", self.bind(from)));
        let to = dates.to.map(|to| format!("{column} <= {}", self.bind(to)));
        from.into_iter().chain(to).collect()
    }

    /// For rows that span the days from `first_day` through `last_day`: that one of those is in `dates`.
    pub fn overlapping(&mut self, dates: DateRange) -> Vec<String> {
        let ends_in_time = self.within("last_day", DateRange { to: None, ..dates });
        [ends_in_time, self.within("first_day", DateRange { from: None, ..dates })].concat()
    }

    pub fn finish(self, text: String) -> Statement {
        Statement { is_planned_anew: self.is_planned_anew, ..Statement::new(text, self.arguments) }
    }
}

pub fn any_of(conditions: &[String]) -> String {
    if conditions.is_empty() { "FALSE".into() } else { format!("({})", conditions.join(" OR ")) }
}

pub fn all_of(conditions: &[String]) -> String {
    if conditions.is_empty() { "TRUE".into() } else { conditions.join(" AND ") }
}
