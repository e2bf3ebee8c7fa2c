use std::{cmp::Reverse, collections::HashMap};

use chrono::NaiveDate;
use serde_json::json;

use super::{
    catalogue::{Level, Placement},
    change::{Audience, Recorded, State, state},
    id::{Id, Kind, NodeId},
    money::Money,
    page::{Cursor, Keyed},
    task_log::TaskLog,
};

#[derive(Clone, Debug)]
pub struct Rate {
    pub id: Id,
    pub hourly: Money,
    pub effective_from: NaiveDate,
    /// `None` for a general rate.
    pub item: Option<(Level, Id)>,
    /// `None` for all users.
    pub user_id: Option<Id>,
}

impl Rate {
    pub fn item_id(&self, level: Level) -> Option<Id> {
        self.item.filter(|item| item.0 == level).map(|item| item.1)
    }
}

impl Keyed for Rate {
    fn cursor(&self) -> Cursor {
        Cursor::by_date(self.effective_from, self.id)
    }
}

impl Recorded for Rate {
    fn node(&self) -> NodeId {
        Kind::Rate.node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Admins
    }

    fn state(&self) -> State {
        let mut fields = state([
            ("hourly", self.hourly.to_json()),
            ("effectiveFrom", json!(self.effective_from)),
            ("userId", json!(self.user_id.map(|id| Kind::User.node(id)))),
        ]);
        fields.extend(self.item.map(|(level, id)| (level.id_field().to_owned(), json!(level.kind().node(id)))));
        fields
    }
}

/// Prices logs. Rates are filed by item and user, the latest first.
#[derive(Default)]
pub struct RateBook(HashMap<(Option<Id>, Option<Id>), Vec<Rate>>);

impl RateBook {
    pub fn new(mut rates: Vec<Rate>) -> Self {
        rates.sort_by_key(|rate| Reverse(rate.effective_from));
        let mut book = Self::default();
        for rate in rates {
            book.0.entry((rate.item.map(|item| item.1), rate.user_id)).or_default().push(rate);
        }
        book
    }

    pub fn count(&self) -> usize {
        self.0.values().map(Vec::len).sum()
    }

    /// The part of the book that can price logs in this place.
    pub fn applying_to(&self, place: &Placement) -> Self {
        let shelves = self.0.iter().filter(|((item, _), _)| levels_of(place).contains(item));
        Self(shelves.map(|(shelf, rates)| (*shelf, rates.clone())).collect())
    }

    /// The most specific rate in force wins: by level, then one user before all, then the latest.
    pub fn price(&self, log: &TaskLog, place: &Placement) -> Option<Money> {
        if !log.billable {
            return None;
        }
        levels_of(place)
            .into_iter()
            .flat_map(|item| [(item, Some(log.user_id)), (item, None)])
            .filter_map(|shelf| self.0.get(&shelf))
            .flatten()
            .find(|rate| rate.effective_from <= log.date)
            .map(|rate| rate.hourly.for_seconds(log.seconds))
    }
}

/// The most specific first; `None` stands for the general rates.
fn levels_of(place: &Placement) -> [Option<Id>; 4] {
    [Some(place.task.id), Some(place.project.id), Some(place.company.id), None]
}
