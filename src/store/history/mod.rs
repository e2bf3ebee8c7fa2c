//! What has changed, and what logs used to say.

pub mod changes;
pub mod past_logs;
mod views;
