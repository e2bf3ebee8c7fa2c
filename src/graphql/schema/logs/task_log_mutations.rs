use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object, Result};

use super::task_logs::TaskLog;
use crate::{
    domain::{id::Kind, task_log::LogEdit},
    graphql::{
        runtime::context::viewer_for_mutation,
        schema::{
            optional_id,
            payload::{DeletePayload, payload, payload_type},
            scalars::{Date, LocalTime},
        },
    },
    service::{Actor, Creation},
};

/// A new log. Give exactly one of `minutes` and `seconds`.
#[derive(InputObject)]
pub struct TaskLogCreateInput {
    /// What the time was spent on.
    task_id: ID,
    /// Left out: the viewer. Only admins and the project's managers can name another user.
    user_id: Option<ID>,
    /// The day that it counts for.
    date: Date,
    /// When the work began.
    start_time: Option<LocalTime>,
    /// 0 to 1,440.
    minutes: Option<i32>,
    /// 0 to 86,400.
    seconds: Option<i32>,
    /// Up to 10,000 characters.
    #[graphql(default)]
    description: String,
    /// Left out: the project's default.
    billable: Option<bool>,
    /// Up to 20, of 1 to 200 characters each. Repeats are dropped.
    tags: Option<Vec<String>>,
    /// Makes a retry safe: with the same viewer and input it returns the first log, and with other input it is refused.
    idempotency_key: Option<String>,
}

impl TaskLogCreateInput {
    pub fn by(self, actor: &Actor) -> Creation {
        let edit = LogEdit {
            task_id: Some(Kind::Task.id_from(&self.task_id)),
            user_id: optional_id(Kind::User, self.user_id),
            date: Some(self.date.0),
            start_time: Some(self.start_time.map(|time| time.0)),
            minutes: self.minutes,
            seconds: self.seconds,
            description: Some(self.description),
            billable: self.billable,
            tags: self.tags,
            billed_elsewhere: None,
        };
        Creation::by(actor, edit, self.idempotency_key)
    }
}

/// Changes to a log. Give at most one of `minutes` and `seconds`.
#[derive(InputObject)]
pub struct TaskLogUpdateInput {
    /// Moves it to this task.
    task_id: Option<ID>,
    /// Gives it to this user. Only admins can name another user.
    user_id: Option<ID>,
    /// Moves it to this day.
    date: Option<Date>,
    /// A new start; null clears it.
    start_time: MaybeUndefined<LocalTime>,
    /// 0 to 1,440.
    minutes: Option<i32>,
    /// 0 to 86,400.
    seconds: Option<i32>,
    /// Up to 10,000 characters.
    description: Option<String>,
    /// Whether it has an amount.
    billable: Option<bool>,
    /// Replaces all its tags.
    tags: Option<Vec<String>>,
}

impl From<TaskLogUpdateInput> for LogEdit {
    fn from(input: TaskLogUpdateInput) -> Self {
        Self {
            task_id: optional_id(Kind::Task, input.task_id),
            user_id: optional_id(Kind::User, input.user_id),
            date: input.date.map(|date| date.0),
            start_time: input.start_time.map_value(|time| time.0).into(),
            minutes: input.minutes,
            seconds: input.seconds,
            description: input.description,
            billable: input.billable,
            tags: input.tags,
            billed_elsewhere: None,
        }
    }
}

payload_type! {
    /// The result of a write to a log.
    TaskLogPayload {
        /// The log after the write.
        task_log: Option<TaskLog>,
    }
}

#[derive(Default)]
pub struct TaskLogMutations;

#[Object]
impl TaskLogMutations {
    /// Logs time.
    async fn task_log_create(&self, ctx: &Context<'_>, input: TaskLogCreateInput) -> Result<TaskLogPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let create = viewer.services.create_log(&viewer.actor, input.by(&viewer.actor));
        payload(async { Ok(TaskLogPayload::done("The time was logged.", TaskLog(create.await?))) }).await
    }

    /// Changes a log. For its owner, admins and its project's managers.
    async fn task_log_update(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: TaskLogUpdateInput,
        expected_version: Option<i32>,
    ) -> Result<TaskLogPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let update =
            viewer.services.update_log(&viewer.actor, Kind::TaskLog.id_from(&id), input.into(), expected_version);
        payload(async { Ok(TaskLogPayload::done("The log was saved.", TaskLog(update.await?))) }).await
    }

    /// Deletes a log. For its owner, admins and its project's managers.
    async fn task_log_delete(&self, ctx: &Context<'_>, id: ID, expected_version: Option<i32>) -> Result<DeletePayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let id = Kind::TaskLog.id_from(&id);
        payload(async { Ok(viewer.services.delete_log(&viewer.actor, id, expected_version).await?.into()) }).await
    }
}
