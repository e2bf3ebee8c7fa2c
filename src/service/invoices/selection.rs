//! Which logs a draft takes, and which it leaves out.

use chrono::NaiveDate;
use iso_currency::Currency;

use super::lines::{Grouping, MAX_LINE_BYTES, too_many_lines};
use crate::{
    domain::{
        calendar::DateRange,
        catalogue::{Item, Level},
        change::Recorded,
        id::{Id, Kind},
        invoice_line::ExtraLine,
        log_filter::LogFilter,
        money::Purse,
        page::PageRequest,
        refusal::{Refusal, RefusalCode},
        settings::Settings,
        sight::{Scope, Sight},
        task_log::{LogOrder, LogPart, TaskLog},
        tax::TaxTerms,
        text::counted,
    },
    service::Result,
    store::{
        Connection,
        billing::reports::{self, Question},
        catalogue,
        logs::log_pages,
    },
};

const MAX_LOGS: usize = 50_000;
const LOGS_PER_READ: usize = 2500;

pub struct NewInvoice {
    pub company_id: Id,
    pub project_ids: Option<Vec<Id>>,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub currency: Option<String>,
    pub grouping: Grouping,
    pub approved_only: bool,
    pub extra_lines: Vec<ExtraLine>,
    pub terms: TaxTerms,
    pub buyer_reference: Option<String>,
    pub note: String,
}

pub struct Selection {
    /// By date. Each has an amount in `currency`.
    pub logs: Vec<TaskLog>,
    /// `None` where none was chosen, and there is no log.
    pub currency: Option<Currency>,
    /// A sentence for each kind of billable time that stays behind.
    pub left_out: Vec<String>,
}

impl NewInvoice {
    pub fn candidates(&self) -> LogFilter {
        LogFilter {
            company_id: Some(self.company_id),
            project_ids: self.project_ids.clone(),
            billable: Some(true),
            invoiced: Some(false),
            approved: self.approved_only.then_some(true),
            ..LogFilter::on(DateRange::between(self.from, self.to))
        }
    }

    /// Also checks that the projects are its own.
    pub async fn company(&self, db: &mut Connection) -> Result<Item> {
        let company = catalogue::find(db, Level::Company, self.company_id).await?;
        let company = company.ok_or_else(|| Refusal::not_found(Kind::Company, "companyId"))?;
        let ids = self.project_ids.as_deref().unwrap_or_default();
        let projects = catalogue::by_ids(db, Sight::ALL, Level::Project, ids).await?;
        for id in ids {
            let project = projects.iter().find(|project| project.id == *id);
            let project = project.ok_or_else(|| Refusal::not_found(Kind::Project, "projectIds"))?;
            if project.parent_id != Some(company.id) {
                let message = format!("{} is not under {}.", project.label(), company.label());
                return Err(Refusal::invalid("projectIds", message).into());
            }
        }
        Ok(company)
    }

    pub async fn select(&self, db: &mut Connection, settings: Settings, chosen: Option<Currency>) -> Result<Selection> {
        let all = self.read_candidates(db).await?;
        require_priced(&all, settings)?;
        let amounts: Purse = all.iter().filter_map(|log| log.price.amount).collect();
        if chosen.is_none() && amounts.iter().count() > 1 {
            let message = format!("The logs come to {amounts}. Choose a `currency`, and make a draft for each.");
            return Err(Refusal::invalid("currency", message).into());
        }
        let currency = chosen.or(amounts.iter().next().map(|money| money.currency));
        let (logs, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|log| log.price.amount.map(|amount| amount.currency) == currency);
        let mut left_out = Vec::new();
        if !others.is_empty() {
            let amounts: Purse = others.iter().filter_map(|log| log.price.amount).collect();
            left_out.push(format!(
                "Left out for their currency: {}, worth {amounts}.",
                counted(others.len() as u64, "log")
            ));
        }
        if self.approved_only {
            let unapproved = LogFilter { approved: Some(false), ..self.candidates() };
            let count = reports::sum(db, &Question::total(Scope::Everyone, &unapproved), 1).await?.totals.count;
            left_out.extend(
                (count > 0).then(|| format!("Left out as not approved: {}.", counted(count.unsigned_abs(), "log"))),
            );
        }
        Ok(Selection { logs, currency, left_out })
    }

    async fn read_candidates(&self, db: &mut Connection) -> Result<Vec<TaskLog>> {
        let mut parts = vec![LogPart::User, LogPart::Billable, LogPart::Price];
        parts.extend((self.grouping == Grouping::Log).then_some(LogPart::Description));
        let (filter, mut next) = (self.candidates(), Some(PageRequest::forward(LOGS_PER_READ, None)));
        let (mut logs, mut text_bytes) = (Vec::new(), 0);
        while let Some(request) = next {
            let page = log_pages::page(db, Scope::Everyone, &filter, LogOrder::Creation, &request, &parts).await?;
            next = page.following();
            text_bytes += page.rows.iter().map(TaskLog::text_bytes).sum::<usize>();
            logs.extend(page.rows);
            if logs.len() > MAX_LOGS {
                let message = "An invoice takes up to 50,000 logs, and more match. Choose fewer days or projects.";
                return Err(Refusal::invalid("to", message).into());
            }
            if text_bytes > MAX_LINE_BYTES {
                return Err(too_many_lines().into());
            }
        }
        Ok(logs)
    }
}

fn require_priced(logs: &[TaskLog], settings: Settings) -> Result<(), Refusal> {
    let mut unpriced = logs.iter().filter(|log| log.price.amount.is_none());
    let Some(first) = unpriced.next() else { return Ok(()) };
    let lock = if settings.is_locked(first.date) { ", with the period lock moved back" } else { "" };
    let message = format!(
        "No rate applies to {}, the first of which is {} of {}. Add a rate or make them not billable{lock}; or mark them as billed elsewhere.",
        counted(1 + unpriced.count() as u64, "billable log"),
        first.node(),
        first.date
    );
    Err(Refusal::new(RefusalCode::Invalid, message))
}
