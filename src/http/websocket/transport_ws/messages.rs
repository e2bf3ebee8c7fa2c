//! The messages of `graphql-transport-ws`.

use axum::extract::ws::Message;
use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use crate::graphql::Reply;

const MAX_ID_BYTES: usize = 200;

pub enum Incoming {
    Init { payload: Value },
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
            "connection_init" => Self::Init {
                payload: payload.and_then(|payload| serde_json::from_str(payload.get()).ok()).unwrap_or_default(),
            },
            "ping" => Self::Ping,
            "pong" => Self::Pong,
            "subscribe" => Self::Subscribe { id: id?, request: payload? },
            "complete" => Self::Complete { id: id? },
            _ => return None,
        })
    }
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
