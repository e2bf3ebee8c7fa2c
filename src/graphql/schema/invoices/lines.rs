use std::{collections::HashMap, sync::Arc};

use async_graphql::{Context, Object, Result};

use crate::{
    domain::{
        id::{Id, Kind},
        invoice::Invoice,
        invoice_line::Line,
    },
    graphql::{
        runtime::{
            context::{request_of, viewer},
            metered::{Listed, Text},
            relations::{Relation, required},
        },
        schema::{
            billing::money::Money,
            scalars::{Decimal, Long},
        },
    },
    service::{self, Actor, Services},
};

pub struct InvoiceLine(Arc<[Line]>, usize);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Lines;

impl Relation for Lines {
    type Value = Arc<[Line]>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        let found = services.invoice_lines(actor.require_auditor()?, ids).await?;
        Ok(found.into_iter().map(|(id, lines)| (id, lines.into())).collect())
    }
}

/// They are paid for before they are read, as a page of invoices could have millions.
pub async fn of(ctx: &Context<'_>, invoice: &Invoice) -> Result<Listed<InvoiceLine>> {
    let size = &request_of(ctx)?.size;
    size.spend(invoice.line_count.unsigned_abs() as usize).await?;
    size.spend_text(invoice.line_bytes.unsigned_abs() as usize).await?;
    let lines = required(viewer(ctx)?.load(Lines, invoice.id).await?, Kind::Invoice)?;
    Ok((0..lines.len()).map(|index| InvoiceLine(lines.clone(), index)).collect())
}

impl InvoiceLine {
    fn line(&self) -> &Line {
        &self.0[self.1]
    }
}

/// One group's time at one price, or an extra line. Its `quantity` times its `price`, rounded half up, is its `amount`.
#[Object]
impl InvoiceLine {
    /// With the names as they were when the draft was made.
    async fn description(&self) -> Text<'_> {
        (&self.line().description).into()
    }

    /// For time, its hours. It is 1 for logs of version 0.1 whose amount no rate gives.
    async fn quantity(&self) -> Decimal {
        Decimal(self.line().quantity)
    }

    /// The billed time; null for an extra line.
    async fn seconds(&self) -> Option<Long> {
        self.line().seconds.map(Long)
    }

    /// Of one hour or piece.
    async fn price(&self) -> Money {
        Money(self.line().price)
    }

    /// Before tax. It can differ by cents from the sum of its logs' amounts, which are rounded one by one.
    async fn amount(&self) -> Money {
        Money(self.line().amount)
    }
}
