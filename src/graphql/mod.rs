//! The GraphQL API. A resolver converts arguments, calls one service or loader, and converts the result.

mod events;
mod gate;
mod runtime;
mod schema;

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use async_graphql::{Request, parser::types::OperationType};
use futures_util::StreamExt;
use tokio::time::{Instant, timeout_at};

use self::{
    events::Renderings,
    gate::Gate,
    runtime::{context::RequestContext, response_size},
    schema::roots,
};
pub use self::{
    gate::{GraphqlRequest, Operation},
    runtime::{context::Caller, errors::Code, reply::Reply},
    schema::roots::sdl,
};
use crate::domain::change::Change;
use crate::service::{self, ServiceError, Services};

/// The time and the size that the operations of one HTTP request share.
#[derive(Clone, Copy)]
pub struct Allowance {
    deadline: Instant,
    values_spent: usize,
}

impl Allowance {
    pub fn until(deadline: Instant) -> Self {
        Self { deadline, values_spent: 0 }
    }

    pub fn deduct(&mut self, reply: &Reply) {
        self.values_spent += reply.values;
    }
}

pub struct Api {
    services: Arc<Services>,
    schema: roots::Schema,
    gate: Gate,
    turns: response_size::Turns,
    renderings: Renderings,
    time_limit: Duration,
}

impl Api {
    pub fn new(services: Arc<Services>, time_limit: Duration) -> Result<Self, String> {
        let schema = roots::build();
        Ok(Self {
            gate: Gate::new(&schema.sdl())?,
            turns: response_size::Turns::new(),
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
    pub async fn execute(&self, operation: Operation, caller: Caller, allowance: Allowance) -> Reply {
        self.run(operation, caller, allowance, None).await
    }

    async fn run(
        &self,
        operation: Operation,
        caller: Caller,
        allowance: Allowance,
        change: Option<Arc<Change>>,
    ) -> Reply {
        let (Operation { plan, kind, source, introspected, .. }, Allowance { deadline, values_spent }) =
            (operation, allowance);
        if values_spent + introspected > response_size::MAX_VALUES {
            return Reply::failed(response_size::exceeded());
        }
        let size = response_size::ResponseSize::new(self.turns.clone(), values_spent);
        let context = Arc::new(RequestContext::new(self.services.clone(), &caller, size, deadline));
        let mut request = Request::new("").data(context.clone());
        change.into_iter().for_each(|change| request.data.insert(change));
        request.set_parsed_query(plan);
        let work = async {
            match kind {
                OperationType::Subscription => self.schema.execute_stream(request).next().await.unwrap_or_default(),
                _ => Box::pin(self.schema.execute(request)).await,
            }
        };
        // Tokio's rationing would pause a list's resolvers part of the way, and so split their batch.
        let work = tokio::task::coop::unconstrained(work);
        let reply = match timeout_at(deadline, service::with_fair_share(work)).await {
            Err(_) => Reply::failed(ServiceError::Timeout),
            // A mutation keeps what it has, so that the client learns which writes were made.
            Ok(_) if context.size.is_spent() && kind != OperationType::Mutation => {
                Reply::failed(response_size::exceeded())
            }
            Ok(response) => Reply {
                values: context.size.spent() - values_spent + introspected,
                is_personal: context.viewer().is_ok_and(|viewer| viewer.is_personal.load(Ordering::Relaxed)),
                ..Reply::executed(response, |marker| source.locate(marker))
            },
        };
        reply.with_request_id(&caller.request_id)
    }
}
