//! Who works on what, who signs it off, and how much work is expected.

pub(super) mod hidden;
pub mod memberships;
pub mod timesheets;
