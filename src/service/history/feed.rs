//! Live changes. One task reads each change once for all subscribers; one who lags reads the table instead.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use tokio::sync::{Notify, watch};

use super::audit_trail;
use crate::{
    domain::{
        change::{Change, Mark, View},
        clock::Instant,
        page::{Cursor, PageRequest},
        sight::Sight,
    },
    service::{Actor, Result, ServiceError, Services},
    store::{Head, Version, history::changes},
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
pub struct Feed {
    window: watch::Sender<Window>,
    /// Every open socket watches this, so its receivers also tell whether anyone listens.
    access_version: watch::Sender<Version>,
    listener_came: Notify,
}

impl Feed {
    fn watch_access(&self) -> watch::Receiver<Version> {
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
    pub(in crate::service) async fn publish_changes(self: Arc<Self>) {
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
            let known = self.feed.window.borrow().head;
            let (after, through) = (known.last_change.position, head.last_change.position);
            // Where these cannot be had, the window starts anew and subscribers read the table.
            let fresh = match usize::try_from(through - after) {
                _ if head.timeline != known.timeline => None,
                Ok(0) => Some(Vec::new()),
                Ok(1..=WINDOW_SIZE) => self.read_changes(None, after, through, WINDOW_SIZE).await.ok(),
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
            self.feed.access_version.send_if_modified(|seen| std::mem::replace(seen, head.access()) != *seen);
            if heads.changed().await.is_err() {
                return;
            }
        }
    }

    pub(in crate::service) async fn read_changes(
        &self,
        sight: Option<Sight<'_>>,
        after: i64,
        through: i64,
        size: usize,
    ) -> Result<Vec<Arc<Change>>> {
        let page = changes::page(&mut self.store.reader().await?, sight, None, &between(after, through, size)).await?;
        Ok(page.map(Arc::new).rows)
    }

    pub fn history_version(&self) -> Version {
        self.store.newest_head().history()
    }

    /// Returns when the actor's token has expired or was revoked.
    pub async fn until_access_ends(&self, mut actor: Actor) {
        let mut access_version = self.feed.watch_access();
        loop {
            let lifetime = actor.expires_at.map(|expiry| (expiry - self.clock.now()).to_std().unwrap_or_default());
            let moved =
                async { access_version.wait_for(|version| *version > actor.checked_at.access()).await.map(drop) };
            tokio::time::timeout(lifetime.unwrap_or(Duration::MAX), moved).await.ok();
            match self.recheck(&actor).await {
                Ok(current) => actor = current,
                Err(ServiceError::Unauthenticated(_)) => return,
                Err(_) => tokio::time::sleep(RETRY_PAUSE).await,
            }
        }
    }

    /// Follows the changes after the given one, or else those since the actor's credential was checked.
    pub async fn follow(self: &Arc<Self>, actor: Actor, after: Option<Cursor>) -> Result<Follower> {
        let Head { timeline, last_change, last_write_at, .. } = actor.checked_at;
        let passed = match after {
            Some(cursor) => audit_trail::place_of(&mut self.store.reader().await?, &cursor).await?,
            None => (last_change, last_write_at),
        };
        Ok(Follower {
            _listening: self.feed.watch_access(),
            window: self.feed.window.subscribe(),
            services: self.clone(),
            pending: VecDeque::new(),
            actor,
            passed,
            timeline,
        })
    }
}

pub enum Event {
    Change(Arc<Change>),
    /// The database has lost changes that the follower had passed. Those made in their place come next.
    HistoryLost,
}

pub struct Follower {
    services: Arc<Services>,
    actor: Actor,
    window: watch::Receiver<Window>,
    _listening: watch::Receiver<Version>,
    /// Every change up to this one was delivered, or is not for this actor.
    passed: (Mark, Instant),
    /// In which `passed` is known to be part of the history.
    timeline: u64,
    /// Read from the table, not yet delivered.
    pending: VecDeque<Arc<Change>>,
}

impl Follower {
    /// The actor, with the rights that they had when the last change was delivered.
    pub fn actor(&self) -> &Actor {
        &self.actor
    }

    /// Waits out a database that is down. Fails only when the actor's access has ended.
    pub async fn next(&mut self) -> Result<Event> {
        loop {
            match self.step().await {
                Ok(Some(event)) => return Ok(event),
                Ok(None) => {}
                Err(ended @ ServiceError::Unauthenticated(_)) => return Err(ended),
                Err(_) => tokio::time::sleep(RETRY_PAUSE).await,
            }
        }
    }

    async fn step(&mut self) -> Result<Option<Event>> {
        let head = self.window.borrow_and_update().head;
        if head.timeline < self.services.store.newest_head().timeline {
            return self.wait().await;
        }
        // The head is one row, so whoever sees a change in it also sees every revocation before that change.
        if head.access() > self.actor.checked_at.access() {
            self.actor = self.services.recheck(&self.actor).await?;
            self.pending.clear();
            return Ok(None);
        }
        if self.timeline < head.timeline {
            return self.join_timeline(head.timeline).await;
        }
        let pending = self.pending.pop_front().map(|change| (change.clone(), change.view));
        if let Some((mut change, view)) = pending.or_else(|| self.successor_in_window(head)) {
            self.passed = (change.mark, change.at);
            if view == View::NONE {
                return Ok(None);
            }
            if view != change.view {
                Arc::make_mut(&mut change).view = view;
            }
            return Ok(Some(Event::Change(change)));
        }
        let (after, through) = (self.passed.0.position, head.last_change.position);
        if after >= through {
            return self.wait().await;
        }
        self.pending =
            self.services.read_changes(Some(self.actor.sight()), after, through, CATCH_UP_SIZE).await?.into();
        if self.pending.is_empty() {
            self.passed = (head.last_change, head.last_write_at);
        }
        Ok(None)
    }

    async fn wait(&mut self) -> Result<Option<Event>> {
        self.window.changed().await.map(|()| None).map_err(ServiceError::fault)
    }

    /// Changes made in place of lost ones are later by the clock, which shows where the two histories part.
    async fn join_timeline(&mut self, timeline: u64) -> Result<Option<Event>> {
        let (mark, at) = self.passed;
        self.passed = changes::last_mark_through(&mut self.services.store.reader().await?, mark.position, at).await?;
        self.timeline = timeline;
        self.pending.clear();
        Ok((self.passed.0 != mark).then_some(Event::HistoryLost))
    }

    /// `head` is the one against which the actor's rights were checked. `None` also where only the table can judge it.
    fn successor_in_window(&self, head: Head) -> Option<(Arc<Change>, View)> {
        let window = self.window.borrow();
        let index = usize::try_from(self.passed.0.position + 1 - window.changes.front()?.mark.position).ok()?;
        let change = window.changes.get(index)?;
        let view = change.difference.view_for(self.actor.sight());
        let view = view.filter(|_| window.head.timeline == head.timeline && change.mark <= head.last_change)?;
        Some((change.clone(), view))
    }
}
