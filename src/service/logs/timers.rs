use std::collections::HashMap;

use chrono::{Datelike, TimeDelta};

use super::rules::{NewLog, Target};
use crate::{
    domain::{
        calendar::{YEARS, format_instant},
        change::{Difference, Recorded},
        clock::Instant,
        id::{Id, Kind},
        refusal::{Refusal, RefusalCode, Refusals},
        task_log::{LogEdit, TaskLog},
        text,
        timer::Timer,
    },
    service::{Actor, Deleted, Result, Services, accounts::users, billing::pricing::Pricing, work::write::Write},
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
    pub async fn own_timer(&self, actor: &Actor) -> Result<Option<Timer>> {
        Ok(timers::of_user(&mut self.store.reader().await?, actor.user_id).await?)
    }

    /// Each timer found, or the refusal to show it.
    pub async fn timers(&self, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Result<Timer, Refusal>>> {
        let found = timers::by_ids(&mut self.store.reader().await?, ids).await?;
        Ok(found.into_iter().map(|timer| (timer.id, actor.require_own(timer.user_id).map(|()| timer))).collect())
    }

    pub async fn start_timer(
        &self,
        actor: &Actor,
        task_id: Id,
        description: String,
        started_at: Option<Instant>,
    ) -> Result<TimerOutcome> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let now = self.clock.now();
        let mut refusals = Refusals::default();
        let pricing = Pricing::load(&mut write.db, [task_id]).await?;
        let place = pricing.place(task_id).ok_or_else(|| Refusal::not_found(Kind::Task, "taskId"));
        refusals.check(place.and_then(|place| place.require_open()));
        let description = refusals.check(text::description(description));
        let started_at = refusals.check(in_the_past("startedAt", started_at, now));
        let (description, started_at) = refusals.finish_with(description.zip(started_at))?;

        let user_id = users::current(&mut write.db, actor.user_id, None).await?.id;
        let logs = match timers::of_user(&mut write.db, user_id).await? {
            // It ends where the new one begins, so that no minute counts twice.
            Some(old) if old.started_at <= started_at => stop(&mut write, actor, old, started_at).await?,
            Some(old) => stop_now(&mut write, actor, old, now).await?,
            None => Vec::new(),
        };
        let timer = Timer { id: write.next_id(), user_id, task_id, description, started_at };
        timers::insert(&mut write.db, &timer).await?;
        write.record(actor, Difference::created(&timer));
        write.commit().await?;
        Ok(TimerOutcome { running: Some(timer), logs })
    }

    pub async fn stop_timer(&self, actor: &Actor, stopped_at: Option<Instant>) -> Result<TimerOutcome> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let timer = running(&mut write, actor).await?;
        let now = self.clock.now();
        let logs = match in_the_past("stoppedAt", stopped_at, now)? {
            earlier if earlier < now => stop(&mut write, actor, timer, earlier).await?,
            _ => stop_now(&mut write, actor, timer, now).await?,
        };
        write.commit().await?;
        Ok(TimerOutcome { running: None, logs })
    }

    pub async fn discard_timer(&self, actor: &Actor) -> Result<Deleted> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let timer = running(&mut write, actor).await?;
        delete(&mut write, actor, &timer).await?;
        write.commit_delete(actor, timer.node(), "The running timer").await
    }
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

async fn running(write: &mut Write<'_>, actor: &Actor) -> Result<Timer> {
    let timer = timers::of_user(&mut write.db, actor.user_id).await?;
    Ok(timer.ok_or_else(|| Refusal::new(RefusalCode::NotFound, "No timer is running."))?)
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
    let mut logs = Vec::new();
    for stint in timer.stints(stopped_at, &zone)? {
        let edit = LogEdit {
            task_id: Some(timer.task_id),
            date: Some(stint.start.date()),
            start_time: Some(Some(stint.start.time())),
            seconds: Some(stint.seconds),
            description: Some(timer.description.clone()),
            ..LogEdit::default()
        };
        let log = NewLog::check(actor, &write.settings, edit, target, Refusals::default()).map_err(about_the_timer)?;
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
