//! Logged time, and the timers that become it.

pub(super) mod conditions;
pub mod idempotency_keys;
pub mod log_pages;
pub(super) mod log_rows;
pub(super) mod shortcut;
pub mod suggestions;
pub mod tags;
pub mod task_logs;
pub mod timers;
