//! Tells which rows of a file are in the database already.
//!
//! A log answers to what it says now and to the row that it was imported from, so neither an export of it nor the
//! original file doubles it after an edit or a rename. Each log answers once, so identical rows stay separate logs.

use chrono::{NaiveDate, NaiveTime};
use sha2::{Digest, Sha256};

use super::{lookalikes::Lookalikes, places::names_in};
use crate::{
    domain::{
        calendar::{DateRange, seconds_after_midnight},
        id::Id,
        log_filter::LogFilter,
        page::PageRequest,
        sight::Scope,
        task_log::{LogOrder, NamedLog},
        text::{counted, unique_key},
    },
    service::Result,
    spreadsheet::read::{Entry, Problems},
    store::{Connection, history::past_logs, logs::log_pages},
};

const LOGS_PER_PAGE: usize = 4096;

/// What tells a row or a log from another.
pub struct Row<'a> {
    pub user_id: Id,
    pub names: [&'a str; 3],
    pub date: NaiveDate,
    pub start: Option<NaiveTime>,
    pub seconds: i32,
    pub description: &'a str,
}

impl<'a> Row<'a> {
    pub fn of(entry: &'a Entry, user_id: Id) -> Self {
        let Entry { date, start, seconds, ref description, .. } = *entry;
        Self { user_id, names: names_in(entry), date, start, seconds, description }
    }

    fn of_log(NamedLog { log, company, project, task, .. }: &'a NamedLog) -> Self {
        let names = [company, project, task].map(String::as_str);
        Self {
            user_id: log.user_id,
            names,
            date: log.date,
            start: log.start_time,
            seconds: log.seconds,
            description: &log.description,
        }
    }

    /// Stored as `import_key`, so what goes into it must stay the same in later releases.
    pub fn fingerprint(&self) -> i64 {
        let mut hash = Sha256::new();
        for number in [
            self.user_id.0,
            self.date.to_epoch_days().into(),
            self.start.map_or(-1, seconds_after_midnight),
            self.seconds.into(),
        ] {
            hash.update(number.to_le_bytes());
        }
        // By words, since saving a file again can change its line ends and spacing.
        for text in self.names.into_iter().chain([self.description]) {
            for word in unique_key(text).split_whitespace() {
                hash.update(word);
                hash.update(" ");
            }
            hash.update("\0");
        }
        i64::from_le_bytes(hash.finalize().first_chunk().copied().unwrap_or_default())
    }
}

/// Logs by their keys, each of which can be claimed once.
#[derive(Default)]
pub struct Index {
    /// Sorted: a key, in halves to save a quarter of the memory, and the number of a log that answers to it.
    entries: Vec<([u32; 2], u32)>,
}

fn halves(key: i64) -> [u32; 2] {
    [(key >> 32) as u32, key as u32]
}

impl Index {
    pub fn add(&mut self, key: i64, log: u32) {
        self.entries.push((halves(key), log));
    }

    pub fn sort(&mut self) {
        self.entries.sort_unstable();
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn has(&self, key: i64) -> bool {
        self.entries.binary_search_by_key(&halves(key), |entry| entry.0).is_ok()
    }

    /// Claims a log that answers to the key, if one is left, and returns its number.
    pub fn claim(&mut self, key: i64, claimed: &mut [bool]) -> Option<usize> {
        // Entries that are used up get the number 0, which keeps them sorted and lets the search pass them.
        let first = self.entries.partition_point(|entry| *entry < (halves(key), 1));
        let logs = self.entries[first..].iter_mut().take_while(|entry| entry.0 == halves(key));
        logs.map(|(_, log)| std::mem::take(log) as usize).find(|log| !std::mem::replace(&mut claimed[*log], true))
    }
}

pub struct KnownLogs {
    fingerprints: Index,
    lookalikes: Lookalikes,
    /// By the logs' numbers, which start at 1.
    claimed: Vec<bool>,
    is_yet_to_bill: Vec<bool>,
    /// The first row that is invoiced while its log is yet to be billed, and how many such there are.
    billed_since: Option<(u64, u64)>,
}

impl KnownLogs {
    pub async fn load(db: &mut Connection, dates: Option<DateRange>) -> Result<Self> {
        let mut known = Self {
            fingerprints: Index::default(),
            lookalikes: Lookalikes::default(),
            claimed: vec![true],
            is_yet_to_bill: vec![false],
            billed_since: None,
        };
        let Some(dates) = dates else { return Ok(known) };
        let mut next = Some(PageRequest::forward(LOGS_PER_PAGE, None));
        while let Some(request) = next {
            let page =
                log_pages::named_page(db, Scope::Everyone, &LogFilter::on(dates), LogOrder::Creation, &request).await?;
            next = page.following();
            for named in &page.rows {
                let (row, imported_as) = (Row::of_log(named), named.log.import_key);
                let present = row.fingerprint();
                let number = known.add_log([present].into_iter().chain(imported_as.filter(|key| *key != present)));
                known.is_yet_to_bill.push(named.log.billable && !named.log.is_invoiced());
                if imported_as.is_some() {
                    known.lookalikes.add_log(&row, number);
                }
            }
        }
        for key in past_logs::import_keys_moved_out(db, dates).await? {
            known.add_log([key]);
        }
        known.fingerprints.sort();
        known.lookalikes.sort();
        Ok(known)
    }

    fn add_log(&mut self, fingerprints: impl IntoIterator<Item = i64>) -> u32 {
        let number = self.claimed.len() as u32;
        self.claimed.push(false);
        fingerprints.into_iter().for_each(|fingerprint| self.fingerprints.add(fingerprint, number));
        number
    }

    /// Whether a log that no earlier row has claimed answers to this row.
    pub fn claim(&mut self, row: &Row<'_>, line: u64, is_invoiced: bool) -> bool {
        let log =
            (!self.fingerprints.is_empty()).then(|| self.fingerprints.claim(row.fingerprint(), &mut self.claimed));
        let Some(log) = log.flatten() else {
            self.lookalikes.add_row(row, line);
            return false;
        };
        if is_invoiced && self.is_yet_to_bill.get(log) == Some(&true) {
            self.billed_since.get_or_insert((line, 0)).1 += 1;
        }
        true
    }

    /// For when every row has had its chance to claim a log.
    pub fn warn(mut self, problems: &mut Problems) {
        if let Some((line, rows)) = self.billed_since {
            let message = format!(
                "The file says \"invoiced\" for {} that Tasktime has already, as yet to be billed. An import changes no log, so set \
                 `billedElsewhere` with `taskLogsUpdate`, or that time is billed twice.",
                counted(rows, "log")
            );
            problems.warn(Some(line), None, message);
        }
        self.lookalikes.warn(&mut self.claimed, problems);
    }
}
