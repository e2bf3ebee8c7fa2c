//! Running an operation, the same on every transport.

use std::{sync::Arc, time::Duration};

use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use tokio::time::{Instant, timeout_at};
use tracing::Instrument;

use super::App;
use crate::{
    graphql::{Allowance, Caller, Operation, Reply},
    service::{self, ServiceError},
};

/// At once on one socket, or as one user's event streams.
pub const MAX_OPERATIONS: usize = 50;
/// Well within the minute after which proxies close a quiet connection.
pub const HEARTBEAT: Duration = Duration::from_secs(12);

/// Responses as JSON. An error means that the caller's access has ended.
pub type Results = BoxStream<'static, service::Result<Arc<str>>>;

impl App {
    /// A query stops when its client leaves. Mutations run to their end, so that a document is never half done.
    pub(super) async fn execute(&self, operation: Operation, caller: Caller, allowance: Allowance) -> Reply {
        if !operation.is_mutation() {
            return self.api.execute(operation, caller, allowance).await;
        }
        let api = self.api.clone();
        let task = self.tasks.spawn(async move { api.execute(operation, caller, allowance).await }.in_current_span());
        task.await.unwrap_or_else(|error| Reply::failed(ServiceError::fault(error)))
    }

    /// Once this returns, a subscription misses nothing.
    pub(super) async fn results(
        self: &Arc<Self>,
        operation: Operation,
        caller: Caller,
        deadline: Instant,
    ) -> service::Result<Results> {
        if operation.is_subscription() {
            let events = timeout_at(deadline, self.api.subscribe(operation, caller)).await??;
            return Ok(stream::unfold(events, async |mut events| Some((events.next().await, events))).boxed());
        }
        let app = self.clone();
        Ok(stream::once(async move {
            Ok(app.execute(operation, caller, Allowance::until(deadline)).await.to_json().into())
        })
        .boxed())
    }
}
