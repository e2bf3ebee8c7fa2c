//! Making and deleting drafts. Logs are taken under the write lock, so none gets on two invoices.

use std::sync::Arc;

use rust_decimal::Decimal;

use super::{
    find,
    lines::{self, MAX_LINE_BYTES, MAX_LINES, too_many_lines},
    selection::{NewInvoice, Selection},
};
use crate::{
    domain::{
        change::{Difference, Recorded},
        id::Id,
        invoice::{Invoice, Status},
        invoice_line::{Line, too_large},
        log_filter::{LogFilter, MAX_LIST_ITEMS},
        money::{self, Money},
        party::Party,
        refusal::{Refusal, RefusalCode, Refusals},
        sight::Scope,
        task_log::TaskLog,
        text,
    },
    service::{
        Actor, Deleted, Result, Services,
        accounts::actor::Admin,
        billing::{pricing::Pricing, repricing},
        work::write::Write,
    },
    store::{billing::settings, invoices, logs::task_logs, maintenance},
};

const LOGS_AT_ONCE: usize = 2000;

pub struct Drafted {
    pub invoice: Invoice,
    pub logs: usize,
    /// Sentences on the time that it leaves out, and on what keeps it from being issued or printed.
    pub remarks: Vec<String>,
}

impl Services {
    pub async fn create_invoice(self: &Arc<Self>, admin: Admin<'_>, new: NewInvoice) -> Result<Drafted> {
        // It would freeze amounts that are yet to change, or the logs of an import that may yet be taken back.
        let (mut write, actor) = self.begin_after_jobs(&admin, |_, _| true).await?;
        actor.require_admin()?;
        let drafted = draft(&mut write, &actor, new).await?;
        write.commit().await.map(|()| drafted)
    }

    pub async fn delete_invoice(&self, admin: Admin<'_>, id: Id) -> Result<Deleted> {
        let mut write = self.begin_as_admin(admin).await?;
        let invoice = find(&mut write.db, id).await?;
        if invoice.status != Status::Draft {
            let message =
                format!("{} is issued, and is never deleted. `invoiceCredit` cancels an invoice.", invoice.label());
            return Err(Refusal::invalid("id", message).into());
        }
        write.record(&admin, Difference::deleted(&invoice));
        free_logs(&mut write, id).await?;
        invoices::delete(&mut write.db, id).await?;
        write.commit_delete(&admin, invoice.node(), &invoice.label()).await
    }
}

pub async fn draft(write: &mut Write<'_>, actor: &Actor, mut new: NewInvoice) -> Result<Drafted> {
    let chosen = check(&mut new)?;
    let company = new.company(&mut write.db).await?;
    let Selection { mut logs, currency, left_out: mut remarks } =
        new.select(&mut write.db, write.settings, chosen).await?;
    if logs.is_empty() && new.extra_lines.is_empty() {
        let message = format!(
            "There is nothing to invoice: no billable log that is not yet invoiced matches. {}",
            remarks.join(" ")
        );
        return Err(Refusal::new(RefusalCode::Invalid, message.trim_end()).into());
    }
    let currency =
        currency.ok_or_else(|| Refusal::invalid("currency", "No log matches, so the draft needs a `currency`."))?;
    let zero = Money { minor_units: 0, currency };

    let pricing = Pricing::for_logs(&mut write.db, &logs).await?;
    store_missing_prices(write, &mut logs, &pricing).await?;
    let (mut lines, mut refusals) =
        (lines::of_logs(&mut write.db, &logs, &pricing, new.grouping, zero).await?, Refusals::default());
    for (index, extra) in new.extra_lines.into_iter().enumerate() {
        lines.extend(
            refusals.check(extra.priced_in(currency).map_err(|own| own.within(&format!("extraLines.{index}")))),
        );
    }
    refusals.0.truncate(100);
    refusals.finish()?;
    let (net, tax) = figures(&lines, zero, new.terms.percent)?;
    let (line_count, line_bytes) = size_of(&lines).ok_or_else(too_many_lines)?;

    let invoice = Invoice {
        id: write.next_id(),
        version: 1,
        company_id: company.id,
        number: None,
        status: Status::Draft,
        from: new.from,
        to: new.to,
        issued_on: None,
        due_on: None,
        paid_on: None,
        net,
        tax,
        terms: new.terms,
        buyer_reference: new.buyer_reference,
        note: new.note,
        credited_id: None,
        seller: None,
        buyer: None,
        line_count,
        line_bytes,
    };
    let seller = settings::invoicing(&mut write.db).await?.seller;
    let texts = (lines.iter().map(|line| &line.description).chain([&invoice.note]).chain(&invoice.buyer_reference))
        .chain(&invoice.terms.exemption_reason)
        .chain(seller.iter().chain(company.bill_to.as_deref()).flat_map(Party::texts));
    remarks.extend(write.services.printer.objection(texts));
    invoices::insert(&mut write.db, &invoice, lines).await?;
    set_invoice(write, &Vec::from_iter(logs.iter().map(|log| log.id)), Some(invoice.id)).await?;
    write.record(actor, Difference::created(&invoice));
    if let Err(lacks) = invoice.terms.require_complete(seller.as_ref(), company.bill_to.as_deref()) {
        remarks.push(format!("It cannot be issued yet. {}", lacks.sentences()));
    }
    Ok(Drafted { invoice, logs: logs.len(), remarks })
}

/// Leaves the input trimmed, and returns the currency that it names.
fn check(new: &mut NewInvoice) -> Result<Option<iso_currency::Currency>, Refusals> {
    let mut refusals = Refusals::default();
    refusals.check(new.candidates().check());
    if new.extra_lines.len() > MAX_LIST_ITEMS {
        refusals.add(Refusal::invalid("extraLines", format!("An invoice has up to {MAX_LIST_ITEMS} extra lines.")));
    }
    let currency = new.currency.as_deref().and_then(|code| refusals.check(money::currency(code)));
    let terms = new.terms.clone().checked();
    refusals.assign(&mut new.terms, Some(terms));
    new.buyer_reference =
        new.buyer_reference.take().filter(|given| !given.trim().is_empty()).and_then(|given| {
            refusals.check(text::line("buyerReference", "A reference", &given, text::MAX_NAME_CHARS))
        });
    new.note = refusals.check(text::long("note", "A note", std::mem::take(&mut new.note))).unwrap_or_default();
    refusals.finish().map(|()| currency)
}

/// Gives logs of format 1 the price that they are billed at, so that it stays when the rates change.
async fn store_missing_prices(write: &mut Write<'_>, logs: &mut [TaskLog], pricing: &Pricing) -> Result<()> {
    let mut prices = Vec::new();
    for log in logs.iter_mut().filter(|log| log.price.lacks_hourly()) {
        log.price.hourly = pricing.hourly_of(log);
        prices.push((log.id, log.price));
    }
    Ok(task_logs::set_prices(&mut write.db, &prices).await?)
}

/// The net, and the tax on it.
fn figures(lines: &[Line], zero: Money, percent: Decimal) -> Result<(Money, Money), Refusal> {
    let net =
        zero.with_units(lines.iter().map(|line| i128::from(line.amount.minor_units)).sum()).ok_or_else(too_large)?;
    if net.minor_units < 0 {
        return Err(Refusal::invalid(
            "extraLines",
            format!("The lines come to {net}, and an invoice cannot be negative."),
        ));
    }
    Ok((net, net.times(percent / Decimal::ONE_HUNDRED).ok_or_else(too_large)?))
}

/// How many they are, and the bytes of their text. `None` beyond the limits.
fn size_of(lines: &[Line]) -> Option<(i32, i32)> {
    let within = |size: usize, limit| i32::try_from(size).ok().filter(|_| size <= limit);
    within(lines.len(), MAX_LINES).zip(within(lines.iter().map(|line| line.description.len()).sum(), MAX_LINE_BYTES))
}

async fn set_invoice(write: &mut Write<'_>, log_ids: &[Id], invoice_id: Option<Id>) -> Result<()> {
    if log_ids.len() > LOGS_AT_ONCE {
        maintenance::bulk_until_commit(&mut write.db).await?;
    }
    Ok(task_logs::set_invoice(&mut write.db, log_ids, invoice_id).await?)
}

/// They take the rates and the rounding of today, unless the period lock holds them.
pub async fn free_logs(write: &mut Write<'_>, invoice_id: Id) -> Result<()> {
    let on_it = LogFilter { invoice_id: Some(invoice_id), ..LogFilter::default() };
    let ids = task_logs::ids(&mut write.db, Scope::Everyone, &on_it, None, i32::MAX as usize).await?;
    set_invoice(write, &ids, None).await?;
    for ids in ids.chunks(LOGS_AT_ONCE) {
        repricing::reprice(write, ids).await?;
    }
    Ok(())
}
