//! Days, ranges of days, and the API's spelling of dates and times.

use std::ops::RangeInclusive;

use chrono::{DateTime, Datelike, Days, Months, NaiveDate, NaiveTime, SecondsFormat, Timelike};

use super::{clock::Instant, refusal::Refusal};

pub const YEARS: RangeInclusive<i32> = 1900..=2999;
pub const SECONDS_PER_DAY: i32 = 86_400;

pub fn date(year: i32, month: u32, day: u32) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(year, month, day).filter(|_| YEARS.contains(&year))
}

/// Whether `text` is `pattern` with a digit for each `0`.
fn has_shape(text: &str, pattern: &str) -> bool {
    text.len() == pattern.len()
        && text.bytes().zip(pattern.bytes()).all(|(c, p)| if p == b'0' { c.is_ascii_digit() } else { c == p })
}

pub fn parse_date(text: &str) -> Result<NaiveDate, String> {
    let read = || {
        let digits = (has_shape(text, "0000-00-00") || has_shape(text, "00000000")).then(|| text.replace('-', ""))?;
        date(digits[..4].parse().ok()?, digits[4..6].parse().ok()?, digits[6..].parse().ok()?)
    };
    read().ok_or_else(|| "expected a real day from 1900 to 2999, written as 2013-08-14 or 20130814".into())
}

pub fn parse_time(text: &str) -> Result<NaiveTime, String> {
    let read = || {
        let seconds =
            if has_shape(text, "00:00") { "0" } else { text.get(6..).filter(|_| has_shape(text, "00:00:00"))? };
        NaiveTime::from_hms_opt(text[..2].parse().ok()?, text[3..5].parse().ok()?, seconds.parse().ok()?)
    };
    read().ok_or_else(|| "expected a time of day, written as 09:30 or 09:30:00".into())
}

pub fn parse_instant(text: &str) -> Result<Instant, String> {
    DateTime::parse_from_rfc3339(text)
        .ok()
        .and_then(|instant| DateTime::from_timestamp_micros(instant.timestamp_micros()))
        .filter(|instant| (0..=9999).contains(&instant.year()))
        .ok_or_else(|| "expected an RFC 3339 instant with an offset, such as 2013-08-14T09:30:00Z".into())
}

/// The same as `to_string`, which takes several times as long.
pub fn format_date(date: NaiveDate) -> String {
    let Ok(year @ ..10_000) = u32::try_from(date.year()) else { return date.to_string() };
    let digit = |number: u32| char::from(b'0' + (number % 10) as u8);
    let (month, day) = (date.month(), date.day());
    let century = [digit(year / 1000), digit(year / 100)];
    let rest = [digit(year / 10), digit(year), '-', digit(month / 10), digit(month), '-', digit(day / 10), digit(day)];
    century.into_iter().chain(rest).collect()
}

pub fn format_instant(instant: Instant) -> String {
    instant.to_rfc3339_opts(SecondsFormat::AutoSi, true)
}

pub fn time_of_day(seconds_after_midnight: u32) -> Option<NaiveTime> {
    NaiveTime::from_num_seconds_from_midnight_opt(seconds_after_midnight, 0)
}

pub fn seconds_after_midnight(time: NaiveTime) -> i64 {
    time.num_seconds_from_midnight().into()
}

pub fn nearest_minute(seconds: i64) -> i64 {
    (seconds + 30) / 60
}

/// Checks the days from `from` through `to`, of which there may be `max_days`. `what` begins the sentence that says so.
pub fn check_span(from: NaiveDate, to: NaiveDate, max_days: i16, what: &str) -> Result<(), Refusal> {
    DateRange::between(from, to).check()?;
    match (to - from).num_days() + 1 {
        days if days > max_days.into() => {
            Err(Refusal::invalid("to", format!("{what} up to {max_days} days, not {days}.")))
        }
        _ => Ok(()),
    }
}

pub fn month_start(date: NaiveDate) -> NaiveDate {
    date - Days::new(date.day0().into())
}

/// Inclusive at both ends; a missing end is open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct DateRange {
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
}

impl DateRange {
    pub fn between(from: NaiveDate, to: NaiveDate) -> Self {
        Self { from: Some(from), to: Some(to) }
    }

    /// `None` without a date.
    pub fn around(dates: impl IntoIterator<Item = NaiveDate>) -> Option<Self> {
        let ends = dates
            .into_iter()
            .map(|date| (date, date))
            .reduce(|(first, last), (date, _)| (first.min(date), last.max(date)));
        ends.map(|(from, to)| Self::between(from, to))
    }

    pub fn is_reversed(self) -> bool {
        self.from.zip(self.to).is_some_and(|(from, to)| from > to)
    }

    pub fn check(self) -> Result<(), Refusal> {
        if self.is_reversed() {
            return Err(Refusal::invalid("from", "The range is reversed: `from` is after `to`."));
        }
        Ok(())
    }

    /// The whole months inside the range, and the days left over at its ends.
    pub fn split_by_month(self) -> (Option<Self>, Vec<Self>) {
        let day = Days::new(1);
        let months = Self {
            from: self.from.map(|from| month_start(from - day) + Months::new(1)),
            to: self.to.map(|to| month_start(to + day) - day),
        };
        if months.is_reversed() {
            return (None, vec![self]);
        }
        let head = self.from.zip(months.from).map(|(from, whole)| Self::between(from, whole - day));
        let tail = months.to.zip(self.to).map(|(whole, to)| Self::between(whole + day, to));
        (Some(months), head.into_iter().chain(tail).filter(|edge| !edge.is_reversed()).collect())
    }
}
