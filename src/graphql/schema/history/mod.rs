//! Changes, and logs as they once stood.

pub mod changes;
pub mod snapshots;
