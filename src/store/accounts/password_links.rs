//! Links for setting a password. Those with a due time are the mail queue.

use crate::{
    domain::{
        clock::Instant,
        id::Id,
        password_link::{PasswordLink, Purpose},
    },
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            sql::statement,
            whole_rows::fields,
        },
    },
};

const SELECT: &str = "SELECT token_hash, user_id, purpose, expires_at, mail_seed, mail_attempts FROM password_links";

impl FromRow for PasswordLink {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            token_hash: row.take()?,
            user_id: row.take()?,
            purpose: row.parse("purpose", |name| Purpose::ALL.into_iter().find(|purpose| purpose.as_str() == name))?,
            expires_at: row.take()?,
            mail_seed: row.take()?,
            mail_attempts: row.take()?,
        })
    }
}

pub async fn find_live(db: &mut Connection, token_hash: &str, now: Instant) -> Result<Option<PasswordLink>> {
    db.fetch_optional(statement!(format!("{SELECT} WHERE token_hash = $1 AND expires_at > $2"), token_hash, now)).await
}

pub async fn has_live_one_from_an_admin(db: &mut Connection, user_id: Id, now: Instant) -> Result<bool> {
    let text =
        "SELECT EXISTS (SELECT 1 FROM password_links WHERE user_id = $1 AND expires_at > $2 AND purpose <> 'RESET')";
    db.fetch_one(statement!(text, user_id, now)).await
}

/// Also forgets those that have expired.
pub async fn insert(db: &mut Connection, link: &PasswordLink, now: Instant) -> Result<()> {
    db.execute(statement!("DELETE FROM password_links WHERE expires_at <= $1", now)).await?;
    let row = fields! {
        token_hash: link.token_hash.as_str(),
        user_id: link.user_id,
        purpose: link.purpose.as_str(),
        expires_at: link.expires_at,
        mail_seed: link.mail_seed.as_deref(),
        mail_attempts: link.mail_attempts,
        mail_due_at: link.mail_seed.as_ref().map(|_| now),
    };
    db.insert("password_links", vec![row]).await
}

pub async fn delete_for_user(db: &mut Connection, user_id: Id) -> Result<()> {
    db.execute(statement!("DELETE FROM password_links WHERE user_id = $1", user_id)).await
}

pub async fn next_to_mail(db: &mut Connection, now: Instant) -> Result<Option<PasswordLink>> {
    let text = format!("{SELECT} WHERE mail_due_at <= $1 AND expires_at > $1 ORDER BY mail_due_at LIMIT 1");
    db.fetch_optional(statement!(text, now)).await
}

/// Counts an attempt, and keeps other servers from making one before `until`. False where another came first.
pub async fn claim_mail(db: &mut Connection, link: &PasswordLink, until: Instant) -> Result<bool> {
    let text = "UPDATE password_links SET mail_attempts = $2 + 1, mail_due_at = $3
                WHERE token_hash = $1 AND mail_attempts = $2 AND mail_due_at IS NOT NULL RETURNING user_id";
    let claim = statement!(text, link.token_hash.as_str(), link.mail_attempts, until);
    Ok(db.fetch_optional::<()>(claim).await?.is_some())
}

/// Without a time for the next attempt, it leaves the queue.
pub async fn settle_mail(db: &mut Connection, link: &PasswordLink, retry_at: Option<Instant>) -> Result<()> {
    let text = "UPDATE password_links SET mail_due_at = $2, mail_seed = $3 WHERE token_hash = $1";
    db.execute(statement!(text, link.token_hash.as_str(), retry_at, retry_at.and(link.mail_seed.as_deref()))).await
}

pub async fn count_unmailed(db: &mut Connection, now: Instant) -> Result<i64> {
    db.fetch_one(statement!(
        "SELECT COUNT(*) FROM password_links WHERE mail_due_at IS NOT NULL AND expires_at > $1",
        now
    ))
    .await
}
