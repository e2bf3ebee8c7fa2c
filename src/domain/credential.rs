use std::{net::IpAddr, sync::Arc};

use serde_json::json;

use super::{
    calendar::format_instant,
    change::{Audience, Recorded, State, state},
    clock::Instant,
    id::{Id, Kind, NodeId},
};

/// What a request proved its identity with.
#[derive(Clone, Debug)]
pub enum Credential {
    /// The nonce is random, since a restored database gives the same ids out again.
    Session {
        id: Id,
        user_id: Id,
        nonce: String,
        expires_at: Instant,
    },
    ApiToken {
        secret_hash: String,
    },
}

/// Where a request comes from.
#[derive(Clone)]
pub struct Device {
    pub address: IpAddr,
    pub user_agent: Option<Arc<str>>,
}

impl Device {
    const MAX_USER_AGENT_BYTES: usize = 500;

    pub fn new(address: IpAddr, user_agent: Option<&[u8]>) -> Self {
        let start = user_agent.map(|bytes| bytes.get(..Self::MAX_USER_AGENT_BYTES).unwrap_or(bytes));
        Self {
            address,
            user_agent: start.filter(|bytes| !bytes.is_empty()).map(|bytes| String::from_utf8_lossy(bytes).into()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Session {
    pub id: Id,
    pub created_at: Instant,
    pub refreshed_at: Instant,
    pub user_agent: Option<String>,
}

#[derive(Clone, Debug)]
pub struct ApiToken {
    pub id: Id,
    pub user_id: Id,
    pub name: String,
    pub read_only: bool,
    pub created_at: Instant,
    pub expires_at: Option<Instant>,
    /// The start of that hour.
    pub last_used_at: Option<Instant>,
}

impl Recorded for ApiToken {
    fn node(&self) -> NodeId {
        Kind::ApiToken.node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Admins
    }

    fn state(&self) -> State {
        state([
            ("userId", json!(Kind::User.node(self.user_id))),
            ("name", json!(self.name)),
            ("readOnly", json!(self.read_only)),
            ("expiresAt", json!(self.expires_at.map(format_instant))),
        ])
    }
}
