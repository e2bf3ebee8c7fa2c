use async_graphql::{Context, ID, InputObject, Object, Result};

use super::timesheets::Timesheet;
use crate::{
    domain::{
        id::Kind,
        timesheet::{self, Status},
    },
    graphql::{
        runtime::context::viewer_for_mutation,
        schema::{
            optional_id,
            payload::{payload, payload_type},
            scalars::Date,
        },
    },
    service::Submission,
};

/// Days to hand in. Where the very same were rejected or reopened, that timesheet is submitted again.
#[derive(InputObject)]
struct TimesheetSubmitInput {
    /// Left out: the viewer. Only admins can name another user.
    user_id: Option<ID>,
    /// The first day.
    from: Date,
    /// The last day: up to 30 days after the first.
    to: Date,
    /// For whoever decides; up to 10,000 characters.
    note: Option<String>,
}

payload_type! {
    /// The result of a step of a timesheet.
    TimesheetPayload {
        /// The timesheet after the step.
        timesheet: Option<Timesheet>,
    }
}

fn done(timesheet: timesheet::Timesheet) -> TimesheetPayload {
    TimesheetPayload::done(format!("The {} was {}.", timesheet.label(), timesheet.status.word()), Timesheet(timesheet))
}

async fn step(
    ctx: &Context<'_>,
    id: ID,
    status: Status,
    note: Option<String>,
    expected: Option<i32>,
) -> Result<TimesheetPayload> {
    let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::Timesheet.id_from(&id));
    let step = viewer.services.move_timesheet(&viewer.actor, id, status, note.unwrap_or_default(), expected);
    payload(async { Ok(done(step.await?)) }).await
}

#[derive(Default)]
pub struct TimesheetMutations;

#[Object]
impl TimesheetMutations {
    /// Hands days in, which locks them for that user. They may not overlap a submitted or approved timesheet, or a running timer.
    async fn timesheet_submit(&self, ctx: &Context<'_>, input: TimesheetSubmitInput) -> Result<TimesheetPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let submission = Submission {
            user_id: optional_id(Kind::User, input.user_id),
            from: input.from.0,
            to: input.to.0,
            note: input.note.unwrap_or_default(),
        };
        payload(async { Ok(done(viewer.services.submit_timesheet(&viewer.actor, submission).await?)) }).await
    }

    /// Signs a submitted timesheet off. For its user's approver and admins.
    async fn timesheet_approve(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "For its user; up to 10,000 characters.")] note: Option<String>,
        expected_version: Option<i32>,
    ) -> Result<TimesheetPayload> {
        step(ctx, id, Status::Approved, note, expected_version).await
    }

    /// Sends a submitted timesheet back, which opens its days. For its user's approver and admins.
    async fn timesheet_reject(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "Why, in 1 to 10,000 characters.")] note: String,
        expected_version: Option<i32>,
    ) -> Result<TimesheetPayload> {
        step(ctx, id, Status::Rejected, Some(note), expected_version).await
    }

    /// Opens a timesheet's days again. Its user can while it is submitted; their approver and admins also once it is approved.
    async fn timesheet_reopen(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "Why; up to 10,000 characters.")] note: Option<String>,
        expected_version: Option<i32>,
    ) -> Result<TimesheetPayload> {
        step(ctx, id, Status::Reopened, note, expected_version).await
    }
}
