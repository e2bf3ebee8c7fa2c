//! What an export is asked for, by the route and by the command.

use axum::{extract::Query, http::Uri};
use chrono::NaiveDate;
use serde::{Deserialize, Deserializer, de::Error as _};
use url::form_urlencoded;

use crate::domain::{
    calendar::{DateRange, parse_date},
    id::Kind,
    log_filter::LogFilter,
    task_log::LogOrder,
};

#[derive(Clone, Copy, Default, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum ExportFormat {
    #[default]
    Csv,
    Xlsx,
}

#[derive(Clone, Copy, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
enum ExportOrder {
    #[serde(alias = "creation")]
    Creation,
    #[serde(alias = "start-time", alias = "start_time", alias = "startTime")]
    #[value(alias = "start_time")]
    StartTime,
}

// The query parameters of the route, and the flags of the command. A misspelt filter must not export everything.
#[derive(Clone, Deserialize, clap::Args)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ExportParameters {
    /// [default: by the output's ending, or else csv]
    #[arg(long)]
    pub format: Option<ExportFormat>,
    /// The order within a day [default: creation]
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    order_by: Option<ExportOrder>,
    /// Only this user's logs: an id, a username, a full name or an e-mail address
    #[arg(long, value_name = "ID")]
    pub user_id: Option<String>,
    /// Only logs of any of these users; repeat it, or put commas between ids
    #[arg(long, value_name = "IDS")]
    #[serde(skip)]
    pub user_ids: Option<Vec<String>>,
    /// Only logs under this company: an id or a name
    #[arg(long, value_name = "ID")]
    pub company_id: Option<String>,
    /// Only logs under any of these companies; repeat it, or put commas between ids
    #[arg(long, value_name = "IDS")]
    #[serde(skip)]
    pub company_ids: Option<Vec<String>>,
    /// Only logs under this project: an id or a name
    #[arg(long, value_name = "ID")]
    pub project_id: Option<String>,
    /// Only logs under any of these projects; repeat it, or put commas between ids
    #[arg(long, value_name = "IDS")]
    #[serde(skip)]
    pub project_ids: Option<Vec<String>>,
    /// Only logs on this task: an id or a name
    #[arg(long, value_name = "ID")]
    pub task_id: Option<String>,
    /// Only logs on any of these tasks; repeat it, or put commas between ids
    #[arg(long, value_name = "IDS")]
    #[serde(skip)]
    pub task_ids: Option<Vec<String>>,
    /// Only logs that this import made
    #[arg(long, value_name = "ID")]
    pub import_id: Option<String>,
    /// The first day
    #[arg(long, value_name = "DATE", value_parser = parse_date)]
    #[serde(default, deserialize_with = "date")]
    from: Option<NaiveDate>,
    /// The last day
    #[arg(long, value_name = "DATE", value_parser = parse_date)]
    #[serde(default, deserialize_with = "date")]
    to: Option<NaiveDate>,
    /// Only billable logs, or only the others
    #[arg(long, num_args = 0..=1, default_missing_value = "true")]
    billable: Option<bool>,
    /// Only logs in an approved timesheet, or only the others
    #[arg(long, num_args = 0..=1, default_missing_value = "true")]
    approved: Option<bool>,
    /// Only logs on a draft or an invoice or billed elsewhere, or only the others
    #[arg(long, num_args = 0..=1, default_missing_value = "true")]
    invoiced: Option<bool>,
    /// Only logs on this draft or invoice: an id or a number
    #[arg(long, value_name = "ID")]
    pub invoice_id: Option<String>,
    /// Only logs with this tag
    #[arg(long)]
    tag: Option<String>,
    /// Only logs with any of these tags; repeat it for each, as a comma is part of a tag
    #[arg(long, value_name = "TAG")]
    #[serde(skip)]
    tags: Option<Vec<String>>,
    /// Only logs whose description holds this text
    #[arg(long, value_name = "TEXT")]
    search: Option<String>,
}

fn date<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<NaiveDate>, D::Error> {
    parse_date(&String::deserialize(deserializer)?).map(Some).map_err(D::Error::custom)
}

impl ExportParameters {
    /// A list's parameter comes once for each item, which axum's extractor would refuse.
    pub fn from_query(pairs: Vec<(String, String)>) -> Result<Self, String> {
        const LISTS: [&str; 5] = ["userIds", "companyIds", "projectIds", "taskIds", "tags"];
        let (items, others): (Vec<_>, Vec<_>) = pairs.into_iter().partition(|(name, _)| LISTS.contains(&name.as_str()));
        let [user_ids, company_ids, project_ids, task_ids, tags] = LISTS.map(|list| {
            let own: Vec<_> = items.iter().filter(|(name, _)| name == list).map(|(_, item)| item.clone()).collect();
            (!own.is_empty()).then_some(own)
        });
        let others = form_urlencoded::Serializer::new(String::new()).extend_pairs(others).finish();
        let others: Uri = format!("/?{others}").parse().map_err(|_| "The query string is too long.")?;
        let Query(others) = Query::try_from_uri(&others).map_err(|rejection| match rejection.body_text() {
            unknown if unknown.contains("unknown field") => format!("{unknown}, `{}`", LISTS.join("`, `")),
            other => other,
        })?;
        Ok(Self { user_ids, company_ids, project_ids, task_ids, tags, ..others })
    }

    pub fn order(&self) -> LogOrder {
        match self.order_by {
            Some(ExportOrder::Creation) | None => LogOrder::Creation,
            Some(ExportOrder::StartTime) => LogOrder::StartTime,
        }
    }

    pub fn into_filter(self) -> LogFilter {
        let id = |kind: Kind, text: Option<String>| text.map(|text| kind.id_from(&text));
        let ids = |kind: Kind, lists: Option<Vec<String>>| {
            let lists = lists?;
            let texts = lists.iter().flat_map(|list| list.split(',')).map(str::trim).filter(|text| !text.is_empty());
            Some(texts.map(|text| kind.id_from(text)).collect())
        };
        LogFilter {
            user_id: id(Kind::User, self.user_id),
            user_ids: ids(Kind::User, self.user_ids),
            company_id: id(Kind::Company, self.company_id),
            company_ids: ids(Kind::Company, self.company_ids),
            project_id: id(Kind::Project, self.project_id),
            project_ids: ids(Kind::Project, self.project_ids),
            task_id: id(Kind::Task, self.task_id),
            task_ids: ids(Kind::Task, self.task_ids),
            import_id: id(Kind::Import, self.import_id),
            dates: DateRange { from: self.from, to: self.to },
            billable: self.billable,
            approved: self.approved,
            invoiced: self.invoiced,
            invoice_id: id(Kind::Invoice, self.invoice_id),
            tag: self.tag,
            tags: self.tags,
            search: self.search,
        }
    }
}
