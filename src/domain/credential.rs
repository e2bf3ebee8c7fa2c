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

#[derive(Clone, Debug)]
pub struct ApiToken {
    pub id: Id,
    pub user_id: Id,
    pub name: String,
    pub read_only: bool,
    pub created_at: Instant,
    pub expires_at: Option<Instant>,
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
