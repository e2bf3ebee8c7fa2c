//! What makes a log valid. Mutations, timers and imports all come through here.

use crate::{
    domain::{
        catalogue::Placement,
        change::Difference,
        id::{Id, Kind},
        locks::Locks,
        rate::RateBook,
        refusal::{Refusal, Refusals},
        sight::Sight,
        tag,
        task_log::{LogEdit, TaskLog},
        text,
    },
    service::{Actor, accounts::actor::not_yours_to_change, work::write::Write},
};

/// What the database says about the task and the user that a log is to have.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// `None` where there is no such task.
    pub place: Option<&'a Placement>,
    pub user_exists: bool,
    pub rates: &'a RateBook,
}

/// The log after `edit`, priced, with its task's place.
pub fn edited<'a>(
    actor: &Actor,
    locks: &Locks,
    old: &TaskLog,
    edit: LogEdit,
    target: Target<'a>,
    mut refusals: Refusals,
) -> Result<(TaskLog, &'a Placement), Refusals> {
    let mut log = TaskLog {
        task_id: edit.task_id.unwrap_or(old.task_id),
        user_id: edit.user_id.unwrap_or(old.user_id),
        date: edit.date.unwrap_or(old.date),
        start_time: edit.start_time.unwrap_or(old.start_time),
        billable: edit.billable.unwrap_or(old.billable),
        billed_elsewhere: edit.billed_elsewhere.unwrap_or(old.billed_elsewhere),
        ..old.clone()
    };
    let (sight, is_moved) = (actor.sight(), log.task_id != old.task_id);
    let place = target.place.filter(|place| !is_moved || sight.sees_project(&place.project));
    require_owner(sight, old, &log, place)?;

    let place = refusals.check(place.ok_or_else(|| Refusal::not_found(Kind::Task, "taskId")));
    if let Some(place) = place.filter(|_| is_moved) {
        refusals.check(takes_time(sight, place));
    }
    if !target.user_exists {
        refusals.add(Refusal::not_found(Kind::User, "userId"));
    }
    let field = if log.date == old.date && log.user_id != old.user_id { "userId" } else { "date" };
    refusals.check(locks.require_open(log.user_id, log.date).map_err(|refusal| refusal.at(field)));
    refusals.assign(&mut log.seconds, edit.duration());
    if let Some(place) = place.filter(|place| !is_moved && !sight.works_on(&place.project)) {
        let additions = [
            (if edit.minutes.is_some() { "minutes" } else { "seconds" }, log.seconds > old.seconds),
            ("date", log.date != old.date),
            ("billable", log.billable && !old.billable),
        ];
        additions.into_iter().filter(|(_, adds)| *adds).for_each(|(field, _)| refusals.add(outside(place).at(field)));
    }
    refusals.assign(&mut log.description, edit.description.map(text::description));
    refusals.assign(&mut log.tags, edit.tags.as_deref().map(|tags| tag::checked("tags", tags)));
    let place = refusals.finish_with(place)?;
    log.price = target.rates.price(&log, place);
    Ok((log, place))
}

/// Whether the actor may leave the log with that user, in that place.
fn require_owner(sight: Sight<'_>, old: &TaskLog, log: &TaskLog, place: Option<&Placement>) -> Result<(), Refusal> {
    let is_stored = old.id != Id::default();
    // Or a manager could take a log, and then move it out as their own.
    if is_stored && log.user_id != old.user_id && !sight.is_admin() {
        return Err(Refusal::forbidden("Only admins may give a log to another user.").at("userId"));
    }
    if !sight.edits_some_of(log.user_id) || place.is_some_and(|place| !sight.edits_time(log.user_id, place.project.id))
    {
        return Err(if is_stored { stays_in_managed() } else { not_yours_to_change().at("userId") });
    }
    Ok(())
}

pub fn stays_in_managed() -> Refusal {
    Refusal::forbidden("Another user's time can move only to a project that you manage.").at("taskId")
}

/// Whether the actor may put time on a task that they see.
pub fn takes_time(sight: Sight<'_>, place: &Placement) -> Result<(), Refusal> {
    if sight.works_on(&place.project) { place.require_open() } else { Err(outside(place).at("taskId")) }
}

pub fn outside(place: &Placement) -> Refusal {
    Refusal::forbidden(format!("{} is restricted, and only its members can add time to it.", place.project.label()))
}

/// A valid new log, not yet written.
pub struct NewLog<'a> {
    pub log: TaskLog,
    pub place: &'a Placement,
}

impl<'a> NewLog<'a> {
    pub fn check(
        actor: &Actor,
        locks: &Locks,
        edit: LogEdit,
        target: Target<'a>,
        mut refusals: Refusals,
    ) -> Result<Self, Refusals> {
        if edit.duration().is_none() {
            refusals.add(Refusal::invalid("minutes", "Give the duration, as `minutes` or as `seconds`."));
        }
        let billable = target.place.is_some_and(|place| place.project.billable);
        let blank = TaskLog { version: 1, user_id: actor.user_id, billable, ..TaskLog::default() };
        edited(actor, locks, &blank, edit, target, refusals).map(|(log, place)| Self { log, place })
    }

    /// Its row goes out with the transaction's next flush.
    pub fn add_to<'w>(self, write: &'w mut Write<'_>, actor: &Actor) -> &'w TaskLog {
        let log = TaskLog { id: write.next_id(), created_at: write.at(), updated_at: write.at(), ..self.log };
        write.add_to_sums(&log, &self.place.project);
        write.record(actor, Difference::created(&log));
        write.new_logs.push_mut(log)
    }
}
