//! Turns a row into entries, or tells why it is none.

use std::ops::ControlFlow;

use chrono::{Datelike, Days, NaiveDate, NaiveTime};
use unicode_normalization::UnicodeNormalization;

use super::{
    cells::{format_duration, plain_words, read_flag, split_tags, unescape_formula},
    columns::Columns,
    meaning::Meaning,
    problems::Problems,
    source::Row,
    survey::Conventions,
    timing::{Flaw, Point, Timing, is_nothing},
};
use crate::domain::{
    calendar::{SECONDS_PER_DAY, YEARS, time_of_day},
    text::excerpt,
};

const MAX_DAYS_PER_ROW: i64 = 366;
const TOTAL_WORDS: [&str; 12] = [
    "total",
    "totals",
    "totales",
    "totais",
    "subtotal",
    "sum",
    "suma",
    "soma",
    "summe",
    "gesamt",
    "gesamtsumme",
    "zwischensumme",
];
/// The columns that say whose work it was, then those that say what it was.
const LABELS: [Meaning; 9] = [
    Meaning::User,
    Meaning::FullName,
    Meaning::FirstName,
    Meaning::LastName,
    Meaning::Email,
    Meaning::Company,
    Meaning::Project,
    Meaning::Task,
    Meaning::Description,
];
const PERSON_LABELS: usize = 5;

/// Who a row is about. Parts that the file does not give are empty.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Person {
    pub email: String,
    pub username: String,
    pub full_name: String,
}

/// One log to be: at most 24 hours on one day.
#[derive(Clone)]
pub struct Entry {
    pub line: u64,
    pub person: Person,
    pub company: String,
    pub project: String,
    pub task: String,
    pub description: String,
    pub date: NaiveDate,
    pub start: Option<NaiveTime>,
    pub seconds: i32,
    pub billable: Option<bool>,
    pub tags: Vec<String>,
}

enum Reading {
    /// The entry of the first day, and the seconds of the whole row.
    Work(Box<Entry>, i64),
    /// Not work, with a warning where that could surprise.
    Skipped(Option<&'static str>),
}

pub struct EntryReader<'a> {
    pub columns: &'a Columns,
    pub conventions: &'a Conventions,
}

impl EntryReader<'_> {
    pub fn read(
        &self,
        row: &Row,
        problems: &mut Problems,
        emit: &mut dyn FnMut(Entry) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let line = Some(row.line);
        let in_sheet =
            |message: &str| row.sheet.as_ref().map_or(message.into(), |name| format!("Sheet \"{name}\": {message}"));
        let (entry, seconds) = match self.reading(row) {
            Ok(Reading::Work(entry, seconds)) => (*entry, seconds),
            Ok(Reading::Skipped(warning)) => {
                warning.into_iter().for_each(|warning| problems.warn(line, None, in_sheet(warning)));
                return ControlFlow::Continue(());
            }
            Err(flaw) => {
                problems.error(line, flaw.index.and_then(|index| self.columns.header(index)), in_sheet(&flaw.message));
                return ControlFlow::Continue(());
            }
        };
        if row.cells().skip(self.columns.width()).any(|cell| !cell.trim().is_empty()) {
            problems.warn(
                line,
                None,
                in_sheet("The row has more cells than the header; the extra ones were not read."),
            );
        }
        if seconds == i64::from(entry.seconds) {
            return emit(entry);
        }
        let message = format!("{} is over 24 hours, and was spread over the following days.", format_duration(seconds));
        problems.warn(line, None, in_sheet(&message));
        let remainders = (1..=seconds).rev().step_by(SECONDS_PER_DAY as usize);
        entry
            .date
            .iter_days()
            .zip(remainders)
            .try_for_each(|(date, left)| emit(Entry { date, seconds: one_day_of(left), ..entry.clone() }))
    }

    fn reading(&self, row: &Row) -> Result<Reading, Flaw> {
        let timing = Timing { columns: self.columns, row, order: self.conventions.date_order };
        let flaw = |index, message: &str| Flaw { index, message: message.into() };
        let date_column = self.columns.index_of(Meaning::Date).or(self.columns.index_of(Meaning::Start));
        let (start, date) = match timing.start() {
            Ok(start @ Point { date: Some(date), .. }) => (start, date),
            undated => {
                let no_date = || flaw(date_column, "The row has no date.");
                return self.without_date(&timing, date_column).ok_or_else(|| undated.err().unwrap_or_else(no_date));
            }
        };
        let start_time = timing.start_time(start);
        if start_time.is_none() && self.is_subtotal(row) {
            return Ok(Reading::Skipped(Some("The row looks like a subtotal, and was skipped.")));
        }
        let Some(seconds) = timing.seconds(self.conventions.duration_unit)? else {
            if start_time.is_none() && self.labels(row, &LABELS[PERSON_LABELS..]).next().is_none() {
                return Ok(Reading::Skipped(Some("The row has a date but no work, and was skipped.")));
            }
            let column = self.columns.durations().next().map(|found| found.0).or(self.columns.index_of(Meaning::End));
            return Err(flaw(column, "The row has no duration, and no start and end to take it from."));
        };
        let later_days = (seconds - 1).max(0) / i64::from(SECONDS_PER_DAY);
        if later_days >= MAX_DAYS_PER_ROW || !YEARS.contains(&(date + Days::new(later_days.unsigned_abs())).year()) {
            let message = format!("{} hours is too long for one row. Is the unit right?", seconds / 3600);
            return Err(flaw(self.columns.durations().next().map(|found| found.0), &message));
        }
        let start = start_time.map(|time| {
            time_of_day(time).ok_or_else(|| flaw(self.columns.index_of(Meaning::Start), "Work cannot start at 24:00."))
        });
        let entry = Entry {
            line: row.line,
            person: self.person(row)?,
            company: self.name(row, Meaning::Company),
            project: self.name(row, Meaning::Project),
            task: self.name(row, Meaning::Task),
            description: self.text(row, Meaning::Description),
            date,
            start: start.transpose()?,
            seconds: one_day_of(seconds),
            billable: self.billable(row)?,
            tags: split_tags(&self.text(row, Meaning::Tags)),
        };
        Ok(Reading::Work(Box::new(entry), seconds))
    }

    /// `None` where the row looks like work all the same.
    fn without_date(&self, timing: &Timing<'_>, date_column: Option<usize>) -> Option<Reading> {
        let row = timing.row;
        let date_cell = date_column.map_or("", |index| row.cell(index));
        let says_total = |text: &str| plain_words(text).split(' ').any(|word| TOTAL_WORDS.contains(&word));
        if says_total(date_cell) || self.columns.is_repeated_by(row) {
            return Some(Reading::Skipped(None));
        }
        let has_digit = |text: &str| text.contains(|letter: char| letter.is_ascii_digit());
        let has_times = self.labels(row, &[Meaning::Start, Meaning::End]).any(has_digit);
        let is_lone_note = row.cells().filter(|cell| !is_nothing(cell)).count() == 1 && !timing.states_duration();
        if is_lone_note || !(has_times || has_digit(date_cell) || timing.states_duration()) {
            let is_worth_a_word = self.labels(row, &LABELS).next().is_some() || !is_nothing(date_cell);
            return Some(Reading::Skipped(
                is_worth_a_word.then_some("The row has no date and no duration, and was skipped."),
            ));
        }
        if has_times || !is_nothing(date_cell) || !self.labels(row, &LABELS).all(says_total) {
            return None;
        }
        let is_marked = row.cells().any(|cell| TOTAL_WORDS.contains(&plain_words(cell).as_str()));
        Some(Reading::Skipped((!is_marked).then_some("The row has no date and looks like a total, and was skipped.")))
    }

    /// A dated row that says "Total" and nothing else.
    fn is_subtotal(&self, row: &Row) -> bool {
        let mut labels = self.labels(row, &LABELS).peekable();
        let is_total =
            |label: &str| TOTAL_WORDS.iter().any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word));
        !self.columns.is_own_export && labels.peek().is_some() && labels.all(is_total)
    }

    fn labels<'r>(&self, row: &'r Row, meanings: &[Meaning]) -> impl Iterator<Item = &'r str> {
        let cells = meanings.iter().filter_map(|meaning| Some(row.cell(self.columns.index_of(*meaning)?).trim()));
        cells.filter(|cell| !is_nothing(cell))
    }

    fn text(&self, row: &Row, meaning: Meaning) -> String {
        let cell = self.columns.index_of(meaning).map_or("", |index| row.cell(index));
        let unescaped = |text| if self.conventions.escapes_formulas { unescape_formula(text) } else { text };
        match cell {
            _ if self.columns.is_own_export => unescaped(cell).into(),
            _ if is_nothing(cell) => String::new(),
            _ if cell.is_ascii() => unescaped(cell.trim()).replace("\r\n", "\n"),
            _ => unescaped(cell.trim()).replace("\r\n", "\n").nfc().collect(),
        }
    }

    fn name(&self, row: &Row, meaning: Meaning) -> String {
        self.text(row, meaning).trim().replace(['\r', '\n', '\t'], " ")
    }

    fn billable(&self, row: &Row) -> Result<Option<bool>, Flaw> {
        let flaw = |cell| Flaw {
            index: self.columns.index_of(Meaning::Billable),
            message: format!("\"{}\" is neither yes nor no.", excerpt(cell, 60)),
        };
        self.labels(row, &[Meaning::Billable]).next().map(|cell| read_flag(cell).ok_or_else(|| flaw(cell))).transpose()
    }

    fn person(&self, row: &Row) -> Result<Person, Flaw> {
        let [user, name, first, last, email] = std::array::from_fn(|index| self.name(row, LABELS[index]));
        // Beside a column for one half of the name, "Name" is the other half.
        let full_name = match (first.is_empty(), last.is_empty()) {
            (true, true) => name,
            (true, false) if !name.contains(&last) => format!("{name} {last}"),
            (false, true) if !name.contains(&first) => format!("{first} {name}"),
            (false, false) => format!("{first} {last}"),
            _ => name,
        };
        let mut person = Person { email, username: user, full_name: full_name.trim().into() };
        if person.username.contains('@') {
            let address = std::mem::take(&mut person.username);
            person.email = if person.email.is_empty() { address } else { person.email };
        } else if !self.columns.is_own_export
            && (person.username.contains(char::is_whitespace) || person.username.to_lowercase() == person.full_name)
        {
            // "User" holds a person's name here, and "Name" may hold the login.
            std::mem::swap(&mut person.username, &mut person.full_name);
            if person.username.contains(char::is_whitespace) {
                person.username.clear();
            }
        }
        if self.columns.needs_user && person == Person::default() {
            let index = LABELS[..PERSON_LABELS].iter().find_map(|meaning| self.columns.index_of(*meaning));
            return Err(Flaw { index, message: "The row names no user. Fill it in, or use --user (user).".into() });
        }
        Ok(person)
    }
}

fn one_day_of(seconds: i64) -> i32 {
    i32::try_from(seconds).map_or(SECONDS_PER_DAY, |seconds| seconds.min(SECONDS_PER_DAY))
}
