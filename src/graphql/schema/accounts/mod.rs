//! Users, and the ways in which they prove who they are.

pub mod api_tokens;
pub mod links;
pub mod second_factor;
pub mod sessions;
pub mod sign_in;
pub mod user_mutations;
mod user_queries;
pub mod users;

use async_graphql::MergedObject;

#[derive(MergedObject, Default)]
pub struct AccountQueries(
    user_queries::UserQueries,
    api_tokens::ApiTokenQueries,
    sessions::SessionQueries,
    sign_in::AuthQueries,
);

#[derive(MergedObject, Default)]
pub struct AccountMutations(
    sign_in::AuthMutations,
    sessions::SessionMutations,
    links::LinkMutations,
    second_factor::SecondFactorMutations,
    api_tokens::ApiTokenMutations,
    user_mutations::UserMutations,
);
