use std::collections::HashMap;

use async_graphql::{Context, ID, InputObject, Object, Result};

use super::task_logs::TaskLog;
use crate::{
    domain::{
        change::Recorded,
        id::{Id, Kind},
        refusal::Refusal,
        timer,
    },
    graphql::{
        runtime::{
            context::{viewer, viewer_for_mutation},
            metered::Text,
            relation_field::Related,
            relations::Relation,
            viewer::Viewer,
        },
        schema::{
            Nullable,
            accounts::users::User,
            catalogue::Task,
            nullable,
            payload::{BasicPayload, payload, payload_type},
            scalars::DateTime,
        },
    },
    service::{self, Actor, Services, TimerOutcome},
};

pub struct Timer(pub timer::Timer);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Timers;

impl Relation for Timers {
    type Value = Result<timer::Timer, Refusal>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.timers(actor, ids).await
    }
}

impl Timer {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Timers, id).await?.transpose()?.map(Self))
    }
}

/// Work in progress. A user has at most one timer, and it is stored.
#[Object]
impl Timer {
    /// The record's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// Whose it is.
    async fn user(&self) -> Related<User> {
        self.0.user_id.into()
    }

    /// The task that its logs will have.
    async fn task(&self) -> Related<Task> {
        self.0.task_id.into()
    }

    /// The description that its logs will have.
    async fn description(&self) -> Text<'_> {
        (&self.0.description).into()
    }

    /// When the work began.
    async fn started_at(&self) -> DateTime {
        DateTime(self.0.started_at)
    }
}

/// A new timer.
#[derive(InputObject)]
struct TimerStartInput {
    /// What the time is spent on.
    task_id: ID,
    /// Up to 10,000 characters.
    #[graphql(default)]
    description: String,
    /// Left out, or up to a minute ahead: now.
    started_at: Option<DateTime>,
}

payload_type! {
    /// The result of starting or stopping a timer.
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
pub struct TimerQueries;

#[Object]
impl TimerQueries {
    /// The viewer's running timer, if any.
    async fn timer(&self, ctx: &Context<'_>) -> Nullable<Timer> {
        nullable(async {
            let viewer = viewer(ctx)?;
            Ok(viewer.services.own_timer(&viewer.actor).await?.map(Timer))
        })
        .await
    }
}

#[derive(Default)]
pub struct TimerMutations;

#[Object]
impl TimerMutations {
    /// Starts a timer. One that is running stops where the new one starts, in the same transaction.
    async fn timer_start(&self, ctx: &Context<'_>, input: TimerStartInput) -> Result<TimerPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let (task_id, started_at) = (Kind::Task.id_from(&input.task_id), input.started_at.map(|instant| instant.0));
        let start = viewer.services.start_timer(&viewer.actor, task_id, input.description, started_at);
        payload(async { Ok(done("The timer is running.", start.await?)) }).await
    }

    /// Turns the running timer into logs, split at the user's midnight. Where that is refused, the timer is kept.
    async fn timer_stop(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            desc = "When the work ended; left out, or up to a minute ahead: now. At most 24 hours after the start."
        )]
        stopped_at: Option<DateTime>,
    ) -> Result<TimerPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let stop = viewer.services.stop_timer(&viewer.actor, stopped_at.map(|instant| instant.0));
        payload(async { Ok(done("The timer was stopped, and its time logged.", stop.await?)) }).await
    }

    /// Deletes the running timer without logging its time.
    async fn timer_discard(&self, ctx: &Context<'_>) -> Result<BasicPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        payload(async { Ok(BasicPayload::done(viewer.services.discard_timer(&viewer.actor).await?.message)) }).await
    }
}
