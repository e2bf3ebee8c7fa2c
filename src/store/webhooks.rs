use super::{
    Connection, Engine, Result, StoreError,
    engine::{
        decode::{FromRow, Json, Row},
        sql::statement,
        whole_rows::{Fields, fields},
    },
};
use crate::domain::{id::Id, webhook::Webhook};

const SELECT: &str = "SELECT id, url, node_types, active, secret, revision, rewinds, progress, lease FROM webhooks";

impl FromRow for Webhook {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            url: row.parse("URL", |text| text.parse().ok())?,
            node_types: row.take::<Json<_>>()?.0.unwrap_or_default(),
            active: row.take()?,
            secret: row.take()?,
            revision: row.take()?,
            rewinds: row.take()?,
            progress: row.take::<Json<_>>()?.0.ok_or(StoreError::Corrupt("webhook"))?,
            lease: row.take()?,
        })
    }
}

fn to_fields(webhook: &Webhook) -> Fields {
    fields! {
        id: webhook.id,
        url: webhook.url.as_str(),
        node_types: Json(Some(&webhook.node_types)),
        active: webhook.active,
        secret: webhook.secret.as_str(),
        revision: webhook.revision,
        rewinds: webhook.rewinds,
        progress: Json(Some(&webhook.progress)),
        lease: webhook.lease,
    }
}

pub async fn all(db: &mut Connection) -> Result<Vec<Webhook>> {
    db.fetch(statement!(format!("{SELECT} ORDER BY id"))).await
}

pub async fn find(db: &mut Connection, id: Id) -> Result<Option<Webhook>> {
    Ok(db.fetch_by_ids(SELECT, &[id]).await?.pop())
}

/// Comes before `update`, since on PostgreSQL a sender stores its progress without the write lock.
pub async fn find_and_lock(db: &mut Connection, id: Id) -> Result<Option<Webhook>> {
    let lock = if db.engine() == Engine::Postgres { "FOR UPDATE" } else { "" };
    db.fetch_optional(statement!(format!("{SELECT} WHERE id = $1 {lock}"), id)).await
}

pub async fn insert(db: &mut Connection, webhook: &Webhook) -> Result<()> {
    db.insert("webhooks", vec![to_fields(webhook)]).await
}

pub async fn update(db: &mut Connection, webhook: &Webhook) -> Result<()> {
    db.update("webhooks", webhook.id, to_fields(webhook)).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.delete("webhooks", id).await
}
