//! The GraphQL API. A resolver converts arguments, calls one service or loader, and converts the result.

mod budget;
mod connection;
mod context;
mod errors;
mod gate;
mod loader;
mod payload;
mod related;
mod relations;
mod reply;
mod scalars;
mod schema;
mod subscription;
mod types;

use std::{net::IpAddr, sync::Arc, time::Duration};

use async_graphql::{Request, parser::types::OperationType};
pub use errors::Code;
use futures_util::StreamExt;
pub use gate::{GraphqlRequest, Operation};
pub use reply::Reply;
pub use schema::sdl;

use self::{context::RequestContext, gate::Gate, subscription::Renderings};
use crate::service::{self, Actor, ServiceError, Services};

/// Who sent a request. `viewer` is `None` without a token, and an error with a bad one.
pub struct Caller {
    pub viewer: Option<service::Result<Actor>>,
    pub address: IpAddr,
    pub request_id: String,
}

pub struct Api {
    services: Arc<Services>,
    schema: schema::Schema,
    gate: Gate,
    turns: budget::Turns,
    renderings: Renderings,
    time_limit: Duration,
}

impl Api {
    pub fn new(services: Arc<Services>, time_limit: Duration) -> Result<Self, String> {
        let schema = schema::build();
        Ok(Self {
            gate: Gate::new(&schema.sdl())?,
            turns: budget::Turns::new(),
            renderings: Renderings::new(),
            services,
            schema,
            time_limit,
        })
    }

    /// Checks a request against the spec and the limits, before anything of it runs.
    pub fn prepare(&self, request: GraphqlRequest) -> Result<Operation, Reply> {
        self.gate.admit(request).map_err(Reply::rejected)
    }

    /// Runs a query or a mutation. At the deadline it is dropped, which stops its SQL.
    pub async fn execute(&self, operation: Operation, caller: Caller, deadline: tokio::time::Instant) -> Reply {
        self.run(operation, caller, deadline, |request| request).await
    }

    async fn run(
        &self,
        operation: Operation,
        caller: Caller,
        deadline: tokio::time::Instant,
        amend: impl FnOnce(Request) -> Request,
    ) -> Reply {
        let Operation { plan, kind, source, .. } = operation;
        let context = Arc::new(RequestContext::new(self.services.clone(), &caller, self.turns.clone()));
        let mut request = amend(Request::new("").data(context.clone()));
        request.set_parsed_query(plan);
        let work = async {
            match kind {
                OperationType::Subscription => self.schema.execute_stream(request).next().await.unwrap_or_default(),
                _ => Box::pin(self.schema.execute(request)).await,
            }
        };
        let reply = match tokio::time::timeout_at(deadline, service::with_fair_share(context.idle.drive(work))).await {
            Err(_) => Reply::failed(ServiceError::Timeout),
            // A mutation keeps what it has, so that the client learns which writes were made.
            Ok(_) if context.budget.is_spent() && kind != OperationType::Mutation => Reply::failed(budget::exceeded()),
            Ok(response) => Reply::executed(response, &source),
        };
        reply.with_request_id(&caller.request_id)
    }
}
