//! Plain types and validated values. Nothing here does I/O.

pub mod calendar;
pub mod catalogue;
pub mod change;
pub mod clock;
pub mod credential;
pub mod id;
pub mod import;
pub mod job;
pub mod locks;
pub mod log_filter;
pub mod membership;
pub mod money;
pub mod page;
pub mod rate;
pub mod refusal;
pub mod report;
pub mod settings;
pub mod sight;
pub mod tag;
pub mod task_log;
pub mod text;
pub mod timer;
pub mod timesheet;
pub mod user;
pub mod working_hours;
pub mod zone;
