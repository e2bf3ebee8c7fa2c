//! Tells which rows of a file are in the database already.
//!
//! A log answers to what it says now and to the row that it was imported from, so neither an export of it nor the
//! original file doubles it after an edit or a rename. Each log answers once, so identical rows stay separate logs.

use chrono::{NaiveDate, NaiveTime};
use sha2::{Digest, Sha256};

use crate::{
    domain::{
        calendar::{DateRange, seconds_after_midnight},
        id::Id,
        page::PageRequest,
        task_log::{LogFilter, NamedLog, Scope},
        text::unique_key,
    },
    service::Result,
    store::{Connection, history::past_logs, logs::task_logs},
};

const LOGS_PER_PAGE: usize = 4096;

/// Stored as `import_key`, so what goes into it must stay the same in later releases.
pub fn fingerprint(
    user_id: Id,
    names: [&str; 3],
    date: NaiveDate,
    start: Option<NaiveTime>,
    seconds: i32,
    description: &str,
) -> i64 {
    let mut hash = Sha256::new();
    for number in [user_id.0, date.to_epoch_days().into(), start.map_or(-1, seconds_after_midnight), seconds.into()] {
        hash.update(number.to_le_bytes());
    }
    // By words, since saving a file again can change its line ends and spacing.
    for text in names.into_iter().chain([description]) {
        for word in unique_key(text).split_whitespace() {
            hash.update(word);
            hash.update(" ");
        }
        hash.update("\0");
    }
    i64::from_le_bytes(hash.finalize().first_chunk().copied().unwrap_or_default())
}

#[derive(Default)]
pub struct KnownLogs {
    /// Sorted: a fingerprint, and the index in `claimed` of a log that answers to it.
    fingerprints: Vec<(i64, u32)>,
    /// For the first entry of each fingerprint, how many of its entries are used up.
    used: Vec<u32>,
    claimed: Vec<bool>,
}

impl KnownLogs {
    pub async fn load(db: &mut Connection, dates: Option<DateRange>) -> Result<Self> {
        let mut known = Self::default();
        let Some(dates) = dates else { return Ok(known) };
        let mut next = Some(PageRequest::forward(LOGS_PER_PAGE, None));
        while let Some(request) = next {
            let page = task_logs::named_page(db, Scope::Everyone, &LogFilter::on(dates), &request).await?;
            next = page.following();
            for NamedLog { log, company, project, task, .. } in &page.rows {
                let names = [company, project, task].map(String::as_str);
                let present = fingerprint(log.user_id, names, log.date, log.start_time, log.seconds, &log.description);
                known.add_log([present].into_iter().chain(log.import_key.filter(|key| *key != present)));
            }
        }
        for key in past_logs::import_keys_moved_out(db, dates).await? {
            known.add_log([key]);
        }
        known.fingerprints.sort_unstable();
        known.used = vec![0; known.fingerprints.len()];
        Ok(known)
    }

    fn add_log(&mut self, fingerprints: impl IntoIterator<Item = i64>) {
        let index = self.claimed.len() as u32;
        self.claimed.push(false);
        self.fingerprints.extend(fingerprints.into_iter().map(|fingerprint| (fingerprint, index)));
    }

    /// Whether a log that no earlier row has claimed answers to this fingerprint.
    pub fn claim(&mut self, fingerprint: i64) -> bool {
        let first = self.fingerprints.partition_point(|entry| entry.0 < fingerprint);
        let Some(used) = self.used.get_mut(first) else { return false };
        while let Some((_, log)) = self.fingerprints.get(first + *used as usize).filter(|entry| entry.0 == fingerprint)
        {
            *used += 1;
            if !std::mem::replace(&mut self.claimed[*log as usize], true) {
                return true;
            }
        }
        false
    }
}
