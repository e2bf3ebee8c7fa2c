use axum::extract::ws::{CloseFrame, Message};

use crate::service::ServiceError;

/// Why the server closes a socket.
#[derive(Clone, Copy)]
pub struct Close(u16, &'static str);

impl Close {
    pub const NORMAL: Self = Self(1000, "");
    pub const GOING_AWAY: Self = Self(1001, "The server is stopping");
    pub const NO_PONG: Self = Self(1001, "No answer to pings");
    pub const FLOOD: Self = Self(1008, "Too many operations");
    pub const TOO_LARGE: Self = Self(1009, "The message is broken or passes the limit of 256 KB");
    /// Unlike the protocol's 4500, clients retry after this.
    pub const TRY_LATER: Self = Self(1013, "Try again later");
    pub const BAD_MESSAGE: Self = Self(4400, "Invalid message");
    pub const NOT_INITIALISED: Self = Self(4401, "Unauthorized");
    pub const FORBIDDEN: Self = Self(4403, "Forbidden");
    pub const WRONG_PROTOCOL: Self = Self(4406, "Subprotocol not acceptable");
    pub const INIT_TIMEOUT: Self = Self(4408, "Connection initialisation timeout");
    pub const DUPLICATE_ID: Self = Self(4409, "Subscriber for this id already exists");
    pub const SECOND_INIT: Self = Self(4429, "Too many initialisation requests");

    /// For a credential that could not be confirmed.
    pub fn after(error: &ServiceError) -> Self {
        match error {
            ServiceError::Unauthenticated(_) => Self::FORBIDDEN,
            _ => Self::TRY_LATER,
        }
    }

    pub fn message(self) -> Message {
        Message::Close(Some(CloseFrame { code: self.0, reason: self.1.into() }))
    }
}
