//! Cells that hold a date, a time of day, or both.

use super::{DateReadings, number, simplified};

#[derive(Clone, Copy, Default)]
pub struct Moment {
    pub date: Option<DateReadings>,
    /// Seconds after midnight; 86,400 for "24:00".
    pub time: Option<u32>,
    /// Seconds ahead of UTC.
    pub offset: Option<i64>,
}

impl Moment {
    pub fn read(text: &str) -> Option<Self> {
        let text = simplified(text);
        if let Some(colon) = text.find(':') {
            let date = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
            let (time, offset) = split_offset(&text[date.len()..])?;
            let date =
                if date.is_empty() { None } else { Some(DateReadings::read(date.trim_end_matches([' ', 't']))?) };
            return Some(Self { date, time: Some(time_of_day(time)?), offset });
        }
        if let Some(moment) = serial_with_fraction(&text) {
            return Some(moment);
        }
        match time_of_day(&text) {
            Some(time) => Some(Self { time: Some(time), ..Self::default() }),
            None => Some(Self { date: Some(DateReadings::read(&text)?), ..Self::default() }),
        }
    }
}

/// A spreadsheet's own form: days, with the time as their fraction.
fn serial_with_fraction(text: &str) -> Option<Moment> {
    let (days, fraction) = text.split_once(['.', ','])?;
    // "0.45" could be a quarter to one.
    let date = if days == "0" && fraction.len() != 2 { None } else { Some(DateReadings::from_serial(days)?) };
    let is_digits = fraction.bytes().all(|byte| byte.is_ascii_digit());
    let fraction: f64 = format!("0.{fraction}").parse().ok().filter(|_| is_digits)?;
    Some(Moment { date, time: Some((fraction * 86_400.0).round() as u32), offset: None })
}

fn split_offset(text: &str) -> Option<(&str, Option<i64>)> {
    let without_zone_name =
        |time| ["utc", "gmt", "z"].iter().find_map(|name| str::strip_suffix(str::trim_end(time), name));
    let Some(sign) = text.rfind(['+', '-']) else {
        return Some(without_zone_name(text).map_or((text, None), |time| (time, Some(0))));
    };
    let (time, offset) = text.split_at(sign);
    let digits = offset[1..].replace(':', "");
    let hours_and_minutes = match digits.len() {
        1 | 2 => number(&digits)? * 100,
        3 | 4 => number(&digits)?,
        _ => return None,
    };
    let (hours, minutes) = (hours_and_minutes / 100, hours_and_minutes % 100);
    let seconds = i64::from(hours * 3600 + minutes * 60) * if offset.starts_with('-') { -1 } else { 1 };
    (hours <= 14 && minutes < 60).then_some((without_zone_name(time).unwrap_or(time), Some(seconds)))
}

/// Reads 9:30, 09:30:15.250, 9.30, 9h30, 0930, 9, 9:30 p.m. and 9:30 Uhr. `text` is simplified.
pub(super) fn time_of_day(text: &str) -> Option<u32> {
    let clock = text.trim_end_matches(|letter: char| !letter.is_ascii_digit());
    let mut parts = clock.split([':', '.', ',', 'h']);
    let (first, minutes, seconds) = (parts.next()?, parts.next(), parts.next());
    if parts.next().is_some_and(|fraction| !fraction.bytes().all(|byte| byte.is_ascii_digit()))
        || parts.next().is_some()
    {
        return None;
    }
    // Without a colon, three numbers are a date, and "9,25" is decimal hours.
    if !clock.contains(':') && (seconds.is_some() || clock.contains(',')) {
        return None;
    }
    let sixtieths =
        |part: Option<&str>| part.map_or(Some(0), |part| number(part).filter(|value| part.len() == 2 && *value < 60));
    let (hour, minute) = match first.len() {
        1 | 2 => (number(first)?, sixtieths(minutes)?),
        3 | 4 if minutes.is_none() => (number(first)? / 100, Some(number(first)? % 100).filter(|minute| *minute < 60)?),
        _ => return None,
    };
    let hour = match text[clock.len()..].replace([' ', '.'], "").as_str() {
        "" | "h" | "hs" | "uhr" => hour,
        "am" | "a" if hour <= 12 => hour % 12,
        "pm" | "p" if hour <= 12 => hour % 12 + 12,
        _ => return None,
    };
    Some(hour * 3600 + minute * 60 + sixtieths(seconds)?).filter(|time| *time <= 86_400)
}
