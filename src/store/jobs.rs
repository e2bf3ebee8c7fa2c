use super::{
    Connection, Result, StoreError,
    engine::{
        decode::{FromRow, Row},
        sql::statement,
        whole_rows::fields,
    },
};
use crate::domain::job::Job;

impl FromRow for Job {
    fn read(row: &mut Row) -> Result<Self> {
        let (id, lease, actor_username) = (row.take()?, row.take()?, row.take()?);
        Ok(Self { id, lease, actor_username, work: row.parse("job", |json| serde_json::from_str(json).ok())? })
    }
}

fn work_json(job: &Job) -> Result<String> {
    serde_json::to_string(&job.work).map_err(|error| StoreError::Other(error.to_string()))
}

pub async fn all(db: &mut Connection) -> Result<Vec<Job>> {
    db.fetch(statement!("SELECT id, lease, actor_username, work FROM jobs ORDER BY id")).await
}

pub async fn insert(db: &mut Connection, job: &Job) -> Result<()> {
    let row =
        fields! { id: job.id, lease: job.lease, actor_username: job.actor_username.as_deref(), work: work_json(job)? };
    db.insert("jobs", vec![row]).await
}

/// Stores the job's progress under a new lease. False where its lease is no longer the stored one.
pub async fn renew(db: &mut Connection, job: &Job, new_lease: i64) -> Result<bool> {
    let text = "UPDATE jobs SET lease = $1, work = $2 WHERE id = $3 AND lease = $4 RETURNING id";
    Ok(db.fetch_optional::<()>(statement!(text, new_lease, work_json(job)?, job.id, job.lease)).await?.is_some())
}

/// False where its lease is no longer the stored one.
pub async fn delete(db: &mut Connection, job: &Job) -> Result<bool> {
    let text = "DELETE FROM jobs WHERE id = $1 AND lease = $2 RETURNING id";
    Ok(db.fetch_optional::<()>(statement!(text, job.id, job.lease)).await?.is_some())
}
