//! What the resolvers of one request share.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering},
};

use async_graphql::{Context, ContextBase};
use tokio::time::Instant;

use super::{lock, response_size::ResponseSize, viewer::Viewer};
use crate::{
    domain::credential::Device,
    service::{Actor, Result, ServiceError, Services},
};

/// Who sent a request. `viewer` is `None` without a token, and an error with a bad one.
#[derive(Clone)]
pub struct Caller {
    pub viewer: Option<Result<Actor>>,
    pub device: Device,
    pub request_id: String,
}

impl Caller {
    pub fn actor(&self) -> Result<&Actor> {
        self.viewer.as_ref().ok_or(ServiceError::NO_TOKEN)?.as_ref().map_err(Clone::clone)
    }

    pub fn acting_as(&self, actor: Result<Actor>) -> Self {
        Self { viewer: Some(actor), device: self.device.clone(), request_id: self.request_id.clone() }
    }
}

pub struct RequestContext {
    pub services: Arc<Services>,
    pub device: Device,
    pub size: ResponseSize,
    deadline: Instant,
    /// Whom the request's token names.
    sender: Option<Result<Actor>>,
    has_mutated: AtomicBool,
    viewer: Mutex<Result<Arc<Viewer>>>,
}

impl RequestContext {
    pub fn new(services: Arc<Services>, caller: &Caller, size: ResponseSize, deadline: Instant) -> Self {
        let context = Self {
            services,
            device: caller.device.clone(),
            size,
            deadline,
            sender: caller.viewer.clone(),
            has_mutated: AtomicBool::new(false),
            viewer: Mutex::new(Err(ServiceError::NO_TOKEN)),
        };
        if let Some(actor) = caller.viewer.clone() {
            context.set_actor(actor);
        }
        context
    }

    fn set_actor(&self, actor: Result<Actor>) {
        *lock(&self.viewer) = actor.map(|actor| Arc::new(Viewer::new(actor, self.services.clone())));
    }

    /// For the payload of a sign-in, which is for its own user, whoever sent the request.
    pub async fn view_as_holder_of(&self, token: &str) {
        self.note_mutation();
        self.set_actor(self.services.authenticate(token).await);
    }

    /// For a mutation that needs no viewer, but may have changed the viewer's rights.
    pub fn note_mutation(&self) {
        self.has_mutated.store(true, Ordering::Relaxed);
    }

    pub fn viewer(&self) -> Result<Arc<Viewer>> {
        lock(&self.viewer).clone()
    }

    /// Until when a mutation may wait for its job, and still be answered in time.
    pub fn patience(&self) -> Instant {
        self.deadline - self.deadline.saturating_duration_since(Instant::now()) / 4
    }

    pub fn has_token(&self) -> bool {
        self.sender.is_some()
    }
}

pub fn request_of<'a, T>(ctx: &ContextBase<'a, T>) -> Result<&'a RequestContext> {
    let request = ctx.data_opt::<Arc<RequestContext>>();
    request.map(Arc::as_ref).ok_or_else(|| ServiceError::fault("the request has no context"))
}

pub fn viewer(ctx: &Context<'_>) -> Result<Arc<Viewer>> {
    request_of(ctx)?.viewer()
}

/// A later mutation of a document checks the credential again and gets empty loaders, so nothing stale outlives a write.
pub async fn viewer_for_mutation(ctx: &Context<'_>) -> Result<Arc<Viewer>> {
    let request = request_of(ctx)?;
    if request.has_mutated.swap(true, Ordering::Relaxed) {
        let sender = request.sender.as_ref().ok_or(ServiceError::NO_TOKEN)?.as_ref().map_err(Clone::clone)?;
        request.set_actor(request.services.recheck(sender).await);
    }
    viewer(ctx)
}
