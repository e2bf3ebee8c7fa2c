//! The unit of work. It holds the database's one write lock, so no check that it makes can be raced.

use std::sync::Arc;

use chrono::TimeDelta;

use crate::{
    domain::{
        catalogue::Item,
        change::{Action, Change, Difference, Mark, View},
        clock::Instant,
        id::{Id, NodeId},
        settings::Settings,
        task_log::TaskLog,
    },
    service::{Actor, Deleted, Result, Services, accounts::actor::Admin, billing::spending::Spending},
    store::{Connection, Counters, Head, Insertion, billing::sums::PendingSums, history::changes, logs::task_logs},
};

/// Dropped without `commit`, it changes nothing.
pub struct Write<'a> {
    pub services: &'a Services,
    counters: Counters,
    stamp: i64,
    changes: Vec<Change>,
    pub db: Connection,
    pub settings: Settings,
    /// The time stamp of the transaction before this one.
    pub previous_at: Instant,
    pub new_logs: Vec<TaskLog>,
    /// The import that the new logs belong to.
    pub import_id: Option<Id>,
    sums: PendingSums,
    pub spending: Spending,
    /// Whether the commit is refused where it would overrun a hard stop.
    pub obeys_hard_stops: bool,
    /// Whoever acted last.
    pub actor_username: Option<String>,
}

impl Services {
    /// Also returns the actor as they are now: their rights may have changed while they waited for the lock.
    pub(in crate::service) async fn begin(&self, actor: &Actor) -> Result<(Write<'_>, Actor)> {
        actor.require_write()?;
        let mut write = self.begin_unchecked().await?;
        let actor = self.under_lock(&mut write, actor).await?;
        Ok((write, actor))
    }

    pub(in crate::service) async fn begin_as_admin(&self, admin: Admin<'_>) -> Result<Write<'_>> {
        let (write, actor) = self.begin(&admin).await?;
        actor.require_admin()?;
        Ok(write)
    }

    /// Costs a statement only where some credential has changed since the actor's was checked.
    pub(in crate::service) async fn under_lock(&self, write: &mut Write<'_>, actor: &Actor) -> Result<Actor> {
        let is_current =
            actor.checked_at.access() == write.counters.head.access() && !actor.has_expired(self.clock.now());
        match &actor.credential {
            Some(credential) if !is_current => self.actor_with(&mut write.db, credential.clone()).await,
            _ => Ok(actor.clone()),
        }
    }

    /// For writes that have no one actor: signing in, and batches.
    pub(in crate::service) async fn begin_unchecked(&self) -> Result<Write<'_>> {
        let (db, mut counters, settings) = self.store.begin().await?;
        let previous_at = counters.head.last_write_at;
        // Always later than the write before, even where servers' clocks disagree.
        counters.head.last_write_at = self.clock.now().max(counters.head.last_write_at + TimeDelta::microseconds(1));
        let (changes, new_logs, sums) = Default::default();
        Ok(Write {
            services: self,
            counters,
            stamp: fastrand::i64(1..),
            changes,
            db,
            settings,
            previous_at,
            new_logs,
            import_id: None,
            sums,
            spending: Spending::default(),
            obeys_hard_stops: false,
            actor_username: None,
        })
    }
}

impl Write<'_> {
    /// The time stamp of everything that this transaction writes.
    pub fn at(&self) -> Instant {
        self.counters.head.last_write_at
    }

    pub fn next_id(&mut self) -> Id {
        self.counters.last_id.0 += 1;
        self.counters.last_id
    }

    pub fn last_id(&self) -> Id {
        self.counters.last_id
    }

    pub fn is_first_ever(&self) -> bool {
        self.counters.head.last_change.position == 0
    }

    pub fn record(&mut self, actor: &Actor, difference: Difference) {
        self.actor_username.clone_from(&actor.username);
        self.record_consequence(difference);
    }

    /// For what follows from the change before it.
    pub fn record_consequence(&mut self, difference: Difference) {
        let kind = difference.node.kind;
        if kind.is_cached() && !difference.is_notice {
            self.counters.head.catalogue_version += 1;
        }
        if kind.bears_on_access() && difference.action() != Action::Created {
            self.note_access_change();
        }
        let mark = Mark { position: self.counters.head.last_change.position + 1, stamp: self.stamp };
        self.counters.head.last_change = mark;
        self.changes.push(Change {
            mark,
            at: self.at(),
            actor_username: self.actor_username.clone(),
            difference,
            view: View::WHOLE,
        });
    }

    pub fn add_to_sums(&mut self, log: &TaskLog, project: &Arc<Item>) {
        self.sums.add(log, project.id);
        self.spending.count_log(project, log, 1);
    }

    pub fn remove_from_sums(&mut self, log: &TaskLog, project: &Arc<Item>) {
        self.sums.remove(log, project.id);
        self.spending.count_log(project, log, -1);
    }

    /// Takes a task's stored sums from one project to another.
    pub async fn move_sums(&mut self, task_id: Id, from: &Arc<Item>, to: &Arc<Item>) -> Result<()> {
        for moved in self.sums.move_task(&mut self.db, task_id, from.id, to.id).await? {
            self.spending.count(from, moved, -1);
            self.spending.count(to, moved, 1);
        }
        Ok(())
    }

    /// Makes every open socket check its credential again.
    pub fn note_access_change(&mut self) {
        // A time and not a count, which a restored database would repeat.
        self.counters.head.access_version = self.at().timestamp_micros();
    }

    /// From now on, requests and writes look for ties and timesheets.
    pub fn note_teams(&mut self) {
        self.counters.head.has_teams = true;
    }

    /// For a write that changes who sees what.
    pub fn note_new_ties(&mut self) {
        self.note_teams();
        self.note_access_change();
    }

    /// How things stand with what this transaction has recorded so far.
    pub fn head(&self) -> Head {
        self.counters.head
    }

    fn take_new_rows(&mut self) -> Vec<Insertion> {
        let mut rows = task_logs::insertions(&std::mem::take(&mut self.new_logs), self.import_id);
        rows.push(changes::insertion(std::mem::take(&mut self.changes)));
        rows
    }

    /// Lets the database store the new logs and changes while the caller makes more. A failure shows at the next statement.
    pub async fn send_ahead(&mut self) -> Result<()> {
        let rows = self.take_new_rows();
        Ok(self.db.insert_meanwhile(rows).await?)
    }

    pub async fn flush(&mut self) -> Result<()> {
        let rows = self.take_new_rows();
        self.spending.note_sums_stored();
        Ok(self.sums.store(&mut self.db, rows).await?)
    }

    pub async fn commit(mut self) -> Result<()> {
        self.settle_budgets().await?;
        self.flush().await?;
        Ok(self.services.store.commit(self.db, self.counters).await?)
    }

    /// Commits a delete, and tells the caller and the log what went and by whom.
    pub async fn commit_delete(self, actor: &Actor, node: NodeId, label: &str) -> Result<Deleted> {
        self.commit().await?;
        Ok(Deleted::by(actor, node, label))
    }
}

impl Deleted {
    /// For a delete that is committed.
    pub(in crate::service) fn by(actor: &Actor, node: NodeId, label: &str) -> Self {
        let message = format!("{label} was deleted by {}.", actor.name());
        tracing::info!(id = %node, "{message}");
        Self { node, message }
    }
}
