use async_graphql::{Context, ID, InputObject, Object, Result};

use super::{task_logs::TaskLog, timers::Timer};
use crate::{
    domain::{id::Kind, timer::TimerEdit},
    graphql::{
        runtime::context::viewer_for_mutation,
        schema::{
            optional_id,
            payload::{BasicPayload, payload, payload_type},
            scalars::DateTime,
        },
    },
    service::TimerOutcome,
};

/// A new timer.
#[derive(InputObject)]
struct TimerStartInput {
    /// What the time is spent on.
    task_id: ID,
    /// Up to 10,000 characters.
    #[graphql(default)]
    description: String,
    /// Up to 20, of 1 to 200 characters each. Repeats are dropped.
    tags: Option<Vec<String>>,
    /// Left out: it follows its task's project.
    billable: Option<bool>,
    /// Left out, or up to a minute ahead: now.
    started_at: Option<DateTime>,
}

/// Changes to a running timer.
#[derive(InputObject)]
struct TimerUpdateInput {
    /// Moves it, with the time that it has run, to this task.
    task_id: Option<ID>,
    /// Up to 10,000 characters.
    description: Option<String>,
    /// Replaces all its tags.
    tags: Option<Vec<String>>,
    /// Whether its logs will be billable, whatever its project says.
    billable: Option<bool>,
    /// A new start. Up to a minute ahead means now.
    started_at: Option<DateTime>,
}

payload_type! {
    /// The result of starting, changing or stopping a timer.
    TimerPayload {
        /// The timer that runs now.
        timer: Option<Timer>,
        /// The logs made from the timer that this call stopped, one for each local day that it touched.
        task_logs: Vec<TaskLog>,
    }
}

fn done(message: &str, outcome: TimerOutcome) -> TimerPayload {
    TimerPayload::done(message, outcome.running.map(Timer), outcome.logs.into_iter().map(TaskLog).collect::<Vec<_>>())
}

#[derive(Default)]
pub struct TimerMutations;

#[Object]
impl TimerMutations {
    /// Starts a timer. One that is running stops where the new one starts, in the same transaction.
    async fn timer_start(&self, ctx: &Context<'_>, input: TimerStartInput) -> Result<TimerPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let edit = TimerEdit {
            task_id: Some(Kind::Task.id_from(&input.task_id)),
            description: Some(input.description),
            tags: input.tags,
            billable: input.billable,
            started_at: input.started_at.map(|instant| instant.0),
        };
        payload(async { Ok(done("The timer is running.", viewer.services.start_timer(&viewer.actor, edit).await?)) })
            .await
    }

    /// Changes a running timer, which goes on.
    async fn timer_update(
        &self,
        ctx: &Context<'_>,
        input: TimerUpdateInput,
        #[graphql(
            desc = "Left out: the viewer. Admins can name anyone, and managers those who work on their projects."
        )]
        user_id: Option<ID>,
    ) -> Result<TimerPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let TimerUpdateInput { task_id, description, tags, billable, started_at } = input;
        let (task_id, started_at) = (optional_id(Kind::Task, task_id), started_at.map(|instant| instant.0));
        let update = viewer.services.update_timer(
            &viewer.actor,
            optional_id(Kind::User, user_id),
            TimerEdit { task_id, description, tags, billable, started_at },
        );
        payload(async { Ok(done("The timer was saved.", update.await?)) }).await
    }

    /// Turns the running timer into logs, split at its user's midnight. Where that is refused, the timer is kept.
    async fn timer_stop(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            desc = "When the work ended; left out, or up to a minute ahead: now. At most 24 hours after the start."
        )]
        stopped_at: Option<DateTime>,
        #[graphql(
            desc = "Left out: the viewer. Admins can name anyone, also an inactive user, and managers those who work on their projects."
        )]
        user_id: Option<ID>,
    ) -> Result<TimerPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let stop = viewer.services.stop_timer(
            &viewer.actor,
            optional_id(Kind::User, user_id),
            stopped_at.map(|instant| instant.0),
        );
        payload(async { Ok(done("The timer was stopped, and its time logged.", stop.await?)) }).await
    }

    /// Deletes the running timer without logging its time.
    async fn timer_discard(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            desc = "Left out: the viewer. Admins can name anyone, also an inactive user, and managers those who work on their projects."
        )]
        user_id: Option<ID>,
    ) -> Result<BasicPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let discard = viewer.services.discard_timer(&viewer.actor, optional_id(Kind::User, user_id));
        payload(async { Ok(BasicPayload::done(discard.await?.message)) }).await
    }
}
