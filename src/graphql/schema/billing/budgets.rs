use std::collections::HashMap;

use async_graphql::{Context, Enum, ID, InputObject, Object, Result};

use super::money::Money;
use crate::{
    domain::{
        budget::{self, Allowance, NewBudget, days_of},
        catalogue::{Item, Level},
        change::Recorded,
        id::Id,
        refusal::Refusal,
    },
    graphql::{
        runtime::{
            context::{request_of, viewer},
            metered::Listed,
            relation_field::Related,
            relations::Relation,
            response_size::LOADED_FIELD_VALUES,
            viewer::Viewer,
        },
        schema::{
            accounts::users::today,
            catalogue::{Project, relations::ItemTotals},
            scalars::{Date, DateTime, Decimal},
        },
    },
    service::{self, Actor, Services},
};

/// What a budget's use is counted over.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "budget::BudgetPeriod")]
enum BudgetPeriod {
    /// All of the project's time.
    Total,
    /// Each calendar month by itself, by the logs' dates.
    Monthly,
}

pub struct Budget<'a>(&'a budget::Budget, Id);

impl<'a> Budget<'a> {
    pub fn if_visible(ctx: &Context<'_>, project: &'a Item) -> Option<Self> {
        let (budget, viewer) = (project.budget.as_ref()?, viewer(ctx).ok()?);
        viewer.actor.sight().sees_budget(project.id, budget.allowance).then_some(Self(budget, project.id))
    }
}

/// The time or the money that a project may use up.
#[Object]
impl Budget<'_> {
    /// What its use is counted over.
    async fn period(&self) -> BudgetPeriod {
        self.0.period.into()
    }

    /// Set for a budget of time, which counts the `seconds` of every log.
    async fn minutes(&self) -> Option<i32> {
        if let Allowance::Minutes(minutes) = self.0.allowance { Some(minutes) } else { None }
    }

    /// Set for a budget of money, which counts the logs' amounts in its currency.
    async fn amount(&self) -> Option<Money> {
        if let Allowance::Amount(money) = self.0.allowance { Some(Money(money)) } else { None }
    }

    /// The uses at which a `BudgetAlert` is made, rising.
    async fn alert_percents(&self) -> Listed<i32> {
        self.0.alert_percents.iter().copied().collect()
    }

    /// Whether time that would overrun it is refused.
    async fn hard_stop(&self) -> bool {
        self.0.hard_stop
    }

    /// How much of it is used. It can pass 100.
    async fn used_percent(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "For MONTHLY: a day of the month that is meant. Left out: the viewer's today.")] on: Option<
            Date,
        >,
    ) -> Result<f64> {
        let viewer = viewer(ctx)?;
        request_of(ctx)?.size.spend(LOADED_FIELD_VALUES).await?;
        let day = match on {
            None if self.0.period == budget::BudgetPeriod::Monthly => today(&viewer).await?,
            given => given.map(|date| date.0).unwrap_or_default(),
        };
        let totals = viewer.load(ItemTotals(Level::Project, days_of(self.0.month_of(day))), self.1).await?;
        Ok(self.0.use_in(&totals.unwrap_or_default()) as f64 * 100.0 / self.0.size() as f64)
    }
}

/// A budget of either `minutes`, or an `amount` with its `currency`.
#[derive(InputObject)]
pub struct BudgetInput {
    /// What its use is counted over.
    #[graphql(default_with = "BudgetPeriod::Total")]
    period: BudgetPeriod,
    /// At least 1.
    minutes: Option<i32>,
    /// Above 0 and below 1,000,000,000,000.
    amount: Option<Decimal>,
    /// An ISO 4217 code.
    currency: Option<String>,
    /// Up to 10, each from 1 to 1,000. Left out: none.
    alert_percents: Option<Vec<i32>>,
    /// True refuses time that would overrun it.
    #[graphql(default)]
    hard_stop: bool,
}

impl From<BudgetInput> for NewBudget {
    fn from(BudgetInput { period, minutes, amount, currency, alert_percents, hard_stop }: BudgetInput) -> Self {
        let (amount, alert_percents) = (amount.map(|amount| amount.0), alert_percents.unwrap_or_default());
        Self { period: period.into(), minutes, amount, currency, alert_percents, hard_stop }
    }
}

pub struct BudgetAlert(budget::BudgetAlert);

#[derive(Clone, PartialEq, Eq, Hash)]
struct BudgetAlerts;

impl Relation for BudgetAlerts {
    type Value = Result<budget::BudgetAlert, Refusal>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.budget_alerts(actor, ids).await
    }
}

impl BudgetAlert {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(BudgetAlerts, id).await?.transpose()?.map(Self))
    }
}

/// That a budget's use reached one of its `alertPercents`. It arrives as a change, once for each period and size of the budget,
/// at admins and auditors, and for a budget of time at the project's managers.
#[Object]
impl BudgetAlert {
    /// The record's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// Whose budget it is.
    async fn project(&self) -> Related<Project> {
        self.0.project_id.into()
    }

    /// The threshold that was reached.
    async fn percent(&self) -> i32 {
        self.0.percent
    }

    /// The first day of its month, for a MONTHLY budget.
    async fn month(&self) -> Option<Date> {
        self.0.month.map(Date)
    }

    /// When it was reached.
    async fn at(&self) -> DateTime {
        DateTime(self.0.at)
    }
}
