//! Finds new rows that are imported logs but for one thing, as when a file is imported again with other options.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::known_logs::{Index, Row};
use crate::{
    domain::text::{counted, unique_key},
    spreadsheet::read::Problems,
};

const DIFFERENCES: [&str; 4] = ["description", "user", "duration", "task"];
const MAX_LISTED: u64 = 20;

#[derive(Default)]
pub struct Lookalikes {
    logs: Index,
    /// Each line that resembles some log, with its keys.
    rows: Vec<(u64, [i64; 4])>,
}

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// For each of the differences, a key that leaves it out.
fn keys(row: &Row<'_>) -> [i64; 4] {
    let words = |text| unique_key(text).split_whitespace().fold(0, |hash, word| hash_of((hash, word)));
    let [company, project, task] = row.names.map(words);
    let parts = [
        hash_of((0, words(row.description))),
        hash_of((1, row.user_id)),
        hash_of((2, row.seconds)),
        hash_of((3, task)),
    ];
    let whole = parts.into_iter().fold(hash_of((company, project, row.date, row.start)), |whole, part| whole ^ part);
    parts.map(|part| (whole ^ part).cast_signed())
}

impl Lookalikes {
    pub fn add_log(&mut self, log: &Row<'_>, number: u32) {
        keys(log).into_iter().for_each(|key| self.logs.add(key, number));
    }

    pub fn sort(&mut self) {
        self.logs.sort();
    }

    pub fn add_row(&mut self, row: &Row<'_>, line: u64) {
        let keys = (!self.logs.is_empty()).then(|| keys(row));
        self.rows.extend(keys.filter(|keys| keys.iter().any(|key| self.logs.has(*key))).map(|keys| (line, keys)));
    }

    /// A log that is claimed stands in the file as it is, so a row like it is other work.
    pub fn warn(mut self, claimed: &mut [bool], problems: &mut Problems) {
        let mut count = 0;
        for (line, keys) in self.rows {
            let Some(found) = keys.into_iter().position(|key| self.logs.claim(key, claimed)) else { continue };
            count += 1;
            if count <= MAX_LISTED {
                let message = format!(
                    "The row looks like a log that was imported before, but for its {}, and is added beside it. \
                     If they are the same work, undo one of the two imports.",
                    DIFFERENCES[found]
                );
                problems.warn(Some(line), None, message);
            }
        }
        if count > MAX_LISTED {
            problems.warn(None, None, format!("The same holds for {}.", counted(count - MAX_LISTED, "more row")));
        }
    }
}
