//! Keeps the monthly and the daily sums in step with the logs.

use std::borrow::Cow;

use chrono::NaiveDate;
use foldhash::HashMap;

use crate::{
    domain::{
        calendar::{DateRange, month_start},
        id::Id,
        money::Money,
        price::Price,
        task_log::TaskLog,
    },
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            sql::{Value, all_of, statement},
            whole_rows::{Insertion, fields},
        },
    },
};

const ROWS_PER_STATEMENT: usize = 4096;

/// What `day_sums` has in place of a tag. No tag is empty or holds a line break.
pub(in crate::store) const ALL_LOGS: &str = "";
pub(in crate::store) const UNTAGGED: &str = "\n";

/// What sets a row of sums apart, besides whose it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Bucket {
    /// A day, or the first of a month.
    date: NaiveDate,
    billable: bool,
    currency: &'static str,
    cost_currency: &'static str,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Sum {
    logs: i64,
    seconds: i64,
    rounded_by: i64,
    amount: i64,
    cost: i64,
}

impl Sum {
    fn add(&mut self, other: Self, sign: i64) {
        self.logs += sign * other.logs;
        self.seconds += sign * other.seconds;
        self.rounded_by += sign * other.rounded_by;
        self.amount = self.amount.saturating_add(sign * other.amount);
        self.cost = self.cost.saturating_add(sign * other.cost);
    }
}

#[derive(Clone, Copy)]
struct Share(Bucket, Sum);

impl Share {
    fn new(
        date: NaiveDate,
        billable: bool,
        [logs, seconds, rounded_by]: [i64; 3],
        amount_and_cost: [Option<Money>; 2],
    ) -> Self {
        let [(amount, currency), (cost, cost_currency)] =
            amount_and_cost.map(|money| money.map_or((0, ""), |money| (money.minor_units, money.currency.code())));
        Self(Bucket { date, billable, currency, cost_currency }, Sum { logs, seconds, rounded_by, amount, cost })
    }
}

impl FromRow for Share {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self::new(row.take()?, row.take()?, [row.take()?, row.take()?, row.take()?], [row.take()?, row.take()?]))
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Owner {
    Task(Id),
    Project(Id),
    Tag(Cow<'static, str>),
}

impl Owner {
    fn value(&self) -> Value {
        match self {
            Self::Task(id) | Self::Project(id) => (*id).into(),
            Self::Tag(tag) => tag.as_ref().into(),
        }
    }
}

/// A row of sums. Only those of tasks have a user.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Key {
    owner: Owner,
    bucket: Bucket,
    user_id: Option<Id>,
}

/// What a transaction has yet to add to the sums.
#[derive(Default)]
pub struct PendingSums(HashMap<Key, Sum>);

impl PendingSums {
    pub fn add(&mut self, log: &TaskLog, project_id: Id) {
        self.count_log(log, project_id, 1);
    }

    pub fn remove(&mut self, log: &TaskLog, project_id: Id) {
        self.count_log(log, project_id, -1);
    }

    fn count_log(&mut self, log: &TaskLog, project_id: Id, sign: i64) {
        let Price { rounded_by, amount, cost, .. } = log.price;
        let daily = Share::new(log.date, log.billable, [1, log.seconds, rounded_by].map(i64::from), [amount, cost]);
        let monthly = Share(Bucket { date: month_start(log.date), ..daily.0 }, daily.1);
        self.count(Owner::Task(log.task_id), Some(log.user_id), monthly, sign);
        self.count(Owner::Project(project_id), None, monthly, sign);
        let stand_ins = [ALL_LOGS].into_iter().chain(log.tags.is_empty().then_some(UNTAGGED));
        for tag in stand_ins.map(Cow::from).chain(log.tags.iter().cloned().map(Cow::from)) {
            self.count(Owner::Tag(tag), None, daily, sign);
        }
    }

    fn count(&mut self, owner: Owner, user_id: Option<Id>, Share(bucket, sum): Share, sign: i64) {
        self.0.entry(Key { owner, bucket, user_id }).or_default().add(sum, sign);
    }

    /// Takes a task's stored sums from one project to another. Returns their months, seconds and amounts.
    pub async fn move_task(
        &mut self,
        db: &mut Connection,
        task_id: Id,
        from: Id,
        to: Id,
    ) -> Result<Vec<(NaiveDate, i64, Option<Money>)>> {
        let text =
            "SELECT date, billable, logs, seconds, rounded_by, amount, currency, cost, cost_currency, amount, currency
                    FROM task_sums WHERE task_id = $1";
        let shares: Vec<(Share, Option<Money>)> = db.fetch(statement!(text, task_id)).await?;
        for (share, _) in &shares {
            self.count(Owner::Project(from), None, *share, -1);
            self.count(Owner::Project(to), None, *share, 1);
        }
        Ok(shares.into_iter().map(|(Share(bucket, sum), amount)| (bucket.date, sum.seconds, amount)).collect())
    }

    /// Sends `others` along with the first of the sums, to spare a round trip.
    pub async fn store(&mut self, db: &mut Connection, mut others: Vec<Insertion>) -> Result<()> {
        let mut pending: Vec<_> = self.0.drain().filter(|(_, sum)| *sum != Sum::default()).collect();
        pending.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
        for chunk in pending.chunks(ROWS_PER_STATEMENT) {
            others.extend(TABLES.iter().map(|table| table.insertion(chunk)));
            db.insert_together(std::mem::take(&mut others)).await?;
        }
        db.insert_together(others).await?;
        for table in &TABLES {
            table.delete_emptied(db, &pending).await?;
        }
        Ok(())
    }
}

struct Table {
    name: &'static str,
    owner_column: &'static str,
    holds: fn(&Owner) -> bool,
    on_conflict: &'static str,
}

macro_rules! add_on_conflict {
    ($key:literal) => {
        concat!(
            "ON CONFLICT (",
            $key,
            ", billable, currency, cost_currency) DO UPDATE SET logs = s.logs + excluded.logs, ",
            "seconds = s.seconds + excluded.seconds, rounded_by = s.rounded_by + excluded.rounded_by, ",
            "amount = s.amount + excluded.amount, cost = s.cost + excluded.cost"
        )
    };
}

const TABLES: [Table; 3] = [
    Table {
        name: "task_sums",
        owner_column: "task_id",
        holds: |owner| matches!(owner, Owner::Task(_)),
        on_conflict: add_on_conflict!("task_id, date, user_id"),
    },
    Table {
        name: "project_sums",
        owner_column: "project_id",
        holds: |owner| matches!(owner, Owner::Project(_)),
        on_conflict: add_on_conflict!("project_id, date"),
    },
    Table {
        name: "day_sums",
        owner_column: "tag",
        holds: |owner| matches!(owner, Owner::Tag(_)),
        on_conflict: add_on_conflict!("tag, date"),
    },
];

impl Table {
    fn own<'a>(&self, pending: &'a [(Key, Sum)]) -> impl Iterator<Item = &'a (Key, Sum)> {
        pending.iter().filter(|(key, _)| (self.holds)(&key.owner))
    }

    fn insertion(&self, pending: &[(Key, Sum)]) -> Insertion {
        let row = |(key, sum): &(Key, Sum)| {
            let mut row = fields! {
                date: key.bucket.date,
                billable: key.bucket.billable,
                currency: key.bucket.currency,
                cost_currency: key.bucket.cost_currency,
                logs: sum.logs,
                seconds: sum.seconds,
                rounded_by: sum.rounded_by,
                amount: sum.amount,
                cost: sum.cost,
            };
            row.push((self.owner_column, key.owner.value()));
            row.extend(key.user_id.map(|id| ("user_id", id.into())));
            row
        };
        Insertion { table: self.name, rows: self.own(pending).map(row).collect(), on_conflict: self.on_conflict }
    }

    async fn delete_emptied(&self, db: &mut Connection, pending: &[(Key, Sum)]) -> Result<()> {
        let shrunk = || self.own(pending).filter(|(_, sum)| sum.logs < 0).map(|(key, _)| key);
        let mut owners: Vec<_> = shrunk().map(|key| &key.owner).collect();
        owners.dedup();
        if owners.is_empty() {
            return Ok(());
        }
        let dates = || shrunk().map(|key| key.bucket.date);
        let mut sql = db.sql();
        let dates = all_of(&sql.within("date", DateRange { from: dates().min(), to: dates().max() }));
        let owners = sql.among(self.owner_column, owners.into_iter().map(Owner::value).collect());
        let text = format!("DELETE FROM {} WHERE {owners} AND {dates} AND logs = 0", self.name);
        db.execute(sql.finish(text)).await
    }
}
