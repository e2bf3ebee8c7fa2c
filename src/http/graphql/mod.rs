//! GraphQL over HTTP.

mod batch;
mod body;
mod event_stream;
mod media_type;

use std::sync::Arc;

use async_graphql_axum::GraphQLProtocol;
use axum::{
    extract::{Query, State, WebSocketUpgrade, rejection::QueryRejection, ws::rejection::WebSocketUpgradeRejection},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
pub use event_stream::OpenStreams;

use self::{
    body::{Body, Read},
    media_type::{Accepted, is_json},
};
use super::{
    App, AppState,
    caller::Admitted,
    respond,
    upload::{Upload, UploadError},
    websocket,
};
use crate::graphql::{Allowance, Code, GraphqlRequest, Reply};

const MAX_BODY_BYTES: u32 = 1024 * 1024;
const NEEDS_A_STREAM: &str =
    "A subscription needs a WebSocket to this address, or a request of its own with `Accept: text/event-stream`.";

pub async fn get(
    State(app): AppState,
    admitted: Admitted,
    headers: HeaderMap,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
    protocol: Result<GraphQLProtocol, StatusCode>,
    parameters: Result<Query<Vec<(String, String)>>, QueryRejection>,
) -> Response {
    match (upgrade, parameters) {
        (Ok(upgrade), _) => websocket::accept(app, upgrade, protocol.ok(), admitted.caller),
        (_, Ok(Query(pairs))) => {
            answer(app, admitted, Accepted::of(&headers), GraphqlRequest::from_url(pairs), false).await
        }
        (_, Err(rejection)) => respond::bad_request(rejection.body_text()),
    }
}

pub async fn post(State(app): AppState, admitted: Admitted, headers: HeaderMap, upload: Upload) -> Response {
    let accepted = Accepted::of(&headers);
    let refuse = |status, code, message: &str| accepted.json.respond(status, &Reply::refusal(code, message));
    // Refusing forms also keeps other sites from sending a request without a CORS preflight.
    if !is_json(&headers) {
        return refuse(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            Code::BadUserInput,
            "POST takes `Content-Type: application/json`, in UTF-8.",
        );
    }
    let body = match upload.into_bytes(MAX_BODY_BYTES, admitted.deadline, &app.body_memory).await {
        Ok(bytes) => bytes,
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
    match body::read(body.into()).await {
        Body::One(request) => answer(app, admitted, accepted, request, true).await,
        Body::Batch(requests) => Box::pin(batch::answer(&app, admitted, accepted.json, requests)).await,
    }
}

async fn answer(app: Arc<App>, admitted: Admitted, accepted: Accepted, request: Read, may_mutate: bool) -> Response {
    let operation = match request.map(|request| app.api.prepare(request)) {
        Err(malformed) => return accepted.json.respond(StatusCode::BAD_REQUEST, &malformed),
        Ok(Err(rejected)) if accepted.prefers_events => return event_stream::only(&rejected),
        Ok(Err(rejected)) => return accepted.json.reject(&rejected),
        Ok(Ok(operation)) => operation,
    };
    if let Some(name) = &operation.name {
        admitted.notes.operation.get_or_init(|| name.clone());
    }
    if operation.is_mutation() && !may_mutate {
        let reply = Reply::refusal(Code::BadUserInput, "GET runs no mutation. Send it by POST.");
        return ([(header::ALLOW, "POST")], accepted.json.respond(StatusCode::METHOD_NOT_ALLOWED, &reply))
            .into_response();
    }
    if accepted.prefers_events || (accepted.takes_events && operation.is_subscription()) {
        return Box::pin(event_stream::answer(app, admitted, operation)).await;
    }
    if operation.is_subscription() {
        return accepted.json.reject(&Reply::refusal(Code::BadUserInput, NEEDS_A_STREAM));
    }
    accepted
        .json
        .respond(StatusCode::OK, &app.execute(operation, admitted.caller, Allowance::until(admitted.deadline)).await)
}
