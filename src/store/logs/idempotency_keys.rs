use crate::{
    domain::id::Id,
    store::{
        Connection, Result,
        engine::{sql::statement, whole_rows::fields},
    },
};

/// What a user first sent with a key, and the log that it made.
#[derive(Clone)]
pub struct FirstUse {
    pub input_hash: String,
    pub task_log_id: Id,
}

pub async fn find(db: &mut Connection, user_id: Id, key: &str) -> Result<Option<FirstUse>> {
    let text = "SELECT input_hash, task_log_id FROM idempotency_keys WHERE user_id = $1 AND key = $2";
    let found = db.fetch_optional(statement!(text, user_id, key)).await?;
    Ok(found.map(|(input_hash, task_log_id)| FirstUse { input_hash, task_log_id }))
}

pub async fn insert(db: &mut Connection, uses: Vec<((Id, String), FirstUse)>) -> Result<()> {
    let row = |((user_id, key), first): ((Id, String), FirstUse)| {
        fields! { user_id: user_id, key: key, input_hash: first.input_hash, task_log_id: first.task_log_id }
    };
    db.insert("idempotency_keys", uses.into_iter().map(row).collect()).await
}
