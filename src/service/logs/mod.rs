//! Logged time: its rules, the ways to write it, and its export.

pub mod export;
pub mod named_filter;
mod pickers;
pub mod queue;
pub mod rules;
pub mod task_logs;
pub mod timers;
