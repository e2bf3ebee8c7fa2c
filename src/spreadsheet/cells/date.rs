use std::str::FromStr;

use chrono::{Days, NaiveDate};

use super::number;
use crate::domain::calendar;

/// In the languages of the headers, as `simplified` writes them.
const MONTHS: [&str; 12] = [
    "january januar janner enero janeiro janvier gennaio januari styczen stycznia leden ledna январь января",
    "february februar febrero fevereiro fevrier febbraio februari luty lutego unor unora февраль февраля",
    "march marz maerz mrz marzo marco mars maart mrt marzec marca brezen brezna март марта",
    "april abril avril aprile kwiecien kwietnia duben dubna апрель апреля",
    "may mai mayo maio maggio mei maj maja kveten kvetna маи мая",
    "june juni junio junho juin giugno czerwiec czerwca cerven cervna июнь июня",
    "july juli julio julho juillet luglio lipiec lipca cervenec cervence июль июля",
    "august agosto aout augustus sierpien sierpnia srpen srpna август августа",
    "september septiembre setiembre setembro septembre settembre wrzesien wrzesnia zari сентябрь сентября",
    "october oktober octubre outubro octobre ottobre pazdziernik pazdziernika rijen rijna октябрь октября",
    "november noviembre novembro novembre listopad listopada listopadu ноябрь ноября",
    "december dezember diciembre dezembro decembre dicembre grudzien grudnia prosinec prosince декабрь декабря",
];

/// Weekdays, ordinal endings and small words, which say nothing that the numbers do not.
const FILLERS: &str = "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag \
                       freitag samstag sonntag lunes martes miercoles jueves viernes sabado domingo segunda terca \
                       quarta quinta sexta feira lundi mardi mercredi jeudi vendredi samedi dimanche \
                       st nd rd th er o of the del den at um r года 年 月 日 년 월 일";

/// Spreadsheet day numbers from 1954 to 2119. Smaller numbers are more likely a mistake.
const SERIALS: std::ops::Range<u32> = 20_000..80_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl DateOrder {
    pub const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];

    pub fn name(self) -> &'static str {
        ["dmy", "mdy", "ymd"][self as usize]
    }
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::ALL.into_iter().find(|order| order.name().eq_ignore_ascii_case(text)).ok_or("expected dmy, mdy or ymd")
    }
}

/// What a date would be in each order. At least one order gives a real day.
#[derive(Clone, Copy)]
pub struct DateReadings {
    by_order: [Option<NaiveDate>; 3],
    /// Written like 25-03-04, where the year comes first about as often as last.
    pub may_be_year_first: bool,
}

impl DateReadings {
    pub fn in_order(self, order: DateOrder) -> Option<NaiveDate> {
        self.by_order[order as usize]
    }

    pub(super) fn certain(date: NaiveDate) -> Self {
        Self { by_order: [Some(date); 3], may_be_year_first: false }
    }

    pub(super) fn from_serial(text: &str) -> Option<Self> {
        let days = number(text).filter(|days| SERIALS.contains(days))?;
        Some(Self::certain(NaiveDate::from_ymd_opt(1899, 12, 30)? + Days::new(days.into())))
    }

    /// `text` is simplified.
    pub(super) fn read(text: &str) -> Option<Self> {
        let (mut numbers, mut month) = (Vec::with_capacity(3), None);
        for token in tokens(text) {
            if token.starts_with(|first: char| first.is_ascii_digit()) {
                numbers.push(token);
            } else if let Some(named) = month_named(token) {
                // The last wins, as "mar" may be a Tuesday.
                month = Some(named);
            } else if !FILLERS.split_whitespace().any(|word| word.starts_with(token)) {
                return None;
            }
        }
        let date = |year, month, day| calendar::date(full_year(year)?, month, number(day)?);
        match (month, &numbers[..]) {
            (Some(month), &[year, day]) if year.len() == 4 => date(year, month, day).map(Self::certain),
            (Some(month), &[day, year]) => date(year, month, day).map(Self::certain),
            (None, &[only]) if only == text => {
                calendar::parse_date(only).ok().map(Self::certain).or(Self::from_serial(only))
            }
            (_, &[year, month, day]) if year.len() == 4 => date(year, number(month)?, day).map(Self::certain),
            (_, &[first, second, third]) => {
                let (first_as_month, second_as_month) = (number(first)?, number(second)?);
                let year_first = date(first, second_as_month, third).filter(|_| third.len() <= 2);
                let by_order = [date(third, second_as_month, first), date(third, first_as_month, second), year_first];
                let may_be_year_first = year_first.is_some() && text.contains('-');
                by_order.iter().any(Option::is_some).then_some(Self { by_order, may_be_year_first })
            }
            _ => None,
        }
    }
}

/// Runs of digits and runs of letters.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start_matches(|letter: char| !letter.is_alphanumeric());
        let is_number = text.chars().next()?.is_ascii_digit();
        let end = text.find(|letter: char| !letter.is_alphanumeric() || letter.is_ascii_digit() != is_number);
        let token;
        (token, text) = text.split_at(end.unwrap_or(text.len()));
        Some(token)
    })
}

fn month_named(token: &str) -> Option<u32> {
    let only_month = |fits: fn(&str, &str) -> bool| {
        let mut months = MONTHS.iter().zip(1..).filter(|(names, _)| names.split(' ').any(|name| fits(name, token)));
        months.next().filter(|_| months.next().is_none()).map(|(_, month)| month)
    };
    // Whole names first: the Czech for July begins with that for June.
    only_month(|name, token| name == token)
        .or_else(|| only_month(|name, token| token.chars().count() >= 3 && name.starts_with(token)))
}

fn full_year(text: &str) -> Option<i32> {
    let year = i32::try_from(number(text)?).ok()?;
    match text.len() {
        2 if year < 69 => Some(2000 + year),
        2 => Some(1900 + year),
        4 => Some(year),
        _ => None,
    }
}
