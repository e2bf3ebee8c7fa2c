//! Look-ups by id, batched and remembered for one request by the `dataloader` crate.

use std::{
    any::{Any, TypeId},
    collections::HashMap,
    hash::Hash,
    sync::{Arc, Mutex},
};

use dataloader::{BatchFn, cached::Loader};
use tokio::sync::watch;

use super::lock;
use crate::{
    domain::{
        id::{Id, Kind},
        refusal::{Refusal, RefusalCode},
    },
    service::{Actor, Result, ServiceError, Services},
};

/// How many rounds of the scheduler a batch waits for more keys. A list's rows all ask within one or two.
const YIELDS: usize = 5;

/// A way from ids to values. Its fields are its arguments: equal ones share their batches.
pub trait Relation: Clone + Eq + Hash + Send + Sync + 'static {
    type Value: Clone + Send + Sync;
    /// Whether two admins can get different values.
    const IS_PERSONAL: bool = false;

    /// Leaves out the ids that have no value.
    fn fetch(
        &self,
        services: &Services,
        actor: &Actor,
        ids: &[Id],
    ) -> impl Future<Output = Result<HashMap<Id, Self::Value>>> + Send;
}

type Loaded<R> = Result<Option<<R as Relation>::Value>>;
/// Each caller that is inside the loader holds a receiver of the channel.
type LoaderOf<R> = (Loader<Id, Loaded<R>, Batch<R>>, watch::Sender<()>);

struct Batch<R> {
    relation: R,
    services: Arc<Services>,
    actor: Actor,
}

impl<R: Relation> BatchFn<Id, Loaded<R>> for Batch<R> {
    /// Every key gets a value, a failure too, since the crate knows only "found" and "missing".
    async fn load(&mut self, ids: &[Id]) -> HashMap<Id, Loaded<R>> {
        let mut found = Box::pin(self.relation.fetch(&self.services, &self.actor, ids)).await;
        let take = |id: &Id| (*id, found.as_mut().map(|found| found.remove(id)).map_err(|error| error.clone()));
        ids.iter().map(take).collect()
    }
}

/// A loader for each relation and set of arguments, made on first use.
#[derive(Default)]
pub struct Loaders(Mutex<HashMap<TypeId, Box<dyn Any + Send>>>);

impl Loaders {
    pub async fn load<R: Relation>(&self, services: &Arc<Services>, actor: &Actor, relation: R, id: Id) -> Loaded<R> {
        let (loader, callers) = self.loader(services, actor, relation)?;
        let inside = callers.subscribe();
        let loaded = loop {
            // A key is missing only where the resolver that ran its batch was dropped, for a sibling's error.
            if let Ok(loaded) = loader.try_load(id).await {
                break loaded;
            }
        };
        // The crate lets its callers out one by one. They go on together, or stragglers would miss the next batch.
        drop(inside);
        callers.closed().await;
        loaded
    }

    fn loader<R: Relation>(&self, services: &Arc<Services>, actor: &Actor, relation: R) -> Result<LoaderOf<R>> {
        let mut all = lock(&self.0);
        let own = all.entry(TypeId::of::<R>()).or_insert_with(|| Box::new(HashMap::<R, LoaderOf<R>>::new()));
        let own: &mut HashMap<R, LoaderOf<R>> =
            own.downcast_mut().ok_or_else(|| ServiceError::fault("a loader is misfiled"))?;
        let loader = own.entry(relation).or_insert_with_key(|relation| {
            let batch = Batch { relation: relation.clone(), services: services.clone(), actor: actor.clone() };
            (Loader::new(batch).with_max_batch_size(usize::MAX).with_yield_count(YIELDS), watch::Sender::new(()))
        });
        Ok(loader.clone())
    }
}

/// A relation is read after the record that holds it, so a delete can come between.
pub fn required<T>(found: Option<T>, kind: Kind) -> Result<T> {
    let gone = || Refusal::new(RefusalCode::NotFound, format!("This {} was deleted while the query ran.", kind.noun()));
    Ok(found.ok_or_else(gone)?)
}
