//! When a row's work began and how long it took, from whichever columns say so.

use chrono::NaiveDate;

use super::{columns::Columns, headers::Meaning, source::Row};
use crate::{
    domain::{calendar::SECONDS_PER_DAY, text::excerpt},
    spreadsheet::cells::{DateOrder, DurationReading, DurationUnit, Moment},
};

const DAY: i64 = SECONDS_PER_DAY as i64;
/// Rounding explains this much of a difference, and a break that is not written down a quarter of the span.
const FAR_SECONDS: i64 = 15 * 60;

/// What is wrong with a row, and in which column.
pub struct Flaw {
    pub index: Option<usize>,
    pub message: String,
}

/// A start or an end, as far as the row gives it.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub date: Option<NaiveDate>,
    pub time: Option<u32>,
    offset: Option<i64>,
}

/// Empty, or the dash or underscore that some exports write for nothing.
pub fn is_nothing(cell: &str) -> bool {
    matches!(cell.trim(), "" | "-" | "–" | "—" | "_")
}

/// How a file writes what a single cell leaves open.
#[derive(Clone, Copy)]
pub struct Conventions {
    pub date_order: DateOrder,
    /// For bare numbers in duration columns whose header names none.
    pub duration_unit: Option<DurationUnit>,
    /// The same for breaks.
    pub break_unit: DurationUnit,
    /// A duration such as 12:40 is minutes and seconds.
    pub clock_counts_minutes: bool,
    /// Text in CSV may bear an apostrophe against being run as a formula.
    pub escapes_formulas: bool,
}

pub struct RowTimes<'a> {
    pub columns: &'a Columns,
    pub row: &'a Row,
    pub conventions: &'a Conventions,
}

impl RowTimes<'_> {
    fn flaw(&self, index: usize, complaint: &str) -> Flaw {
        Flaw { index: Some(index), message: format!("\"{}\" {complaint}", excerpt(self.row.cell(index).trim(), 60)) }
    }

    fn read_point(&self, meaning: Meaning, wants_date: bool) -> Result<Point, Flaw> {
        let Some(index) = self.columns.index_of(meaning).filter(|index| !is_nothing(self.row.cell(*index))) else {
            return Ok(Point::default());
        };
        let complaint = match wants_date {
            true => "is not a real date from 1900 to 2999. Write it as 2025-03-31.",
            false => "is not a time of day. Write it as 09:30.",
        };
        let moment = Moment::read(self.row.cell(index)).filter(|moment| !wants_date || moment.date.is_some());
        let Moment { date, time, offset } = moment.ok_or_else(|| self.flaw(index, complaint))?;
        let out_of_order = || {
            let order = self.conventions.date_order.name();
            self.flaw(
                index,
                &format!("is not a date in the order {order}, which other rows or --date-order (dateOrder) set."),
            )
        };
        let date = date.map(|date| date.in_order(self.conventions.date_order).ok_or_else(out_of_order)).transpose()?;
        Ok(Point { date, time, offset })
    }

    fn point(&self, date_column: Meaning, time_column: Meaning) -> Result<Point, Flaw> {
        let (day, clock) = (self.read_point(date_column, true)?, self.read_point(time_column, false)?);
        Ok(Point { date: day.date.or(clock.date), time: clock.time.or(day.time), offset: clock.offset.or(day.offset) })
    }

    pub fn start(&self) -> Result<Point, Flaw> {
        self.point(Meaning::Date, Meaning::Start)
    }

    /// Spreadsheets add 00:00 to plain dates, so midnight counts only from a column of times.
    pub fn start_time(&self, start: Point) -> Option<u32> {
        let has_own_cell = self.columns.index_of(Meaning::Start).is_some_and(|index| !is_nothing(self.row.cell(index)));
        start.time.filter(|time| *time > 0 || has_own_cell)
    }

    /// End minus start. Without an end date, an end before the start is on the next day.
    pub fn span(&self) -> Result<Option<i64>, Flaw> {
        let (start, end) = (self.start()?, self.point(Meaning::EndDate, Meaning::End)?);
        let Some((from, to)) = start.time.zip(end.time) else { return Ok(None) };
        let shift = start.offset.zip(end.offset).map_or(0, |(start, end)| start - end);
        let clock = i64::from(to) - i64::from(from) + shift;
        let seconds = match start.date.zip(end.date) {
            Some((first, last)) => (last - first).num_days() * DAY + clock,
            None if clock < 0 => clock + DAY,
            None => clock,
        };
        if seconds < 0 {
            return Err(Flaw {
                index: self.columns.index_of(Meaning::End),
                message: "The end is before the start.".into(),
            });
        }
        Ok(Some(seconds))
    }

    fn duration_cells(&self) -> impl Iterator<Item = (usize, Option<DurationUnit>, Option<DurationReading>)> {
        let filled = self.columns.durations().filter(|(index, _)| !is_nothing(self.row.cell(*index)));
        filled.map(|(index, unit)| {
            let clock_unit = if self.conventions.clock_counts_minutes { Some(DurationUnit::Minutes) } else { unit };
            (
                index,
                unit,
                DurationReading::read(self.row.cell(index), clock_unit).or_else(|| self.in_working_days(index)),
            )
        })
    }

    /// Only beside an issue, since elsewhere a day may be 24 hours.
    pub fn in_working_days(&self, index: usize) -> Option<DurationReading> {
        self.columns.index_of(Meaning::Issue).and_then(|_| DurationReading::read_working_days(self.row.cell(index)))
    }

    /// End minus start, less the break.
    pub fn worked(&self) -> Result<Option<i64>, Flaw> {
        let Some(span) = self.span()? else { return Ok(None) };
        let Some((index, unit)) = self.columns.break_column().filter(|(index, _)| !is_nothing(self.row.cell(*index)))
        else {
            return Ok(Some(span));
        };
        let pause = DurationReading::read(self.row.cell(index), unit);
        match pause.and_then(|pause| pause.seconds(unit.or(Some(self.conventions.break_unit)))) {
            Some(pause) if pause <= span => Ok(Some(span - pause)),
            Some(_) => Err(self.flaw(index, "is a longer break than the time from start to end.")),
            None => Err(self.flaw(index, "is not the length of a break. Write it as 0:30 or 30m.")),
        }
    }

    /// The column and the length of a break that came off, and is longer than the work, or a bare number of a few minutes.
    pub fn odd_break(&self, worked: i64) -> Option<(usize, i64)> {
        let (index, unit) = self.columns.break_column().filter(|_| self.worked().ok().flatten() == Some(worked))?;
        let pause = self.span().ok()?? - worked;
        let is_bare = unit.is_none()
            && matches!(DurationReading::read(self.row.cell(index), None), Some(DurationReading::Bare { .. }));
        (pause > worked || (is_bare && (1..5 * 60).contains(&pause))).then_some((index, pause))
    }

    /// End minus start, where a stated duration is far from it both with the break and without.
    pub fn span_far_from(&self, seconds: i64) -> Option<i64> {
        let span = self.span().ok()??;
        let is_far = |span: i64| (seconds - span).abs() > FAR_SECONDS.max(span / 4);
        // Without an end date, a span says nothing of whole days.
        (seconds < DAY && is_far(span) && self.worked().ok().flatten().is_none_or(is_far)).then_some(span)
    }

    /// Whether any cell reads as a duration.
    pub fn states_duration(&self) -> bool {
        self.duration_cells().any(|(_, _, reading)| reading.is_some())
    }

    /// The duration as far as it is known without a unit for bare numbers.
    pub fn witness(&self) -> Option<i64> {
        let stated = self.duration_cells().find_map(|(_, unit, reading)| reading?.seconds(unit));
        stated.or_else(|| self.worked().ok().flatten())
    }

    /// The most exact of the stated durations, or else the time worked from start to end.
    pub fn seconds(&self) -> Result<Option<i64>, Flaw> {
        let (mut stated, mut flaw) = (Vec::new(), None);
        for (index, unit, reading) in self.duration_cells() {
            let unit = unit.or(self.conventions.duration_unit);
            let complaint = match reading.map(|reading| (reading, reading.seconds(unit))) {
                Some((reading, Some(seconds))) => {
                    stated.push((unit.filter(|_| matches!(reading, DurationReading::Bare { .. })), seconds, index));
                    continue;
                }
                Some(_) if unit.is_none() => {
                    "could be hours, minutes or seconds. Say which with --duration-unit (durationUnit)."
                }
                _ => "is not a duration. Write it as 1:30:00, 1.5h or 90m, and not below zero.",
            };
            flaw.get_or_insert(self.flaw(index, complaint));
        }
        let bare_in = |unit| stated.iter().find(|found| found.0 == Some(unit));
        if let Some((hours, minutes)) = bare_in(DurationUnit::Hours).zip(bare_in(DurationUnit::Minutes))
            && (hours.1 - minutes.1).abs() > 360
        {
            let complaint =
                "disagrees with the hours. Name the column that counts with --column duration=HEADER (column).";
            return Err(self.flaw(minutes.2, complaint));
        }
        match (stated.iter().min_by_key(|found| found.0), flaw) {
            (Some(most_exact), _) => Ok(Some(most_exact.1)),
            (None, Some(flaw)) => Err(flaw),
            (None, None) => self.worked(),
        }
    }
}
