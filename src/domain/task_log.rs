use chrono::{NaiveDate, NaiveTime};
use serde_json::json;

use super::{
    calendar::{SECONDS_PER_DAY, seconds_after_midnight},
    change::{Audience, Recorded, State, state},
    clock::Instant,
    id::{Id, Kind, NodeId},
    page::{Cursor, Keyed, List, SortKey},
    price::Price,
    refusal::Refusal,
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TaskLog {
    pub id: Id,
    pub version: i32,
    pub task_id: Id,
    pub user_id: Id,
    pub date: NaiveDate,
    pub start_time: Option<NaiveTime>,
    pub seconds: i32,
    pub description: String,
    pub billable: bool,
    pub tags: Vec<String>,
    pub price: Price,
    /// The draft or the invoice that it is on.
    pub invoice_id: Option<Id>,
    pub billed_elsewhere: bool,
    pub created_at: Instant,
    pub updated_at: Instant,
    /// The fingerprint of the row that it was imported from.
    pub import_key: Option<i64>,
}

impl TaskLog {
    pub fn billed_seconds(&self) -> i32 {
        if self.billable { self.seconds + self.price.rounded_by } else { 0 }
    }

    pub fn is_invoiced(&self) -> bool {
        self.invoice_id.is_some() || self.billed_elsewhere
    }

    pub fn text_bytes(&self) -> usize {
        self.description.len() + self.tags.iter().map(String::len).sum::<usize>()
    }
}

/// What a page of logs can be read without. Its logs then hold the defaults there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogPart {
    Version,
    User,
    StartTime,
    Description,
    Billable,
    Tags,
    Price,
    Invoice,
    Times,
}

impl LogPart {
    pub const ALL: &[Self] = &[
        Self::Version,
        Self::User,
        Self::StartTime,
        Self::Description,
        Self::Billable,
        Self::Tags,
        Self::Price,
        Self::Invoice,
        Self::Times,
    ];
}

/// How the logs of one day follow each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LogOrder {
    #[default]
    Creation,
    StartTime,
}

impl LogOrder {
    /// Where logs without a start come in their day.
    pub const NO_START: i64 = SECONDS_PER_DAY as i64;

    pub fn list(self) -> List {
        match self {
            Self::Creation => List::Of(Kind::TaskLog),
            Self::StartTime => List::LogsByStart,
        }
    }

    pub fn cursor(self, log: &TaskLog) -> Cursor {
        match self {
            Self::Creation => log.cursor(),
            Self::StartTime => {
                let second = log.start_time.map_or(Self::NO_START, seconds_after_midnight);
                Cursor { key: Some(SortKey::Start(log.date, second)), id: log.id.0 }
            }
        }
    }
}

impl Keyed for TaskLog {
    fn cursor(&self) -> Cursor {
        Cursor::by_date(self.date, self.id)
    }
}

impl Recorded for TaskLog {
    fn node(&self) -> NodeId {
        Kind::TaskLog.node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Owner(self.user_id)
    }

    fn item_id(&self) -> Option<Id> {
        Some(self.task_id)
    }

    fn state(&self) -> State {
        let mut fields = state([
            ("taskId", json!(Kind::Task.node(self.task_id))),
            ("userId", json!(Kind::User.node(self.user_id))),
            ("date", json!(self.date)),
            ("startTime", json!(self.start_time)),
            ("seconds", json!(self.seconds)),
            ("description", json!(self.description)),
            ("billable", json!(self.billable)),
            ("tags", json!(self.tags)),
            ("amount", json!(self.price.amount)),
        ]);
        fields.extend(self.price.cost.map(|cost| ("cost".into(), json!(cost))));
        fields.extend(self.billed_elsewhere.then(|| ("billedElsewhere".into(), true.into())));
        fields
    }
}

/// The fields to set; `None` keeps a value, or leaves a new log's default.
#[derive(Clone, Debug, Default)]
pub struct LogEdit {
    pub task_id: Option<Id>,
    pub user_id: Option<Id>,
    pub date: Option<NaiveDate>,
    pub start_time: Option<Option<NaiveTime>>,
    pub minutes: Option<i32>,
    pub seconds: Option<i32>,
    pub description: Option<String>,
    pub billable: Option<bool>,
    pub tags: Option<Vec<String>>,
    pub billed_elsewhere: Option<bool>,
}

impl LogEdit {
    /// The duration in seconds, if one is given.
    pub fn duration(&self) -> Option<Result<i32, Refusal>> {
        let (field, seconds) = match (self.minutes, self.seconds) {
            (None, None) => return None,
            (Some(_), Some(_)) => {
                return Some(Err(Refusal::invalid("minutes", "Give `minutes` or `seconds`, not both.")));
            }
            (Some(minutes), None) => ("minutes", minutes.saturating_mul(60)),
            (None, Some(seconds)) => ("seconds", seconds),
        };
        Some(match seconds {
            0..=SECONDS_PER_DAY => Ok(seconds),
            _ => Err(Refusal::invalid(field, "A duration is 0 to 24 hours. Log longer work as several days.")),
        })
    }
}

/// A log beside the names of what it refers to.
#[derive(Clone, Debug)]
pub struct NamedLog {
    pub log: TaskLog,
    pub username: String,
    pub email: Option<String>,
    pub company: String,
    pub project: String,
    pub task: String,
    /// Its number, or a draft's id. Only exports fill it in.
    pub invoice: Option<String>,
}

impl Keyed for NamedLog {
    fn cursor(&self) -> Cursor {
        self.log.cursor()
    }
}
