use crate::{
    domain::{clock::Instant, credential::ApiToken, id::Id},
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            sql::statement,
            whole_rows::fields,
        },
    },
};

impl FromRow for ApiToken {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            user_id: row.take()?,
            name: row.take()?,
            read_only: row.take()?,
            created_at: row.take()?,
            expires_at: row.take()?,
            last_used_at: row.take()?,
        })
    }
}

pub async fn of_user(db: &mut Connection, user_id: Id) -> Result<Vec<ApiToken>> {
    let text = "SELECT id, user_id, name, read_only, created_at, expires_at, last_used_at
                FROM api_tokens WHERE user_id = $1 ORDER BY id";
    db.fetch(statement!(text, user_id)).await
}

pub async fn insert(db: &mut Connection, token: &ApiToken, secret_hash: String) -> Result<()> {
    let row = fields! {
        id: token.id,
        user_id: token.user_id,
        name: token.name.as_str(),
        read_only: token.read_only,
        created_at: token.created_at,
        expires_at: token.expires_at,
        secret_hash: secret_hash,
    };
    db.insert("api_tokens", vec![row]).await
}

pub async fn set_last_used(db: &mut Connection, id: Id, hour: Instant) -> Result<()> {
    db.update("api_tokens", id, fields! { last_used_at: hour }).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.delete("api_tokens", id).await
}
