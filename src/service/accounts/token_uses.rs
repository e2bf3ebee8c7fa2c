//! Stores when API tokens were used: once an hour for each, and behind the request's back.

use std::{collections::HashMap, sync::Arc, time::Duration};

use chrono::{DurationRound, TimeDelta};
use tokio::sync::watch;

use crate::{
    domain::{clock::Instant, id::Id},
    service::{Result, Services},
    store::accounts::api_tokens,
};

const RETRY_PAUSE: Duration = Duration::from_secs(10);

/// The hours that are not stored yet.
#[derive(Default)]
pub struct TokenUses(watch::Sender<HashMap<Id, Instant>>);

impl TokenUses {
    pub(super) fn note(&self, id: Id, stored: Option<Instant>, now: Instant) {
        let hour = now.duration_trunc(TimeDelta::hours(1)).unwrap_or(now);
        if stored < Some(hour) {
            self.0.send_if_modified(|pending| pending.insert(id, hour) != Some(hour));
        }
    }

    pub(super) fn pending(&self) -> HashMap<Id, Instant> {
        self.0.borrow().clone()
    }
}

impl Services {
    pub(in crate::service) async fn keep_storing_token_uses(self: Arc<Self>) {
        let mut uses = self.token_uses.0.subscribe();
        while uses.wait_for(|pending| !pending.is_empty()).await.is_ok() {
            if self.store_token_uses().await.is_err() {
                tokio::time::sleep(RETRY_PAUSE).await;
            }
        }
    }

    async fn store_token_uses(&self) -> Result<()> {
        for (id, hour) in self.token_uses.pending() {
            let mut db = self.store.aside().await?;
            api_tokens::set_last_used(&mut db, id, hour).await?;
            db.commit().await?;
            self.token_uses.0.send_modify(|pending| pending.retain(|other, at| (*other, *at) != (id, hour)));
        }
        Ok(())
    }
}
