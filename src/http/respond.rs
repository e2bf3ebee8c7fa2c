//! Errors have one shape on every route: that of a GraphQL response.

use axum::{
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};

use super::{observe::ErrorCode, rate_limit::TooManyRequests};
use crate::{
    graphql::{Code, Reply},
    service::ServiceError,
};

pub const JSON: &str = "application/json; charset=utf-8";

pub fn reply(status: StatusCode, content_type: &'static str, reply: &Reply) -> Response {
    let mut response =
        (status, [(header::CONTENT_TYPE, HeaderValue::from_static(content_type))], reply.to_json()).into_response();
    if let Some(code) = reply.first_error_code() {
        response.extensions_mut().insert(ErrorCode(code.to_owned()));
    }
    response
}

pub fn refusal(status: StatusCode, code: Code, message: impl Into<String>) -> Response {
    reply(status, JSON, &Reply::refusal(code, message))
}

pub fn bad_request(message: impl Into<String>) -> Response {
    refusal(StatusCode::BAD_REQUEST, Code::BadUserInput, message)
}

pub fn too_many_requests(refusal: &TooManyRequests) -> Response {
    let retry_after = [(header::RETRY_AFTER, refusal.retry_after_seconds)];
    (retry_after, reply(StatusCode::TOO_MANY_REQUESTS, JSON, &refusal.reply())).into_response()
}

/// For the routes besides `/graphql`, whose status says what went wrong.
pub fn failure(error: ServiceError, request_id: &str) -> Response {
    let (code, message) = Code::explain(error);
    let status = match code {
        Code::Unauthenticated => StatusCode::UNAUTHORIZED,
        Code::Forbidden => StatusCode::FORBIDDEN,
        Code::Timeout => StatusCode::GATEWAY_TIMEOUT,
        Code::Internal => StatusCode::INTERNAL_SERVER_ERROR,
        _ => StatusCode::BAD_REQUEST,
    };
    let challenge = (code == Code::Unauthenticated).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
    (challenge, reply(status, JSON, &Reply::refusal(code, message).with_request_id(request_id))).into_response()
}
