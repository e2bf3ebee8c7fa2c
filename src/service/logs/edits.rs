//! Updates and deletes of stored logs, for one or for many.

use super::{
    locks,
    rules::{self, Target},
};
use crate::{
    domain::{
        change::Difference,
        id::{Id, Kind},
        locks::Locks,
        refusal::{Refusal, Refusals, expect_version},
        settings::Settings,
        task_log::{LogEdit, TaskLog},
    },
    service::{
        Actor, Result,
        accounts::actor::not_yours_to_change,
        billing::{
            pricing::{Pricing, distinct},
            spending::Spending,
        },
        work::write::Write,
    },
    store::{Connection, accounts::users, history::past_logs, invoices, logs::task_logs},
};

/// What the rules need to know about some logs and the edits that are asked of them.
pub struct Facts {
    locks: Locks,
    pub pricing: Pricing,
    /// Those that the edits name, and that exist.
    user_ids: Vec<Id>,
}

/// A valid update, not yet written.
pub struct Update {
    old: TaskLog,
    new: TaskLog,
}

impl Update {
    pub fn changes_something(&self) -> bool {
        self.new != self.old
    }

    /// For a dry run, which has no write to count in.
    pub fn count_in(&self, spending: &mut Spending, pricing: &Pricing) -> Result<()> {
        for (log, sign) in [(&self.old, -1), (&self.new, 1)] {
            spending.count_log(&pricing.place_of(log)?.project, log, sign);
        }
        Ok(())
    }
}

impl Facts {
    pub async fn load(db: &mut Connection, settings: Settings, logs: &[&TaskLog], edits: &[&LogEdit]) -> Result<Self> {
        let task_ids = distinct(logs.iter().map(|log| log.task_id).chain(edits.iter().filter_map(|edit| edit.task_id)));
        let mut user_ids = distinct(edits.iter().filter_map(|edit| edit.user_id));
        if !user_ids.is_empty() {
            user_ids = users::by_ids(db, &user_ids).await?.iter().map(|user| user.id).collect();
        }
        let owners = logs.iter().map(|log| log.user_id).chain(user_ids.iter().copied()).collect();
        let dates = logs.iter().map(|log| log.date).chain(edits.iter().filter_map(|edit| edit.date)).collect();
        let mut locks = locks::load(db, settings, (owners, dates)).await?;
        let invoices = invoices::by_ids(db, &distinct(logs.iter().filter_map(|log| log.invoice_id))).await?;
        locks.invoice_labels = invoices.iter().map(|invoice| (invoice.id, invoice.label())).collect();
        Ok(Self { locks, pricing: Pricing::load(db, task_ids).await?, user_ids })
    }

    pub fn has_user(&self, id: Id) -> bool {
        self.user_ids.contains(&id)
    }

    /// Whether a log that the actor sees may be updated or deleted.
    pub fn require_changeable(&self, actor: &Actor, log: &TaskLog, expected: Option<i32>) -> Result<(), Refusal> {
        let place = self.pricing.place(log.task_id);
        place
            .filter(|place| actor.sight().edits_time(log.user_id, place.project.id))
            .ok_or_else(not_yours_to_change)?;
        expect_version(Kind::TaskLog, log.version, expected)?;
        self.locks.require_changeable(log)
    }

    /// The mark changes no time and no price, so it can be set on locked days.
    pub fn check_mark(&self, old: &TaskLog, billed_elsewhere: bool) -> Result<Update, Refusal> {
        if billed_elsewhere {
            self.locks.require_on_no_invoice(old)?;
        }
        Ok(Update { old: old.clone(), new: TaskLog { billed_elsewhere, ..old.clone() } })
    }

    pub fn check_update(
        &self,
        actor: &Actor,
        old: &TaskLog,
        edit: LogEdit,
        expected: Option<i32>,
    ) -> Result<Update, Refusals> {
        self.require_changeable(actor, old, expected)?;
        let target = Target {
            place: self.pricing.place(edit.task_id.unwrap_or(old.task_id)),
            user_exists: edit.user_id.is_none_or(|id| self.has_user(id)),
            rates: &self.pricing.rates,
        };
        let (mut new, _) = rules::edited(actor, &self.locks, old, edit, target, Refusals::default())?;
        // Learning the price of an old log is no change to it.
        if old.price.lacks_hourly() && !new.price.differs_from(old.price) {
            new.price = old.price;
        }
        Ok(Update { old: old.clone(), new })
    }
}

/// Returns each log as it is afterwards. One that nothing changes keeps its version.
pub async fn update(
    write: &mut Write<'_>,
    actor: &Actor,
    mut updates: Vec<Update>,
    pricing: &Pricing,
) -> Result<Vec<TaskLog>> {
    let (mut olds, mut news) = (Vec::new(), Vec::new());
    for Update { old, new } in updates.iter_mut().filter(|update| update.changes_something()) {
        (new.version, new.updated_at) = (old.version + 1, write.at());
        write.add_to_sums(new, &pricing.place_of(new)?.project);
        write.record(actor, Difference::updated(old, new));
        olds.push(&*old);
        news.push(&*new);
    }
    retire(write, &olds, pricing).await?;
    task_logs::update(&mut write.db, &olds, &news).await?;
    Ok(updates.into_iter().map(|update| update.new).collect())
}

/// For logs that may be deleted.
pub async fn delete(write: &mut Write<'_>, actor: &Actor, logs: &[&TaskLog], pricing: &Pricing) -> Result<()> {
    retire(write, logs, pricing).await?;
    task_logs::delete(&mut write.db, logs).await?;
    logs.iter().for_each(|log| write.record(actor, Difference::deleted(*log)));
    Ok(())
}

/// Moves the logs' present states out of the sums and into the past.
async fn retire(write: &mut Write<'_>, logs: &[&TaskLog], pricing: &Pricing) -> Result<()> {
    for log in logs {
        write.remove_from_sums(log, &pricing.place_of(log)?.project);
    }
    let (ids, at): (Vec<_>, _) = (logs.iter().map(|log| log.id).collect(), write.at());
    Ok(past_logs::keep(&mut write.db, &ids, at).await?)
}
