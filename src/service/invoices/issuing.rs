//! What happens to an invoice after its draft. A number is taken in the transaction that uses it, so none is lost.

use chrono::{Datelike, Days, NaiveDate};

use super::{drafts::free_logs, find, lines_of};
use crate::{
    domain::{
        calendar::YEARS,
        catalogue::Level,
        change::Difference,
        id::Id,
        invoice::{Invoice, Status},
        refusal::{Refusal, RefusalCode},
        text,
    },
    service::{Actor, Result, Services, accounts::actor::Admin, work::write::Write},
    store::{billing::settings, catalogue, invoices},
};

const MAX_DUE_DAYS: u64 = 365;

impl Services {
    pub async fn issue_invoice(
        &self,
        admin: Admin<'_>,
        id: Id,
        issued_on: NaiveDate,
        due_in_days: i32,
    ) -> Result<Invoice> {
        let mut write = self.begin_as_admin(admin).await?;
        let draft = find(&mut write.db, id).await?;
        let invoice = issue(&mut write, &admin, &draft, issued_on, due_in_days).await?;
        write.commit().await.map(|()| invoice)
    }

    pub async fn mark_invoice_paid(&self, admin: Admin<'_>, id: Id, paid_on: Option<NaiveDate>) -> Result<Invoice> {
        let mut write = self.begin_as_admin(admin).await?;
        let old = find(&mut write.db, id).await?;
        let invoice = mark_paid(&mut write, &admin, &old, paid_on).await?;
        write.commit().await.map(|()| invoice)
    }

    /// Returns the credit note.
    pub async fn credit_invoice(
        &self,
        admin: Admin<'_>,
        id: Id,
        issued_on: NaiveDate,
        note: String,
    ) -> Result<Invoice> {
        let mut write = self.begin_as_admin(admin).await?;
        let old = find(&mut write.db, id).await?;
        require_open(&old, "credited")?;
        if old.credited_id.is_some() {
            return Err(
                Refusal::invalid("id", format!("{} cannot be credited. Make a new invoice.", old.label())).into()
            );
        }
        // One that was dated into the future by mistake can be cancelled today, which is yesterday somewhere.
        let yesterday = write.at().date_naive() - Days::new(1);
        if let Some(first) = old.issued_on.filter(|first| issued_on < yesterday.min(*first)) {
            let message = format!("{} is dated {first}, and its credit note cannot be earlier.", old.label());
            return Err(Refusal::invalid("issuedOn", message).into());
        }
        let credit_note = Invoice {
            note: text::long("note", "A note", note)?,
            id: write.next_id(),
            version: 1,
            number: Some(take_number(&mut write).await?),
            status: Status::Issued,
            issued_on: Some(issued_on),
            due_on: None,
            paid_on: None,
            credited_id: Some(id),
            ..old.clone()
        };
        let lines = lines_of(&mut write.db, id).await?;
        invoices::insert(&mut write.db, &credit_note, lines).await?;
        write.record(&admin, Difference::created(&credit_note));
        save(&mut write, &admin, &old, Invoice { status: Status::Credited, ..old.clone() }).await?;
        free_logs(&mut write, id).await?;
        write.commit().await.map(|()| credit_note)
    }
}

pub async fn issue(
    write: &mut Write<'_>,
    actor: &Actor,
    draft: &Invoice,
    issued_on: NaiveDate,
    due_in_days: i32,
) -> Result<Invoice> {
    if draft.status != Status::Draft {
        return Err(Refusal::invalid("id", format!("{} is issued already.", draft.label())).into());
    }
    let due_on =
        u64::try_from(due_in_days).ok().filter(|days| *days <= MAX_DUE_DAYS).map(|days| issued_on + Days::new(days));
    let due_on = due_on.filter(|day| YEARS.contains(&day.year())).ok_or_else(|| {
        Refusal::invalid(
            "dueInDays",
            format!("An invoice is due in 0 to {MAX_DUE_DAYS} days, and before the year 3000."),
        )
    })?;
    let seller = settings::invoicing(&mut write.db).await?.seller;
    let company = catalogue::find(&mut write.db, Level::Company, draft.company_id).await?;
    let buyer = company.and_then(|company| company.bill_to.as_deref().cloned());
    draft.terms.require_complete(seller.as_ref(), buyer.as_ref())?;
    let issued = Invoice {
        number: Some(take_number(write).await?),
        status: Status::Issued,
        issued_on: Some(issued_on),
        due_on: Some(due_on),
        seller,
        buyer,
        ..draft.clone()
    };
    save(write, actor, draft, issued).await
}

pub async fn mark_paid(
    write: &mut Write<'_>,
    actor: &Actor,
    old: &Invoice,
    paid_on: Option<NaiveDate>,
) -> Result<Invoice> {
    require_open(old, "marked as paid")?;
    let status = if paid_on.is_some() { Status::Paid } else { Status::Issued };
    save(write, actor, old, Invoice { status, paid_on, ..old.clone() }).await
}

fn require_open(invoice: &Invoice, verb: &str) -> Result<(), Refusal> {
    let cause = match invoice.status {
        Status::Issued | Status::Paid => return Ok(()),
        Status::Draft => "is not issued",
        Status::Credited => "has been credited",
    };
    Err(Refusal::invalid("id", format!("{} {cause}, and so cannot be {verb}.", invoice.label())))
}

async fn take_number(write: &mut Write<'_>) -> Result<String> {
    let mut invoicing = settings::invoicing(&mut write.db).await?;
    let number = invoicing.take_number();
    // Prefixes that end in digits can spell one number twice.
    if invoices::id_of_number(&mut write.db, &number).await?.is_some() {
        let message =
            format!("An earlier invoice has the number \"{number}\". Change `invoicePrefix` or `nextInvoiceNumber`.");
        return Err(Refusal::new(RefusalCode::AlreadyExists, message).into());
    }
    settings::update_invoicing(&mut write.db, &invoicing).await?;
    Ok(number)
}

async fn save(write: &mut Write<'_>, actor: &Actor, old: &Invoice, mut new: Invoice) -> Result<Invoice> {
    if new != *old {
        new.version += 1;
        invoices::update(&mut write.db, &new).await?;
        write.record(actor, Difference::updated(old, &new));
    }
    Ok(new)
}
