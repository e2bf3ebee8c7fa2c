use chrono::{NaiveDate, Weekday};
use serde_json::json;

use super::{
    change::{Audience, Recorded, State, state},
    id::{Id, Kind, NodeId},
    invoicing::Invoicing,
    refusal::{Refusal, RefusalCode},
};

const WEEKDAYS: [&str; 7] = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub locked_through: Option<NaiveDate>,
    pub week_start: Weekday,
}

impl Settings {
    /// The first number of the id counter is kept for the one settings record.
    pub const ID: Id = Id(1);

    pub fn is_locked(&self, date: NaiveDate) -> bool {
        self.locked_through.is_some_and(|last| date <= last)
    }

    pub(super) fn require_unlocked(&self, date: NaiveDate) -> Result<(), Refusal> {
        match self.locked_through {
            Some(last) if self.is_locked(date) => {
                let message = format!("{date} is locked, like every day through {last}. An admin can move the lock.");
                Err(Refusal::new(RefusalCode::PeriodLocked, message))
            }
            _ => Ok(()),
        }
    }

    pub fn week_start_name(&self) -> &'static str {
        WEEKDAYS[self.week_start as usize]
    }
}

/// The whole of the one record.
impl Recorded for (Settings, Invoicing) {
    fn node(&self) -> NodeId {
        Kind::Settings.node(Settings::ID)
    }

    fn audience(&self) -> Audience {
        Audience::Admins
    }

    fn state(&self) -> State {
        let (settings, invoicing) = self;
        let mut fields = state([
            ("lockedThrough", json!(settings.locked_through)),
            ("weekStart", json!(settings.week_start_name())),
        ]);
        fields.extend(invoicing.state());
        fields
    }
}
