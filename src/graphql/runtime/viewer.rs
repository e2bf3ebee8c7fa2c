use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use super::{
    prewritten::Prewritten,
    relations::{Loaders, Relation},
};
use crate::{
    domain::id::Id,
    service::{Actor, Result, Services},
};

/// A signed-in user, with the services and the loaders to act for them.
pub struct Viewer {
    pub actor: Actor,
    pub services: Arc<Services>,
    pub(super) prewritten: Prewritten,
    pub(in crate::graphql) is_personal: AtomicBool,
    loaders: Loaders,
}

impl Viewer {
    pub(super) fn new(actor: Actor, services: Arc<Services>) -> Self {
        Self {
            actor,
            services,
            prewritten: Prewritten::default(),
            is_personal: AtomicBool::new(false),
            loaders: Loaders::default(),
        }
    }

    /// Boxed, or every resolver that might wait would carry a loader's size.
    pub async fn load<R: Relation>(&self, relation: R, id: Id) -> Result<Option<R::Value>> {
        if R::IS_PERSONAL {
            self.is_personal.store(true, Ordering::Relaxed);
        }
        Box::pin(self.loaders.load(&self.services, &self.actor, relation, id)).await
    }
}
