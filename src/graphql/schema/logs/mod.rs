//! Logs and timers.

pub mod bulk_mutations;
pub mod filter;
mod pickers;
pub mod task_log_mutations;
pub mod task_logs;
pub mod timer_mutations;
pub mod timers;

use async_graphql::MergedObject;

#[derive(MergedObject, Default)]
pub struct LogQueries(task_logs::TaskLogQueries, timers::TimerQueries, pickers::PickerQueries);

#[derive(MergedObject, Default)]
pub struct LogMutations(
    task_log_mutations::TaskLogMutations,
    bulk_mutations::BulkMutations,
    timer_mutations::TimerMutations,
);
