//! Who works on what, who signs it off, and how much work is expected.

pub mod lost_sight;
pub mod memberships;
pub mod timesheets;
