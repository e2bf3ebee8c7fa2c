//! Handing days in, and deciding on them.

use std::{collections::HashMap, sync::Arc};

use chrono::NaiveDate;

use crate::{
    domain::{
        calendar::{DateRange, check_span},
        change::Difference,
        id::{Id, Kind},
        page::{Page, PageRequest},
        refusal::{Refusal, RefusalCode, Refusals, expect_version},
        report::Totals,
        text,
        timesheet::{MAX_DAYS, Status, Timesheet, TimesheetFilter},
    },
    service::{Actor, Result, Services, accounts::actor::not_your_time, logs::timers::local_date, work::write::Write},
    store::{accounts::users, logs::timers, teams::timesheets},
};

pub struct Submission {
    /// `None` for the actor.
    pub user_id: Option<Id>,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub note: String,
}

impl Services {
    /// Each one found, or the refusal to show it.
    pub async fn timesheets(&self, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Result<Timesheet, Refusal>>> {
        let found = timesheets::by_ids(&mut self.store.reader().await?, actor.sight(), ids).await?;
        Ok(found.into_iter().map(|(id, timesheet)| (id, timesheet.ok_or_else(not_your_time))).collect())
    }

    pub async fn timesheet_page(
        &self,
        actor: &Actor,
        filter: TimesheetFilter,
        page: &PageRequest,
    ) -> Result<Page<Timesheet>> {
        filter.dates.check()?;
        Ok(self
            .store
            .offload(|mut db| async move { timesheets::page(&mut db, actor.sight(), filter, page).await })
            .await?)
    }

    pub async fn timesheet_count(&self, actor: &Actor, filter: TimesheetFilter) -> Result<i64> {
        Ok(self.store.offload(|mut db| async move { timesheets::count(&mut db, actor.sight(), filter).await }).await?)
    }

    pub async fn timesheet_totals(&self, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Totals>> {
        Ok(timesheets::totals(&mut self.store.reader().await?, actor.scope(), ids).await?)
    }

    pub fn may_have_timesheets(&self) -> bool {
        self.store.newest_head().has_teams
    }

    /// By log, for those that a timesheet locks.
    pub async fn timesheet_status_of(&self, actor: &Actor, log_ids: &[Id]) -> Result<HashMap<Id, Status>> {
        Ok(timesheets::status_of_logs(&mut self.store.reader().await?, actor.scope(), log_ids)
            .await?
            .into_iter()
            .collect())
    }

    pub async fn submit_timesheet(self: &Arc<Self>, actor: &Actor, submission: Submission) -> Result<Timesheet> {
        // It would freeze logs of an import that may yet be taken back.
        let (mut write, actor) = self.begin_after_jobs(actor, |job, _| job.concerns_an_import()).await?;
        let timesheet = submit(&mut write, &actor, submission).await?;
        write.commit().await?;
        Ok(timesheet)
    }

    /// Approves, rejects or reopens it.
    pub async fn move_timesheet(
        &self,
        actor: &Actor,
        id: Id,
        status: Status,
        note: String,
        expected: Option<i32>,
    ) -> Result<Timesheet> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let found = timesheets::by_ids(&mut write.db, actor.sight(), &[id]).await?.pop();
        let old = found.ok_or_else(|| Refusal::not_found(Kind::Timesheet, "id"))?.1.ok_or_else(not_your_time)?;
        let timesheet = advance(&mut write, actor, &old, status, note, expected).await?;
        write.commit().await?;
        Ok(timesheet)
    }
}

pub async fn submit(
    write: &mut Write<'_>,
    actor: &Actor,
    Submission { user_id, from, to, note }: Submission,
) -> Result<Timesheet> {
    let (user_id, mut refusals) = (user_id.unwrap_or(actor.user_id), Refusals::default());
    if user_id != actor.user_id {
        actor.require_admin().map_err(|refusal| refusal.at("userId"))?;
    }
    if users::find(&mut write.db, user_id).await?.is_none() {
        refusals.add(Refusal::not_found(Kind::User, "userId"));
    }
    refusals.check(check_span(from, to, MAX_DAYS, "A timesheet has"));
    let note = refusals.check(text::long("note", "A note", note));
    let note = refusals.finish_with(note)?;
    require_free(write, user_id, from, to).await?;

    let old = timesheets::of_days(&mut write.db, user_id, from, to).await?;
    let (id, version) = old.as_ref().map_or_else(|| (write.next_id(), 1), |old| (old.id, old.version + 1));
    let (status, submitted_at) = (Status::Submitted, write.at());
    let timesheet =
        Timesheet { id, version, user_id, from, to, status, note, submitted_at, decided_at: None, decided_by: None };
    match old {
        Some(_) => timesheets::update(&mut write.db, &timesheet).await?,
        None => timesheets::insert(&mut write.db, &timesheet).await?,
    }
    write.record(
        actor,
        old.map_or_else(|| Difference::created(&timesheet), |old| Difference::updated(&old, &timesheet)),
    );
    write.note_teams();
    Ok(timesheet)
}

/// Whether the days are in no other timesheet that locks them, and no timer runs in them.
async fn require_free(write: &mut Write<'_>, user_id: Id, from: NaiveDate, to: NaiveDate) -> Result<()> {
    if let Some(other) = timesheets::locking(&mut write.db, Some(&[user_id]), DateRange::between(from, to)).await?.pop()
    {
        let message = format!(
            "These days overlap the {}, which is {}. Choose other days, or reopen it.",
            other.label(),
            other.status.word()
        );
        return Err(Refusal::new(RefusalCode::AlreadyExists, message).at("from").into());
    }
    let Some(timer) = timers::of_user(&mut write.db, user_id).await? else { return Ok(()) };
    let mut ran = [timer.started_at, write.at()].map(|instant| instant.date_naive());
    for (day, instant) in ran.iter_mut().zip([timer.started_at, write.at()]) {
        *day = local_date(write, user_id, instant).await?.unwrap_or(*day);
    }
    if ran[0] <= to && ran[1] >= from {
        let message = format!(
            "A timer has been running since {}, which is within these days or before them. Stop or discard it first.",
            ran[0]
        );
        return Err(Refusal::new(RefusalCode::InUse, message).into());
    }
    Ok(())
}

pub async fn advance(
    write: &mut Write<'_>,
    actor: &Actor,
    old: &Timesheet,
    status: Status,
    note: String,
    expected: Option<i32>,
) -> Result<Timesheet> {
    let approver_id = users::find(&mut write.db, old.user_id).await?.and_then(|owner| owner.approver_id);
    let is_decider = actor.sight().is_admin() || approver_id == Some(actor.user_id);
    let takes_it_back = status == Status::Reopened && old.user_id == actor.user_id && old.status != Status::Approved;
    if !is_decider && !takes_it_back {
        return Err(Refusal::forbidden(
            "Only its user's approver or an admin may decide on a timesheet, or reopen an approved one.",
        )
        .into());
    }
    expect_version(Kind::Timesheet, old.version, expected)?;
    if old.status != Status::Submitted && (old.status, status) != (Status::Approved, Status::Reopened) {
        let message = format!("The {} is {}, and so cannot be {}.", old.label(), old.status.word(), status.word());
        return Err(Refusal::invalid("id", message).into());
    }
    if status == Status::Rejected && note.trim().is_empty() {
        return Err(Refusal::invalid("note", "Say why it is rejected.").into());
    }
    let is_decision = status != Status::Reopened;
    let timesheet = Timesheet {
        version: old.version + 1,
        status,
        note: text::long("note", "A note", note)?,
        decided_at: is_decision.then(|| write.at()),
        decided_by: is_decision.then_some(actor.user_id),
        ..old.clone()
    };
    timesheets::update(&mut write.db, &timesheet).await?;
    write.record(actor, Difference::updated(old, &timesheet));
    Ok(timesheet)
}
