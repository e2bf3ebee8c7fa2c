use std::{cmp::Reverse, collections::HashMap};

use chrono::NaiveDate;
use serde_json::json;

use super::{
    catalogue::{Level, Placement},
    change::{Audience, Recorded, State, state},
    id::{Id, Kind, NodeId},
    money::Money,
    page::{Cursor, Keyed},
    price::Price,
    task_log::TaskLog,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RateKind {
    Billing,
    Cost,
}

impl RateKind {
    pub const ALL: [Self; 2] = [Self::Billing, Self::Cost];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Billing => "BILLING",
            Self::Cost => "COST",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Rate {
    pub id: Id,
    pub kind: RateKind,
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
            ("kind", json!(self.kind.as_str())),
            ("hourly", json!(self.hourly)),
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

    /// Those for the log's place and user, of any day. The most specific comes first: by level, then one user before all, then the latest.
    fn candidates<'a>(
        &'a self,
        kind: RateKind,
        log: &TaskLog,
        place: &Placement,
    ) -> impl Iterator<Item = &'a Rate> + use<'a> {
        let user_id = log.user_id;
        let shelves = levels_of(place).into_iter().flat_map(move |item| [(item, Some(user_id)), (item, None)]);
        shelves.filter_map(|shelf| self.0.get(&shelf)).flatten().filter(move |rate| rate.kind == kind)
    }

    fn in_force(&self, kind: RateKind, log: &TaskLog, place: &Placement) -> Option<Money> {
        self.candidates(kind, log, place).find(|rate| rate.effective_from <= log.date).map(|rate| rate.hourly)
    }

    pub fn price(&self, log: &TaskLog, place: &Placement) -> Price {
        let cost = self.in_force(RateKind::Cost, log, place).map(|hourly| hourly.for_seconds(log.seconds));
        if !log.billable {
            return Price { cost, ..Price::default() };
        }
        let billed = place.rounding().map_or(log.seconds, |rounding| rounding.apply(log.seconds));
        let hourly = self.in_force(RateKind::Billing, log, place);
        Price {
            rounded_by: billed - log.seconds,
            amount: hourly.map(|hourly| hourly.for_seconds(billed)),
            hourly,
            cost,
        }
    }

    /// A rate that gives the log's stored amount. Of several, the one that would win on the log's day.
    pub fn hourly_behind(&self, log: &TaskLog, place: &Placement) -> Option<Money> {
        let gives_it = |rate: &&Rate| Some(rate.hourly.for_seconds(log.billed_seconds())) == log.price.amount;
        let fitting = self.candidates(RateKind::Billing, log, place).filter(gives_it);
        fitting.min_by_key(|rate| rate.effective_from > log.date).map(|rate| rate.hourly)
    }
}

/// The most specific first; `None` stands for the general rates.
fn levels_of(place: &Placement) -> [Option<Id>; 4] {
    [Some(place.task.id), Some(place.project.id), Some(place.company.id), None]
}
