use crate::{
    domain::{id::Id, sight::Sight, working_hours::Schedule},
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            whole_rows::fields,
        },
    },
};

const SELECT: &str = "SELECT id, user_id, effective_from, minutes FROM schedules";

impl FromRow for Schedule {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            user_id: row.take()?,
            effective_from: row.take()?,
            minutes: row.parse("schedule", |json| serde_json::from_str(json).ok())?,
        })
    }
}

/// Each one found, or `None` in place of one out of sight.
pub async fn by_ids(db: &mut Connection, sight: Sight<'_>, ids: &[Id]) -> Result<Vec<(Id, Option<Schedule>)>> {
    let found: Vec<Schedule> = db.fetch_by_ids(SELECT, ids).await?;
    Ok(found
        .into_iter()
        .map(|schedule| (schedule.id, sight.sees_all_of(schedule.user_id).then_some(schedule)))
        .collect())
}

/// The earliest first.
pub async fn of_users(db: &mut Connection, user_ids: &[Id]) -> Result<Vec<Schedule>> {
    let mut sql = db.sql();
    let text = format!("{SELECT} WHERE {} ORDER BY effective_from", sql.one_of("user_id", user_ids));
    db.fetch(sql.finish(text)).await
}

pub async fn insert(db: &mut Connection, schedule: &Schedule) -> Result<()> {
    let minutes = serde_json::json!(schedule.minutes).to_string();
    db.insert("schedules", vec![fields! { id: schedule.id, user_id: schedule.user_id, effective_from: schedule.effective_from, minutes: minutes }]).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.delete("schedules", id).await
}
