//! Work that takes more than one transaction. It is stored as JSON, so names here must stay the same in later releases.

use std::fmt;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{
    calendar::DateRange,
    id::{Id, Kind},
    log_filter::LogFilter,
};

#[derive(Clone, Debug)]
pub struct Job {
    pub id: Id,
    /// Drawn anew in each turn. Whoever knows it holds the job, and one that stays the same shows a holder who is gone.
    pub lease: i64,
    pub actor_username: Option<String>,
    pub work: Work,
}

impl Job {
    /// Such jobs run one at a time, as each judges by the logs that the others leave.
    pub fn concerns_an_import(&self) -> bool {
        matches!(self.work, Work::Import(_) | Work::Undo(_))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Work {
    Reprice(Repricing),
    /// Only its own process has the file, so whoever takes it up undoes it.
    Import(Id),
    Undo(Undoing),
}

impl fmt::Display for Work {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reprice(_) => write!(out, "a repricing"),
            Self::Import(id) => write!(out, "{}, to undo it", Kind::Import.node(*id)),
            Self::Undo(undoing) => write!(out, "the undoing of {}", Kind::Import.node(undoing.import_id)),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Repricing {
    user_id: Option<Id>,
    company_id: Option<Id>,
    project_id: Option<Id>,
    task_id: Option<Id>,
    from: Option<NaiveDate>,
    to: Option<NaiveDate>,
    /// Only a cost can change for those.
    #[serde(default)]
    with_unbillable: bool,
    /// The position of the change that caused it.
    pub cause: i64,
    /// Logs are taken in the order of their ids.
    pub done_through: Id,
    pub repriced: u64,
}

impl Repricing {
    pub fn new(
        LogFilter { user_id, company_id, project_id, task_id, dates, billable, .. }: LogFilter,
        cause: i64,
    ) -> Self {
        let (DateRange { from, to }, with_unbillable) = (dates, billable != Some(true));
        Self {
            user_id,
            company_id,
            project_id,
            task_id,
            from,
            to,
            with_unbillable,
            cause,
            done_through: Id(0),
            repriced: 0,
        }
    }

    pub fn logs(&self) -> LogFilter {
        let Self { user_id, company_id, project_id, task_id, from, to, .. } = *self;
        LogFilter {
            user_id,
            company_id,
            project_id,
            task_id,
            billable: (!self.with_unbillable).then_some(true),
            ..LogFilter::on(DateRange { from, to })
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Undoing {
    pub import_id: Id,
    /// Logs are taken in the order of their ids.
    pub done_through: Id,
    pub deleted: u64,
    pub kept: u64,
}

impl Undoing {
    pub fn of(import_id: Id) -> Self {
        Self { import_id, ..Self::default() }
    }

    pub fn logs(&self) -> LogFilter {
        LogFilter { import_id: Some(self.import_id), ..LogFilter::default() }
    }
}
