//! Finds the table in a file: its separator or its sheets, and its header under any titles.

use std::{cmp::Reverse, ops::ControlFlow, path::PathBuf};

use super::{
    ReadOptions,
    columns::Columns,
    doubts,
    headers::Meaning,
    problems::{Problem, Problems},
    sample::{SAMPLE_ROWS, Sample},
    source::{Row, Source, Visitor},
};

const MAX_ROWS_BEFORE_HEADER: usize = 100;

struct Part {
    source: Source,
    header_line: u64,
    columns: Columns,
}

impl Part {
    /// Takes the first row that names all that a log needs, or else the row that comes nearest.
    fn scan(source: Source, options: &ReadOptions) -> Result<Self, Problem> {
        let (mut header_line, mut columns, mut rows) = (0, Columns::default(), 0);
        let outcome = source.for_each_row(&mut |row| {
            let unwrapped = source.unwrapped(row);
            let candidate = Columns::of(unwrapped.as_ref().unwrap_or(row), options);
            let is_complete = candidate.check(row.line, options).is_ok();
            if is_complete || candidate.recognised() > columns.recognised() {
                (header_line, columns) = (row.line, candidate);
            }
            rows += usize::from(!row.is_blank());
            if is_complete || rows > MAX_ROWS_BEFORE_HEADER {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        match outcome {
            // With the wrong separator, quotes may seem unbalanced.
            Err(problem) if source.sheet_name().is_some() => Err(problem),
            _ => Ok(Self { source, header_line, columns }),
        }
    }
}

/// The rows of a text file, or of the sheets of a workbook that share a header.
pub struct Table {
    parts: Vec<Part>,
    pub columns: Columns,
}

impl Table {
    pub fn find(path: PathBuf, options: &ReadOptions, problems: &mut Problems) -> Result<Self, Problem> {
        let sources = Source::candidates(&path, options.charset, problems)?;
        let parts = sources.into_iter().map(|source| Part::scan(source, options)).collect::<Result<Vec<_>, _>>()?;
        let merit = |part: &&Part| Reverse((part.columns.check(0, options).is_ok(), part.columns.recognised()));
        let Some(best) = parts.iter().min_by_key(merit).filter(|best| best.columns.recognised() > 0) else {
            return Err(Problem::with_file(
                "No row looks like a header with a date and a duration. \
                 Name the columns with --column date=HEADER and --column duration=HEADER (column).",
            ));
        };
        let (columns, header_line) = (best.columns.clone(), best.header_line);
        columns.check(header_line, options)?;

        let (parts, others): (Vec<_>, Vec<_>) = parts.into_iter().partition(|part| part.columns.same_as(&columns));
        for name in others.iter().filter(|part| part.header_line > 0).filter_map(|part| part.source.sheet_name()) {
            problems.warn(None, None, format!("The sheet \"{name}\" has other columns, and was not read."));
        }
        let mut table = Self { parts, columns };
        if table.is_text() {
            table.parts.truncate(1);
        }
        let sample = table.sample();
        table.columns = table.columns.judged_by(&sample, options);
        table.columns.check(header_line, options)?;
        doubts::warn(&table.columns, &sample, problems);
        Ok(table)
    }

    /// Of the rows that have a date, which leaves out totals, notes and repeated headers.
    fn sample(&self) -> Sample {
        let (mut sample, mut rows) = (Sample::new(self.columns.width()), 0);
        let dated: Vec<_> =
            [Meaning::Date, Meaning::Start].into_iter().filter_map(|meaning| self.columns.index_of(meaning)).collect();
        let mut add = |row: &Row| {
            if dated.iter().any(|index| row.cell(*index).contains(char::is_numeric)) {
                sample.add(row);
                rows += 1;
            }
            if rows < SAMPLE_ROWS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        // What is wrong with a row is reported when it is read.
        self.for_each_row(&mut add).ok();
        sample
    }

    pub fn is_text(&self) -> bool {
        self.parts.iter().all(|part| part.source.sheet_name().is_none())
    }

    /// Visits each row below the header that is not blank.
    pub fn for_each_row(&self, visit: Visitor<'_>) -> Result<(), Problem> {
        let mut flow = ControlFlow::Continue(());
        for part in &self.parts {
            part.source.for_each_row(&mut |row| {
                if row.line > part.header_line && !row.is_blank() {
                    let unwrapped = part.source.unwrapped(row).filter(|inner| inner.width() >= self.columns.width());
                    flow = visit(unwrapped.as_ref().unwrap_or(row));
                }
                flow
            })?;
            if flow.is_break() {
                break;
            }
        }
        Ok(())
    }
}
