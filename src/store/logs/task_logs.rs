use chrono::NaiveDate;

use super::{
    conditions::{self, by_ids_in},
    log_rows::{COLUMNS, price_fields, to_fields},
    shortcut::Shortcut,
    tags,
};
use crate::{
    domain::{catalogue::Level, id::Id, log_filter::LogFilter, price::Price, sight::Scope, task_log::TaskLog},
    store::{
        Connection, Result,
        engine::{sql::all_of, whole_rows::Insertion},
        teams::timesheets,
    },
};

/// Each log found, or `None` in place of one outside the scope.
pub async fn by_ids(db: &mut Connection, scope: Scope<'_>, ids: &[Id]) -> Result<Vec<(Id, Option<TaskLog>)>> {
    by_ids_in(db, COLUMNS, "task_logs", scope, ids).await
}

/// Anyone's, in no order.
pub async fn found(db: &mut Connection, ids: &[Id]) -> Result<Vec<TaskLog>> {
    Ok(by_ids(db, Scope::Everyone, ids).await?.into_iter().filter_map(|(_, log)| log).collect())
}

/// The ids of the logs that match, from after `after` in their order, or without it in no order.
pub async fn ids(
    db: &mut Connection,
    scope: Scope<'_>,
    filter: &LogFilter,
    after: Option<Id>,
    limit: usize,
) -> Result<Vec<Id>> {
    let (shortcut, mut sql) = (Shortcut::find(db, filter).await?, db.sql());
    let mut conditions = conditions::of(&mut sql, scope, filter, Level::Task);
    conditions.extend(shortcut.condition(&mut sql));
    conditions.extend(after.map(|id| format!("s.id > {}", sql.bind(id))));
    let order = if after.is_some() { "ORDER BY s.id" } else { "" };
    db.fetch(sql.finish(format!("SELECT s.id FROM task_logs s WHERE {} {order} LIMIT {limit}", all_of(&conditions))))
        .await
}

/// How many of everyone's logs match, by their user and day, and by whether they were ever updated or are on an invoice.
pub async fn count_by_day_and_edit(
    db: &mut Connection,
    filter: &LogFilter,
) -> Result<Vec<((Id, NaiveDate), (bool, i64))>> {
    let mut sql = db.sql();
    let conditions = all_of(&conditions::of(&mut sql, Scope::Everyone, filter, Level::Task));
    db.fetch(sql.finish(format!(
        "SELECT s.user_id, s.date, s.version > 1 OR s.invoice_id IS NOT NULL, COUNT(*) FROM task_logs s WHERE {conditions} GROUP BY 1, 2, 3"
    )))
    .await
}

pub async fn exist_for_task(db: &mut Connection, task_id: Id) -> Result<bool> {
    db.exists("task_logs", "task_id", task_id).await
}

/// Whether the task has a log on or before that day, on an invoice, or in a timesheet that locks it.
pub async fn exist_locked_for_task(
    db: &mut Connection,
    task_id: Id,
    locked_through: Option<NaiveDate>,
) -> Result<bool> {
    let mut sql = db.sql();
    let (task, last, is_handed_in) = (sql.bind(task_id), sql.bind(locked_through), timesheets::locks_log(&sql));
    let text = format!(
        "SELECT EXISTS (SELECT 1 FROM task_logs s WHERE s.task_id = {task} AND
         (s.date <= {last} OR s.invoice_id IS NOT NULL OR {is_handed_in}))"
    );
    db.fetch_one(sql.finish(text)).await
}

pub async fn exist_for_user(db: &mut Connection, user_id: Id) -> Result<bool> {
    db.exists("task_logs", "user_id", user_id).await
}

pub fn insertions(logs: &[TaskLog], import_id: Option<Id>) -> Vec<Insertion> {
    let row = |log| {
        let mut row = to_fields(log);
        row.push(("import_id", import_id.into()));
        row
    };
    vec![Insertion { table: "task_logs", rows: logs.iter().map(row).collect(), on_conflict: "" }, tags::index(logs)]
}

/// `news` are in the order of `olds`.
pub async fn update(db: &mut Connection, olds: &[&TaskLog], news: &[&TaskLog]) -> Result<()> {
    db.update_rows("task_logs", news.iter().map(|log| to_fields(log)).collect()).await?;
    let (olds, news): (Vec<&TaskLog>, Vec<&TaskLog>) =
        olds.iter().zip(news).filter(|(old, new)| old.tags != new.tags).map(|(old, new)| (*old, *new)).unzip();
    tags::unindex(db, &olds).await?;
    db.insert_together(vec![tags::index(news)]).await
}

pub async fn set_prices(db: &mut Connection, prices: &[(Id, Price)]) -> Result<()> {
    db.update_rows("task_logs", prices.iter().map(|(id, price)| price_fields(*id, *price)).collect()).await
}

pub async fn set_invoice(db: &mut Connection, ids: &[Id], invoice_id: Option<Id>) -> Result<()> {
    let mut sql = db.sql();
    let text = format!("UPDATE task_logs SET {} WHERE {}", sql.equals("invoice_id", invoice_id), sql.one_of("id", ids));
    db.execute(sql.finish(text)).await
}

pub async fn delete(db: &mut Connection, logs: &[&TaskLog]) -> Result<()> {
    if logs.is_empty() {
        return Ok(());
    }
    tags::unindex(db, logs).await?;
    let (mut sql, ids) = (db.sql(), Vec::from_iter(logs.iter().map(|log| log.id)));
    let text = format!("DELETE FROM task_logs WHERE {}", sql.one_of("id", &ids));
    db.execute(sql.finish(text)).await
}
