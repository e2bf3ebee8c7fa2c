//! `GET /export`.

pub mod parameters;

use std::io;

use axum::{
    body::Body,
    extract::{Query, State},
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use tokio::time::{timeout, timeout_at};
use tokio_util::io::ReaderStream;

use self::parameters::{ExportFormat, ExportParameters};
use super::{App, AppState, caller::Admitted, respond};
use crate::service::{self, Export, ServiceError};

pub async fn export(
    State(app): AppState,
    admitted: Admitted,
    Query(parameters): Query<Vec<(String, String)>>,
) -> Response {
    let answer = async {
        let actor = admitted.caller.actor()?;
        let parameters = match ExportParameters::from_query(parameters) {
            Ok(parameters) => parameters,
            Err(message) => return Ok(respond::bad_request(message)),
        };
        let (format, order) = (parameters.format.unwrap_or_default(), parameters.order());
        let export =
            timeout_at(admitted.deadline, app.services.export(actor, parameters.into_filter(), order)).await??;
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
