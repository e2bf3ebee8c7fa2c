use super::log_rows::read_tags;
use crate::{
    domain::{
        id::Id,
        page::{Page, PageRequest},
        task_log::Scope,
        timer::Timer,
    },
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            keyset::Order,
            sql::{Sql, all_of},
            whole_rows::{Fields, fields},
        },
    },
};

const SELECT: &str = "SELECT id, user_id, task_id, description, tags, billable, started_at FROM timers";

impl FromRow for Timer {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            user_id: row.take()?,
            task_id: row.take()?,
            description: row.take()?,
            tags: read_tags(row)?,
            billable: row.take()?,
            started_at: row.take()?,
        })
    }
}

fn to_fields(timer: &Timer) -> Fields {
    fields! {
        id: timer.id,
        user_id: timer.user_id,
        task_id: timer.task_id,
        description: timer.description.as_str(),
        tags: serde_json::json!(timer.tags).to_string(),
        billable: timer.billable,
        started_at: timer.started_at,
    }
}

fn conditions(sql: &mut Sql, scope: Scope) -> Vec<String> {
    match scope {
        Scope::Everyone => Vec::new(),
        Scope::Only(id) => vec![sql.equals("user_id", id)],
    }
}

pub async fn by_ids(db: &mut Connection, ids: &[Id]) -> Result<Vec<Timer>> {
    db.fetch_by_ids(SELECT, ids).await
}

pub async fn of_user(db: &mut Connection, user_id: Id) -> Result<Option<Timer>> {
    Ok(of_users(db, Scope::Everyone, &[user_id]).await?.pop())
}

pub async fn of_users(db: &mut Connection, scope: Scope, user_ids: &[Id]) -> Result<Vec<Timer>> {
    let mut sql = db.sql();
    let text =
        format!("{SELECT} WHERE {} AND {}", sql.one_of("user_id", user_ids), all_of(&conditions(&mut sql, scope)));
    db.fetch(sql.finish(text)).await
}

pub async fn page(db: &mut Connection, scope: Scope, page: &PageRequest) -> Result<Page<Timer>> {
    let mut sql = db.sql();
    let conditions = conditions(&mut sql, scope);
    let text = Order(&["id"]).page(&mut sql, SELECT, conditions, page);
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}

pub async fn count(db: &mut Connection, scope: Scope) -> Result<i64> {
    let mut sql = db.sql();
    let text = format!("SELECT COUNT(*) FROM timers WHERE {}", all_of(&conditions(&mut sql, scope)));
    db.fetch_one(sql.finish(text)).await
}

pub async fn exist_for_task(db: &mut Connection, task_id: Id) -> Result<bool> {
    db.exists("timers", "task_id", task_id).await
}

pub async fn insert(db: &mut Connection, timer: &Timer) -> Result<()> {
    db.insert("timers", vec![to_fields(timer)]).await
}

pub async fn update(db: &mut Connection, timer: &Timer) -> Result<()> {
    db.update("timers", timer.id, to_fields(timer)).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.delete("timers", id).await
}
