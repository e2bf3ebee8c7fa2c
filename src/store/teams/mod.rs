//! Who works on what, who signs it off, and how much work is expected.

pub mod absences;
pub(super) mod hidden;
pub mod memberships;
pub mod schedules;
pub mod timesheets;
