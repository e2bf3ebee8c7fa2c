use async_graphql::{Context, Enum, ID, InputObject, MaybeUndefined, Object, Result};
use chrono::NaiveDate;

use super::{Invoice, TaxCategory};
use crate::{
    domain::{id::Kind, invoice, invoice_line::ExtraLine, tax::TaxTerms, text::counted},
    graphql::{
        runtime::{context::viewer_for_mutation, viewer::Viewer},
        schema::{
            accounts::users::today,
            payload::{DeletePayload, payload, payload_type},
            scalars::{Date, Decimal},
        },
    },
    service::{self, Drafted, Grouping, NewInvoice},
};

/// What one line of an invoice stands for. Time at different prices gets a line for each.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "Grouping")]
enum InvoiceGrouping {
    /// A project.
    Project,
    /// A task, named after its project.
    Task,
    /// A person.
    User,
    /// One log, with its day, person, task and description.
    Log,
}

/// A fixed fee, an expense or a discount.
#[derive(InputObject)]
struct ExtraLineInput {
    /// 1 to 10,000 characters.
    description: String,
    /// With up to 4 decimals, and not 0. Negative for a discount.
    quantity: Decimal,
    /// Of one piece, before tax, in the invoice's currency. At least 0.
    price: Decimal,
}

/// A new draft, of up to 50,000 logs and 10,000 lines.
#[derive(InputObject)]
struct InvoiceCreateInput {
    /// Whom it is for.
    company_id: ID,
    /// Only the time on these of its projects, up to 500. Left out: on all. Empty: none, for extra lines alone.
    project_ids: Option<Vec<ID>>,
    /// The first day of its logs and its service period.
    from: Date,
    /// The last day.
    to: Date,
    /// Takes only the logs in this currency. Needed where they have several, or there is no log.
    currency: Option<String>,
    /// What one line stands for.
    #[graphql(default_with = "InvoiceGrouping::Task")]
    group_by: InvoiceGrouping,
    /// True takes only the logs in approved timesheets.
    #[graphql(default)]
    approved_only: bool,
    /// Up to 500, which follow the time.
    extra_lines: Option<Vec<ExtraLineInput>>,
    /// How VAT applies.
    #[graphql(default_with = "TaxCategory::Standard")]
    tax_category: TaxCategory,
    /// For STANDARD, which is not issued without it: 0.5 to 100, with up to 3 decimals.
    tax_percent: Option<Decimal>,
    /// Up to 500 characters. EXEMPT needs it; REVERSE_CHARGE and OUT_OF_SCOPE have a wording that it replaces.
    tax_exemption_reason: Option<String>,
    /// Up to 200 characters.
    buyer_reference: Option<String>,
    /// Up to 10,000 characters.
    note: Option<String>,
}

impl From<InvoiceCreateInput> for NewInvoice {
    fn from(input: InvoiceCreateInput) -> Self {
        let extra = |ExtraLineInput { description, quantity, price }| ExtraLine {
            description,
            quantity: quantity.0,
            price: price.0,
        };
        Self {
            company_id: Kind::Company.id_from(&input.company_id),
            project_ids: input.project_ids.map(|ids| ids.iter().map(|id| Kind::Project.id_from(id)).collect()),
            from: input.from.0,
            to: input.to.0,
            currency: input.currency,
            grouping: input.group_by.into(),
            approved_only: input.approved_only,
            extra_lines: input.extra_lines.into_iter().flatten().map(extra).collect(),
            terms: TaxTerms {
                category: input.tax_category.into(),
                percent: input.tax_percent.map(|percent| percent.0).unwrap_or_default(),
                exemption_reason: input.tax_exemption_reason,
            },
            buyer_reference: input.buyer_reference,
            note: input.note.unwrap_or_default(),
        }
    }
}

payload_type! {
    /// The result of a write to an invoice.
    InvoicePayload {
        /// The invoice after the write, or the new credit note.
        invoice: Option<Invoice>,
    }
}

fn done(invoice: invoice::Invoice, what: &str) -> InvoicePayload {
    InvoicePayload::done(format!("{} {what}", invoice.label()), Invoice::new(invoice))
}

async fn or_today(viewer: &Viewer, given: Option<Date>) -> service::Result<NaiveDate> {
    match given {
        Some(Date(day)) => Ok(day),
        None => today(viewer).await,
    }
}

#[derive(Default)]
pub struct InvoiceMutations;

#[Object]
impl InvoiceMutations {
    /// Makes a draft of the billable logs that are not yet invoiced, and locks them. Its message names the time that is left out,
    /// and what is missing for issuing it. For admins.
    async fn invoice_create(&self, ctx: &Context<'_>, input: InvoiceCreateInput) -> Result<InvoicePayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        payload(async {
            let Drafted { invoice, logs, remarks } =
                viewer.services.create_invoice(viewer.actor.require_admin()?, input.into()).await?;
            let made = format!("was made from {}, for {}.", counted(logs as u64, "log"), invoice.total());
            Ok(done(invoice, &[vec![made], remarks].concat().join(" ")))
        })
        .await
    }

    /// Deletes a draft, and frees its logs. For admins.
    async fn invoice_delete(&self, ctx: &Context<'_>, id: ID) -> Result<DeletePayload> {
        let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::Invoice.id_from(&id));
        payload(async { Ok(viewer.services.delete_invoice(viewer.actor.require_admin()?, id).await?.into()) }).await
    }

    /// Gives a draft the next number, and fixes it for good, with both parties as they are now. For admins.
    async fn invoice_issue(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "Left out: the viewer's today.")] issued_on: Option<Date>,
        #[graphql(default = 30, desc = "0 to 365.")] due_in_days: i32,
    ) -> Result<InvoicePayload> {
        let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::Invoice.id_from(&id));
        payload(async {
            let (admin, issued_on) = (viewer.actor.require_admin()?, or_today(&viewer, issued_on).await?);
            let what = format!("was issued, dated {issued_on}.");
            Ok(done(viewer.services.issue_invoice(admin, id, issued_on, due_in_days).await?, &what))
        })
        .await
    }

    /// Notes that an invoice was paid, or a credit note refunded. For admins.
    async fn invoice_mark_paid(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "Left out: the viewer's today. Null takes the mark back.")] paid_on: MaybeUndefined<Date>,
    ) -> Result<InvoicePayload> {
        let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::Invoice.id_from(&id));
        payload(async {
            let admin = viewer.actor.require_admin()?;
            let paid_on = if paid_on.is_null() { None } else { Some(or_today(&viewer, paid_on.take()).await?) };
            let what = paid_on.map_or("is marked as not paid.".into(), |day| format!("is marked as paid on {day}."));
            Ok(done(viewer.services.mark_invoice_paid(admin, id, paid_on).await?, &what))
        })
        .await
    }

    /// Cancels a whole invoice by a credit note, which takes the next number and is returned. Its logs are free again. For admins.
    async fn invoice_credit(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "Not before the invoice's, unless that lies in the future. Left out: the viewer's today.")]
        issued_on: Option<Date>,
        #[graphql(desc = "For the credit note: up to 10,000 characters.")] note: Option<String>,
    ) -> Result<InvoicePayload> {
        let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::Invoice.id_from(&id));
        payload(async {
            let (admin, issued_on) = (viewer.actor.require_admin()?, or_today(&viewer, issued_on).await?);
            Ok(done(
                viewer.services.credit_invoice(admin, id, issued_on, note.unwrap_or_default()).await?,
                "was issued.",
            ))
        })
        .await
    }
}
