//! Invoices and credit notes.

mod lines;
pub mod mutations;
pub mod parties;

use std::{collections::HashMap, sync::Arc};

use async_graphql::{Context, Enum, ID, InputObject, Object, Result};

use self::{lines::InvoiceLine, parties::Party};
use super::{
    Nullable,
    accounts::users::today,
    billing::money::Money,
    catalogue::Company,
    nullable, optional_id,
    paging::{Connection, Paged},
    scalars::{Date, Decimal},
};
use crate::{
    domain::{
        change::Recorded,
        id::{Id, Kind},
        invoice::{self, Status},
        page::{Cursor, Keyed, List},
        tax,
    },
    graphql::runtime::{
        context::viewer,
        metered::{Listed, Text},
        relation_field::Related,
        relations::Relation,
        viewer::Viewer,
    },
    service::{self, Actor, Services},
};

/// Where an invoice stands.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "Status")]
enum InvoiceStatus {
    /// It has no number yet, and can be deleted.
    Draft,
    /// It has its number, and waits for payment.
    Issued,
    /// It has a `paidOn`.
    Paid,
    /// A credit note has cancelled it.
    Credited,
}

/// How VAT applies to a whole invoice. All but STANDARD have no tax.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "tax::TaxCategory")]
enum TaxCategory {
    /// Taxed at `taxPercent`, also where that is a reduced rate. It needs the seller's VAT id.
    Standard,
    /// Taxed at 0%. It needs the seller's VAT id.
    ZeroRated,
    /// It needs `taxExemptionReason`, and the seller's VAT id or registration id.
    Exempt,
    /// The buyer accounts for the VAT. It needs both VAT ids.
    ReverseCharge,
    /// No VAT law applies. It needs the seller's VAT id or registration id.
    OutOfScope,
}

pub struct Invoice(Arc<invoice::Invoice>);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Invoices;

impl Relation for Invoices {
    type Value = Arc<invoice::Invoice>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        let found = services.invoices(actor.require_auditor()?, ids).await?;
        Ok(found.into_iter().map(|invoice| (invoice.id, Arc::new(invoice))).collect())
    }
}

impl Invoice {
    fn new(invoice: invoice::Invoice) -> Self {
        Self(Arc::new(invoice))
    }

    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Invoices, id).await?.map(Self))
    }
}

impl Paged for Invoice {
    const LIST: List = List::Of(Kind::Invoice);

    fn cursor(&self) -> Cursor {
        self.0.cursor()
    }

    fn text_bytes(&self) -> usize {
        self.0.note.len()
    }
}

/// A draft, an invoice, or with `credits` a credit note, whose figures are positive too. Admins and auditors see it.
#[Object]
impl Invoice {
    /// The record's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// Starts at 1 and rises with each step.
    async fn version(&self) -> i32 {
        self.0.version
    }

    /// The prefix and the counter as they were when it was issued; null for a draft.
    async fn number(&self) -> Option<Text<'_>> {
        self.0.number.as_ref().map(Text::from)
    }

    /// Where it stands.
    async fn status(&self) -> InvoiceStatus {
        self.0.status.into()
    }

    /// Whom it is for.
    async fn company(&self) -> Related<Company> {
        self.0.company_id.into()
    }

    /// As it was issued; null for a draft.
    async fn seller(&self) -> Option<Party> {
        self.0.seller.clone().map(Party)
    }

    /// As it was issued; null for a draft.
    async fn buyer(&self) -> Option<Party> {
        self.0.buyer.clone().map(Party)
    }

    /// The first day of its service period.
    async fn from(&self) -> Date {
        Date(self.0.from)
    }

    /// The last day of its service period.
    async fn to(&self) -> Date {
        Date(self.0.to)
    }

    /// Null for a draft.
    async fn issued_on(&self) -> Option<Date> {
        self.0.issued_on.map(Date)
    }

    /// Null for a draft and for a credit note.
    async fn due_on(&self) -> Option<Date> {
        self.0.due_on.map(Date)
    }

    /// Null until it is marked as paid.
    async fn paid_on(&self) -> Option<Date> {
        self.0.paid_on.map(Date)
    }

    /// Whether it is ISSUED, and was due before the viewer's today.
    async fn overdue(&self, ctx: &Context<'_>) -> Result<bool> {
        Ok(self.0.is_overdue(today(&*viewer(ctx)?).await?))
    }

    /// Those of its logs, and then the extra ones.
    async fn lines(&self, ctx: &Context<'_>) -> Result<Listed<InvoiceLine>> {
        Box::pin(lines::of(ctx, &self.0)).await
    }

    /// The sum of its lines.
    async fn net(&self) -> Money {
        Money(self.0.net)
    }

    /// How VAT applies to it.
    async fn tax_category(&self) -> TaxCategory {
        self.0.terms.category.into()
    }

    /// 0 where there is no tax.
    async fn tax_percent(&self) -> Decimal {
        Decimal(self.0.terms.percent)
    }

    /// Why there is no tax, where a reason was given.
    async fn tax_exemption_reason(&self) -> Option<Text<'_>> {
        self.0.terms.exemption_reason.as_ref().map(Text::from)
    }

    /// `taxPercent` of `net`, rounded half up.
    async fn tax(&self) -> Money {
        Money(self.0.tax)
    }

    /// `net` and `tax` together.
    async fn total(&self) -> Money {
        Money(self.0.total())
    }

    /// What the buyer asked to have on it, such as an order number.
    async fn buyer_reference(&self) -> Option<Text<'_>> {
        self.0.buyer_reference.as_ref().map(Text::from)
    }

    /// Plain text for the buyer.
    async fn note(&self) -> Text<'_> {
        (&self.0.note).into()
    }

    /// For a credit note, the invoice that it cancels.
    async fn credits(&self, ctx: &Context<'_>) -> Nullable<Self> {
        let id = self.0.credited_id?;
        nullable(async { Self::find(&*viewer(ctx)?, id).await }).await
    }

    /// Where this server has it as a PDF, for a GET with the usual token.
    async fn pdf_path(&self) -> String {
        format!("/invoices/{}/pdf", self.0.node())
    }

    /// The same for UBL 2.1 by EN 16931; null for a draft.
    async fn ubl_path(&self) -> Option<String> {
        (self.0.status != Status::Draft).then(|| format!("/invoices/{}/ubl", self.0.node()))
    }
}

/// Narrows the list of invoices.
#[derive(InputObject, Default)]
struct InvoiceFilter {
    /// Those for this company.
    company_id: Option<ID>,
    /// Those that stand there.
    status: Option<InvoiceStatus>,
    /// True: only those that are `overdue`. False: only the others.
    overdue: Option<bool>,
}

#[derive(Default)]
pub struct InvoiceQueries;

#[Object]
impl InvoiceQueries {
    /// An invoice by its id; null where there is none. For admins and auditors.
    async fn invoice(&self, ctx: &Context<'_>, id: ID) -> Nullable<Invoice> {
        nullable(async { Invoice::find(&*viewer(ctx)?, Kind::Invoice.id_from(&id)).await }).await
    }

    /// Drafts, invoices and credit notes, in the order in which they were made. For admins and auditors.
    async fn invoices(
        &self,
        ctx: &Context<'_>,
        filter: Option<InvoiceFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<Invoice>> {
        let (viewer, page) = (viewer(ctx)?, Invoice::page_request(first, after, last, before)?);
        let InvoiceFilter { company_id, status, overdue } = filter.unwrap_or_default();
        let filter = invoice::InvoiceFilter {
            company_id: optional_id(Kind::Company, company_id),
            status: status.map(Into::into),
            overdue: match overdue {
                Some(overdue) => Some((overdue, today(&viewer).await?)),
                None => None,
            },
        };
        let page = viewer.services.invoice_page(viewer.actor.require_auditor()?, filter, &page).await?;
        let count = async move { viewer.services.invoice_count(viewer.actor.require_auditor()?, filter).await };
        Connection::new(ctx, page.map(Invoice::new), count).await
    }
}
