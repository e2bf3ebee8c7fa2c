//! Logs and timers.

pub mod task_log_mutations;
pub mod task_logs;
pub mod timers;
