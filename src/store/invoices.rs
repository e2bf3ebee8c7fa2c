use std::collections::HashMap;

use super::{
    Connection, Result, StoreError,
    engine::{
        decode::{FromRow, Json, Row},
        keyset::Order,
        sql::{Sql, all_of, statement},
        whole_rows::{Fields, fields},
    },
};
use crate::domain::{
    id::Id,
    invoice::{Invoice, InvoiceFilter, Status},
    invoice_line::Line,
    money::Money,
    page::{Page, PageRequest},
    tax::{TaxCategory, TaxTerms},
};

const SELECT: &str = "SELECT net, currency, id, version, company_id, number, status, first_day, last_day, issued_on, due_on, paid_on, tax,
                      tax_category, tax_percent, tax_exemption_reason, buyer_reference, note, credited_id, seller, buyer,
                      line_count, line_bytes FROM invoices";

fn read_money(row: &mut Row) -> Result<Money> {
    row.take::<Option<Money>>()?.ok_or(StoreError::Corrupt("currency"))
}

impl FromRow for Invoice {
    fn read(row: &mut Row) -> Result<Self> {
        let net = read_money(row)?;
        Ok(Self {
            net,
            id: row.take()?,
            version: row.take()?,
            company_id: row.take()?,
            number: row.take()?,
            status: row.parse("status", |name| Status::ALL.into_iter().find(|status| status.as_str() == name))?,
            from: row.take()?,
            to: row.take()?,
            issued_on: row.take()?,
            due_on: row.take()?,
            paid_on: row.take()?,
            tax: Money { minor_units: row.take()?, ..net },
            terms: TaxTerms {
                category: row
                    .parse("tax category", |name| TaxCategory::ALL.into_iter().find(|own| own.as_str() == name))?,
                percent: row.take()?,
                exemption_reason: row.take()?,
            },
            buyer_reference: row.take()?,
            note: row.take()?,
            credited_id: row.take()?,
            seller: row.take::<Json<_>>()?.0,
            buyer: row.take::<Json<_>>()?.0,
            line_count: row.take()?,
            line_bytes: row.take()?,
        })
    }
}

impl FromRow for Line {
    fn read(row: &mut Row) -> Result<Self> {
        let price = read_money(row)?;
        Ok(Self {
            price,
            amount: Money { minor_units: row.take()?, ..price },
            description: row.take()?,
            quantity: row.take()?,
            in_hours: row.take()?,
            seconds: row.take()?,
        })
    }
}

/// All that can change after the draft was made.
fn changing_fields(invoice: &Invoice) -> Fields {
    fields! {
        version: invoice.version,
        number: invoice.number.as_deref(),
        status: invoice.status.as_str(),
        issued_on: invoice.issued_on,
        due_on: invoice.due_on,
        paid_on: invoice.paid_on,
        seller: Json(invoice.seller.as_ref()),
        buyer: Json(invoice.buyer.as_ref()),
    }
}

fn conditions(sql: &mut Sql, filter: InvoiceFilter) -> Vec<String> {
    let overdue = filter.overdue.map(|(overdue, today)| {
        let not = if overdue { "" } else { "NOT " };
        format!("{not}(status = 'ISSUED' AND COALESCE(due_on < {}, FALSE))", sql.bind(today))
    });
    let company = filter.company_id.map(|id| sql.equals("company_id", id));
    [overdue, company, filter.status.map(|status| sql.equals("status", status.as_str()))]
        .into_iter()
        .flatten()
        .collect()
}

pub async fn by_ids(db: &mut Connection, ids: &[Id]) -> Result<Vec<Invoice>> {
    if ids.is_empty() { Ok(Vec::new()) } else { db.fetch_by_ids(SELECT, ids).await }
}

pub async fn page(db: &mut Connection, filter: InvoiceFilter, page: &PageRequest) -> Result<Page<Invoice>> {
    let mut sql = db.sql();
    let conditions = conditions(&mut sql, filter);
    let text = Order(&["id"]).page(&mut sql, SELECT, conditions, page);
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}

pub async fn count(db: &mut Connection, filter: InvoiceFilter) -> Result<i64> {
    let mut sql = db.sql();
    let text = format!("SELECT COUNT(*) FROM invoices WHERE {}", all_of(&conditions(&mut sql, filter)));
    db.fetch_one(sql.finish(text)).await
}

/// By invoice, in their order.
pub async fn lines(db: &mut Connection, ids: &[Id]) -> Result<HashMap<Id, Vec<Line>>> {
    let mut sql = db.sql();
    let text = format!(
        "SELECT i.id, price, currency, amount, description, quantity, in_hours, seconds
         FROM invoices i JOIN invoice_lines l ON l.invoice_id = i.id WHERE {} ORDER BY i.id, position",
        sql.one_of("i.id", ids)
    );
    let mut lines = HashMap::<_, Vec<_>>::new();
    db.fetch(sql.finish(text)).await?.into_iter().for_each(|(id, line)| lines.entry(id).or_default().push(line));
    Ok(lines)
}

pub async fn exist_for_company(db: &mut Connection, company_id: Id) -> Result<bool> {
    db.exists("invoices", "company_id", company_id).await
}

pub async fn id_of_number(db: &mut Connection, number: &str) -> Result<Option<Id>> {
    db.fetch_optional(statement!("SELECT id FROM invoices WHERE number = $1", number)).await
}

pub async fn insert(db: &mut Connection, invoice: &Invoice, lines: Vec<Line>) -> Result<()> {
    let fixed = fields! {
        id: invoice.id,
        company_id: invoice.company_id,
        first_day: invoice.from,
        last_day: invoice.to,
        net: invoice.net.minor_units,
        currency: invoice.net.currency.code(),
        tax: invoice.tax.minor_units,
        tax_category: invoice.terms.category.as_str(),
        tax_percent: invoice.terms.percent.to_string(),
        tax_exemption_reason: invoice.terms.exemption_reason.as_deref(),
        buyer_reference: invoice.buyer_reference.as_deref(),
        note: invoice.note.as_str(),
        credited_id: invoice.credited_id,
        line_count: invoice.line_count,
        line_bytes: invoice.line_bytes,
    };
    db.insert("invoices", vec![[fixed, changing_fields(invoice)].concat()]).await?;
    let row = |(position, line): (i64, Line)| {
        fields! {
            invoice_id: invoice.id,
            position: position,
            description: line.description,
            quantity: line.quantity.to_string(),
            in_hours: line.in_hours,
            seconds: line.seconds,
            price: line.price.minor_units,
            amount: line.amount.minor_units,
        }
    };
    db.insert("invoice_lines", (1..).zip(lines).map(row).collect()).await
}

pub async fn update(db: &mut Connection, invoice: &Invoice) -> Result<()> {
    db.update("invoices", invoice.id, changing_fields(invoice)).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.execute(statement!("DELETE FROM invoice_lines WHERE invoice_id = $1", id)).await?;
    db.delete("invoices", id).await
}
