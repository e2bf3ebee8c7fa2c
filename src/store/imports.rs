use super::{
    Connection, Result,
    engine::{
        decode::{FromRow, Row},
        keyset::Order,
        sql::statement,
        whole_rows::{Fields, fields},
    },
};
use crate::domain::{
    clock::Instant,
    id::{Id, Kind, NodeId},
    import::{Import, ImportStatus},
    page::{Page, PageRequest},
};

const SELECT: &str =
    "SELECT id, at, actor_username, file_name, file_hash, status, created, seconds, last_id FROM imports";

impl FromRow for Import {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            at: row.take()?,
            actor_username: row.take()?,
            file_name: row.take()?,
            file_hash: row.take()?,
            status: row.parse("status", |name| ImportStatus::ALL.into_iter().find(|status| status.as_str() == name))?,
            created: row.take()?,
            seconds: row.take()?,
            last_id: row.take()?,
        })
    }
}

fn to_fields(import: &Import, now: Instant) -> Fields {
    fields! {
        id: import.id,
        at: import.at,
        actor_username: import.actor_username.as_deref(),
        file_name: import.file_name.as_deref(),
        file_hash: import.file_hash,
        status: import.status.as_str(),
        created: import.created,
        seconds: import.seconds,
        last_id: import.last_id,
        changed_at: now,
    }
}

pub async fn by_ids(db: &mut Connection, ids: &[Id]) -> Result<Vec<Import>> {
    db.fetch_by_ids(SELECT, ids).await
}

/// The latest import of that file which has not been undone.
pub async fn of_file(db: &mut Connection, file_hash: i64) -> Result<Option<Id>> {
    db.fetch_one(statement!("SELECT MAX(id) FROM imports WHERE file_hash = $1 AND status = 'DONE'", file_hash)).await
}

pub async fn page(db: &mut Connection, page: &PageRequest) -> Result<Page<Import>> {
    let mut sql = db.sql();
    let text = Order(&["id"]).page(&mut sql, SELECT, Vec::new(), page);
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}

pub async fn count(db: &mut Connection) -> Result<i64> {
    db.fetch_one(statement!("SELECT COUNT(*) FROM imports")).await
}

/// When an import last got further, or was undone.
pub async fn last_changed_at(db: &mut Connection) -> Result<Option<Instant>> {
    db.fetch_one(statement!("SELECT MAX(changed_at) FROM imports")).await
}

pub async fn insert(db: &mut Connection, import: &Import, now: Instant) -> Result<()> {
    db.insert("imports", vec![to_fields(import, now)]).await
}

pub async fn update(db: &mut Connection, import: &Import, now: Instant) -> Result<()> {
    db.update("imports", import.id, to_fields(import, now)).await
}

pub async fn mark_undone(db: &mut Connection, id: Id, now: Instant) -> Result<()> {
    db.update("imports", id, fields! { status: ImportStatus::Undone.as_str(), changed_at: now }).await
}

pub async fn add_record(db: &mut Connection, import_id: Id, node: NodeId) -> Result<()> {
    db.insert(
        "import_records",
        vec![fields! { import_id: import_id, node_id: node.id, node_type: node.kind.type_name() }],
    )
    .await
}

/// The users and items that it made, the latest first, and so each before its parent.
pub async fn records(db: &mut Connection, import_id: Id) -> Result<Vec<NodeId>> {
    let text = "SELECT node_type, node_id FROM import_records WHERE import_id = $1 ORDER BY node_id DESC";
    db.fetch_with(statement!(text, import_id), |row| {
        Ok(row.parse("record type", Kind::from_type_name)?.node(row.take()?))
    })
    .await
}
