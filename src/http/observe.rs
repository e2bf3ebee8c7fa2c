//! Gives each request an id, and logs and counts it when it is answered.

use std::{
    sync::{Arc, OnceLock},
    time::Instant,
};

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderName, HeaderValue, header},
    middleware::Next,
    response::Response,
};
use tracing::Instrument;

use super::AppState;

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// What handlers learn about a request for its log line.
#[derive(Default)]
pub struct RequestNotes {
    pub id: String,
    pub user: OnceLock<String>,
    pub operation: OnceLock<String>,
}

/// The code of a response's first error.
#[derive(Clone)]
pub struct ErrorCode(pub String);

pub async fn observe(State(app): AppState, mut request: Request, next: Next) -> Response {
    let started = Instant::now();
    let notes = Arc::new(RequestNotes { id: format!("{:016x}", fastrand::u64(..)), ..RequestNotes::default() });
    request.extensions_mut().insert(notes.clone());
    // The route, never the URL: a query string can hold variables.
    let (method, route) = (request.method().clone(), request.extensions().get::<MatchedPath>().cloned());
    let route = route.as_ref().map_or("other", MatchedPath::as_str);

    let mut response = next.run(request).instrument(tracing::error_span!("request", request_id = notes.id)).await;

    let headers = response.headers_mut();
    headers.extend(HeaderValue::from_str(&notes.id).ok().map(|id| (REQUEST_ID, id)));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    let (status, duration) = (response.status().as_u16(), started.elapsed());
    let error = response.extensions().get::<ErrorCode>().map(|code| code.0.as_str());
    if app.options.metrics {
        app.metrics.record(route, status, duration, error);
    }
    if !matches!(route, "/health" | "/metrics") {
        tracing::info!(
            request_id = notes.id,
            method = method.as_str(),
            route,
            status,
            operation = notes.operation.get(),
            user = notes.user.get(),
            error,
            duration_ms = duration.as_micros() as f64 / 1000.0,
            "request"
        );
    }
    response
}
