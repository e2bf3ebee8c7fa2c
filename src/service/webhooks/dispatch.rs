//! Starts a shift for each webhook that has something to send, and no server that is sending it.

use std::{sync::Arc, time::Duration};

use ipnet::IpNet;
use tokio::{sync::Notify, time::sleep};

use super::shift::Shift;
use crate::{
    domain::{change::Recorded, id::NodeId, webhook::Webhook},
    outbound::webhook::Courier,
    service::{Result, Services, work::leases::Leases},
    store::{Connection, history::changes, webhooks},
};

/// For retries, and for what other processes write.
const POLL: Duration = Duration::from_secs(1);
/// Keeps a busy server from looking after each write.
const BREATH: Duration = Duration::from_millis(50);

pub struct Dispatch {
    pub(super) courier: Courier,
    leases: Leases,
    news: Notify,
}

/// How far a webhook is behind, counting changes of every type.
pub struct Lag {
    pub webhook: NodeId,
    pub is_active: bool,
    pub changes: i64,
    /// The age of the oldest of them.
    pub seconds: i64,
}

impl Dispatch {
    pub fn new(allowed: Vec<IpNet>) -> Self {
        Self { courier: Courier::new(allowed), leases: Leases::default(), news: Notify::new() }
    }

    pub(super) fn wake(&self) {
        self.news.notify_one();
    }
}

impl Services {
    /// Returns once the server is stopping.
    pub(in crate::service) async fn keep_dispatching_webhooks(self: Arc<Self>) {
        let mut heads = self.store.watch_head();
        let work = async {
            loop {
                heads.mark_unchanged();
                let any_is_active = self.dispatch_webhooks().await.unwrap_or(false);
                sleep(BREATH).await;
                tokio::select! {
                    () = sleep(POLL) => {}
                    () = self.dispatch.news.notified() => {}
                    _ = heads.changed(), if any_is_active => {}
                }
            }
        };
        self.stopping.run_until_cancelled(work).await;
    }

    async fn dispatch_webhooks(self: &Arc<Self>) -> Result<bool> {
        let mut db = self.store.reader().await?.uncounted();
        let mut all = webhooks::all(&mut db).await?;
        all.retain(|webhook| webhook.active);
        if all.is_empty() {
            return Ok(false);
        }
        let (head, leases) = (self.store.read_head_through(&mut db).await?, &self.dispatch.leases);
        let abandoned = leases.run_out(&all, |webhook| Some((webhook.id, webhook.lease?)));
        let is_free = |webhook: &&Webhook| webhook.lease.is_none() && !leases.is_held_here(webhook.id);
        let due = all.iter().filter(is_free).filter(|webhook| webhook.is_due(head.last_change, self.clock.now()));
        for webhook in due.chain(abandoned).cloned().collect::<Vec<_>>() {
            leases.hold(webhook.id);
            self.errands.spawn(self.clone().work_a_shift(webhook));
        }
        Ok(true)
    }

    async fn work_a_shift(self: Arc<Self>, seen: Webhook) {
        if let Err(error) = Shift::work(&self, &seen).await {
            tracing::warn!(id = %seen.node(), cause = ?error.for_operator(), "sending a webhook broke off, and will be taken up again");
            self.stopping.run_until_cancelled(sleep(POLL)).await;
        }
        self.dispatch.leases.release(seen.id);
        self.dispatch.wake();
    }

    pub(in crate::service) async fn webhook_lags(&self, db: &mut Connection) -> Result<Vec<Lag>> {
        let (all, mut lags) = (webhooks::all(db).await?, Vec::new());
        let last = self.store.read_head_through(db).await?.last_change.position;
        for webhook in all {
            let oldest = changes::find_mark(db, webhook.progress.passed + 1).await?;
            let seconds = oldest.map_or(0, |(_, at)| (self.clock.now() - at).num_seconds().max(0));
            lags.push(Lag {
                webhook: webhook.node(),
                is_active: webhook.active,
                changes: last - webhook.progress.passed,
                seconds,
            });
        }
        Ok(lags)
    }
}
