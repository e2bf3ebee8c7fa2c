use std::{collections::HashMap, sync::Arc};

use chrono::NaiveDate;
use rust_decimal::Decimal;
use tokio::time::Instant;

use super::repricing::Repriced;
use crate::{
    domain::{
        calendar::DateRange,
        catalogue::Level,
        change::{Difference, Recorded},
        id::{Id, Kind},
        log_filter::LogFilter,
        money::{self, Money},
        page::{Page, PageRequest},
        rate::{Rate, RateKind},
        refusal::{Refusal, RefusalCode, Refusals},
    },
    service::{
        Actor, Deleted, Result, Services,
        accounts::actor::{Admin, Auditor},
        work::write::Write,
    },
    store::{accounts::users, billing::rates, catalogue},
};

pub struct NewRate {
    pub kind: RateKind,
    pub hourly: Decimal,
    pub currency: String,
    pub effective_from: NaiveDate,
    /// The items named; more than one is refused.
    pub items: Vec<(Level, Id)>,
    pub user_id: Option<Id>,
}

impl Services {
    pub async fn rates(&self, _: Auditor<'_>, ids: &[Id]) -> Result<HashMap<Id, Rate>> {
        let found = rates::by_ids(&mut self.store.reader().await?, ids).await?;
        Ok(found.into_iter().map(|rate| (rate.id, rate)).collect())
    }

    pub async fn rate_page(&self, _: Auditor<'_>, kind: RateKind, page: &PageRequest) -> Result<Page<Rate>> {
        Ok(rates::page(&mut self.store.reader().await?, kind, page).await?)
    }

    pub async fn rate_count(&self, _: Auditor<'_>, kind: RateKind) -> Result<i64> {
        Ok(rates::count(&mut self.store.reader().await?, kind).await?)
    }

    pub async fn create_rate(
        self: &Arc<Self>,
        admin: Admin<'_>,
        new: NewRate,
        patience: Instant,
    ) -> Result<(Rate, Repriced)> {
        let mut write = self.begin_as_admin(admin).await?;
        let rate = create(&mut write, admin, new).await?;
        let repriced = self.commit_and_reprice(write, &admin, logs_concerned(&rate), patience).await?;
        Ok((rate, repriced))
    }

    pub async fn delete_rate(
        self: &Arc<Self>,
        admin: Admin<'_>,
        id: Id,
        patience: Instant,
    ) -> Result<(Deleted, Repriced)> {
        let mut write = self.begin_as_admin(admin).await?;
        let rate =
            rates::by_ids(&mut write.db, &[id]).await?.pop().ok_or_else(|| Refusal::not_found(Kind::Rate, "id"))?;
        delete(&mut write, &admin, &rate).await?;
        let repriced = self.commit_and_reprice(write, &admin, logs_concerned(&rate), patience).await?;
        let (amount, currency) = (rate.hourly.amount(), rate.hourly.currency.code());
        let label = format!("The rate of {amount} {currency} from {}", rate.effective_from);
        Ok((Deleted::by(&admin, rate.node(), &label), repriced))
    }
}

pub async fn create(write: &mut Write<'_>, admin: Admin<'_>, new: NewRate) -> Result<Rate> {
    let mut refusals = Refusals::default();
    refusals.check(money::check_hourly(new.hourly));
    let currency = refusals.check(money::currency(&new.currency));
    let hourly = currency
        .filter(|_| refusals.0.is_empty())
        .and_then(|currency| refusals.check(Money::exactly(new.hourly, currency)));
    if let Some((level, _)) = new.items.get(1) {
        refusals.add(Refusal::invalid(level.id_field(), "Give at most one of `companyId`, `projectId` and `taskId`."));
    }
    for (level, id) in &new.items {
        if catalogue::find(&mut write.db, *level, *id).await?.is_none() {
            refusals.add(Refusal::not_found(level.kind(), level.id_field()));
        }
    }
    if let Some(id) = new.user_id
        && users::find(&mut write.db, id).await?.is_none()
    {
        refusals.add(Refusal::not_found(Kind::User, "userId"));
    }
    let rate = Rate {
        hourly: refusals.finish_with(hourly)?,
        id: write.next_id(),
        kind: new.kind,
        effective_from: new.effective_from,
        item: new.items.first().copied(),
        user_id: new.user_id,
    };
    if rates::has_twin(&mut write.db, &rate).await? {
        let message = format!(
            "A rate of this kind for the same work already starts on {}. Delete it first.",
            rate.effective_from
        );
        return Err(Refusal::new(RefusalCode::AlreadyExists, message).at("effectiveFrom").into());
    }
    rates::insert(&mut write.db, &rate).await?;
    write.record(&admin, Difference::created(&rate));
    Ok(rate)
}

/// For an item or a user about to be deleted. It has no logs, so there is nothing to reprice.
pub async fn delete_those_naming(write: &mut Write<'_>, actor: &Actor, id: Id) -> Result<()> {
    for rate in rates::naming(&mut write.db, id).await? {
        delete(write, actor, &rate).await?;
    }
    Ok(())
}

async fn delete(write: &mut Write<'_>, actor: &Actor, rate: &Rate) -> Result<()> {
    rates::delete(&mut write.db, rate.id).await?;
    write.record(actor, Difference::deleted(rate));
    Ok(())
}

fn logs_concerned(rate: &Rate) -> LogFilter {
    LogFilter {
        user_id: rate.user_id,
        billable: (rate.kind == RateKind::Billing).then_some(true),
        dates: DateRange { from: Some(rate.effective_from), to: None },
        ..rate.item.map(|(level, id)| LogFilter::under(level, id)).unwrap_or_default()
    }
}
