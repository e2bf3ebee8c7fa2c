//! Users, sessions and API tokens.

pub mod api_tokens;
pub mod sessions;
pub mod user_mutations;
pub mod users;
