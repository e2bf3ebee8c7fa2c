//! The schema's types and resolvers, one file an area.

#![allow(clippy::too_many_arguments, reason = "a resolver's arguments are those of its field")]

pub mod api_tokens;
pub mod auth;
pub mod catalogue;
pub mod catalogue_mutations;
pub mod changes;
pub mod node;
pub mod rates;
pub mod reports;
pub mod settings;
pub mod snapshots;
pub mod task_log_mutations;
pub mod task_logs;
pub mod timers;
pub mod user_mutations;
pub mod users;

use async_graphql::{ID, Result};

use crate::{
    domain::id::{Id, Kind},
    service,
};

/// What a field that can be null returns. Inside out, since the library nulls the parent for `Err(_)`.
pub type Nullable<T> = Option<Result<T>>;

pub async fn nullable<T>(work: impl Future<Output = service::Result<Option<T>>>) -> Nullable<T> {
    work.await.map_err(Into::into).transpose()
}

fn optional_id(kind: Kind, id: Option<ID>) -> Option<Id> {
    id.map(|id| kind.id_from(&id))
}
