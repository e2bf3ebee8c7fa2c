//! Who works on what, who signs it off, and how much work is expected.

pub mod absences;
pub mod lost_sight;
pub mod memberships;
pub mod schedules;
pub mod timesheets;
pub mod workload;
