use std::{fmt::Display, sync::Arc};

use crate::{
    domain::refusal::{Refusal, RefusalCode, Refusals},
    store::StoreError,
};

pub type Result<T, E = ServiceError> = std::result::Result<T, E>;

/// Has no `Display` on purpose: with one, a bare `?` in a resolver would send a fault's cause to the client.
#[derive(Clone, Debug)]
pub enum ServiceError {
    Refused(Refusals),
    Unauthenticated(&'static str),
    LimitExceeded(String),
    Timeout,
    /// The client has seen changes that the database no longer has.
    HistoryLost,
    /// Something broke. The cause is for the operator alone.
    Fault(Arc<str>),
}

impl ServiceError {
    pub const NO_TOKEN: Self =
        Self::Unauthenticated("Sign in with the `login` mutation, and send the token as `Authorization: Bearer …`.");

    pub fn fault(cause: impl Display) -> Self {
        Self::Fault(cause.to_string().into())
    }

    /// The whole truth, for the log and the command line.
    pub fn for_operator(&self) -> String {
        match self {
            Self::Refused(refusals) => refusals.sentences(),
            Self::Unauthenticated(message) => (*message).into(),
            Self::LimitExceeded(message) => message.clone(),
            Self::Timeout => "The database took too long.".into(),
            Self::HistoryLost => "The database has lost changes.".into(),
            Self::Fault(cause) => cause.to_string(),
        }
    }
}

impl From<Refusal> for ServiceError {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal.into())
    }
}

impl From<Refusals> for ServiceError {
    fn from(refusals: Refusals) -> Self {
        Self::Refused(refusals)
    }
}

impl From<tokio::time::error::Elapsed> for ServiceError {
    fn from(_: tokio::time::error::Elapsed) -> Self {
        Self::Timeout
    }
}

impl From<StoreError> for ServiceError {
    fn from(error: StoreError) -> Self {
        if error.is_untranslatable() {
            let message = "The text has a character that the database's encoding lacks. \
                           Leave it out, or ask the operator to move the database to UTF-8.";
            return Refusal::new(RefusalCode::Invalid, message).into();
        }
        if error.is_timeout() { Self::Timeout } else { Self::fault(error) }
    }
}
