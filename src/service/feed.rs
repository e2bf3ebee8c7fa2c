//! Live changes. One task reads each change once for all subscribers; one who lags reads the table instead.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use tokio::sync::{Notify, watch};

use super::{Actor, Result, ServiceError, Services};
use crate::{
    domain::{
        change::Change,
        page::{Cursor, PageRequest},
        refusal::Refusal,
        task_log::Scope,
    },
    store::{Head, changes},
};

const WINDOW_SIZE: usize = 256;
const CATCH_UP_SIZE: usize = 100;
const RETRY_PAUSE: Duration = Duration::from_millis(500);

/// The latest changes, without gaps, ending at the head's.
#[derive(Default)]
struct Window {
    head: Head,
    changes: VecDeque<Arc<Change>>,
}

#[derive(Default)]
pub(super) struct Feed {
    window: watch::Sender<Window>,
    /// Every open socket watches this, so its receivers also tell whether anyone listens.
    access_version: watch::Sender<i64>,
    listener_came: Notify,
}

impl Feed {
    fn watch_access(&self) -> watch::Receiver<i64> {
        let receiver = self.access_version.subscribe();
        self.listener_came.notify_one();
        receiver
    }
}

fn between(after: i64, through: i64, size: usize) -> PageRequest {
    let before = Some(Cursor::by_position(through + 1));
    PageRequest { before, ..PageRequest::forward(size, Some(Cursor::by_position(after))) }
}

impl Services {
    /// Costs nothing while no socket is open.
    pub(super) async fn publish_changes(self: Arc<Self>) {
        loop {
            self.feed.listener_came.notified().await;
            tokio::select! {
                biased;
                () = self.feed.access_version.closed() => {}
                () = self.store.follow_other_writers() => {}
                () = self.keep_window_fresh() => {}
            }
        }
    }

    async fn keep_window_fresh(&self) {
        let mut heads = self.store.watch_head();
        loop {
            let head = *heads.borrow_and_update();
            let known = self.feed.window.borrow().head.last_change;
            // Where these cannot be had, the window starts anew and subscribers read the table.
            let fresh = match usize::try_from(head.last_change - known) {
                Ok(0) => Some(Vec::new()),
                Ok(1..=WINDOW_SIZE) => {
                    self.read_changes(Scope::Everyone, known, head.last_change, WINDOW_SIZE).await.ok()
                }
                _ => None,
            };
            self.feed.window.send_modify(|window| {
                window.head = head;
                match fresh {
                    Some(changes) => window.changes.extend(changes),
                    None => window.changes.clear(),
                }
                window.changes.drain(..window.changes.len().saturating_sub(WINDOW_SIZE));
            });
            self.feed.access_version.send_if_modified(|seen| std::mem::replace(seen, head.access_version) != *seen);
            if heads.changed().await.is_err() {
                return;
            }
        }
    }

    async fn read_changes(&self, scope: Scope, after: i64, through: i64, size: usize) -> Result<Vec<Arc<Change>>> {
        let page = changes::page(&mut self.store.reader().await?, scope, None, &between(after, through, size)).await?;
        Ok(page.map(Arc::new).rows)
    }

    pub fn last_known_change(&self) -> i64 {
        self.store.newest_head().last_change
    }

    /// Returns when the actor's token has expired or was revoked.
    pub async fn until_access_ends(&self, mut actor: Actor) {
        let mut access_version = self.feed.watch_access();
        loop {
            let lifetime = actor.expires_at.map(|expiry| (expiry - self.clock.now()).to_std().unwrap_or_default());
            let moved =
                async { access_version.wait_for(|version| *version > actor.checked_at.access_version).await.map(drop) };
            tokio::time::timeout(lifetime.unwrap_or(Duration::MAX), moved).await.ok();
            match self.recheck(&actor).await {
                Ok(current) => actor = current,
                Err(ServiceError::Unauthenticated(_)) => return,
                Err(_) => tokio::time::sleep(RETRY_PAUSE).await,
            }
        }
    }

    /// Follows the changes after the given one, or else those since the actor's credential was checked.
    pub fn follow(self: &Arc<Self>, actor: Actor, after: Option<Cursor>) -> Result<Follower> {
        let position = after.map_or(actor.checked_at.last_change, |cursor| cursor.id);
        if position > actor.checked_at.last_change {
            return Err(Refusal::invalid("after", "`after` is not a cursor of this database's changes.").into());
        }
        Ok(Follower {
            _listening: self.feed.watch_access(),
            window: self.feed.window.subscribe(),
            services: self.clone(),
            pending: VecDeque::new(),
            actor,
            position,
        })
    }
}

pub struct Follower {
    services: Arc<Services>,
    actor: Actor,
    window: watch::Receiver<Window>,
    _listening: watch::Receiver<i64>,
    /// Every change up to here was delivered, or is not for this actor.
    position: i64,
    /// Read from the table, not yet delivered.
    pending: VecDeque<Arc<Change>>,
}

impl Follower {
    /// The actor, with the rights that they had when the last change was delivered.
    pub fn actor(&self) -> &Actor {
        &self.actor
    }

    /// Waits out a database that is down. Fails only when the actor's access has ended.
    pub async fn next(&mut self) -> Result<Arc<Change>> {
        loop {
            match self.step().await {
                Ok(Some(change)) => {
                    self.position = change.position;
                    return Ok(change);
                }
                Ok(None) => {}
                Err(ended @ ServiceError::Unauthenticated(_)) => return Err(ended),
                Err(_) => tokio::time::sleep(RETRY_PAUSE).await,
            }
        }
    }

    async fn step(&mut self) -> Result<Option<Arc<Change>>> {
        // The head is one row, so whoever sees a change in it also sees every revocation before that change.
        let head = self.window.borrow_and_update().head;
        if head.access_version > self.actor.checked_at.access_version {
            self.actor = self.services.recheck(&self.actor).await?;
            self.pending.clear();
        }
        if let Some(change) = self.pending.pop_front() {
            return Ok(Some(change));
        }
        if self.position >= head.last_change {
            self.window.changed().await.map_err(ServiceError::fault)?;
            return Ok(None);
        }
        if let Some(change) = self.successor_in_window() {
            self.position = change.position;
            return Ok(change.difference.is_visible_to(self.actor.scope()).then_some(change));
        }
        let missed =
            self.services.read_changes(self.actor.scope(), self.position, head.last_change, CATCH_UP_SIZE).await?;
        if missed.is_empty() {
            self.position = head.last_change;
        }
        self.pending = missed.into();
        Ok(None)
    }

    fn successor_in_window(&self) -> Option<Arc<Change>> {
        let window = self.window.borrow();
        let index = usize::try_from(self.position + 1 - window.changes.front()?.position).ok()?;
        window.changes.get(index).cloned()
    }
}
