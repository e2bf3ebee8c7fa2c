//! The messages and close codes of `graphql-transport-ws`.

use axum::extract::ws::{CloseFrame, Message};
use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use crate::graphql::Reply;

pub const NAME: &str = "graphql-transport-ws";
const MAX_ID_BYTES: usize = 200;

/// Why the server closes a socket.
#[derive(Clone, Copy)]
pub struct Close(u16, &'static str);

impl Close {
    pub const GOING_AWAY: Self = Self(1001, "The server is stopping");
    pub const NO_PONG: Self = Self(1001, "No answer to pings");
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

    pub fn message(self) -> Message {
        Message::Close(Some(CloseFrame { code: self.0, reason: self.1.into() }))
    }
}

pub enum Incoming {
    Init { authorization: String },
    Ping,
    Pong,
    Subscribe { id: String, request: Box<RawValue> },
    Complete { id: String },
}

#[derive(Deserialize)]
struct Envelope {
    r#type: String,
    id: Option<String>,
    payload: Option<Box<RawValue>>,
}

impl Incoming {
    pub fn parse(json: &[u8]) -> Option<Self> {
        let Envelope { r#type, id, payload } = serde_json::from_slice(json).ok()?;
        let id = id.filter(|id| (1..=MAX_ID_BYTES).contains(&id.len()));
        Some(match r#type.as_str() {
            "connection_init" => {
                Self::Init { authorization: payload.and_then(|payload| authorization(&payload)).unwrap_or_default() }
            }
            "ping" => Self::Ping,
            "pong" => Self::Pong,
            "subscribe" => Self::Subscribe { id: id?, request: payload? },
            "complete" => Self::Complete { id: id? },
            _ => return None,
        })
    }
}

/// In any letter case, and also under `headers`, where some clients put it.
fn authorization(payload: &RawValue) -> Option<String> {
    let payload: Value = serde_json::from_str(payload.get()).ok()?;
    let mut fields = [&payload, &payload["headers"]].into_iter().filter_map(Value::as_object).flatten();
    fields.find(|(name, _)| name.eq_ignore_ascii_case("authorization"))?.1.as_str().map(String::from)
}

pub fn acknowledge() -> Message {
    Message::text(r#"{"type":"connection_ack"}"#)
}

pub fn pong() -> Message {
    Message::text(r#"{"type":"pong"}"#)
}

pub fn next(id: &str, response_json: &str) -> Message {
    Message::text(format!(r#"{{"type":"next","id":{},"payload":{response_json}}}"#, Value::from(id)))
}

pub fn error(id: &str, reply: &Reply) -> Message {
    Message::text(serde_json::json!({ "type": "error", "id": id, "payload": reply.errors }).to_string())
}

pub fn complete(id: &str) -> Message {
    Message::text(serde_json::json!({ "type": "complete", "id": id }).to_string())
}
