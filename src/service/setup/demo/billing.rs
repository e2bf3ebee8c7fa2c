//! The agency's money: what an hour costs, a budget near its end, and a paid, an overdue and a draft invoice.

use chrono::{Days, Months, NaiveDate};
use rust_decimal::Decimal;

use super::Agency;
use crate::{
    domain::{
        budget::{Allowance, Budget, BudgetPeriod},
        catalogue::{Item, Level},
        change::Difference,
        invoice_line::ExtraLine,
        invoicing::Invoicing,
        log_filter::LogFilter,
        party::Party,
        rate::{Rate, RateKind},
        sight::Scope,
        tax::{TaxCategory, TaxTerms},
    },
    service::{
        Grouping, NewInvoice, NewRate, Result, ServiceError,
        accounts::actor::Admin,
        billing::rates,
        invoices::{drafts, issuing},
        work::write::Write,
    },
    store::{
        billing::{reports, settings},
        catalogue,
    },
};

const BUDGET_USED_PERCENT: i64 = 92;

pub fn party(name: &str, number: usize) -> Party {
    Party {
        name: format!("{name} GmbH"),
        street: format!("Beispielstraße {number}"),
        postal_code: "10115".into(),
        city: "Berlin".into(),
        country: "DE".into(),
        vat_id: Some(format!("DE00000000{number}")),
        ..Party::default()
    }
}

pub async fn add_cost_rate(write: &mut Write<'_>, admin: Admin<'_>, effective_from: NaiveDate) -> Result<Rate> {
    let (kind, hourly, currency) = (RateKind::Cost, 55.into(), "EUR".into());
    rates::create(write, admin, NewRate { kind, hourly, currency, effective_from, items: Vec::new(), user_id: None })
        .await
}

pub async fn load(write: &mut Write<'_>, admin: Admin<'_>, agency: &Agency, first_day: NaiveDate) -> Result<()> {
    write.flush().await?;
    let place = agency.places.first().ok_or_else(|| ServiceError::fault("the demo has no task"))?;
    add_budget(write, admin, &place.project, agency.today).await?;
    add_seller(write, admin).await?;
    // The first month was billed by the other tracker.
    for month in 1..=3 {
        let (from, next) = (first_day + Months::new(month), first_day + Months::new(month + 1));
        let new = NewInvoice {
            company_id: place.company.id,
            project_ids: None,
            from,
            to: next - Days::new(1),
            currency: None,
            grouping: Grouping::Task,
            approved_only: false,
            extra_lines: vec![ExtraLine { description: "Hosting".into(), quantity: Decimal::ONE, price: 49.into() }],
            terms: TaxTerms { category: TaxCategory::Standard, percent: 19.into(), exemption_reason: None },
            buyer_reference: Some("PO 4711".into()),
            note: "Thank you for working with us.".into(),
        };
        let mut invoice = drafts::draft(write, &admin, new).await?.invoice;
        if month < 3 {
            invoice = issuing::issue(write, &admin, &invoice, next, 14).await?;
        }
        if month == 1 {
            issuing::mark_paid(write, &admin, &invoice, Some(next + Days::new(9))).await?;
        }
    }
    Ok(())
}

async fn add_budget(write: &mut Write<'_>, admin: Admin<'_>, old: &Item, today: NaiveDate) -> Result<()> {
    let totals =
        reports::of_items(&mut write.db, Scope::Everyone, (Level::Project, &[old.id]), &LogFilter::default()).await?;
    let hours = totals.values().map(|totals| totals.seconds).sum::<i64>() / 36 / BUDGET_USED_PERCENT;
    let allowance = Allowance::Minutes(i32::try_from(hours * 60).map_err(ServiceError::fault)?);
    let budget = Budget { period: BudgetPeriod::Total, allowance, alert_percents: vec![80, 100], hard_stop: false };
    let project = Item { version: old.version + 1, budget: Some(budget), ..old.clone() };
    catalogue::update(&mut write.db, &project).await?;
    write.record(&admin, Difference::updated(old, &project));
    write.start_budget(&project.into(), today).await?;
    write.settle_budgets().await
}

async fn add_seller(write: &mut Write<'_>, admin: Admin<'_>) -> Result<()> {
    let old = (write.settings, settings::invoicing(&mut write.db).await?);
    let (email, iban) = (Some("billing@example.com".into()), Some("DE89370400440532013000".into()));
    let new = (old.0, Invoicing { seller: Some(Party { email, iban, ..party("Sample Agency", 9) }), ..old.1.clone() });
    settings::update_invoicing(&mut write.db, &new.1).await?;
    write.record(&admin, Difference::updated(&old, &new));
    Ok(())
}
