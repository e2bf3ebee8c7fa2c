//! The check of a credential that every request makes.

use crate::{
    domain::{clock::Instant, credential::Credential, id::Id, user::Role},
    store::{
        Connection, Head, Result, Store,
        engine::{
            decode::{FromRow, Row},
            head,
            sql::Value,
        },
    },
};

/// The active user behind a credential.
#[derive(Clone)]
pub struct Holder {
    /// That of the session or the API token.
    pub credential_id: Id,
    pub user_id: Id,
    pub username: String,
    pub role: Role,
    pub read_only: bool,
    pub expires_at: Option<Instant>,
    pub last_used_at: Option<Instant>,
    /// Read along, so that keeping the caches fresh costs no statement.
    pub head: Head,
}

/// A session with its nonce, or an API token with its hash.
struct Stored {
    secret: Option<String>,
    holder: Holder,
}

impl FromRow for Stored {
    fn read(row: &mut Row) -> Result<Self> {
        let (credential_id, secret) = row.take()?;
        let holder = Holder {
            credential_id,
            read_only: row.take()?,
            expires_at: row.take()?,
            last_used_at: row.take()?,
            user_id: row.take()?,
            username: row.take()?,
            role: row.take()?,
            head: row.take()?,
        };
        Ok(Self { secret, holder })
    }
}

/// The holder of each credential, in their order. It takes one statement for all sessions, and one for all API tokens.
pub async fn of(store: &Store, db: &mut Connection, credentials: &[Credential]) -> Result<Vec<Option<Holder>>> {
    let (mut session_ids, mut hashes) = (Vec::new(), Vec::new());
    for credential in credentials {
        match credential {
            Credential::Session { id, .. } => session_ids.push(Value::from(*id)),
            Credential::ApiToken { secret_hash } => hashes.push(Value::from(secret_hash.as_str())),
        }
    }
    let sessions =
        read(store, db, "sessions", "c.nonce, FALSE, CAST(NULL AS BIGINT), CAST(NULL AS BIGINT)", "id", session_ids)
            .await?;
    let tokens = read(
        store,
        db,
        "api_tokens",
        "c.secret_hash, c.read_only, c.expires_at, c.last_used_at",
        "secret_hash",
        hashes,
    )
    .await?;
    let holder = |credential: &Credential| match credential {
        Credential::Session { id, user_id, nonce, expires_at } => sessions
            .iter()
            .find(|stored| {
                (stored.holder.credential_id, stored.holder.user_id, stored.secret.as_ref())
                    == (*id, *user_id, Some(nonce))
            })
            .map(|stored| Holder { expires_at: Some(*expires_at), ..stored.holder.clone() }),
        Credential::ApiToken { secret_hash } => {
            tokens.iter().find(|stored| stored.secret.as_ref() == Some(secret_hash)).map(|stored| stored.holder.clone())
        }
    };
    Ok(credentials.iter().map(holder).collect())
}

async fn read(
    store: &Store,
    db: &mut Connection,
    table: &str,
    columns: &str,
    key_column: &str,
    keys: Vec<Value>,
) -> Result<Vec<Stored>> {
    if keys.is_empty() {
        return Ok(Vec::new());
    }
    let mut sql = db.sql();
    let select = |condition: &str| {
        format!(
            "SELECT c.id, {columns}, u.id, u.username, u.role, {} FROM {table} c JOIN users u ON u.id = c.user_id, head
             WHERE {condition} AND u.active AND head.id = 1",
            head::COLUMNS
        )
    };
    let text = sql.for_each_key(&format!("c.{key_column}"), keys, select);
    let known = store.newest_head();
    let mut found: Vec<Stored> = db.fetch(sql.finish(text)).await?;
    if let Some(read) = found.first().map(|stored| stored.holder.head) {
        let head = store.observe(db, known, read).await?;
        found.iter_mut().for_each(|stored| stored.holder.head = head);
    }
    Ok(found)
}
