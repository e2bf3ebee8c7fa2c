//! Reads the body of a POST, whose size and type have been checked.

use async_graphql::BatchRequest;
use async_graphql_axum::GraphQLBatchRequest;
use axum::{
    body::Bytes,
    extract::{FromRequest, Request},
    http::Method,
};
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use crate::graphql::{Code, GraphqlRequest, Reply};

const MAX_BATCH: usize = 20;

pub type Read = Result<GraphqlRequest, Reply>;

pub enum Body {
    One(Read),
    Batch(Vec<Read>),
}

/// async-graphql-axum reads it. It refuses a body only whole and without a cause, so such a one is read again, part by part.
pub async fn read(body: Bytes) -> Body {
    // Counted first: each empty object would become a request a hundred times its size.
    let is_list = body.trim_ascii_start().starts_with(b"[");
    match is_list.then(|| serde_json::from_slice::<Vec<IgnoredAny>>(&body).map(|list| list.len())) {
        Some(Ok(0)) => return Body::One(Err(Reply::refusal(Code::BadUserInput, "The batch is empty."))),
        Some(Ok(length)) if length > MAX_BATCH => {
            let message = format!("The batch passes the limit of {MAX_BATCH} operations.");
            return Body::One(Err(Reply::refusal(Code::LimitExceeded, message)));
        }
        _ => {}
    }
    let parts = is_list.then(|| serde_json::from_slice::<Vec<&RawValue>>(&body).ok()).flatten();
    let mut request = Request::new(body.clone().into());
    *request.method_mut() = Method::POST;
    // The crate would also take a list of texts for the fields of a request.
    let are_objects = parts.iter().flatten().all(|part| part.get().starts_with('{'));
    let read = <GraphQLBatchRequest>::from_request(request, &()).await.ok().filter(|_| are_objects);
    match (read.map(GraphQLBatchRequest::into_inner), parts) {
        (Some(BatchRequest::Batch(requests)), _) => {
            Body::Batch(requests.into_iter().map(GraphqlRequest::from_library).collect())
        }
        (Some(BatchRequest::Single(request)), None) => {
            Body::One(GraphqlRequest::from_library(request).or_else(|_| GraphqlRequest::from_json(&body)))
        }
        (_, Some(parts)) => {
            Body::Batch(parts.iter().map(|part| GraphqlRequest::from_json(part.get().as_bytes())).collect())
        }
        (None, None) => Body::One(GraphqlRequest::from_json(&body)),
    }
}
