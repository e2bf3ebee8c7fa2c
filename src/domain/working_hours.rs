//! How much work is expected: schedules, less absences.

use chrono::{Datelike, NaiveDate};
use serde_json::json;

use super::{
    change::{Audience, Recorded, State, state},
    id::{Id, Kind, NodeId},
    page::{Cursor, Keyed},
    refusal::Refusal,
};

#[derive(Clone, Debug)]
pub struct Schedule {
    pub id: Id,
    pub user_id: Id,
    pub effective_from: NaiveDate,
    /// Monday first.
    pub minutes: [u16; 7],
}

pub fn week_of_minutes(given: &[i32]) -> Result<[u16; 7], Refusal> {
    let days: Option<Vec<_>> =
        given.iter().map(|minutes| u16::try_from(*minutes).ok().filter(|minutes| *minutes <= 1440)).collect();
    let week = days.and_then(|days| days.try_into().ok());
    week.ok_or_else(|| Refusal::invalid("minutes", "Give seven numbers, for Monday to Sunday, each from 0 to 1,440."))
}

impl Recorded for Schedule {
    fn node(&self) -> NodeId {
        Kind::Schedule.node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Owner(self.user_id)
    }

    fn state(&self) -> State {
        state([
            ("userId", json!(Kind::User.node(self.user_id))),
            ("effectiveFrom", json!(self.effective_from)),
            ("minutes", json!(self.minutes)),
        ])
    }
}

#[derive(Clone, Debug)]
pub struct Absence {
    pub id: Id,
    /// `None` for a holiday of everyone.
    pub user_id: Option<Id>,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub half_day: bool,
    pub reason: String,
}

impl Keyed for Absence {
    fn cursor(&self) -> Cursor {
        Cursor::by_date(self.from, self.id)
    }
}

impl Recorded for Absence {
    fn node(&self) -> NodeId {
        Kind::Absence.node(self.id)
    }

    fn audience(&self) -> Audience {
        self.user_id.map_or(Audience::Everyone, Audience::Owner)
    }

    fn state(&self) -> State {
        state([
            ("userId", json!(self.user_id.map(|id| Kind::User.node(id)))),
            ("from", json!(self.from)),
            ("to", json!(self.to)),
            ("halfDay", json!(self.half_day)),
            ("reason", json!(self.reason)),
        ])
    }
}

/// The days of a range, each with how many of its two halves are off.
#[derive(Clone)]
pub struct DaysOff {
    first: NaiveDate,
    halves: Vec<u8>,
}

impl DaysOff {
    pub fn none(from: NaiveDate, to: NaiveDate) -> Self {
        Self { first: from, halves: from.iter_days().take_while(|day| *day <= to).map(|_| 0).collect() }
    }

    /// Where absences overlap, the larger counts.
    pub fn with(mut self, absences: &[Absence]) -> Self {
        let place = |day: NaiveDate, offset| usize::try_from((day - self.first).num_days() + offset).unwrap_or(0);
        for absence in absences {
            let off = if absence.half_day { 1 } else { 2 };
            let days = self.halves.iter_mut().take(place(absence.to, 1)).skip(place(absence.from, 0));
            days.for_each(|halves| *halves = off.max(*halves));
        }
        self
    }

    /// `schedules` are one user's, the earliest first. Before the first, nothing is expected.
    pub fn expected_seconds(&self, schedules: &[Schedule]) -> i64 {
        let expected = |(day, halves_off): (NaiveDate, &u8)| {
            let in_force = schedules[..schedules.partition_point(|schedule| schedule.effective_from <= day)].last()?;
            Some(i64::from(in_force.minutes[day.weekday() as usize]) * 30 * i64::from(2 - halves_off))
        };
        self.first.iter_days().zip(&self.halves).filter_map(expected).sum()
    }
}
