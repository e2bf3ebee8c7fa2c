use crate::{
    domain::{id::Id, timer::Timer},
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            sql::statement,
            whole_rows::fields,
        },
    },
};

const SELECT: &str = "SELECT id, user_id, task_id, description, started_at FROM timers";

impl FromRow for Timer {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            user_id: row.take()?,
            task_id: row.take()?,
            description: row.take()?,
            started_at: row.take()?,
        })
    }
}

pub async fn by_ids(db: &mut Connection, ids: &[Id]) -> Result<Vec<Timer>> {
    db.fetch_by_ids(SELECT, ids).await
}

pub async fn of_user(db: &mut Connection, user_id: Id) -> Result<Option<Timer>> {
    db.fetch_optional(statement!(format!("{SELECT} WHERE user_id = $1"), user_id)).await
}

pub async fn exist_for_task(db: &mut Connection, task_id: Id) -> Result<bool> {
    db.exists("timers", "task_id", task_id).await
}

pub async fn insert(db: &mut Connection, timer: &Timer) -> Result<()> {
    let row = fields! {
        id: timer.id,
        user_id: timer.user_id,
        task_id: timer.task_id,
        description: timer.description.as_str(),
        started_at: timer.started_at,
    };
    db.insert("timers", vec![row]).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.delete("timers", id).await
}
