//! One server's turn at sending one webhook. It sends change after change, and stores how far it got a few times a second,
//! which also renews its lease. So a crash repeats only the last few, and a busy webhook costs the writers little.

use std::time::Duration;

use tokio::{
    sync::watch,
    time::{Instant, sleep, timeout, timeout_at},
};
use tokio_util::sync::CancellationToken;

use crate::{
    domain::{
        change::Recorded,
        webhook::{Attempt, Progress, Webhook, body_of},
    },
    service::{Actor, Result, Services, work::leases::LEASE},
    store::webhooks,
};

const CHANGES_AT_ONCE: usize = 100;
const STORE_EVERY: Duration = Duration::from_millis(250);
const RENEW_EVERY: Duration = Duration::from_secs(1);
/// A shift that cannot renew its lease stops sending before another server may take it up.
const SURE_OF_LEASE: Duration = LEASE.saturating_sub(Duration::from_secs(1));
/// How long a shift waits for more, once all is sent.
const LINGER: Duration = Duration::from_millis(500);

pub struct Shift<'a> {
    services: &'a Services,
    /// As it was when the shift began.
    webhook: Webhook,
    progress: watch::Sender<Progress>,
    /// The stored lease, and when it was drawn.
    lease: watch::Sender<(i64, Instant)>,
    /// No further change is sent, but one that is under way is waited for.
    ending: CancellationToken,
}

impl<'a> Shift<'a> {
    /// Does nothing where the lease is no longer the one that was `seen`.
    pub async fn work(services: &'a Services, seen: &Webhook) -> Result<()> {
        let Some(shift) = Self::begin(services, seen).await? else { return Ok(()) };
        let done = CancellationToken::new();
        let send = async {
            let _when_done = done.drop_guard_ref();
            tokio::select! {
                biased;
                () = shift.until_lease_is_in_doubt() => Ok(()),
                sent = shift.send_changes() => sent,
            }
        };
        let (sent, ()) = tokio::join!(send, shift.keep_storing(&done));
        shift.store(None).await?;
        if shift.progress.borrow().has_given_up() {
            shift.switch_off().await?;
        }
        sent
    }

    async fn begin(services: &'a Services, seen: &Webhook) -> Result<Option<Self>> {
        let mut db = services.store.aside().await?;
        let stored = webhooks::find_and_lock(&mut db, seen.id).await?;
        let Some(stored) = stored.filter(|stored| stored.lease == seen.lease) else { return Ok(None) };
        let lease = (fastrand::i64(..), Instant::now());
        let webhook = Webhook { lease: Some(lease.0), ..stored };
        webhooks::update(&mut db, &webhook).await?;
        db.commit().await?;
        let (progress, ending) = (watch::Sender::new(webhook.progress.clone()), services.stopping.child_token());
        Ok(Some(Self { services, webhook, progress, lease: watch::Sender::new(lease), ending }))
    }

    async fn until_lease_is_in_doubt(&self) {
        let mut lease = self.lease.subscribe();
        loop {
            let deadline = lease.borrow_and_update().1 + SURE_OF_LEASE;
            if deadline <= Instant::now() || timeout_at(deadline, lease.changed()).await.is_err() {
                tracing::warn!(id = %self.webhook.node(), "the database is too slow to renew a webhook's lease; what is under way is sent again");
                return;
            }
        }
    }

    async fn send_changes(&self) -> Result<()> {
        let Self { services, webhook, progress, ending, .. } = self;
        let (mut heads, start) = (services.store.watch_head(), &webhook.progress);
        if start.has_given_up() || start.waits_to_retry(services.clock.now()) {
            return Ok(());
        }
        while !ending.is_cancelled() {
            let passed = progress.borrow().passed;
            let changes = services.read_changes(None, passed, i64::MAX - 1, CHANGES_AT_ONCE).await?;
            // Asked after the changes were read, so that none from after an update is sent as things were before it.
            let stored = webhooks::find(&mut services.store.reader().await?, webhook.id).await?;
            if !stored.is_some_and(|stored| stored.active && stored.revision == webhook.revision) {
                break;
            }
            for change in changes.iter().take_while(|_| !ending.is_cancelled()) {
                if !webhook.wants(change) {
                    progress.send_modify(|progress| progress.passed = change.mark.position);
                    continue;
                }
                let (id, at) = (webhook.message_id(change.mark), services.clock.now());
                let reply =
                    services.dispatch.courier.post(&webhook.url, &webhook.secret, &id, body_of(change), at).await;
                let attempt = Attempt::new(at, reply);
                if let Some(cause) = &attempt.error {
                    tracing::warn!(id = %webhook.node(), ?cause, "a webhook was not taken");
                    ending.cancel();
                }
                progress.send_modify(|progress| progress.note(change.mark, attempt, services.clock.now()));
            }
            let passed = progress.borrow().passed;
            if changes.len() < CHANGES_AT_ONCE {
                let more = async { heads.wait_for(|head| head.last_change.position > passed).await.map(drop) };
                if changes.is_empty() || !matches!(ending.run_until_cancelled(timeout(LINGER, more)).await, Some(Ok(_)))
                {
                    break;
                }
            }
        }
        Ok(())
    }

    async fn keep_storing(&self, done: &CancellationToken) {
        let mut progress = self.progress.subscribe();
        loop {
            let pause = async {
                sleep(STORE_EVERY).await;
                timeout(RENEW_EVERY - STORE_EVERY, progress.changed()).await.ok();
            };
            if done.run_until_cancelled(pause).await.is_none() {
                return;
            }
            // A lease that cannot be renewed comes into doubt by itself.
            self.store(Some(fastrand::i64(..))).await.ok();
        }
    }

    /// Without a new lease, the webhook is free for any server.
    async fn store(&self, new_lease: Option<i64>) -> Result<()> {
        let mut db = self.services.store.aside().await?;
        let stored = webhooks::find_and_lock(&mut db, self.webhook.id).await?;
        let Some(mut stored) = stored.filter(|stored| stored.lease == Some(self.lease.borrow().0)) else {
            self.ending.cancel();
            return Ok(());
        };
        let (mut progress, drawn_at) = (self.progress.borrow().clone(), Instant::now());
        if stored.revision != self.webhook.revision {
            self.ending.cancel();
            progress.forget_failures();
        }
        if stored.rewinds != self.webhook.rewinds {
            progress = Progress { attempts: progress.attempts, ..stored.progress };
        }
        (stored.progress, stored.lease) = (progress, new_lease);
        webhooks::update(&mut db, &stored).await?;
        db.commit().await?;
        if let Some(lease) = new_lease {
            self.lease.send_replace((lease, drawn_at));
        }
        Ok(())
    }

    /// A change like any other, so that admins and other webhooks learn of it.
    async fn switch_off(&self) -> Result<()> {
        let mut write = self.services.begin_unchecked().await?;
        let stored = webhooks::find_and_lock(&mut write.db, self.webhook.id).await?;
        let Some(old) = stored.filter(|stored| stored.active && stored.progress.has_given_up()) else { return Ok(()) };
        super::save(&mut write, &Actor::command_line(), &old, &Webhook { active: false, ..old.clone() }).await?;
        write.commit().await?;
        tracing::error!(id = %old.node(), "a webhook was switched off, as its receiver is gone or has failed for a day");
        Ok(())
    }
}
