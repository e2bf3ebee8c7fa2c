use async_graphql::{Context, Object};

use crate::{
    domain::money::{self, Purse},
    graphql::{
        runtime::{context::viewer, metered::Listed},
        schema::scalars::Decimal,
    },
};

pub struct Money(pub money::Money);

impl Money {
    pub fn is_visible(ctx: &Context<'_>) -> bool {
        viewer(ctx).is_ok_and(|viewer| viewer.actor.sees_money())
    }

    pub fn if_visible(ctx: &Context<'_>, money: Option<money::Money>) -> Option<Self> {
        money.filter(|_| Self::is_visible(ctx)).map(Self)
    }

    pub fn list_if_visible(ctx: &Context<'_>, sums: &Purse) -> Option<Listed<Self>> {
        Self::is_visible(ctx).then(|| sums.iter().map(Self).collect())
    }
}

/// An exact amount in one currency. Only admins and auditors see money.
#[Object]
impl Money {
    /// With as many decimals as the currency has.
    async fn amount(&self) -> Decimal {
        Decimal(self.0.amount())
    }

    /// An ISO 4217 code.
    async fn currency(&self) -> &str {
        self.0.currency.code()
    }
}
