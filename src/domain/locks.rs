//! Whether a log may change. Every write of a log asks here.

use std::collections::HashMap;

use chrono::NaiveDate;

use super::{
    id::Id,
    refusal::{Refusal, RefusalCode},
    settings::Settings,
    task_log::TaskLog,
    timesheet::Timesheet,
};

/// The period lock, and the submitted and approved timesheets that bear on a write.
pub struct Locks {
    settings: Settings,
    /// By user, in the order of their days, which never overlap.
    timesheets: HashMap<Id, Vec<Timesheet>>,
    /// What a refusal calls the invoices that the logs are on.
    pub invoice_labels: HashMap<Id, String>,
}

impl Locks {
    pub fn new(settings: Settings, mut locking: Vec<Timesheet>) -> Self {
        locking.sort_unstable_by_key(|timesheet| timesheet.from);
        let mut timesheets = HashMap::<_, Vec<_>>::new();
        locking.into_iter().for_each(|timesheet| timesheets.entry(timesheet.user_id).or_default().push(timesheet));
        Self { settings, timesheets, invoice_labels: HashMap::new() }
    }

    pub fn require_changeable(&self, log: &TaskLog) -> Result<(), Refusal> {
        self.require_on_no_invoice(log)?;
        self.require_open(log.user_id, log.date)
    }

    pub fn require_on_no_invoice(&self, log: &TaskLog) -> Result<(), Refusal> {
        let Some(id) = log.invoice_id else { return Ok(()) };
        let invoice = self.invoice_labels.get(&id).map_or("an invoice", String::as_str);
        let message =
            format!("This log is on {invoice}. An admin frees it by deleting a draft, or crediting an invoice.");
        Err(Refusal::new(RefusalCode::PeriodLocked, message))
    }

    pub fn require_open(&self, user_id: Id, date: NaiveDate) -> Result<(), Refusal> {
        self.settings.require_unlocked(date)?;
        self.require_not_handed_in(user_id, date)
    }

    pub fn require_not_handed_in(&self, user_id: Id, date: NaiveDate) -> Result<(), Refusal> {
        let own = self.timesheets.get(&user_id).map_or(&[][..], Vec::as_slice);
        let next = own.get(own.partition_point(|timesheet| timesheet.to < date));
        let Some(timesheet) = next.filter(|timesheet| timesheet.from <= date) else { return Ok(()) };
        let message = format!(
            "{date} is in the {}, which is {}. It must be reopened first.",
            timesheet.label(),
            timesheet.status.word()
        );
        Err(Refusal::new(RefusalCode::PeriodLocked, message))
    }
}
