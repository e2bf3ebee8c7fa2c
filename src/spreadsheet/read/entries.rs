//! Turns a row into entries, or tells why it is none.

use std::ops::ControlFlow;

use chrono::{Datelike, Days, NaiveDate, NaiveTime};

use super::{
    columns::Columns,
    headers::Meaning,
    not_work,
    person::Person,
    problems::Problems,
    row_text::{RowText, WHAT},
    row_times::{Conventions, Flaw, Point, RowTimes},
    source::Row,
};
use crate::{
    domain::{
        calendar::{SECONDS_PER_DAY, YEARS, time_of_day},
        text::excerpt,
    },
    spreadsheet::cells::{format_duration, split_tags},
};

const MAX_DAYS_PER_ROW: i64 = 366;

/// One log to be: at most 24 hours on one day.
#[derive(Clone)]
pub struct Entry {
    pub line: u64,
    pub person: Person,
    pub company: String,
    pub project: String,
    pub project_code: String,
    pub task: String,
    pub description: String,
    pub date: NaiveDate,
    pub start: Option<NaiveTime>,
    pub seconds: i32,
    pub billable: Option<bool>,
    pub invoiced: bool,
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
        if let Err(cell) = self.text_of(row).invoiced() {
            let message =
                format!("\"{}\" is neither yes nor no, so the row counts as not yet invoiced.", excerpt(cell, 60));
            let column = self.columns.index_of(Meaning::Invoiced).and_then(|index| self.columns.header(index));
            problems.warn(line, column, in_sheet(&message));
        }
        let times = RowTimes { columns: self.columns, row, conventions: self.conventions };
        if let Some(span) = self.columns.index_of(Meaning::End).and_then(|_| times.span_far_from(seconds)) {
            let [stated, span] = [seconds, span].map(format_duration);
            let message = format!("The duration is {stated}, but from start to end it is {span}. The duration counts.");
            problems.warn(
                line,
                self.columns.durations().next().and_then(|(index, _)| self.columns.header(index)),
                in_sheet(&message),
            );
        }
        if let Some((index, pause)) = times.odd_break(seconds) {
            let message =
                format!("The break was read as {}, which leaves {}.", format_duration(pause), format_duration(seconds));
            problems.warn(line, self.columns.header(index), in_sheet(&message));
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

    fn text_of<'a>(&'a self, row: &'a Row) -> RowText<'a> {
        RowText { columns: self.columns, row, escapes_formulas: self.conventions.escapes_formulas }
    }

    fn reading(&self, row: &Row) -> Result<Reading, Flaw> {
        let labels = self.text_of(row);
        let timing = RowTimes { columns: self.columns, row, conventions: self.conventions };
        let flaw = |index, message: &str| Flaw { index, message: message.into() };
        let date_column = self.columns.index_of(Meaning::Date).or(self.columns.index_of(Meaning::Start));
        let (start, date) = match timing.start() {
            Ok(start @ Point { date: Some(date), .. }) => (start, date),
            undated => {
                let no_date = || flaw(date_column, "The row has no date.");
                return not_work::undated(&labels, &timing, date_column)
                    .map(Reading::Skipped)
                    .ok_or_else(|| undated.err().unwrap_or_else(no_date));
            }
        };
        let start_time = timing.start_time(start);
        if start_time.is_none() && not_work::is_subtotal(&labels) {
            return Ok(Reading::Skipped(Some("The row looks like a subtotal, and was skipped.")));
        }
        let Some(seconds) = timing.seconds()? else {
            if start_time.is_none() && labels.filled(&WHAT).next().is_none() {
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
        let (task, description) = labels.task_and_description();
        let entry = Entry {
            line: row.line,
            person: Person::of(&labels)?,
            company: labels.name(Meaning::Company),
            project: labels.name(Meaning::Project),
            project_code: labels.name(Meaning::ProjectCode),
            task,
            description,
            date,
            start: start.transpose()?,
            seconds: one_day_of(seconds),
            billable: labels.billable()?,
            invoiced: labels.invoiced() == Ok(true),
            tags: split_tags(&labels.text(Meaning::Tags)),
        };
        Ok(Reading::Work(Box::new(entry), seconds))
    }
}

fn one_day_of(seconds: i64) -> i32 {
    i32::try_from(seconds).map_or(SECONDS_PER_DAY, |seconds| seconds.min(SECONDS_PER_DAY))
}
