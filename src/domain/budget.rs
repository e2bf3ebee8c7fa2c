//! What a project may use up. It is stored as JSON, so names here must stay the same in later releases.

use chrono::{Days, Months, NaiveDate};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{
    calendar::{DateRange, month_start},
    change::{Audience, Recorded, State, state},
    clock::Instant,
    id::{Id, Kind, NodeId},
    money::{self, Money},
    refusal::{Refusal, Refusals},
    report::Totals,
};

const MAX_ALERTS: usize = 10;
const MAX_ALERT_PERCENT: i32 = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum BudgetPeriod {
    Total,
    Monthly,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Allowance {
    Minutes(i32),
    Amount(Money),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Budget {
    pub period: BudgetPeriod,
    #[serde(flatten)]
    pub allowance: Allowance,
    /// Rising.
    pub alert_percents: Vec<i32>,
    pub hard_stop: bool,
}

/// Use is counted in seconds, or in the currency's smallest unit.
impl Budget {
    pub fn size(&self) -> i64 {
        match self.allowance {
            Allowance::Minutes(minutes) => i64::from(minutes) * 60,
            Allowance::Amount(money) => money.minor_units,
        }
    }

    pub fn use_by(&self, seconds: i64, amounts: impl IntoIterator<Item = Money>) -> i64 {
        match self.allowance {
            Allowance::Minutes(_) => seconds,
            Allowance::Amount(own) => {
                amounts.into_iter().filter(|money| money.currency == own.currency).map(|money| money.minor_units).sum()
            }
        }
    }

    pub fn use_in(&self, totals: &Totals) -> i64 {
        self.use_by(totals.seconds, totals.amounts.iter())
    }

    pub fn reaches(&self, used: i64, percent: i32) -> bool {
        i128::from(used) * 100 >= i128::from(self.size()) * i128::from(percent)
    }

    /// The first day of the month that `date` counts for; `None` where all time counts as one.
    pub fn month_of(&self, date: NaiveDate) -> Option<NaiveDate> {
        (self.period == BudgetPeriod::Monthly).then(|| month_start(date))
    }
}

/// The days that count for what `Budget::month_of` gives.
pub fn days_of(month: Option<NaiveDate>) -> DateRange {
    DateRange { from: month, to: month.map(|first| first + Months::new(1) - Days::new(1)) }
}

#[derive(Debug)]
pub struct NewBudget {
    pub period: BudgetPeriod,
    pub minutes: Option<i32>,
    pub amount: Option<Decimal>,
    pub currency: Option<String>,
    pub alert_percents: Vec<i32>,
    pub hard_stop: bool,
}

impl NewBudget {
    pub fn checked(self) -> Result<Budget, Refusals> {
        let mut refusals = Refusals::default();
        let allowance = refusals.check(self.allowance());
        let Self { period, mut alert_percents, hard_stop, .. } = self;
        if alert_percents.len() > MAX_ALERTS || !alert_percents.iter().all(|at| (1..=MAX_ALERT_PERCENT).contains(at)) {
            let message = format!("A budget has up to {MAX_ALERTS} alerts, each at 1 to {MAX_ALERT_PERCENT} percent.");
            refusals.add(Refusal::invalid("budget.alertPercents", message));
        }
        alert_percents.sort_unstable();
        alert_percents.dedup();
        Ok(Budget { period, allowance: refusals.finish_with(allowance)?, alert_percents, hard_stop })
    }

    fn allowance(&self) -> Result<Allowance, Refusal> {
        let refuse = |field, message| Err(Refusal::invalid(field, message));
        match (self.minutes, self.amount, &self.currency) {
            (None, None, _) | (Some(_), Some(_), _) => refuse("budget", "Give either `minutes` or `amount`."),
            (Some(_), None, Some(_)) => refuse("budget.currency", "A budget of time has no currency."),
            (Some(..=0), None, None) => refuse("budget.minutes", "A budget has at least 1 minute."),
            (Some(minutes), None, None) => Ok(Allowance::Minutes(minutes)),
            (None, Some(_), None) => refuse("budget.currency", "An amount needs its `currency`."),
            (None, Some(amount), _) if amount <= Decimal::ZERO || amount >= money::SUM_LIMIT.into() => {
                refuse("budget.amount", "A budget is above 0 and below 1,000,000,000,000.")
            }
            (None, Some(amount), Some(code)) => {
                let currency = money::currency(code).map_err(|refusal| refusal.at("budget.currency"))?;
                Money::exactly(amount, currency).map(Allowance::Amount).map_err(|refusal| refusal.at("budget.amount"))
            }
        }
    }
}

/// That a project reached a threshold, which is a percentage of one allowance.
#[derive(Clone, Debug)]
pub struct BudgetAlert {
    pub id: Id,
    pub project_id: Id,
    pub allowance: Allowance,
    pub month: Option<NaiveDate>,
    pub percent: i32,
    pub at: Instant,
}

impl Recorded for BudgetAlert {
    fn node(&self) -> NodeId {
        Kind::BudgetAlert.node(self.id)
    }

    fn audience(&self) -> Audience {
        match self.allowance {
            Allowance::Minutes(_) => Audience::Managers,
            Allowance::Amount(_) => Audience::Admins,
        }
    }

    fn item_id(&self) -> Option<Id> {
        Some(self.project_id)
    }

    fn state(&self) -> State {
        state([
            ("projectId", json!(Kind::Project.node(self.project_id))),
            ("percent", json!(self.percent)),
            ("month", json!(self.month)),
        ])
    }
}
