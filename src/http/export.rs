//! `GET /export`.

use std::io;

use axum::{
    body::Body,
    extract::{Query, State, rejection::QueryRejection},
    http::header,
    response::{IntoResponse, Response},
};
use chrono::NaiveDate;
use futures_util::{StreamExt, stream};
use serde::{Deserialize, Deserializer, de::Error as _};
use tokio::time::{timeout, timeout_at};
use tokio_util::io::ReaderStream;

use super::{App, AppState, caller::Admitted, respond};
use crate::{
    domain::{
        calendar::{DateRange, parse_date},
        id::Kind,
        task_log::LogFilter,
    },
    service::{self, Export, ServiceError},
};

#[derive(Clone, Copy, Default, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum ExportFormat {
    #[default]
    Csv,
    Xlsx,
}

// The query parameters of the route, and the flags of the command. A misspelt filter must not export everything.
#[derive(Clone, Deserialize, clap::Args)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ExportParameters {
    /// [default: by the output's ending, or else csv]
    #[arg(long)]
    pub format: Option<ExportFormat>,
    /// Only this user's logs: an id, a username, a full name or an e-mail address
    #[arg(long, value_name = "ID")]
    pub user_id: Option<String>,
    /// Only logs under this company: an id or a name
    #[arg(long, value_name = "ID")]
    pub company_id: Option<String>,
    /// Only logs under this project: an id or a name
    #[arg(long, value_name = "ID")]
    pub project_id: Option<String>,
    /// Only logs on this task: an id or a name
    #[arg(long, value_name = "ID")]
    pub task_id: Option<String>,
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
    /// Only logs with this tag
    #[arg(long)]
    tag: Option<String>,
    /// Only logs whose description holds this text
    #[arg(long, value_name = "TEXT")]
    search: Option<String>,
}

fn date<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<NaiveDate>, D::Error> {
    parse_date(&String::deserialize(deserializer)?).map(Some).map_err(D::Error::custom)
}

impl ExportParameters {
    pub fn into_filter(self) -> LogFilter {
        let id = |kind: Kind, text: Option<String>| text.map(|text| kind.id_from(&text));
        LogFilter {
            user_id: id(Kind::User, self.user_id),
            company_id: id(Kind::Company, self.company_id),
            project_id: id(Kind::Project, self.project_id),
            task_id: id(Kind::Task, self.task_id),
            import_id: id(Kind::Import, self.import_id),
            dates: DateRange { from: self.from, to: self.to },
            billable: self.billable,
            tag: self.tag,
            search: self.search,
        }
    }
}

pub async fn export(
    State(app): AppState,
    admitted: Admitted,
    parameters: Result<Query<ExportParameters>, QueryRejection>,
) -> Response {
    let answer = async {
        let actor = admitted.caller.actor()?;
        let parameters = match parameters {
            Ok(Query(parameters)) => parameters,
            Err(rejection) => return Ok(respond::bad_request(rejection.body_text())),
        };
        let format = parameters.format.unwrap_or_default();
        let export = timeout_at(admitted.deadline, app.services.export(actor, parameters.into_filter())).await??;
        match format {
            ExportFormat::Csv => csv(&app, export).await,
            ExportFormat::Xlsx => xlsx(&app, export).await,
        }
    };
    answer.await.unwrap_or_else(|error| respond::failure(error, &admitted.caller.request_id))
}

fn download(content_type: &'static str, disposition: &'static str, body: Body) -> Response {
    ([(header::CONTENT_TYPE, content_type), (header::CONTENT_DISPOSITION, disposition)], body).into_response()
}

/// The time limit holds for each page of logs, not for the whole download.
async fn csv(app: &App, mut export: Export) -> service::Result<Response> {
    let time_limit = app.options.request_timeout;
    // Read before the status is sent, so that an early failure gets a proper answer.
    let first = timeout(time_limit, export.next_csv()).await??;
    let rest = stream::try_unfold(export, move |mut export| async move {
        let piece = async { timeout(time_limit, export.next_csv()).await? }.await.map_err(|error: ServiceError| {
            tracing::error!(cause = ?error.for_operator(), "an export broke off");
            // An error breaks the connection, so no client takes half a file for the whole.
            io::Error::other("the export broke off")
        })?;
        Ok::<_, io::Error>(piece.map(|piece| (piece, export)))
    });
    let body = Body::from_stream(stream::iter(first.map(Ok)).chain(rest));
    Ok(download("text/csv; charset=utf-8", "attachment; filename=\"task-logs.csv\"", body))
}

async fn xlsx(app: &App, export: Export) -> service::Result<Response> {
    let file = tokio::fs::File::from_std(export.into_xlsx(app.options.request_timeout).await?);
    Ok(download(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        "attachment; filename=\"task-logs.xlsx\"",
        Body::from_stream(ReaderStream::with_capacity(file, 64 * 1024)),
    ))
}
