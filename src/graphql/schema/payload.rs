//! What mutations return, and the one place where a refusal becomes part of a payload.

use async_graphql::{Enum, ID, Interface, Result, SimpleObject};

use super::{
    accounts::{api_tokens::ApiToken, users::User},
    billing::{rates::Rate, settings::Settings},
    catalogue::{Company, Project, Task},
    logs::{task_logs::TaskLog, timers::Timer},
    scalars::DateTime,
};
use crate::{
    domain::refusal::Refusals,
    service::{self, Deleted, ServiceError},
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
    /// A name, username, address or rate is taken.
    AlreadyExists,
    /// Other records depend on this one.
    InUse,
    /// The record has changed since `expectedVersion`.
    VersionConflict,
    /// The day is on or before `Settings.lockedThrough`.
    PeriodLocked,
    /// The login, password or refresh token is wrong.
    BadCredentials,
    /// Too many attempts have failed; wait a while.
    RateLimited,
}

/// A refusal that the person can act on.
#[derive(SimpleObject)]
pub struct UserError {
    /// The kind of refusal.
    code: UserErrorCode,
    /// A sentence to show.
    message: String,
    /// The input field at fault, such as `email`; null where no one field is.
    field: Option<&'static str>,
}

pub trait Payload {
    fn refused(refusals: Refusals) -> Self;
}

/// Refusals go into the payload; anything else fails the field.
pub async fn payload<P: Payload>(work: impl Future<Output = service::Result<P>>) -> Result<P> {
    match Box::pin(work).await {
        Err(ServiceError::Refused(refusals)) => Ok(P::refused(refusals)),
        outcome => Ok(outcome?),
    }
}

macro_rules! payloads {
    ($(#[$doc:meta] $name:ident { $(#[$field_doc:meta] $field:ident: $type:ty,)* })*) => {
        $(
            #[$doc]
            #[derive(SimpleObject, Default)]
            pub struct $name {
                /// Where this is false, nothing was changed.
                success: bool,
                /// A sentence to show or log.
                message: Option<String>,
                /// Every reason for a refusal; empty on success.
                errors: Vec<UserError>,
                $(#[$field_doc] $field: $type,)*
            }

            impl $name {
                pub fn done(message: impl Into<String> $(, $field: impl Into<$type>)*) -> Self {
                    Self { success: true, message: Some(message.into()), errors: Vec::new() $(, $field: $field.into())* }
                }
            }

            impl Payload for $name {
                fn refused(refusals: Refusals) -> Self {
                    Self { message: Some(refusals.sentences()), errors: user_errors(refusals), ..Self::default() }
                }
            }
        )*

        /// What every mutation returns.
        #[derive(Interface)]
        #[graphql(
            field(name = "success", ty = "&bool", desc = "Where this is false, nothing was changed."),
            field(name = "message", ty = "&Option<String>", desc = "A sentence to show or log."),
            field(name = "errors", ty = "&Vec<UserError>", desc = "Every reason for a refusal; empty on success.")
        )]
        #[allow(clippy::enum_variant_names, reason = "each variant is named after its type")]
        pub enum MutationResult {
            $($name($name),)*
        }
    };
}

fn user_errors(refusals: Refusals) -> Vec<UserError> {
    let errors = refusals.0.into_iter();
    errors
        .map(|refusal| UserError { code: refusal.code.into(), message: refusal.message, field: refusal.field })
        .collect()
}

payloads! {
    /// The result of a mutation that returns no record.
    BasicPayload {}
    /// The result of a delete. Its message says what was deleted, and by whom.
    DeletePayload {
        /// The id that the record had, for removing it from a cache.
        deleted_id: Option<ID>,
    }
    /// The result of a write to a company.
    CompanyPayload {
        /// The company after the write.
        company: Option<Company>,
    }
    /// The result of a write to a project.
    ProjectPayload {
        /// The project after the write.
        project: Option<Project>,
    }
    /// The result of a write to a task.
    TaskPayload {
        /// The task after the write.
        task: Option<Task>,
    }
    /// The result of a write to a user.
    UserPayload {
        /// The user after the write.
        user: Option<User>,
    }
    /// The result of a write to a log.
    TaskLogPayload {
        /// The log after the write.
        task_log: Option<TaskLog>,
    }
    /// The result of creating an API token.
    ApiTokenPayload {
        /// The new token.
        api_token: Option<ApiToken>,
        /// What to send as `Authorization: Bearer`. It is shown only here.
        secret: Option<String>,
    }
    /// The result of signing in, or of refreshing a session.
    AuthPayload {
        /// A JWT, to send as `Authorization: Bearer`.
        access_token: Option<String>,
        /// When the access token expires.
        expires_at: Option<DateTime>,
        /// Good for one `tokenRefresh`, within 30 days.
        refresh_token: Option<String>,
        /// Who signed in.
        user: Option<User>,
    }
    /// The result of starting or stopping a timer.
    TimerPayload {
        /// The timer that runs now.
        timer: Option<Timer>,
        /// The logs made from the timer that this call stopped, one for each local day that it touched.
        task_logs: Vec<TaskLog>,
    }
    /// The result of creating a rate.
    RatePayload {
        /// The new rate.
        rate: Option<Rate>,
    }
    /// The result of changing the settings.
    SettingsPayload {
        /// The settings after the write.
        settings: Option<Settings>,
    }
}

impl From<Deleted> for DeletePayload {
    fn from(deleted: Deleted) -> Self {
        Self::done(deleted.message, ID::from(deleted.node))
    }
}
