//! The errors that stand beside `data`, each with a code.

use async_graphql::{ContextSelectionSet, Error, ErrorExtensionValues, Positioned, ServerError, parser::types::Field};

use crate::{
    domain::refusal::{Refusal, RefusalCode},
    service::ServiceError,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Code {
    Unauthenticated,
    Forbidden,
    NotFound,
    BadUserInput,
    /// A kind of bad cursor, which `extensions.reason` sets apart.
    HistoryLost,
    ParseFailed,
    ValidationFailed,
    PersistedQueryNotFound,
    LimitExceeded,
    RateLimited,
    Timeout,
    Internal,
}

impl Code {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Unauthenticated => "UNAUTHENTICATED",
            Self::Forbidden => "FORBIDDEN",
            Self::NotFound => "NOT_FOUND",
            Self::BadUserInput | Self::HistoryLost => "BAD_USER_INPUT",
            Self::ParseFailed => "GRAPHQL_PARSE_FAILED",
            Self::ValidationFailed => "GRAPHQL_VALIDATION_FAILED",
            Self::PersistedQueryNotFound => "PERSISTED_QUERY_NOT_FOUND",
            Self::LimitExceeded => "LIMIT_EXCEEDED",
            Self::RateLimited => "RATE_LIMITED",
            Self::Timeout => "TIMEOUT",
            Self::Internal => "INTERNAL",
        }
    }

    pub fn extensions(self) -> ErrorExtensionValues {
        let mut extensions = ErrorExtensionValues::default();
        extensions.set("code", self.as_str());
        if self == Self::HistoryLost {
            extensions.set("reason", "HISTORY_LOST");
        }
        extensions
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error { message: message.into(), source: None, extensions: Some(self.extensions()) }
    }

    /// What a client may know of a failure. A fault's cause goes to the log alone.
    pub fn explain(error: ServiceError) -> (Self, String) {
        match error {
            ServiceError::Refused(refusals) => {
                let code = match refusals.0.first().map(|refusal| refusal.code) {
                    Some(RefusalCode::Forbidden) => Self::Forbidden,
                    Some(RefusalCode::NotFound) => Self::NotFound,
                    _ => Self::BadUserInput,
                };
                (code, refusals.sentences())
            }
            ServiceError::Unauthenticated(message) => (Self::Unauthenticated, message.into()),
            ServiceError::LimitExceeded(message) => (Self::LimitExceeded, message),
            ServiceError::Timeout => {
                (Self::Timeout, "The request passed the time limit (--request-timeout), and was stopped.".into())
            }
            ServiceError::HistoryLost => (
                Self::HistoryLost,
                "Your cursor is from changes that this database does not have; it may have been restored from a backup. \
                 Discard what you have, load it afresh, and go on from a new cursor."
                    .into(),
            ),
            ServiceError::Fault(cause) => {
                tracing::error!(?cause, "request failed");
                (
                    Self::Internal,
                    "Something went wrong on the server. Its log has the cause, under this request's id.".into(),
                )
            }
        }
    }
}

impl From<ServiceError> for Error {
    fn from(error: ServiceError) -> Self {
        let (code, message) = Code::explain(error);
        code.error(message)
    }
}

/// For types that resolve themselves, outside a resolver's `?`.
pub(super) fn at_field(ctx: &ContextSelectionSet<'_>, field: &Positioned<Field>, error: ServiceError) -> ServerError {
    ctx.set_error_path(Error::from(error).into_server_error(field.pos))
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        ServiceError::from(refusal).into()
    }
}
