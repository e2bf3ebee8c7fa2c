//! What mutations return, and the one place where a refusal becomes part of a payload.

use async_graphql::{Enum, ID, Result, SimpleObject};

use crate::{
    domain::refusal::Refusals,
    service::{self, Deleted, Repriced, ServiceError},
};

/// Why a mutation was refused.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "crate::domain::refusal::RefusalCode")]
pub enum UserErrorCode {
    /// A value breaks a rule.
    Invalid,
    /// An id names no record.
    NotFound,
    /// The viewer may not do this.
    Forbidden,
    /// A name, username, address, rate, schedule or invoice number is taken, or days are already handed in.
    AlreadyExists,
    /// Other records depend on this one.
    InUse,
    /// The record has changed since `expectedVersion`, or another number of logs match than `expectedCount`.
    VersionConflict,
    /// The day is on or before `Settings.lockedThrough`, or in a submitted or approved timesheet, or the log is on an invoice.
    PeriodLocked,
    /// The login, password, code, ticket or token is wrong, or spent.
    BadCredentials,
    /// Too many attempts have failed; wait a while.
    RateLimited,
    /// It would add to a budget with a hard stop, and leave that over 100%.
    BudgetExceeded,
    /// The password is right, and the user has a second factor: send `code` too.
    TotpRequired,
}

/// A refusal that the person can act on.
#[derive(SimpleObject)]
pub struct UserError {
    /// The kind of refusal.
    code: UserErrorCode,
    /// A sentence to show.
    message: String,
    /// The input field at fault, such as `email`, or `update.2.minutes` in a list; null where no one field is.
    field: Option<String>,
}

pub trait Payload {
    fn refused(message: String, errors: Vec<UserError>) -> Self;
}

/// Refusals go into the payload; anything else fails the field.
pub async fn payload<P: Payload>(work: impl Future<Output = service::Result<P>>) -> Result<P> {
    match Box::pin(work).await {
        Err(ServiceError::Refused(refusals)) => Ok(P::refused(refusals.sentences(), user_errors(refusals))),
        outcome => Ok(outcome?),
    }
}

/// Defines a payload, with the fields that all have. List it in `MutationResult` too.
macro_rules! payload_type {
    (#[$doc:meta] $name:ident { $(#[$field_doc:meta] $field:ident: $type:ty,)* }) => {
        #[$doc]
        #[derive(async_graphql::SimpleObject, Default)]
        pub struct $name {
            /// Where this is false, nothing was changed.
            pub success: bool,
            /// A sentence to show or log.
            pub message: Option<String>,
            /// Every reason for a refusal, up to 100; empty on success.
            pub errors: Vec<$crate::graphql::schema::payload::UserError>,
            $(#[$field_doc] $field: $type,)*
        }

        impl $name {
            pub fn done(message: impl Into<String> $(, $field: impl Into<$type>)*) -> Self {
                Self { success: true, message: Some(message.into()), errors: Vec::new() $(, $field: $field.into())* }
            }
        }

        impl $crate::graphql::schema::payload::Payload for $name {
            fn refused(message: String, errors: Vec<$crate::graphql::schema::payload::UserError>) -> Self {
                Self { message: Some(message), errors, ..Self::default() }
            }
        }
    };
}
pub(super) use payload_type;

pub fn user_errors(refusals: Refusals) -> Vec<UserError> {
    let errors = refusals.0.into_iter();
    errors
        .map(|refusal| UserError { code: refusal.code.into(), field: refusal.path(), message: refusal.message })
        .collect()
}

payload_type! {
    /// The result of a mutation that returns no record.
    BasicPayload {}
}

payload_type! {
    /// The result of a delete. Its message says what was deleted, and by whom.
    DeletePayload {
        /// The id that the record had, for removing it from a cache.
        deleted_id: Option<ID>,
    }
}

impl From<Deleted> for DeletePayload {
    fn from(deleted: Deleted) -> Self {
        Self::done(deleted.message, ID::from(deleted.node))
    }
}

/// The sentence of a payload's message that tells of its repricing.
pub fn repricing(Repriced { so_far, goes_on }: &Repriced) -> String {
    match goes_on {
        true => format!("Repricing goes on. Logs repriced so far: {so_far}."),
        false => format!("Logs repriced: {so_far}."),
    }
}

/// For a write that seldom reprices anything.
pub fn with_any_repricing(message: String, repriced: &Repriced) -> String {
    if repriced.goes_on || repriced.so_far > 0 { format!("{message} {}", repricing(repriced)) } else { message }
}
