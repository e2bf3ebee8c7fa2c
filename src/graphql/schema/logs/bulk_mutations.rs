use async_graphql::{Context, ID, InputObject, Object, Result};

use super::{
    filter::TaskLogFilter,
    task_log_mutations::{TaskLogCreateInput, TaskLogUpdateInput},
    task_logs::TaskLog,
};
use crate::{
    domain::{id::Kind, refusal::Objections, text::counted},
    graphql::{
        runtime::{context::viewer_for_mutation, metered::Listed},
        schema::{
            optional_id,
            payload::{Payload, payload, payload_type, user_errors},
            scalars::int,
        },
    },
    service::{BulkChange, BulkEdit, Grid, Matched, Saved, Versioned},
};

/// A change to one log of a save.
#[derive(InputObject)]
struct TaskLogUpdateItem {
    /// The log's id.
    id: ID,
    /// What to change.
    input: TaskLogUpdateInput,
    /// The `version` that the log must have.
    expected_version: Option<i32>,
}

/// A log that a save deletes.
#[derive(InputObject)]
struct TaskLogDeleteItem {
    /// The log's id.
    id: ID,
    /// The `version` that the log must have.
    expected_version: Option<i32>,
}

/// Up to 500 items together. A stored log can be in only one of them.
#[derive(InputObject)]
struct TaskLogsSaveInput {
    /// New logs.
    create: Option<Vec<TaskLogCreateInput>>,
    /// Changes to logs.
    update: Option<Vec<TaskLogUpdateItem>>,
    /// Logs to delete.
    delete: Option<Vec<TaskLogDeleteItem>>,
}

/// What to change in every log that matches.
#[derive(InputObject)]
struct TaskLogsUpdateInput {
    /// Moves them to this task.
    task_id: Option<ID>,
    /// Gives them to this user. Only admins can name another user.
    user_id: Option<ID>,
    /// Whether they have an amount.
    billable: Option<bool>,
    /// True keeps them off invoices, and locks nothing. Given alone, it can be set on locked days too. For admins.
    billed_elsewhere: Option<bool>,
    /// Up to 20. Each goes after a log's other tags, unless it has it already.
    add_tags: Option<Vec<String>>,
    /// Up to 500, in any letter case. They are taken off before `addTags` are put on, so a tag can be spelled anew.
    remove_tags: Option<Vec<String>>,
}

payload_type! {
    /// The result of a save. An error's `field` starts with its item's list and place, counted from 0.
    TaskLogsSavePayload {
        /// A log for each item of `create`, in its order.
        created: Listed<TaskLog>,
        /// A log for each item of `update`, in its order.
        updated: Listed<TaskLog>,
        /// The ids of `delete`, for removing them from a cache.
        deleted_ids: Vec<ID>,
    }
}

payload_type! {
    /// The result of a write to the logs of a filter. An error about one log starts with its id.
    CountPayload {
        /// How many logs match, changed or not. It is 0 where the filter or the input itself is refused.
        count: i32,
    }
}

fn objected<P: Payload>(objections: Objections) -> P {
    P::refused(objections.summary(), user_errors(objections.listed))
}

impl From<Saved> for TaskLogsSavePayload {
    fn from(Saved { created, updated, deleted }: Saved) -> Self {
        let [created, updated] = [created, updated].map(|logs| logs.into_iter().map(TaskLog).collect::<Listed<_>>());
        Self::done(
            "The logs were saved.",
            created,
            updated,
            Vec::from_iter(deleted.into_iter().map(|id| ID::from(Kind::TaskLog.node(id)))),
        )
    }
}

/// `verb` says what became of the logs that changed.
fn counted_payload(Matched { count, changed, refusal, objections }: Matched, verb: &str) -> CountPayload {
    let payload = match refusal {
        Some(refusal) => CountPayload::refused(refusal.message.clone(), user_errors(refusal.into())),
        None if !objections.is_empty() => objected(objections),
        None => CountPayload::done(format!("The filter matches {}. {verb}: {changed}.", counted(count, "log")), 0),
    };
    CountPayload { count: int(count.cast_signed()), ..payload }
}

#[derive(Default)]
pub struct BulkMutations;

#[Object]
impl BulkMutations {
    /// Creates, updates and deletes logs in one transaction, under the rules of the single mutations. If one is refused, nothing changes.
    async fn task_logs_save(&self, ctx: &Context<'_>, input: TaskLogsSaveInput) -> Result<TaskLogsSavePayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let versioned = |id: ID, expected| Versioned { id: Kind::TaskLog.id_from(&id), expected };
        let grid = Grid {
            create: input.create.into_iter().flatten().map(|input| input.by(&viewer.actor)).collect(),
            update: input
                .update
                .into_iter()
                .flatten()
                .map(|item| (versioned(item.id, item.expected_version), item.input.into()))
                .collect(),
            delete: input.delete.into_iter().flatten().map(|item| versioned(item.id, item.expected_version)).collect(),
        };
        payload(async { Ok(viewer.services.save_logs(&viewer.actor, grid).await?.map_or_else(objected, Into::into)) })
            .await
    }

    /// Changes up to 10,000 logs, each as `taskLogUpdate` would. If one is refused, nothing changes.
    async fn task_logs_update(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The logs to change, of those that the viewer may see.")] filter: TaskLogFilter,
        input: TaskLogsUpdateInput,
        #[graphql(desc = "How many logs must match; another number is VERSION_CONFLICT.")] expected_count: Option<i32>,
        #[graphql(default, desc = "Only count and check the logs, and change nothing.")] dry_run: bool,
    ) -> Result<CountPayload> {
        let (viewer, filter) = (viewer_for_mutation(ctx).await?, filter.into());
        let change = BulkChange::Update(BulkEdit {
            task_id: optional_id(Kind::Task, input.task_id),
            user_id: optional_id(Kind::User, input.user_id),
            billable: input.billable,
            billed_elsewhere: input.billed_elsewhere,
            add_tags: input.add_tags.unwrap_or_default(),
            remove_tags: input.remove_tags.unwrap_or_default(),
        });
        let update = viewer.services.change_logs(&viewer.actor, &filter, change, expected_count, dry_run);
        payload(async { Ok(counted_payload(update.await?, if dry_run { "Would be changed" } else { "Changed" })) })
            .await
    }

    /// Deletes up to 10,000 logs, each as `taskLogDelete` would. If one is refused, nothing changes.
    async fn task_logs_delete(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The logs to delete, of those that the viewer may see.")] filter: TaskLogFilter,
        #[graphql(
            desc = "How many logs must match, which guards against a filter that is too wide. Another number is VERSION_CONFLICT."
        )]
        expected_count: i32,
    ) -> Result<CountPayload> {
        let (viewer, filter) = (viewer_for_mutation(ctx).await?, filter.into());
        let delete =
            viewer.services.change_logs(&viewer.actor, &filter, BulkChange::Delete, Some(expected_count), false);
        payload(async { Ok(counted_payload(delete.await?, "Deleted")) }).await
    }
}
