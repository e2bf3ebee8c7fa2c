//! `GET /invoices/{id}/pdf` and `GET /invoices/{id}/ubl`.

use axum::{
    extract::{Path, State, rejection::PathRejection},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use tokio::time::timeout_at;

use super::{App, AppState, caller::Admitted, respond};
use crate::{
    domain::{
        id::{Id, Kind},
        refusal::RefusalCode,
    },
    graphql::Code,
    service::{DocumentFormat, ServiceError},
};

type InvoicePath = Result<Path<String>, PathRejection>;

pub async fn pdf(State(app): AppState, admitted: Admitted, path: InvoicePath) -> Response {
    download(&app, admitted, path, DocumentFormat::Pdf).await
}

pub async fn ubl(State(app): AppState, admitted: Admitted, path: InvoicePath) -> Response {
    download(&app, admitted, path, DocumentFormat::Ubl).await
}

async fn download(app: &App, admitted: Admitted, path: InvoicePath, format: DocumentFormat) -> Response {
    let id = path.map_or(Id::UNKNOWN, |Path(id)| Kind::Invoice.id_from(&id));
    let document = async {
        let auditor = admitted.caller.actor()?.require_auditor()?;
        timeout_at(admitted.deadline, app.services.invoice_document(auditor, id, format)).await?
    };
    let (content_type, ending) = match format {
        DocumentFormat::Pdf => ("application/pdf", "pdf"),
        DocumentFormat::Ubl => ("application/xml; charset=utf-8", "xml"),
    };
    match document.await {
        Ok(document) => {
            let disposition = format!("attachment; filename=\"{}.{ending}\"", document.file_stem);
            ([(header::CONTENT_TYPE, content_type), (header::CONTENT_DISPOSITION, &disposition)], document.bytes)
                .into_response()
        }
        Err(ServiceError::Refused(refusals))
            if refusals.0.iter().all(|refusal| refusal.code == RefusalCode::NotFound) =>
        {
            respond::refusal(StatusCode::NOT_FOUND, Code::NotFound, refusals.sentences())
        }
        Err(error) => respond::failure(error, &admitted.caller.request_id),
    }
}
