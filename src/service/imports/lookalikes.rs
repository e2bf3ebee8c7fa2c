//! Finds new rows that are imported logs but for one thing, as when a file is imported again with other options.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::known_logs::{Index, Row};
use crate::{
    domain::text::{counted, unique_key},
    spreadsheet::read::Problems,
};

const DIFFERENCES: [&str; 4] = ["description", "user", "duration", "company, project, task or description"];
const MAX_LISTED: u64 = 20;

#[derive(Default)]
pub struct Lookalikes {
    logs: Index,
    /// Each line that resembles some log, with its keys.
    rows: Vec<(u64, [i64; DIFFERENCES.len()])>,
}

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// For each of the differences, a key that leaves it out.
fn keys(row: &Row<'_>) -> [i64; DIFFERENCES.len()] {
    let words = |text| unique_key(text).split_whitespace().fold(0, |hash, word| hash_of((hash, word)));
    let [place, text] = [hash_of(row.names.map(words)), words(row.description)];
    let (user, seconds) = (row.user_id.0.cast_unsigned(), row.seconds.unsigned_abs().into());
    let others = [[0, user, seconds, place], [1, seconds, place, text], [2, user, place, text], [3, user, seconds, 0]];
    others.map(|others| hash_of((others, row.date, row.start)).cast_signed())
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
            let Some(found) = keys.into_iter().position(|key| self.logs.claim(key, claimed).is_some()) else {
                continue;
            };
            count += 1;
            if count <= MAX_LISTED {
                let message = format!(
                    "The row looks like a log that was imported before, but for its {}, and is added beside it. \
                     If they are the same work, take one of the two imports back.",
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
