use std::collections::HashMap;

use chrono::{Datelike, NaiveDate, TimeDelta};

use super::rules::{self, NewLog, Target};
use crate::{
    domain::{
        calendar::{SECONDS_PER_DAY, YEARS, format_instant},
        change::{Difference, Recorded},
        clock::Instant,
        id::{Id, Kind},
        page::{Page, PageRequest},
        refusal::{Refusal, RefusalCode, Refusals},
        tag,
        task_log::{LogEdit, TaskLog},
        text,
        timer::{Timer, TimerEdit},
    },
    service::{
        Actor, Deleted, Result, Services,
        accounts::{
            actor::{not_your_time, not_yours_to_change},
            users,
        },
        billing::pricing::Pricing,
        work::write::Write,
    },
    store::logs::timers,
};

/// Clients' clocks are off, so an instant up to this far ahead means now.
const CLOCK_TOLERANCE: TimeDelta = TimeDelta::minutes(1);

#[derive(Default)]
pub struct TimerOutcome {
    pub running: Option<Timer>,
    /// Made from the timer that was stopped.
    pub logs: Vec<TaskLog>,
}

impl Services {
    /// For each user: their timer if one runs, or the refusal to tell.
    pub async fn timers_of(&self, actor: &Actor, user_ids: &[Id]) -> Result<HashMap<Id, Result<Timer, Refusal>>> {
        let found = timers::of_users(&mut self.store.reader().await?, actor.scope(), user_ids).await?;
        Ok(found.into_iter().map(|timer| (timer.user_id, Ok(timer))).chain(actor.refusals_for(user_ids)).collect())
    }

    pub async fn timer_page(&self, actor: &Actor, page: &PageRequest) -> Result<Page<Timer>> {
        Ok(timers::page(&mut self.store.reader().await?, actor.scope(), page).await?)
    }

    pub async fn timer_count(&self, actor: &Actor) -> Result<i64> {
        Ok(timers::count(&mut self.store.reader().await?, actor.scope()).await?)
    }

    /// Each timer found, or the refusal to show it.
    pub async fn timers(&self, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Result<Timer, Refusal>>> {
        let found = timers::by_ids(&mut self.store.reader().await?, actor.scope(), ids).await?;
        Ok(found.into_iter().map(|(id, timer)| (id, timer.ok_or_else(not_your_time))).collect())
    }

    pub async fn start_timer(&self, actor: &Actor, edit: TimerEdit) -> Result<TimerOutcome> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let outcome = start(&mut write, actor, actor.user_id, edit).await?;
        write.commit().await?;
        Ok(outcome)
    }

    pub async fn update_timer(&self, actor: &Actor, user_id: Option<Id>, edit: TimerEdit) -> Result<TimerOutcome> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let old = running(&mut write, actor, user_id).await?;
        let timer = edited(&mut write, actor, &old, edit, self.clock.now()).await?;
        if (timer.task_id, timer.billable) != (old.task_id, old.billable) || timer.started_at < old.started_at {
            require_budget(&mut write, &timer, Some(&old)).await?;
        }
        if timer != old {
            timers::update(&mut write.db, &timer).await?;
            write.record(actor, Difference::updated(&old, &timer));
            write.commit().await?;
        }
        Ok(TimerOutcome { running: Some(timer), logs: Vec::new() })
    }

    pub async fn stop_timer(
        &self,
        actor: &Actor,
        user_id: Option<Id>,
        stopped_at: Option<Instant>,
    ) -> Result<TimerOutcome> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let timer = running(&mut write, actor, user_id).await?;
        let now = self.clock.now();
        let logs = match in_the_past("stoppedAt", stopped_at, now)? {
            earlier if earlier < now => stop(&mut write, actor, timer, earlier).await?,
            _ => stop_now(&mut write, actor, timer, now).await?,
        };
        write.commit().await?;
        Ok(TimerOutcome { running: None, logs })
    }

    pub async fn discard_timer(&self, actor: &Actor, user_id: Option<Id>) -> Result<Deleted> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let timer = running(&mut write, actor, user_id).await?;
        delete(&mut write, actor, &timer).await?;
        let label = match timer.user_id {
            own if own == actor.user_id => "The running timer".into(),
            other => format!("The running timer of \"{}\"", users::current(&mut write.db, other, None).await?.username),
        };
        write.commit_delete(actor, timer.node(), &label).await
    }
}

pub async fn start(write: &mut Write<'_>, actor: &Actor, user_id: Id, edit: TimerEdit) -> Result<TimerOutcome> {
    let now = write.services.clock.now();
    let user_id = users::current(&mut write.db, user_id, None).await?.id;
    let new = edited(write, actor, &Timer { user_id, started_at: now, ..Timer::default() }, edit, now).await?;
    let logs = match timers::of_user(&mut write.db, user_id).await? {
        // It ends where the new one begins, so that no minute counts twice.
        Some(old) if old.started_at <= new.started_at => stop(write, actor, old, new.started_at).await?,
        Some(old) => stop_now(write, actor, old, now).await?,
        None => Vec::new(),
    };
    require_budget(write, &new, None).await?;
    let timer = Timer { id: write.next_id(), ..new };
    timers::insert(&mut write.db, &timer).await?;
    write.record(actor, Difference::created(&timer));
    Ok(TimerOutcome { running: Some(timer), logs })
}

async fn edited(write: &mut Write<'_>, actor: &Actor, old: &Timer, edit: TimerEdit, now: Instant) -> Result<Timer> {
    let mut refusals = Refusals::default();
    let mut timer =
        Timer { task_id: edit.task_id.unwrap_or(old.task_id), billable: edit.billable.or(old.billable), ..old.clone() };
    if timer.task_id != old.task_id {
        let pricing = Pricing::load(&mut write.db, [timer.task_id]).await?;
        let sight = actor.sight();
        refusals.check(match pricing.place(timer.task_id).filter(|place| sight.sees_project(&place.project)) {
            Some(place) if sight.edits_time(timer.user_id, place.project.id) => rules::takes_time(sight, place),
            Some(_) => Err(rules::stays_in_managed()),
            None => Err(Refusal::not_found(Kind::Task, "taskId")),
        });
    }
    refusals.assign(&mut timer.description, edit.description.map(text::description));
    refusals.assign(&mut timer.tags, edit.tags.map(|tags| tag::checked("tags", &tags)));
    refusals.assign(&mut timer.started_at, edit.started_at.map(|given| in_the_past("startedAt", Some(given), now)));
    if timer.task_id == old.task_id && (timer.started_at < old.started_at || edit.billable == Some(true)) {
        let pricing = Pricing::load(&mut write.db, [timer.task_id]).await?;
        let left = pricing.place(timer.task_id).filter(|place| !actor.sight().works_on(&place.project));
        refusals.0.extend(left.map(rules::outside));
    }
    if (old.id == Id::default() || timer.started_at != old.started_at)
        && let Some(day) = local_date(write, timer.user_id, timer.started_at).await?
    {
        let locks = write.locks((vec![timer.user_id], vec![day])).await?;
        refusals.check(locks.require_not_handed_in(timer.user_id, day).map_err(|refusal| refusal.at("startedAt")));
    }
    refusals.finish()?;
    Ok(timer)
}

/// Refuses a timer that would draw on a spent budget, unless it did so as `old` too and starts no earlier.
async fn require_budget(write: &mut Write<'_>, timer: &Timer, old: Option<&Timer>) -> Result<()> {
    let pricing = Pricing::load(&mut write.db, [timer.task_id].into_iter().chain(old.map(|old| old.task_id))).await?;
    let Some(project) = pricing.place(timer.task_id).map(|place| &place.project) else { return Ok(()) };
    let Some(budget) = project.budget.as_ref().filter(|budget| budget.hard_stop) else { return Ok(()) };
    let date = local_date(write, timer.user_id, timer.started_at).await?.unwrap_or(timer.started_at.date_naive());
    let a_day_of = |timer: &Timer| {
        let place = pricing.place(timer.task_id).filter(|place| place.project.id == project.id)?;
        let billable = timer.billable.unwrap_or(project.billable);
        let log = TaskLog { user_id: timer.user_id, date, seconds: SECONDS_PER_DAY, billable, ..TaskLog::default() };
        let log = TaskLog { price: pricing.rates.price(&log, place), ..log };
        (budget.use_by(log.seconds.into(), log.price.amount) > 0).then_some(log)
    };
    let drew_before = old.is_some_and(|old| old.started_at <= timer.started_at && a_day_of(old).is_some());
    match a_day_of(timer).filter(|_| !drew_before) {
        Some(sample) => write.require_unspent(&sample, project).await,
        None => Ok(()),
    }
}

/// `None` where this server lacks the rules of the user's zone.
pub async fn local_date(write: &mut Write<'_>, user_id: Id, instant: Instant) -> Result<Option<NaiveDate>> {
    let zone = users::current(&mut write.db, user_id, None).await?.time_zone;
    Ok(write.services.zones.find(&zone).ok().map(|zone| zone.wall_clock(instant).date()))
}

fn in_the_past(field: &'static str, given: Option<Instant>, now: Instant) -> Result<Instant, Refusal> {
    match given.unwrap_or(now) {
        instant if instant > now + CLOCK_TOLERANCE => {
            let now = format_instant(now);
            Err(Refusal::invalid(
                field,
                format!("`{field}` cannot be in the future. By the server's clock it is {now}."),
            ))
        }
        // After the first year, so that no time zone dates a log before it.
        instant if instant.year() <= *YEARS.start() => {
            Err(Refusal::invalid(field, format!("`{field}` is too long ago.")))
        }
        instant => Ok(instant.min(now)),
    }
}

/// The timer of that user, or else the actor's.
async fn running(write: &mut Write<'_>, actor: &Actor, user_id: Option<Id>) -> Result<Timer> {
    let mut whose = String::new();
    if let Some(user_id) = user_id {
        if !actor.sight().edits_some_of(user_id) {
            return Err(not_yours_to_change().at("userId").into());
        }
        whose = format!(" for \"{}\"", users::named(&mut write.db, user_id).await?.username);
    }
    let timer = timers::of_users(&mut write.db, actor.scope(), &[user_id.unwrap_or(actor.user_id)]).await?.pop();
    let timer = timer.ok_or_else(|| Refusal::new(RefusalCode::NotFound, format!("No timer is running{whose}.")))?;
    if timer.user_id != actor.user_id {
        let pricing = Pricing::load(&mut write.db, [timer.task_id]).await?;
        pricing
            .place(timer.task_id)
            .filter(|place| actor.sight().runs(place.project.id))
            .ok_or_else(|| not_yours_to_change().at("userId"))?;
    }
    Ok(timer)
}

/// Allows for a timer started on a server whose clock is ahead of this one's.
async fn stop_now(write: &mut Write<'_>, actor: &Actor, timer: Timer, now: Instant) -> Result<Vec<TaskLog>> {
    let stopped_at = now.max(timer.started_at);
    stop(write, actor, timer, stopped_at).await
}

async fn stop(write: &mut Write<'_>, actor: &Actor, timer: Timer, stopped_at: Instant) -> Result<Vec<TaskLog>> {
    let zone = users::current(&mut write.db, timer.user_id, None).await?.time_zone;
    let zone = write.services.zones.find(&zone).map_err(|_| {
        let message =
            format!("This server has no rules for the time zone {zone}. Update them, or choose another zone.");
        about_the_timer(Refusals(vec![Refusal::new(RefusalCode::Invalid, message)]))
    })?;
    let pricing = Pricing::load(&mut write.db, [timer.task_id]).await?;
    let target = Target { place: pricing.place(timer.task_id), user_exists: true, rates: &pricing.rates };
    // Its user knows the task, so "no such task" would mislead.
    if let Some(place) = target.place {
        rules::takes_time(actor.sight(), place).map_err(|refusal| about_the_timer(refusal.into()))?;
    }
    let mut logs = Vec::new();
    let stints = timer.stints(stopped_at, &zone)?;
    let locks = write.locks((vec![timer.user_id], stints.iter().map(|stint| stint.start.date()).collect())).await?;
    for stint in stints {
        let edit = LogEdit {
            task_id: Some(timer.task_id),
            user_id: Some(timer.user_id),
            date: Some(stint.start.date()),
            start_time: Some(Some(stint.start.time())),
            seconds: Some(stint.seconds),
            description: Some(timer.description.clone()),
            tags: Some(timer.tags.clone()),
            billable: timer.billable,
            ..LogEdit::default()
        };
        let log = NewLog::check(actor, &locks, edit, target, Refusals::default()).map_err(about_the_timer)?;
        logs.push(log.add_to(write, actor).clone());
    }
    delete(write, actor, &timer).await?;
    Ok(logs)
}

/// These refusals are about the stored timer, not about a field of the request.
fn about_the_timer(mut refusals: Refusals) -> Refusals {
    for refusal in &mut refusals.0 {
        refusal.field = None;
        refusal.message = format!("The running timer cannot be logged, and is kept. {}", refusal.message);
    }
    refusals
}

async fn delete(write: &mut Write<'_>, actor: &Actor, timer: &Timer) -> Result<()> {
    timers::delete(&mut write.db, timer.id).await?;
    write.record(actor, Difference::deleted(timer));
    Ok(())
}
