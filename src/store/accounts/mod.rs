//! Users and their credentials.

pub mod api_tokens;
pub mod holders;
pub mod sessions;
pub mod users;
