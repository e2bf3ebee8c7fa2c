//! Users and their credentials.

pub mod api_tokens;
pub mod attempts;
pub mod holders;
pub mod password_links;
pub mod second_factors;
pub mod sessions;
pub mod sign_on;
pub mod users;
