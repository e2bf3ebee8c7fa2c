//! Users, sessions and API tokens.

pub mod api_tokens;
pub mod sessions;
pub mod user_mutations;
mod user_queries;
pub mod users;

use async_graphql::MergedObject;

#[derive(MergedObject, Default)]
pub struct AccountQueries(user_queries::UserQueries, api_tokens::ApiTokenQueries);

#[derive(MergedObject, Default)]
pub struct AccountMutations(sessions::AuthMutations, api_tokens::ApiTokenMutations, user_mutations::UserMutations);
