//! TOTP secrets and recovery codes.

use crate::{
    domain::{id::Id, totp::TotpSecret},
    store::{
        Connection, Result,
        engine::{sql::statement, whole_rows::fields},
    },
};

pub async fn secret_of(db: &mut Connection, user_id: Id) -> Result<Option<TotpSecret>> {
    let select = statement!("SELECT secret, last_step FROM totp_secrets WHERE user_id = $1", user_id);
    Ok(db.fetch_optional(select).await?.map(|(text, last_step)| TotpSecret { text, last_step }))
}

pub async fn insert(db: &mut Connection, user_id: Id, secret: &TotpSecret) -> Result<()> {
    let row = fields! { user_id: user_id, secret: secret.text.as_str(), last_step: secret.last_step };
    db.insert("totp_secrets", vec![row]).await
}

/// The recovery codes go with it.
pub async fn delete(db: &mut Connection, user_id: Id) -> Result<()> {
    db.execute(statement!("DELETE FROM totp_secrets WHERE user_id = $1", user_id)).await
}

pub async fn spend_step(db: &mut Connection, user_id: Id, step: i64) -> Result<()> {
    db.execute(statement!("UPDATE totp_secrets SET last_step = $2 WHERE user_id = $1", user_id, step)).await
}

pub async fn add_recovery_codes(db: &mut Connection, user_id: Id, hashes: Vec<String>) -> Result<()> {
    db.insert("recovery_codes", hashes.into_iter().map(|hash| fields! { user_id: user_id, code_hash: hash }).collect())
        .await
}

pub async fn has_recovery_code(db: &mut Connection, user_id: Id, hash: &str) -> Result<bool> {
    let text = "SELECT EXISTS (SELECT 1 FROM recovery_codes WHERE user_id = $1 AND code_hash = $2)";
    db.fetch_one(statement!(text, user_id, hash)).await
}

pub async fn spend_recovery_code(db: &mut Connection, user_id: Id, hash: &str) -> Result<()> {
    db.execute(statement!("DELETE FROM recovery_codes WHERE user_id = $1 AND code_hash = $2", user_id, hash)).await
}
