//! Who people are, how they prove it, and what they may do.

pub mod actor;
pub mod api_tokens;
pub mod checks;
pub mod passwords;
pub mod secrets;
pub mod sessions;
pub mod throttle;
pub mod users;
pub mod zones;
