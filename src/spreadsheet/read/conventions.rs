//! Settles from the whole file what no single cell can say: the order of dates, and the units of durations.

use std::ops::ControlFlow;

use super::{
    ReadOptions,
    headers::Meaning,
    problems::{Problem, Problems},
    row_times::{Conventions, RowTimes},
    source::Row,
    table::Table,
};
use crate::spreadsheet::cells::{DateOrder, DateReadings, DurationReading, DurationUnit, Moment};

/// Starts and ends are often cut to the minute.
const TOLERANCE_SECONDS: i64 = 60;

pub fn settle(table: &Table, options: &ReadOptions, problems: &mut Problems) -> Result<Conventions, Problem> {
    let mut conventions = Conventions {
        date_order: options.date_order.map_or_else(|| date_order(table), Ok)?,
        duration_unit: options.duration_unit,
        break_unit: break_unit(table)?,
        clock_counts_minutes: false,
        escapes_formulas: table.is_text(),
    };
    conventions.clock_counts_minutes = clock_counts_minutes(table, &conventions)?;
    if conventions.duration_unit.is_none() {
        conventions.duration_unit = duration_unit(table, &conventions)?;
    }
    warn_of_working_days(table, &conventions, problems)?;
    Ok(conventions)
}

/// Nobody takes five hours off in the middle of a day.
fn break_unit(table: &Table) -> Result<DurationUnit, Problem> {
    let mut unit = DurationUnit::Hours;
    let Some((index, None)) = table.columns.break_column() else { return Ok(unit) };
    table.for_each_row(&mut |row| match DurationReading::read(row.cell(index), None) {
        // A row of totals has no end.
        Some(DurationReading::Bare { amount, .. }) if amount >= 5.into() && has_end(table, row) => {
            unit = DurationUnit::Minutes;
            ControlFlow::Break(())
        }
        _ => ControlFlow::Continue(()),
    })?;
    Ok(unit)
}

fn has_end(table: &Table, row: &Row) -> bool {
    table.columns.index_of(Meaning::End).is_some_and(|index| row.cell(index).contains(char::is_numeric))
}

/// Whether every duration such as 12:40 fits its start and end as minutes and seconds, and some cannot be hours and minutes.
fn clock_counts_minutes(table: &Table, conventions: &Conventions) -> Result<bool, Problem> {
    let columns = &table.columns;
    let (mut all_fit, mut some_must) = (true, false);
    if columns.index_of(Meaning::End).is_none() || columns.durations().next().is_none() {
        return Ok(false);
    }
    table.for_each_row(&mut |row| {
        let times = RowTimes { columns, row, conventions };
        for cell in columns.durations().map(|(index, _)| row.cell(index)).filter(|cell| cell.matches(':').count() == 1)
        {
            let Ok(Some(worked)) = times.worked() else { continue };
            let read = |unit| DurationReading::read(cell, Some(unit)).and_then(|reading| reading.seconds(None));
            let fits = |unit| read(unit).is_some_and(|seconds| (seconds - worked).abs() <= TOLERANCE_SECONDS);
            all_fit &= fits(DurationUnit::Minutes);
            some_must |= !fits(DurationUnit::Hours);
        }
        if all_fit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    Ok(all_fit && some_must)
}

fn warn_of_working_days(table: &Table, conventions: &Conventions, problems: &mut Problems) -> Result<(), Problem> {
    let columns = &table.columns;
    let Some((index, _)) = columns.index_of(Meaning::Issue).and(columns.durations().next()) else { return Ok(()) };
    table.for_each_row(&mut |row| {
        let times = RowTimes { columns, row, conventions };
        if times.in_working_days(index).is_none() || !times.start().is_ok_and(|start| start.date.is_some()) {
            return ControlFlow::Continue(());
        }
        let message =
            "Here and below, 1d is read as 8 hours and 1w as 5 days, as Jira does unless it was set otherwise.";
        problems.warn(Some(row.line), columns.header(index), message);
        ControlFlow::Break(())
    })
}

/// The orders that every date so far allows.
struct OrderEvidence {
    possible: Vec<DateOrder>,
    year_first_is_plausible: bool,
    /// For each pair of orders, the first date on which they differ.
    doubts: Vec<([DateOrder; 2], Problem)>,
}

impl OrderEvidence {
    fn contenders(&self) -> Vec<DateOrder> {
        let plausible = |order: &DateOrder| *order != DateOrder::Ymd || self.year_first_is_plausible;
        self.possible.iter().copied().filter(plausible).collect()
    }

    fn weigh(&mut self, date: DateReadings, doubt: Option<impl Fn() -> Problem>) {
        self.year_first_is_plausible |= date.may_be_year_first;
        // A date that contradicts all before it is reported when its row is read.
        if self.contenders().iter().any(|order| date.in_order(*order).is_some()) {
            self.possible.retain(|order| date.in_order(*order).is_some());
        }
        let Some(doubt) = doubt else { return };
        let [day, month, year] = DateOrder::ALL;
        for pair in [[day, month], [day, year], [month, year]] {
            if date.in_order(pair[0]) != date.in_order(pair[1]) && self.doubts.iter().all(|known| known.0 != pair) {
                self.doubts.push((pair, doubt()));
            }
        }
    }
}

fn date_order(table: &Table) -> Result<DateOrder, Problem> {
    let columns = &table.columns;
    let dated = [Meaning::Date, Meaning::Start, Meaning::EndDate, Meaning::End];
    let dated: Vec<_> = dated.into_iter().filter_map(|meaning| columns.index_of(meaning)).collect();
    // An end date in doubt matters only where the duration comes from it.
    let ends_matter = columns.durations().next().is_none();
    let mut evidence =
        OrderEvidence { possible: DateOrder::ALL.into(), year_first_is_plausible: false, doubts: Vec::new() };
    table.for_each_row(&mut |row| {
        let dates = dated.iter().filter_map(|index| Some((*index, Moment::read(row.cell(*index))?.date?)));
        for (nth, (index, date)) in dates.enumerate() {
            let doubt = || Problem {
                line: Some(row.line),
                column: columns.header(index),
                message: row.cell(index).trim().into(),
            };
            evidence.weigh(date, (nth == 0 || ends_matter).then_some(doubt));
        }
        if evidence.possible.len() > 1 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;

    let contenders = evidence.contenders();
    match evidence.doubts.into_iter().find(|(pair, _)| pair.iter().all(|order| contenders.contains(order))) {
        None => Ok(contenders.first().copied().unwrap_or(DateOrder::Dmy)),
        // Wherever dates are written with dots, the day comes first.
        Some((_, doubt)) if contenders.contains(&DateOrder::Dmy) && has_dots(&doubt.message) => Ok(DateOrder::Dmy),
        Some((_, doubt)) => {
            let names = contenders.iter().map(|order| order.name()).collect::<Vec<_>>().join(" or ");
            let message = format!(
                "No date in the file shows in which order to read \"{}\". Set --date-order (dateOrder) to {names}.",
                doubt.message
            );
            Err(Problem { message, ..doubt })
        }
    }
}

fn has_dots(date: &str) -> bool {
    let mut marks = date
        .trim_start_matches(|letter: char| !letter.is_ascii_digit())
        .chars()
        .filter(|mark| ['.', '/', '-'].contains(mark));
    [marks.next(), marks.next()] == [Some('.'); 2]
}

/// The one unit under which most bare numbers agree with what else their rows say.
fn duration_unit(table: &Table, conventions: &Conventions) -> Result<Option<DurationUnit>, Problem> {
    let Some((index, _)) = table.columns.durations().find(|(_, unit)| unit.is_none()) else { return Ok(None) };
    let (mut witnesses, mut votes) = (0_u64, [0_u64; 3]);
    table.for_each_row(&mut |row| {
        if let Some(bare @ DurationReading::Bare { .. }) = DurationReading::read(row.cell(index), None)
            && let Some(expected) = (RowTimes { columns: &table.columns, row, conventions }).witness()
        {
            let fits =
                |unit| bare.seconds(Some(unit)).is_some_and(|seconds| (seconds - expected).abs() <= TOLERANCE_SECONDS);
            // A row that several units fit, such as a very short one, shows nothing.
            match DurationUnit::ALL.into_iter().filter(|unit| fits(*unit)).collect::<Vec<_>>()[..] {
                [] => witnesses += 1,
                [unit] => (witnesses, votes[unit as usize]) = (witnesses + 1, votes[unit as usize] + 1),
                _ => {}
            }
        }
        ControlFlow::Continue(())
    })?;
    // Breaks make a duration shorter than its span, so rows that fit no unit count only against a weak case.
    let all_votes: u64 = votes.iter().sum();
    let is_clear = |votes: u64| votes > 0 && votes * 10 >= all_votes * 9 && votes * 4 >= witnesses;
    Ok(DurationUnit::ALL.into_iter().find(|unit| is_clear(votes[*unit as usize])))
}
