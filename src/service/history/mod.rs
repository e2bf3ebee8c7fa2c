//! Changes, past and live.

pub mod audit_trail;
pub mod feed;
