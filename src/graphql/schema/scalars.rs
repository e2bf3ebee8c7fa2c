use async_graphql::{InputValueError, InputValueResult, Scalar, ScalarType, Value};
use chrono::{NaiveDate, NaiveTime};

use crate::domain::{calendar, clock::Instant};

fn from_text<T, S: async_graphql::InputType>(
    value: &Value,
    parse: fn(&str) -> Result<T, String>,
) -> Result<T, InputValueError<S>> {
    match value {
        Value::String(text) => parse(text),
        // So that 20130814 and 100 need no quotes. A float never gets in.
        Value::Number(number) if !number.is_f64() => parse(&number.to_string()),
        _ => parse(""),
    }
    .map_err(InputValueError::custom)
}

/// Why `value` is no valid input for the named scalar, if it is one of ours.
pub fn complaint(scalar: &str, value: &Value) -> Option<String> {
    fn check<S: ScalarType + async_graphql::InputType>(value: &Value) -> Option<String> {
        <S as ScalarType>::parse(value.clone()).err().map(|error| error.into_server_error(Default::default()).message)
    }
    match scalar {
        "Date" => check::<Date>(value),
        "DateTime" => check::<DateTime>(value),
        "LocalTime" => check::<LocalTime>(value),
        "Decimal" => check::<Decimal>(value),
        _ => None,
    }
}

#[derive(Clone, Copy)]
pub struct Date(pub NaiveDate);

/// A calendar day from 1900 to 2999, written 2013-08-14. As input, 20130814 is read too.
#[Scalar]
impl ScalarType for Date {
    fn parse(value: Value) -> InputValueResult<Self> {
        from_text(&value, calendar::parse_date).map(Self)
    }

    fn to_value(&self) -> Value {
        Value::String(calendar::format_date(self.0))
    }
}

#[derive(Clone, Copy)]
pub struct DateTime(pub Instant);

/// An instant in RFC 3339, to the microsecond. Output is in UTC; input may have any offset.
#[Scalar]
impl ScalarType for DateTime {
    fn parse(value: Value) -> InputValueResult<Self> {
        from_text(&value, calendar::parse_instant).map(Self)
    }

    fn to_value(&self) -> Value {
        Value::String(calendar::format_instant(self.0))
    }
}

#[derive(Clone, Copy)]
pub struct LocalTime(pub NaiveTime);

/// A time on the wall clock, written HH:MM:SS. As input, HH:MM is read too.
#[Scalar]
impl ScalarType for LocalTime {
    fn parse(value: Value) -> InputValueResult<Self> {
        from_text(&value, calendar::parse_time).map(Self)
    }

    fn to_value(&self) -> Value {
        Value::String(self.0.to_string())
    }
}

pub struct Long(pub i64);

/// A whole JSON number that can pass 32 bits, but stays below 2^53.
#[Scalar]
impl ScalarType for Long {
    fn parse(value: Value) -> InputValueResult<Self> {
        from_text(&value, |text| text.parse().map_err(|_| "expected a whole number".into())).map(Self)
    }

    fn to_value(&self) -> Value {
        self.0.into()
    }
}

pub struct Decimal(pub rust_decimal::Decimal);

/// An exact decimal number, written as a string so that no float rounds it.
#[Scalar]
impl ScalarType for Decimal {
    fn parse(value: Value) -> InputValueResult<Self> {
        from_text(&value, |text| {
            let exact = rust_decimal::Decimal::from_str_exact(text).ok().filter(|_| !text.contains('_'));
            exact.ok_or_else(|| "expected a decimal number in a string, such as \"32.25\"".into())
        })
        .map(Self)
    }

    fn to_value(&self) -> Value {
        Value::String(self.0.to_string())
    }
}

pub struct Json(pub Value);

/// Any JSON value.
#[Scalar(name = "JSON")]
impl ScalarType for Json {
    fn parse(value: Value) -> InputValueResult<Self> {
        Ok(Self(value))
    }

    fn to_value(&self) -> Value {
        self.0.clone()
    }
}

/// GraphQL's Int has 32 bits.
pub fn int(number: i64) -> i32 {
    i32::try_from(number).unwrap_or(i32::MAX)
}

pub fn date_range(from: Option<Date>, to: Option<Date>) -> calendar::DateRange {
    calendar::DateRange { from: from.map(|date| date.0), to: to.map(|date| date.0) }
}
