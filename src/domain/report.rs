use chrono::NaiveDate;

use super::{
    catalogue::Level,
    id::{Id, NodeId},
    money::{Money, Purse},
    refusal::Refusal,
};

pub const MAX_REPORT_ROWS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Period {
    Day,
    Week,
    Month,
    Year,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Item(Level),
    User,
    Billable,
    Tag,
    Period(Period),
}

pub fn check_dimensions(dimensions: &[Dimension]) -> Result<(), Refusal> {
    let periods = dimensions.iter().filter(|dimension| matches!(dimension, Dimension::Period(_))).count();
    let message = if dimensions.len() > 3 {
        "`groupBy` takes at most three dimensions."
    } else if periods > 1 {
        "`groupBy` takes at most one of DAY, WEEK, MONTH and YEAR."
    } else if dimensions.iter().enumerate().any(|(index, dimension)| dimensions[..index].contains(dimension)) {
        "`groupBy` names a dimension twice."
    } else {
        return Ok(());
    };
    Err(Refusal::invalid("groupBy", message))
}

/// What the logs of one report row have in common; dimensions not asked for are `None`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Group {
    /// Indexed by `Level`.
    pub item_ids: [Option<Id>; 3],
    pub user_id: Option<Id>,
    pub billable: Option<bool>,
    pub period: Option<NaiveDate>,
    /// Also `None` for the logs without a tag.
    pub tag: Option<String>,
}

impl Group {
    pub fn item_id(&self, level: Level) -> Option<Id> {
        self.item_ids[level as usize]
    }
}

#[derive(Clone, Debug, Default)]
pub struct Totals {
    pub count: i64,
    pub seconds: i64,
    pub billable_seconds: i64,
    pub billed_seconds: i64,
    pub uncosted_seconds: i64,
    pub amounts: Purse,
    pub costs: Purse,
}

impl Totals {
    pub fn add(&mut self, other: &Self) {
        self.count += other.count;
        self.seconds += other.seconds;
        self.billable_seconds += other.billable_seconds;
        self.billed_seconds += other.billed_seconds;
        self.uncosted_seconds += other.uncosted_seconds;
        self.amounts.extend(other.amounts.iter());
        self.costs.extend(other.costs.iter());
    }

    pub fn profits(&self) -> Purse {
        self.amounts
            .iter()
            .chain(self.costs.iter().map(|cost| Money { minor_units: -cost.minor_units, ..cost }))
            .collect()
    }
}

pub struct Report {
    pub rows: Vec<(Group, Totals)>,
    /// Counts each log once, whatever its tags.
    pub totals: Totals,
}

/// Stored sums that differ from their logs.
pub enum WrongSum {
    /// Of a task or a project.
    Month(NodeId, NaiveDate),
    Day(NaiveDate),
    /// Not a sum, but kept in step like one: a log's rows in the index of tags.
    Tags(NodeId),
}

#[derive(Default)]
pub struct SumsCheck {
    pub wrong: u64,
    /// The first few.
    pub listed: Vec<WrongSum>,
}
