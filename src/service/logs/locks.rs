use chrono::NaiveDate;

use crate::{
    domain::{calendar::DateRange, id::Id, locks::Locks, settings::Settings},
    service::{Result, billing::pricing::distinct, work::write::Write},
    store::{Connection, teams::timesheets},
};

/// What locks any of these users on any of these days.
pub async fn load(
    db: &mut Connection,
    settings: Settings,
    (user_ids, dates): (Vec<Id>, Vec<NaiveDate>),
) -> Result<Locks> {
    let locking = match DateRange::around(dates) {
        Some(dates) => timesheets::locking(db, Some(&distinct(user_ids)), dates).await?,
        None => Vec::new(),
    };
    Ok(Locks::new(settings, locking))
}

impl Write<'_> {
    /// Costs no statement where there has never been a timesheet.
    pub async fn locks(&mut self, days: (Vec<Id>, Vec<NaiveDate>)) -> Result<Locks> {
        let days = if self.head().has_teams { days } else { Default::default() };
        load(&mut self.db, self.settings, days).await
    }
}
