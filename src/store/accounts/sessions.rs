//! Sessions and their refresh tokens.

use crate::{
    domain::{clock::Instant, credential::Session, id::Id},
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            sql::statement,
            whole_rows::fields,
        },
    },
};

pub struct RefreshToken {
    pub session_id: Id,
    pub user_id: Id,
    pub issued_at: Instant,
    pub used_at: Option<Instant>,
}

impl FromRow for RefreshToken {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self { session_id: row.take()?, user_id: row.take()?, issued_at: row.take()?, used_at: row.take()? })
    }
}

pub async fn find_refresh_token(db: &mut Connection, secret_hash: &str) -> Result<Option<RefreshToken>> {
    let text = "SELECT s.id, s.user_id, r.issued_at, r.used_at
                FROM refresh_tokens r JOIN sessions s ON s.id = r.session_id WHERE r.secret_hash = $1";
    db.fetch_optional(statement!(text, secret_hash)).await
}

impl FromRow for Session {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self { id: row.take()?, created_at: row.take()?, refreshed_at: row.take()?, user_agent: row.take()? })
    }
}

/// Those that were refreshed after `cutoff`, the oldest first.
pub async fn of_user(db: &mut Connection, user_id: Id, cutoff: Instant) -> Result<Vec<Session>> {
    let text = "SELECT id, created_at, refreshed_at, user_agent FROM sessions
                WHERE user_id = $1 AND refreshed_at > $2 ORDER BY id";
    db.fetch(statement!(text, user_id, cutoff)).await
}

pub async fn insert(db: &mut Connection, id: Id, user_id: Id, user_agent: Option<&str>, now: Instant) -> Result<()> {
    let row = fields! { id: id, user_id: user_id, user_agent: user_agent, created_at: now, refreshed_at: now };
    db.insert("sessions", vec![row]).await
}

/// Returns the session's nonce, which is `candidate` unless it has one already.
pub async fn claim_nonce(db: &mut Connection, id: Id, candidate: String) -> Result<String> {
    let text = "UPDATE sessions SET nonce = COALESCE(nonce, $2) WHERE id = $1 RETURNING nonce";
    db.fetch_one(statement!(text, id, candidate)).await
}

pub async fn add_refresh_token(db: &mut Connection, session_id: Id, secret_hash: String, now: Instant) -> Result<()> {
    db.update("sessions", session_id, fields! { refreshed_at: now }).await?;
    db.insert("refresh_tokens", vec![fields! { secret_hash: secret_hash, session_id: session_id, issued_at: now }])
        .await
}

pub async fn mark_used(db: &mut Connection, secret_hash: &str, now: Instant) -> Result<()> {
    let text = "UPDATE refresh_tokens SET used_at = $2 WHERE secret_hash = $1 AND used_at IS NULL";
    db.execute(statement!(text, secret_hash, now)).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.delete("sessions", id).await
}

pub async fn delete_for_user(db: &mut Connection, user_id: Id, except: Option<Id>) -> Result<()> {
    let text = "DELETE FROM sessions WHERE user_id = $1 AND id <> $2";
    db.execute(statement!(text, user_id, except.unwrap_or(Id::UNKNOWN))).await
}

/// Forgets the user's sessions and refresh tokens from before `cutoff`.
pub async fn prune(db: &mut Connection, user_id: Id, cutoff: Instant) -> Result<()> {
    db.execute(statement!("DELETE FROM sessions WHERE user_id = $1 AND refreshed_at < $2", user_id, cutoff)).await?;
    let text = "DELETE FROM refresh_tokens
                WHERE session_id IN (SELECT id FROM sessions WHERE user_id = $1) AND issued_at < $2";
    db.execute(statement!(text, user_id, cutoff)).await
}
