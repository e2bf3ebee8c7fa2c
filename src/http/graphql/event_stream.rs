//! Server-sent events, in the "distinct connections" mode of the `graphql-sse` protocol.

use std::{
    collections::HashMap,
    convert::Infallible,
    sync::{Arc, Mutex, PoisonError},
};

use axum::{
    body::Body,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use tokio::time::timeout;

use crate::{
    domain::id::Id,
    graphql::{Allowance, Code, Operation, Reply},
    http::{
        App,
        caller::Admitted,
        observe::ErrorCode,
        respond,
        results::{HEARTBEAT, MAX_OPERATIONS},
    },
    service::ServiceError,
};

/// How many subscriptions each user has open as event streams.
#[derive(Clone, Default)]
pub struct OpenStreams(Arc<Mutex<HashMap<Id, usize>>>);

struct Place(OpenStreams, Id);

impl OpenStreams {
    fn take_place(&self, user_id: Id) -> Option<Place> {
        let mut open = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let count = open.entry(user_id).or_default();
        (*count < MAX_OPERATIONS).then(|| {
            *count += 1;
            Place(self.clone(), user_id)
        })
    }

    pub fn count(&self) -> usize {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).values().sum()
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner).entry(self.1).and_modify(|count| *count -= 1);
    }
}

/// A comment, which clients pass over.
const SIGN_OF_LIFE: &str = ":\n\n";
/// With an empty `data`, without which a browser's EventSource drops an event. axum's `Event` cannot write that.
const COMPLETE: &str = "event: complete\ndata:\n\n";

/// JSON as we write it has no line break.
fn next(json: &str) -> String {
    format!("event: next\ndata: {json}\n\n")
}

fn last(reply: &Reply) -> String {
    next(&reply.to_json()) + COMPLETE
}

fn respond_with(events: impl IntoResponse) -> Response {
    // Without the second, nginx holds the events back.
    ([("content-type", "text/event-stream; charset=utf-8"), ("x-accel-buffering", "no")], events).into_response()
}

fn with_heartbeats(events: BoxStream<'static, String>) -> Body {
    Body::from_stream(stream::unfold(events, async |mut events| {
        let event = timeout(HEARTBEAT, events.next()).await.unwrap_or_else(|_| Some(SIGN_OF_LIFE.into()))?;
        Some((Ok::<_, Infallible>(event), events))
    }))
}

/// The protocol has even a refused operation answered inside a stream.
pub fn only(reply: &Reply) -> Response {
    let code = reply.first_error_code().map(|code| axum::Extension(ErrorCode(code.into())));
    (code, respond_with(last(reply))).into_response()
}

pub async fn answer(app: Arc<App>, Admitted { caller, deadline, .. }: Admitted, operation: Operation) -> Response {
    if !operation.is_subscription() {
        return only(&app.execute(operation, caller, Allowance::until(deadline)).await);
    }
    let request_id = caller.request_id.clone();
    let start = async {
        let actor = caller.actor()?.clone();
        let place = app.open_streams.take_place(actor.user_id()).ok_or_else(|| {
            ServiceError::LimitExceeded(format!("A user has a limit of {MAX_OPERATIONS} event streams at once."))
        })?;
        Ok((actor, place, app.results(operation, caller, deadline).await?))
    };
    let (actor, place, results) = match start.await {
        Ok(started) => started,
        // Clients try again after a failed request, but not after a stream that completes.
        Err(fault @ (ServiceError::Fault(_) | ServiceError::Timeout)) => {
            let reply = Reply::failed(fault).with_request_id(&request_id);
            return respond::reply(StatusCode::SERVICE_UNAVAILABLE, respond::JSON, &reply);
        }
        Err(refusal) => return only(&Reply::failed(refusal)),
    };
    let stopping = app.stopping.clone();
    let access_ends = async move {
        let _place = place;
        app.services.until_access_ends(actor).await;
    };
    let changes =
        results.take_until(access_ends).scan((), |(), result| std::future::ready(result.ok().map(|json| next(&json))));
    let ended = last(&Reply::refusal(
        Code::Unauthenticated,
        "The token has expired or was revoked. Refresh it, and subscribe again.",
    ));
    // The comment tells the client, and any proxy between, that the subscription is in force.
    let events = stream::iter([SIGN_OF_LIFE.into()]).chain(changes).chain(stream::iter([ended]));
    respond_with(with_heartbeats(events.take_until(stopping.cancelled_owned()).boxed()))
}
