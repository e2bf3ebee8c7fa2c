//! `POST /import`, with the file as the body.

use std::{fmt::Display, str::FromStr};

use axum::{
    Json,
    extract::{Query, State},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use tokio::io::AsyncWriteExt;

use super::{
    App, AppState,
    caller::Admitted,
    respond,
    upload::{Upload, UploadError},
};
use crate::{
    domain::{
        import::MAX_FILE_NAME_CHARS,
        text::{excerpt, line},
    },
    service::{self, ImportOptions, ImportReport, ServiceError},
    spreadsheet::read::{MAX_FILE_BYTES, Problems, TOO_LARGE},
};

pub async fn import(
    State(app): AppState,
    admitted: Admitted,
    Query(parameters): Query<Vec<(String, String)>>,
    upload: Upload,
) -> Response {
    run(&app, &admitted, parameters, upload)
        .await
        .unwrap_or_else(|error| respond::failure(error, &admitted.caller.request_id))
}

/// Only a pause in the upload is held to the request timeout; a large import may take longer.
async fn run(
    app: &App,
    admitted: &Admitted,
    parameters: Vec<(String, String)>,
    mut upload: Upload,
) -> service::Result<Response> {
    let admin = admitted.caller.actor()?.require_admin()?;
    admin.require_write()?;
    let options = match options(parameters) {
        Ok(options) => options,
        Err(message) => return Ok(refused(StatusCode::UNPROCESSABLE_ENTITY, &message)),
    };
    let (file, path) = tempfile::NamedTempFile::new().map_err(ServiceError::fault)?.into_parts();
    let mut file = tokio::fs::File::from_std(file);
    loop {
        match upload.next_chunk(MAX_FILE_BYTES, app.deadline()).await {
            Ok(Some(chunk)) => file.write_all(&chunk).await.map_err(ServiceError::fault)?,
            Ok(None) => break file.flush().await.map_err(ServiceError::fault)?,
            Err(UploadError::TooLarge) => return Ok(refused(StatusCode::PAYLOAD_TOO_LARGE, TOO_LARGE)),
            Err(UploadError::Stalled) => return Ok(refused(StatusCode::REQUEST_TIMEOUT, "The upload stalled.")),
            Err(UploadError::Broken) => return Ok(refused(StatusCode::BAD_REQUEST, "The upload broke off.")),
        }
    }
    let _turn = app.import_turn.acquire().await;
    // The upload may have outlasted the admin's rights.
    let actor = app.services.recheck(&admin).await?;
    let report = app.services.import(actor.require_admin()?, path.to_path_buf(), options, &|_, _| {}).await?;
    let status = if report.succeeded() { StatusCode::OK } else { StatusCode::UNPROCESSABLE_ENTITY };
    Ok((status, Json(report)).into_response())
}

fn refused(status: StatusCode, message: &str) -> Response {
    let mut problems = Problems::default();
    problems.error(None, None, message);
    (status, Json(ImportReport::refused(problems))).into_response()
}

fn parse<T: FromStr<Err: Display>>(name: &str, value: &str) -> Result<T, String> {
    value.parse().map_err(|complaint| format!("`{name}`: {complaint}."))
}

/// An unknown parameter is refused: a misspelt `dryRun` must not import for real.
fn options(parameters: Vec<(String, String)>) -> Result<ImportOptions, String> {
    let mut options = ImportOptions::default();
    for (name, value) in parameters {
        match (name.as_str(), value.as_str()) {
            ("dryRun", "" | "1") => options.dry_run = true,
            ("dryRun", "0") => options.dry_run = false,
            ("dryRun", _) => options.dry_run = parse(&name, &value)?,
            ("dateOrder", _) => options.read.date_order = Some(parse(&name, &value)?),
            ("durationUnit", _) => options.read.duration_unit = Some(parse(&name, &value)?),
            ("encoding", _) => options.read.charset = Some(parse(&name, &value)?),
            ("column", _) => options.read.columns.push(parse(&name, &value)?),
            ("fileName", _) => {
                let name =
                    line("fileName", "`fileName`", &value, MAX_FILE_NAME_CHARS).map_err(|refusal| refusal.message)?;
                options.file_name = Some(name);
            }
            ("user", _) => options.user = Some(value),
            _ => {
                let known = "dryRun, dateOrder, durationUnit, encoding, column, user and fileName";
                return Err(format!("`{}` is not a parameter. There are {known}.", excerpt(&name, 60)));
            }
        }
    }
    Ok(options)
}
