use chrono::NaiveDate;
use serde_json::json;

use super::{
    calendar::{DateRange, format_instant},
    change::{Audience, Recorded, State, state},
    clock::Instant,
    id::{Id, Kind, NodeId},
    page::{Cursor, Keyed},
};

pub const MAX_DAYS: i16 = 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Submitted,
    Approved,
    Rejected,
    Reopened,
}

impl Status {
    pub const ALL: [Self; 4] = [Self::Submitted, Self::Approved, Self::Rejected, Self::Reopened];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Submitted => "SUBMITTED",
            Self::Approved => "APPROVED",
            Self::Rejected => "REJECTED",
            Self::Reopened => "REOPENED",
        }
    }

    pub fn word(self) -> String {
        self.as_str().to_lowercase()
    }
}

/// One user's days, handed in.
#[derive(Clone, Debug)]
pub struct Timesheet {
    pub id: Id,
    pub version: i32,
    pub user_id: Id,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub status: Status,
    pub note: String,
    pub submitted_at: Instant,
    pub decided_at: Option<Instant>,
    pub decided_by: Option<Id>,
}

impl Timesheet {
    /// As a message names it, after "the".
    pub fn label(&self) -> String {
        format!("timesheet from {} to {} ({})", self.from, self.to, self.node())
    }
}

impl Keyed for Timesheet {
    fn cursor(&self) -> Cursor {
        Cursor::by_date(self.from, self.id)
    }
}

impl Recorded for Timesheet {
    fn node(&self) -> NodeId {
        Kind::Timesheet.node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Owner(self.user_id)
    }

    fn state(&self) -> State {
        state([
            ("userId", json!(Kind::User.node(self.user_id))),
            ("from", json!(self.from)),
            ("to", json!(self.to)),
            ("status", json!(self.status.as_str())),
            ("note", json!(self.note)),
            ("submittedAt", json!(format_instant(self.submitted_at))),
            ("decidedAt", json!(self.decided_at.map(format_instant))),
            ("decidedById", json!(self.decided_by.map(|id| Kind::User.node(id)))),
        ])
    }
}

#[derive(Clone, Copy, Default)]
pub struct TimesheetFilter {
    pub user_id: Option<Id>,
    pub status: Option<Status>,
    /// Those with a day in it.
    pub dates: DateRange,
}
