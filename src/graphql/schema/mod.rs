//! The schema's types and resolvers, one folder an area.

#![allow(clippy::too_many_arguments, reason = "a resolver's arguments are those of its field")]

pub mod accounts;
pub mod billing;
pub mod catalogue;
mod common_arguments;
pub mod history;
pub mod imports;
pub mod interfaces;
pub mod invoices;
pub mod logs;
pub mod paging;
pub mod payload;
pub mod roots;
pub mod scalars;
pub mod teams;
pub mod webhooks;

use async_graphql::{ID, MaybeUndefined, Result};

use crate::{
    domain::id::{Id, Kind},
    service,
};

/// What a field that can be null returns. Inside out, since the library nulls the parent for `Err(_)`.
pub type Nullable<T> = Option<Result<T>>;

pub async fn nullable<T>(work: impl Future<Output = service::Result<Option<T>>>) -> Nullable<T> {
    work.await.map_err(Into::into).transpose()
}

/// For an input field that null clears.
fn clearable<T, U: From<T>>(given: MaybeUndefined<T>) -> Option<Option<U>> {
    given.map_value(U::from).into()
}

fn optional_id(kind: Kind, id: Option<ID>) -> Option<Id> {
    id.map(|id| kind.id_from(&id))
}
