use chrono::{NaiveDateTime, SubsecRound, TimeDelta};
use serde_json::json;

use super::{
    calendar::{SECONDS_PER_DAY, format_instant},
    change::{Audience, Recorded, State, state},
    clock::Instant,
    id::{Id, Kind, NodeId},
    page::{Cursor, Keyed},
    refusal::Refusal,
    zone::Zone,
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timer {
    pub id: Id,
    pub user_id: Id,
    pub task_id: Id,
    pub description: String,
    pub tags: Vec<String>,
    /// `None` follows its project.
    pub billable: Option<bool>,
    pub started_at: Instant,
}

/// The fields to set; `None` keeps a value, or leaves a new timer's default.
#[derive(Default)]
pub struct TimerEdit {
    pub task_id: Option<Id>,
    pub description: Option<String>,
    pub tags: Option<Vec<String>>,
    pub billable: Option<bool>,
    pub started_at: Option<Instant>,
}

/// The part of a timer's run that fell on one local day.
pub struct Stint {
    pub start: NaiveDateTime,
    pub seconds: i32,
}

impl Timer {
    /// The real time elapsed until `stopped_at`, split at the midnights of `zone`.
    pub fn stints(&self, stopped_at: Instant, zone: &Zone) -> Result<Vec<Stint>, Refusal> {
        let started = format_instant(self.started_at);
        if stopped_at < self.started_at {
            return Err(Refusal::invalid(
                "stoppedAt",
                format!("The timer cannot stop before it started, at {started}."),
            ));
        }
        let elapsed = i32::try_from((stopped_at - self.started_at).num_seconds()).unwrap_or(i32::MAX);
        if elapsed > SECONDS_PER_DAY {
            let message = format!(
                "The timer started at {started} and ran for over 24 hours. \
                 Stop it with `stoppedAt` set to when the work ended, or discard it."
            );
            return Err(Refusal::invalid("stoppedAt", message));
        }

        let first_second = self.started_at.trunc_subsecs(0);
        let local = |offset: i32| zone.wall_clock(first_second + TimeDelta::seconds(offset.into()));
        let mut stints = Vec::new();
        let mut begin = 0;
        loop {
            let start = local(begin);
            // Searched for, since daylight saving can skip midnight or repeat it.
            let (mut same_day, mut end) = (begin, elapsed);
            while end - same_day > 1 {
                let middle = same_day.midpoint(end);
                if local(middle).date() > start.date() { end = middle } else { same_day = middle }
            }
            stints.push(Stint { start, seconds: end - begin });
            if end == elapsed {
                return Ok(stints);
            }
            begin = end;
        }
    }
}

impl Keyed for Timer {
    fn cursor(&self) -> Cursor {
        Cursor::by_position(self.id.0)
    }
}

impl Recorded for Timer {
    fn node(&self) -> NodeId {
        Kind::Timer.node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Owner(self.user_id)
    }

    fn item_id(&self) -> Option<Id> {
        Some(self.task_id)
    }

    fn state(&self) -> State {
        state([
            ("userId", json!(Kind::User.node(self.user_id))),
            ("taskId", json!(Kind::Task.node(self.task_id))),
            ("description", json!(self.description)),
            ("tags", json!(self.tags)),
            ("billable", json!(self.billable)),
            ("startedAt", json!(format_instant(self.started_at))),
        ])
    }
}
