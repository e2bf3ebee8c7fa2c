//! Users' identities at a provider, and the tickets with which single sign-on ends.

use crate::{
    domain::{clock::Instant, id::Id},
    store::{
        Connection, Result,
        engine::{sql::statement, whole_rows::fields},
    },
};

pub async fn user_of(db: &mut Connection, issuer: &str, subject: &str) -> Result<Option<Id>> {
    db.fetch_optional(statement!("SELECT user_id FROM identities WHERE issuer = $1 AND subject = $2", issuer, subject))
        .await
}

/// False where the user has an identity at this issuer already.
pub async fn link(db: &mut Connection, issuer: &str, subject: &str, user_id: Id) -> Result<bool> {
    let text = "INSERT INTO identities (issuer, subject, user_id) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING RETURNING user_id";
    Ok(db.fetch_optional::<()>(statement!(text, issuer, subject, user_id)).await?.is_some())
}

/// False where they had no identity.
pub async fn unlink(db: &mut Connection, user_id: Id) -> Result<bool> {
    db.execute(statement!("DELETE FROM sign_on_tickets WHERE user_id = $1", user_id)).await?;
    Ok(db
        .fetch_optional::<()>(statement!("DELETE FROM identities WHERE user_id = $1 RETURNING user_id", user_id))
        .await?
        .is_some())
}

pub async fn insert_ticket(
    db: &mut Connection,
    hash: &str,
    user_id: Id,
    challenge: &str,
    expires_at: Instant,
) -> Result<()> {
    let row = fields! { ticket_hash: hash, user_id: user_id, challenge: challenge, expires_at: expires_at };
    db.insert("sign_on_tickets", vec![row]).await
}

/// The active user whom a live ticket is for.
pub async fn ticket_holder(db: &mut Connection, hash: &str, challenge: &str, now: Instant) -> Result<Option<Id>> {
    let text = "SELECT u.id FROM sign_on_tickets t JOIN users u ON u.id = t.user_id
                WHERE t.ticket_hash = $1 AND t.challenge = $2 AND t.expires_at > $3 AND u.active";
    db.fetch_optional(statement!(text, hash, challenge, now)).await
}

/// Also forgets those that have expired.
pub async fn delete_ticket(db: &mut Connection, hash: &str, now: Instant) -> Result<()> {
    db.execute(statement!("DELETE FROM sign_on_tickets WHERE ticket_hash = $1 OR expires_at <= $2", hash, now)).await
}
