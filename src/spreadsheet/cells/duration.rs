use std::str::FromStr;

use rust_decimal::{Decimal, RoundingStrategy, prelude::ToPrimitive};

use super::{moment::time_of_day, number, simplified};

/// Finest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DurationUnit {
    Seconds,
    Minutes,
    Hours,
}

impl DurationUnit {
    pub const ALL: [Self; 3] = [Self::Seconds, Self::Minutes, Self::Hours];

    pub fn from_word(word: &str) -> Option<Self> {
        match word {
            "s" | "sec" | "secs" | "second" | "seconds" | "sek" | "sekunden" | "seg" | "segundos" | "secondes"
            | "secondi" | "seconden" | "с" | "сек" => Some(Self::Seconds),
            "m" | "min" | "mins" | "minute" | "minutes" | "minuten" | "minuto" | "minutos" | "minuti" | "minut"
            | "minuty" | "м" | "мин" => Some(Self::Minutes),
            "h" | "hs" | "hr" | "hrs" | "hour" | "hours" | "std" | "stunde" | "stunden" | "hora" | "horas"
            | "heure" | "heures" | "ora" | "ore" | "u" | "uur" | "uren" | "godz" | "hod" | "ч" | "час" => {
                Some(Self::Hours)
            }
            _ => None,
        }
    }

    fn exact_seconds(self, amount: Decimal) -> Option<Decimal> {
        amount.checked_mul([1, 60, 3600][self as usize].into())
    }
}

impl FromStr for DurationUnit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::from_word(&text.to_lowercase()).ok_or("expected hours, minutes or seconds")
    }
}

#[derive(Clone, Copy)]
pub enum DurationReading {
    /// The cell says its own unit.
    Seconds(i64),
    Bare {
        amount: Decimal,
        /// Written like 2,700, where the mark may group thousands.
        may_be_thousands: bool,
    },
}

impl DurationReading {
    /// `column_unit` tells only whether 12:30 is hours and minutes, or minutes and seconds.
    pub fn read(text: &str, column_unit: Option<DurationUnit>) -> Option<Self> {
        let text = simplified(text);
        if let Some(amount) = decimal(&text) {
            let is_group = |(whole, rest): (&str, &str)| {
                (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
            };
            let may_be_thousands = text.split_once(['.', ',']).is_some_and(is_group) && !text.contains('e');
            return Some(Self::Bare { amount, may_be_thousands });
        }
        let seconds = if text.contains(':') { clock(&text, column_unit) } else { with_units(&text) };
        whole(seconds?).map(Self::Seconds)
    }

    /// Jira's 1w 2d 3h, by its default of eight hours a day and five days a week.
    pub fn read_working_days(text: &str) -> Option<Self> {
        let text = simplified(text);
        let (mut rest, mut seconds) = (&*text, Decimal::ZERO);
        for (letter, hours) in [('w', 40), ('d', 8)] {
            if let Some((amount, tail)) = rest.split_once(letter) {
                seconds = seconds.checked_add(decimal(amount.trim())?.checked_mul((hours * 3600).into())?)?;
                rest = tail.trim();
            }
        }
        let hours = if rest.is_empty() { Decimal::ZERO } else { with_units(rest)? };
        whole(seconds.checked_add(hours)?).filter(|_| rest.len() < text.len()).map(Self::Seconds)
    }

    /// `None` where the unit is needed and unknown, or leaves the number in doubt.
    pub fn seconds(self, unit: Option<DurationUnit>) -> Option<i64> {
        match (self, unit) {
            (Self::Seconds(seconds), _) => Some(seconds),
            (Self::Bare { amount, .. }, _) if amount.is_zero() => Some(0),
            // Nobody logs a thousand hours at once, or thousandths of a second; minutes could be either.
            (Self::Bare { amount, may_be_thousands: true }, Some(DurationUnit::Seconds)) => {
                whole(amount * Decimal::ONE_THOUSAND)
            }
            (Self::Bare { amount, may_be_thousands: true }, Some(DurationUnit::Minutes)) if amount < Decimal::TEN => {
                None
            }
            (Self::Bare { amount, .. }, unit) => whole(unit?.exact_seconds(amount)?),
        }
    }
}

fn whole(seconds: Decimal) -> Option<i64> {
    seconds.round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero).to_i64()
}

/// A number that is not negative, with a point or a comma.
fn decimal(text: &str) -> Option<Decimal> {
    let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let is_plain = digits.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b','));
    let amount = Decimal::from_str(&digits.replace(',', ".")).ok().filter(|_| is_plain)?;
    match exponent.parse::<i8>().ok().filter(|exponent| (-18..=18).contains(exponent))? {
        exponent @ 0.. => amount.checked_mul(10_i64.pow(exponent.unsigned_abs().into()).into()),
        exponent => amount.checked_mul(Decimal::new(1, exponent.unsigned_abs().into())),
    }
}

/// 1:30, 101:30:15, 25:20 min, or 12:15:00 AM from a spreadsheet that took a duration for a time of day.
fn clock(text: &str, column_unit: Option<DurationUnit>) -> Option<Decimal> {
    let digits = text.trim_end_matches(|letter: char| !letter.is_ascii_digit());
    let unit = match text[digits.len()..].trim_matches([' ', '.']) {
        "" => column_unit,
        word if word.starts_with(['a', 'p']) => return time_of_day(text).map(Decimal::from),
        word => Some(DurationUnit::from_word(word)?),
    };
    let sixtieths = |part: &str| decimal(part).filter(|value| *value < Decimal::from(60) && !part.contains('e'));
    let parts: Vec<_> = digits.split(':').collect();
    let (hours, minutes, seconds) = match (&parts[..], unit) {
        (&[minutes, seconds], Some(DurationUnit::Minutes)) if seconds.len() >= 2 => {
            (0, number(minutes)?, sixtieths(seconds)?)
        }
        (&[hours, minutes], None | Some(DurationUnit::Hours)) if minutes.len() == 2 => {
            (number(hours)?, number(minutes).filter(|minutes| *minutes < 60)?, Decimal::ZERO)
        }
        (&[hours, minutes, seconds], _) => {
            (number(hours)?, number(minutes).filter(|minutes| *minutes < 60)?, sixtieths(seconds)?)
        }
        _ => return None,
    };
    Some(Decimal::from(i64::from(hours) * 3600 + i64::from(minutes) * 60) + seconds)
}

/// 1h 15m, 1,5 Std., 1h15, 90 min, 1 hour and 5 minutes, PT1H30M. Not days, which may be 8 hours or 24.
fn with_units(text: &str) -> Option<Decimal> {
    let mut rest = text.strip_prefix("pt").or(text.strip_prefix("p0dt")).unwrap_or(text);
    let (mut total, mut previous) = (Decimal::ZERO, None);
    while !rest.is_empty() {
        let (amount, tail) =
            rest.split_at(rest.find(|letter| !matches!(letter, '0'..='9' | '.' | ',')).unwrap_or(rest.len()));
        let (words, tail) = tail.split_at(tail.find(|letter: char| letter.is_ascii_digit()).unwrap_or(tail.len()));
        let mut words = words.split([' ', '.', ',']).filter(|word| !["", "and", "und", "y", "e", "et"].contains(word));
        let unit = match words.next() {
            Some(word) => DurationUnit::from_word(word)?,
            None if previous == Some(DurationUnit::Hours) && amount.len() == 2 => DurationUnit::Minutes,
            None => return None,
        };
        if words.next().is_some() || previous.is_some_and(|previous| previous <= unit) {
            return None;
        }
        total = total.checked_add(unit.exact_seconds(decimal(amount)?)?)?;
        (rest, previous) = (tail, Some(unit));
    }
    previous.map(|_| total)
}

pub fn format_duration(seconds: i64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
