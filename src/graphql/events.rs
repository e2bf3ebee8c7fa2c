//! Live changes. Each runs as a small request of its own, with fresh loaders, size limit and permissions.

use std::sync::Arc;

use quick_cache::{Weighter, sync::Cache};
use tokio::time::Instant;

use super::{Allowance, Api, Caller, Operation, Reply};
use crate::{
    domain::{
        change::{Mark, View},
        page::{Cursor, List},
    },
    service::{self, Event, Follower, ServiceError, SightKey, Version},
};

const RENDERING_CACHE_BYTES: u64 = 2 * 1024 * 1024;

/// All that a rendered change depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct RenderingKey {
    request: [u8; 32],
    sight: SightKey,
    view: View,
    change: Mark,
    /// `Change.node` shows the present, which any later write may alter.
    history: Version,
}

#[derive(Clone)]
struct ByLength;

impl Weighter<RenderingKey, Arc<str>> for ByLength {
    fn weight(&self, _: &RenderingKey, json: &Arc<str>) -> u64 {
        (json.len() + 200) as u64
    }
}

/// Lets subscribers who ask the same with the same rights share one execution.
pub struct Renderings(Cache<RenderingKey, Arc<str>, ByLength>);

impl Renderings {
    pub fn new() -> Self {
        Self(Cache::with_weighter(1024, RENDERING_CACHE_BYTES, ByLength))
    }
}

pub struct Events {
    api: Arc<Api>,
    operation: Operation,
    follower: Follower,
    caller: Caller,
}

impl Api {
    pub async fn subscribe(self: &Arc<Self>, operation: Operation, caller: Caller) -> service::Result<Events> {
        let actor = caller.actor()?.clone();
        let after = operation
            .root_argument("after")
            .map(|cursor| Cursor::decode(List::Changes, "after", cursor))
            .transpose()?;
        Ok(Events { follower: self.services.follow(actor, after).await?, api: self.clone(), operation, caller })
    }
}

impl Events {
    /// The next change as a JSON response. Fails only when the subscriber's access has ended.
    pub async fn next(&mut self) -> service::Result<Arc<str>> {
        let Event::Change(change) = self.follower.next().await? else {
            return Ok(Reply::failed(ServiceError::HistoryLost).to_json().into());
        };
        let (api, actor) = (&self.api, self.follower.actor());
        let key = RenderingKey {
            request: self.operation.fingerprint,
            sight: actor.sight_key(),
            view: change.view,
            change: change.mark,
            history: api.services.history_version(),
        };
        let render = async {
            let (caller, allowance) =
                (self.caller.acting_as(Ok(actor.clone())), Allowance::until(Instant::now() + api.time_limit));
            let reply = Box::pin(api.run(self.operation.clone(), caller, allowance, Some(change))).await;
            let json = Arc::from(reply.to_json());
            // These are this subscriber's alone, and are not kept.
            if reply.errors.is_empty() && !reply.is_personal { Ok(json) } else { Err(json) }
        };
        let (Ok(json) | Err(json)) = api.renderings.0.get_or_insert_async(&key, render).await;
        Ok(json)
    }
}
