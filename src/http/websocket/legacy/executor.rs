//! What the library takes for a schema: it passes each operation through the socket's session.

use std::{
    any::TypeId,
    sync::{Arc, Mutex, PoisonError},
};

use async_graphql::{Data, Executor, Request, Response, ServerError};
use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use tokio::sync::{mpsc, oneshot};
use tokio_util::task::AbortOnDropHandle;
use tracing::Instrument;

use crate::{
    graphql::GraphqlRequest,
    http::{
        results::MAX_OPERATIONS,
        websocket::{
            close::Close,
            session::{NotStarted, Session},
        },
    },
};

/// The library reads on while refusals wait to be sent, so they too must be bounded.
const MAX_UNFINISHED: usize = 4 * MAX_OPERATIONS;

#[derive(Clone)]
pub struct SessionExecutor(Arc<State>);

struct State {
    close: mpsc::UnboundedSender<Close>,
    /// Ends when the latest operation has started, so that they start in the order of their messages.
    latest: Mutex<Option<oneshot::Receiver<()>>>,
    /// Each operation that the library holds has a clone.
    unfinished: Arc<()>,
}

impl SessionExecutor {
    pub fn new(close: mpsc::UnboundedSender<Close>) -> Self {
        Self(Arc::new(State { close, latest: Mutex::default(), unfinished: Arc::default() }))
    }
}

/// By way of JSON, since the library's serialiser knows nothing of prewritten values.
fn response(json: &str) -> Response {
    serde_json::from_str(json)
        .unwrap_or_else(|error| Response::from_errors(vec![ServerError::new(error.to_string(), None)]))
}

impl Executor for SessionExecutor {
    /// A socket runs everything as a stream; without one there is no session.
    async fn execute(&self, request: Request) -> Response {
        self.execute_stream(request, None).next().await.unwrap_or_default()
    }

    fn execute_stream(&self, request: Request, data: Option<Arc<Data>>) -> BoxStream<'static, Response> {
        let (close, unfinished) = (self.0.close.clone(), self.0.unfinished.clone());
        let others = Arc::strong_count(&unfinished) - 2;
        let session =
            data.and_then(|data| data.get(&TypeId::of::<Arc<Session>>())?.downcast_ref::<Arc<Session>>().cloned());
        let Some(session) = session.filter(|_| others < MAX_UNFINISHED) else {
            close.send(Close::FLOOD).ok();
            return stream::empty().boxed();
        };
        let ((started, latest), (responses, mut receiver)) = (oneshot::channel::<()>(), mpsc::channel(1));
        let earlier = self.0.latest.lock().unwrap_or_else(PoisonError::into_inner).replace(latest);
        // A task of its own, or a client that stops reading would leave it holding a database connection.
        let run = async move {
            if let Some(earlier) = earlier {
                earlier.await.ok();
            }
            let results = session.start(GraphqlRequest::from_library(request), others).await;
            drop(started);
            let mut results = match results {
                Ok(results) => results,
                Err(NotStarted::Refused(reply)) => stream::iter([Ok(reply.to_json().into())]).boxed(),
                Err(NotStarted::Closed(cause)) => return end_socket(&close, cause).await,
            };
            while let Some(result) = results.next().await {
                match result {
                    Ok(json) => drop(responses.send(response(&json)).await),
                    Err(error) => return end_socket(&close, Close::after(&error)).await,
                }
            }
        };
        let held = (AbortOnDropHandle::new(tokio::spawn(run.in_current_span())), unfinished);
        stream::poll_fn(move |task| {
            let _ = &held;
            receiver.poll_recv(task)
        })
        .boxed()
    }
}

/// Never returns: an operation that completes would not be started again when the client reconnects.
async fn end_socket(close: &mpsc::UnboundedSender<Close>, cause: Close) {
    close.send(cause).ok();
    std::future::pending().await
}
