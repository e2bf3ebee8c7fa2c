//! Logged time: its rules, the ways to write it, and its export.

pub mod bulk_edit;
pub mod by_filter;
pub mod creation;
pub mod edits;
pub mod export;
pub mod grid;
pub mod locks;
pub mod named_filter;
mod pickers;
pub mod queue;
pub mod rules;
pub mod task_logs;
pub mod timers;
