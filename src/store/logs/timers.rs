use super::{
    conditions::{by_ids_in, in_scope},
    log_rows::read_tags,
};
use crate::{
    domain::{
        catalogue::Level,
        id::Id,
        page::{Page, PageRequest},
        sight::Scope,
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

const COLUMNS: &str = "id, user_id, task_id, description, tags, billable, started_at";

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

fn conditions(sql: &mut Sql, scope: Scope<'_>) -> Vec<String> {
    in_scope(sql, scope, Level::Task).into_iter().collect()
}

/// Each timer found, or `None` in place of one outside the scope.
pub async fn by_ids(db: &mut Connection, scope: Scope<'_>, ids: &[Id]) -> Result<Vec<(Id, Option<Timer>)>> {
    by_ids_in(db, COLUMNS, "timers", scope, ids).await
}

pub async fn of_user(db: &mut Connection, user_id: Id) -> Result<Option<Timer>> {
    Ok(of_users(db, Scope::Everyone, &[user_id]).await?.pop())
}

pub async fn of_users(db: &mut Connection, scope: Scope<'_>, user_ids: &[Id]) -> Result<Vec<Timer>> {
    let mut sql = db.sql();
    let text = format!(
        "SELECT {COLUMNS} FROM timers s WHERE {} AND {}",
        sql.one_of("user_id", user_ids),
        all_of(&conditions(&mut sql, scope))
    );
    db.fetch(sql.finish(text)).await
}

pub async fn page(db: &mut Connection, scope: Scope<'_>, page: &PageRequest) -> Result<Page<Timer>> {
    let mut sql = db.sql();
    let conditions = conditions(&mut sql, scope);
    let text = Order(&["id"]).page(&mut sql, &format!("SELECT {COLUMNS} FROM timers s"), conditions, page);
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}

pub async fn count(db: &mut Connection, scope: Scope<'_>) -> Result<i64> {
    let mut sql = db.sql();
    let text = format!("SELECT COUNT(*) FROM timers s WHERE {}", all_of(&conditions(&mut sql, scope)));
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
