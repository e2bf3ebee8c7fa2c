//! Reads a file of logged time, whichever program or person laid it out.

mod columns;
mod conventions;
mod doubts;
mod entries;
mod headers;
mod judgement;
mod not_work;
mod person;
mod problems;
mod row_text;
mod row_times;
mod sample;
mod source;
mod table;
mod vocabulary;

use sha2::{Digest, Sha256};
use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    ops::ControlFlow,
    path::{Path, PathBuf},
    time::SystemTime,
};

pub use self::{
    entries::Entry,
    headers::{Meaning, NamedColumn},
    person::Person,
    problems::Problems,
    source::{Charset, MAX_FILE_BYTES, TOO_LARGE},
};
use self::{entries::EntryReader, row_times::Conventions, table::Table};
use super::cells::{DateOrder, DurationUnit};
use crate::domain::calendar::DateRange;

/// What a file does not say for itself.
#[derive(Default)]
pub struct ReadOptions {
    pub date_order: Option<DateOrder>,
    pub duration_unit: Option<DurationUnit>,
    pub charset: Option<Charset>,
    pub columns: Vec<NamedColumn>,
    /// The file needs no user column.
    pub user_is_given: bool,
}

/// A file whose layout is known. It is read again for each use, so that memory does not grow with it.
pub struct Spreadsheet {
    path: PathBuf,
    /// Of its bytes. It is stored, so it must stay the same in later releases.
    pub hash: i64,
    stamp: Option<(u64, SystemTime)>,
    table: Table,
    conventions: Conventions,
    pub entries: u64,
    /// From the first entry's day to the last's.
    pub dates: Option<DateRange>,
}

/// A file's length, and when it was last written.
fn stamp_of(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

fn hash_of(path: &Path) -> io::Result<i64> {
    let (mut file, mut hash) = (BufReader::with_capacity(1 << 16, File::open(path)?), Sha256::new());
    while let bytes @ [_, ..] = file.fill_buf()? {
        hash.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
    Ok(i64::from_le_bytes(hash.finalize().first_chunk().copied().unwrap_or_default()))
}

impl Spreadsheet {
    /// Works out the layout, then reads every row to find what is wrong with any.
    pub fn check(path: PathBuf, options: &ReadOptions) -> (Option<Self>, Problems) {
        let mut problems = Problems::default();
        let stamp = stamp_of(&path);
        let opened = Table::find(path.clone(), options, &mut problems)
            .and_then(|table| Ok((conventions::settle(&table, options, &mut problems)?, table)));
        let (conventions, table) = match opened {
            Ok(opened) => opened,
            Err(problem) => {
                problems.errors.push(problem);
                return (None, problems);
            }
        };
        let spreadsheet =
            Self { hash: hash_of(&path).unwrap_or_default(), path, stamp, table, conventions, entries: 0, dates: None };
        let (mut entries, mut span) = (0, None);
        spreadsheet.read_into(&mut problems, &mut |entry| {
            entries += 1;
            let (first, last) = span.unwrap_or((entry.date, entry.date));
            span = Some((entry.date.min(first), entry.date.max(last)));
            ControlFlow::Continue(())
        });
        if entries == 0 && problems.errors.is_empty() {
            problems.warn(None, None, "The file has a header, but no rows.");
        }
        let dates = span.map(|(first, last)| DateRange::between(first, last));
        (Some(Self { entries, dates, ..spreadsheet }), problems)
    }

    /// Reads it again, and returns whether it is still the file that was checked.
    pub fn read(&self, emit: &mut dyn FnMut(Entry) -> ControlFlow<()>) -> bool {
        let mut problems = Problems::default();
        self.read_into(&mut problems, emit);
        problems.errors.is_empty() && stamp_of(&self.path) == self.stamp
    }

    fn read_into(&self, problems: &mut Problems, emit: &mut dyn FnMut(Entry) -> ControlFlow<()>) {
        let reader = EntryReader { columns: &self.table.columns, conventions: &self.conventions };
        let outcome = self.table.for_each_row(&mut |row| reader.read(row, problems, emit));
        problems.errors.extend(outcome.err());
    }

    pub fn used_columns(&self) -> Vec<(String, Meaning)> {
        self.table.columns.used()
    }

    pub fn ignored_columns(&self) -> Vec<String> {
        self.table.columns.ignored()
    }

    pub fn column_name(&self, meaning: Meaning) -> Option<String> {
        self.table.columns.name_of(meaning)
    }
}
