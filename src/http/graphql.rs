//! GraphQL over HTTP.

use std::sync::Arc;

use axum::{
    extract::{Query, State, WebSocketUpgrade, rejection::QueryRejection, ws::rejection::WebSocketUpgradeRejection},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use tokio::time::Instant;
use tracing::Instrument;

use super::{
    App, AppState,
    caller::Admitted,
    respond,
    upload::{Upload, UploadError},
    websocket,
};
use crate::{
    graphql::{Caller, Code, GraphqlRequest, Operation, Reply},
    service::ServiceError,
};

const MAX_BODY_BYTES: u32 = 1024 * 1024;

#[derive(Clone, Copy, PartialEq)]
enum MediaType {
    /// Every well-formed request gets status 200.
    Json,
    /// A request refused before it ran gets status 400.
    GraphqlResponse,
}

impl MediaType {
    /// The one that the client rates highest; plain JSON for anything else.
    fn accepted(headers: &HeaderMap) -> Self {
        let offers =
            headers.get_all(header::ACCEPT).iter().flat_map(|value| value.to_str().unwrap_or_default().split(','));
        let rated = offers.filter_map(|offer| {
            let mut parts = offer.split(';').map(str::trim);
            let media_type = match parts.next()? {
                name if name.eq_ignore_ascii_case("application/graphql-response+json") => Self::GraphqlResponse,
                name if name.eq_ignore_ascii_case("application/json") => Self::Json,
                _ => return None,
            };
            Some((media_type, parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0_f32)))
        });
        rated.fold((Self::Json, 0.0), |best, offer| if offer.1 > best.1 { offer } else { best }).0
    }

    fn respond(self, status: StatusCode, reply: &Reply) -> Response {
        let content_type = match self {
            Self::Json => respond::JSON,
            Self::GraphqlResponse => "application/graphql-response+json; charset=utf-8",
        };
        respond::reply(status, content_type, reply)
    }

    fn reject(self, reply: &Reply) -> Response {
        // An unknown hash is a normal step of that protocol, not a bad request.
        let is_ok = self == Self::Json || reply.first_error_code() == Some(Code::PersistedQueryNotFound.as_str());
        self.respond(if is_ok { StatusCode::OK } else { StatusCode::BAD_REQUEST }, reply)
    }
}

pub async fn get(
    State(app): AppState,
    admitted: Admitted,
    headers: HeaderMap,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
    parameters: Result<Query<Vec<(String, String)>>, QueryRejection>,
) -> Response {
    match (upgrade, parameters) {
        (Ok(upgrade), _) => websocket::accept(app, upgrade, admitted.caller),
        (_, Ok(Query(pairs))) => {
            answer(app, admitted, MediaType::accepted(&headers), GraphqlRequest::from_url(pairs), false).await
        }
        (_, Err(rejection)) => respond::bad_request(rejection.body_text()),
    }
}

pub async fn post(State(app): AppState, admitted: Admitted, headers: HeaderMap, upload: Upload) -> Response {
    let media_type = MediaType::accepted(&headers);
    let refuse = |status, code, message: &str| media_type.respond(status, &Reply::refusal(code, message));
    // Refusing forms also keeps other sites from sending a request without a CORS preflight.
    if !is_json(&headers) {
        return refuse(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            Code::BadUserInput,
            "POST takes `Content-Type: application/json`, in UTF-8.",
        );
    }
    let request = match upload.into_bytes(MAX_BODY_BYTES, admitted.deadline, &app.body_memory).await {
        Ok(body) => GraphqlRequest::from_json(&body),
        Err(UploadError::TooLarge) => {
            return refuse(StatusCode::PAYLOAD_TOO_LARGE, Code::LimitExceeded, "The body passes the limit of 1 MB.");
        }
        Err(UploadError::Stalled) => {
            return refuse(
                StatusCode::REQUEST_TIMEOUT,
                Code::Timeout,
                "The body did not arrive within the time limit.",
            );
        }
        Err(UploadError::Broken) => return refuse(StatusCode::BAD_REQUEST, Code::BadUserInput, "The body broke off."),
    };
    answer(app, admitted, media_type, request, true).await
}

fn is_json(headers: &HeaderMap) -> bool {
    let content_type = headers
        .get(header::CONTENT_TYPE)
        .and_then(|value| value.to_str().ok())
        .unwrap_or_default()
        .to_ascii_lowercase();
    let mut parts = content_type.split(';').map(str::trim);
    parts.next() == Some("application/json")
        && parts
            .filter_map(|part| part.strip_prefix("charset="))
            .all(|charset| matches!(charset.trim_matches('"'), "utf-8" | "utf8"))
}

async fn answer(
    app: Arc<App>,
    admitted: Admitted,
    media_type: MediaType,
    request: Result<GraphqlRequest, Reply>,
    may_mutate: bool,
) -> Response {
    let operation = match request.map(|request| app.api.prepare(request)) {
        Err(malformed) => return media_type.respond(StatusCode::BAD_REQUEST, &malformed),
        Ok(Err(rejected)) => return media_type.reject(&rejected),
        Ok(Ok(operation)) => operation,
    };
    if let Some(name) = &operation.name {
        admitted.notes.operation.get_or_init(|| name.clone());
    }
    if operation.is_mutation() && !may_mutate {
        let reply = Reply::refusal(Code::BadUserInput, "GET runs queries only. Send mutations by POST.");
        return ([(header::ALLOW, "POST")], media_type.respond(StatusCode::METHOD_NOT_ALLOWED, &reply)).into_response();
    }
    if operation.is_subscription() {
        let message = "A subscription needs a WebSocket to this address, with the `graphql-transport-ws` protocol.";
        return media_type.reject(&Reply::refusal(Code::BadUserInput, message));
    }
    media_type.respond(StatusCode::OK, &app.execute(operation, admitted.caller, admitted.deadline).await)
}

impl App {
    /// A query stops when its client leaves. Mutations run to their end, so that a document is never half done.
    pub(super) async fn execute(&self, operation: Operation, caller: Caller, deadline: Instant) -> Reply {
        if !operation.is_mutation() {
            return self.api.execute(operation, caller, deadline).await;
        }
        let api = self.api.clone();
        let task = self.tasks.spawn(async move { api.execute(operation, caller, deadline).await }.in_current_span());
        task.await.unwrap_or_else(|error| Reply::failed(ServiceError::fault(error)))
    }
}
