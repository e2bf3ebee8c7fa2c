//! Who people are, how they prove it, and what they may do.

pub mod actor;
pub mod api_tokens;
mod authentication;
pub mod checks;
mod identities;
pub mod links;
pub mod passwords;
pub mod post;
mod second_factor;
pub mod secrets;
pub mod sessions;
mod sign_in;
pub mod sign_on;
pub mod throttle;
pub mod token_uses;
pub mod users;
pub mod zones;
