use chrono::NaiveDate;

use super::{
    conditions::{self, by_ids_in, under},
    log_rows::{COLUMNS, columns_of, price_fields, read_parts, to_fields},
};
use crate::{
    domain::{
        catalogue::Level,
        id::Id,
        log_filter::LogFilter,
        money::Money,
        page::{Page, PageRequest},
        sight::Scope,
        task_log::{LogOrder, LogPart, NamedLog, TaskLog},
    },
    store::{
        Connection, Engine, Result,
        engine::{
            keyset::{BY_DATE, Order},
            sql::{Sql, all_of},
            whole_rows::Insertion,
        },
        teams::timesheets,
    },
};

fn keyset(order: LogOrder) -> Order {
    const { assert!(LogOrder::NO_START == 86_400) };
    match order {
        LogOrder::Creation => BY_DATE,
        // The indexes give the days in order, so only those of the page are sorted.
        LogOrder::StartTime => Order(&["date", "COALESCE(start_time, 86400)", "id"]),
    }
}

fn select_page(
    sql: &mut Sql,
    columns: &str,
    scope: Scope<'_>,
    filter: &LogFilter,
    order: LogOrder,
    page: &PageRequest,
) -> String {
    let select = |part| select_part(sql, columns, part, filter, order, page);
    let mut parts: Vec<_> = scope.parts_beside(filter).into_iter().map(select).collect();
    if parts.len() == 1 { parts.remove(0) } else { keyset(order).merge(&parts, page) }
}

fn select_part(
    sql: &mut Sql,
    columns: &str,
    scope: Scope<'_>,
    filter: &LogFilter,
    order: LogOrder,
    page: &PageRequest,
) -> String {
    let mut conditions = conditions::of(sql, scope, filter, Level::Task);
    // PostgreSQL walks the date index for a company or a project; without bounds, past every log of other years.
    let items =
        [Level::Project, Level::Company].into_iter().find_map(|level| Some((level, filter.item_lists(level).next()?)));
    let items = if let Scope::Projects(ids) = scope { items.or(Some((Level::Project, ids))) } else { items };
    if let Some((level, ids)) = items.filter(|_| sql.engine == Engine::Postgres && !filter.names_items(Level::Task)) {
        let months = format!("FROM project_sums s WHERE {}", under(sql, Level::Project, level, ids));
        conditions.push(format!("s.date >= (SELECT MIN(date + 0) {months})"));
        // As a row, or the planner would take the two bounds for a narrow range, and sort it all.
        conditions.push(format!("(s.date, s.id) < ((SELECT MAX(date + 31) {months}), 0)"));
    }
    keyset(order).page(sql, &format!("SELECT {columns} FROM task_logs s"), conditions, page)
}

pub async fn page(
    db: &mut Connection,
    scope: Scope<'_>,
    filter: &LogFilter,
    order: LogOrder,
    page: &PageRequest,
    parts: &[LogPart],
) -> Result<Page<TaskLog>> {
    let mut sql = db.sql();
    let text = select_page(&mut sql, &columns_of(parts), scope, filter, order, page);
    Ok(page.page(db.fetch_with(sql.finish(text), |row| read_parts(row, parts)).await?))
}

pub async fn named_page(
    db: &mut Connection,
    scope: Scope<'_>,
    filter: &LogFilter,
    order: LogOrder,
    page: &PageRequest,
) -> Result<Page<NamedLog>> {
    let mut sql = db.sql();
    let text = format!(
        "SELECT l.*, u.username, u.email, c.name AS company, p.name AS project, t.name AS task FROM ({}) l
         JOIN users u ON u.id = l.user_id JOIN tasks t ON t.id = l.task_id
         JOIN projects p ON p.id = t.project_id JOIN companies c ON c.id = p.company_id",
        select_page(&mut sql, COLUMNS, scope, filter, order, page)
    );
    let text = format!("SELECT * FROM ({text}) named {}", keyset(order).order_by(page));
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}

/// Each log found, or `None` in place of one outside the scope.
pub async fn by_ids(db: &mut Connection, scope: Scope<'_>, ids: &[Id]) -> Result<Vec<(Id, Option<TaskLog>)>> {
    by_ids_in(db, COLUMNS, "task_logs", scope, ids).await
}

/// The ids of the logs that match, from after `after` in their order, or without it in no order.
pub async fn ids(
    db: &mut Connection,
    scope: Scope<'_>,
    filter: &LogFilter,
    after: Option<Id>,
    limit: usize,
) -> Result<Vec<Id>> {
    let mut sql = db.sql();
    let mut conditions = conditions::of(&mut sql, scope, filter, Level::Task);
    conditions.extend(after.map(|id| format!("s.id > {}", sql.bind(id))));
    let order = if after.is_some() { "ORDER BY s.id" } else { "" };
    db.fetch(sql.finish(format!("SELECT s.id FROM task_logs s WHERE {} {order} LIMIT {limit}", all_of(&conditions))))
        .await
}

/// How many of everyone's logs match, by their user and day, and by whether they were ever updated.
pub async fn count_by_day_and_edit(
    db: &mut Connection,
    filter: &LogFilter,
) -> Result<Vec<((Id, NaiveDate), (bool, i64))>> {
    let mut sql = db.sql();
    let conditions = all_of(&conditions::of(&mut sql, Scope::Everyone, filter, Level::Task));
    db.fetch(sql.finish(format!(
        "SELECT s.user_id, s.date, s.version > 1, COUNT(*) FROM task_logs s WHERE {conditions} GROUP BY 1, 2, 3"
    )))
    .await
}

pub async fn exist_for_task(db: &mut Connection, task_id: Id) -> Result<bool> {
    db.exists("task_logs", "task_id", task_id).await
}

/// Whether the task has a log on or before that day, or in a timesheet that locks it.
pub async fn exist_locked_for_task(
    db: &mut Connection,
    task_id: Id,
    locked_through: Option<NaiveDate>,
) -> Result<bool> {
    let mut sql = db.sql();
    let (task, last, is_handed_in) = (sql.bind(task_id), sql.bind(locked_through), timesheets::locks_log(&sql));
    let text = format!(
        "SELECT EXISTS (SELECT 1 FROM task_logs s WHERE s.task_id = {task} AND (s.date <= {last} OR {is_handed_in}))"
    );
    db.fetch_one(sql.finish(text)).await
}

pub async fn exist_for_user(db: &mut Connection, user_id: Id) -> Result<bool> {
    db.exists("task_logs", "user_id", user_id).await
}

pub fn insertion(logs: &[TaskLog], import_id: Option<Id>) -> Insertion {
    let row = |log| {
        let mut row = to_fields(log);
        row.push(("import_id", import_id.into()));
        row
    };
    Insertion { table: "task_logs", rows: logs.iter().map(row).collect(), on_conflict: "" }
}

pub async fn update(db: &mut Connection, logs: &[&TaskLog]) -> Result<()> {
    db.update_rows("task_logs", logs.iter().map(|log| to_fields(log)).collect()).await
}

pub async fn set_amounts(db: &mut Connection, amounts: &[(Id, Option<Money>)]) -> Result<()> {
    db.update_rows("task_logs", amounts.iter().map(|(id, amount)| price_fields(*id, *amount)).collect()).await
}

pub async fn delete(db: &mut Connection, ids: &[Id]) -> Result<()> {
    if ids.is_empty() {
        return Ok(());
    }
    let mut sql = db.sql();
    let text = format!("DELETE FROM task_logs WHERE {}", sql.one_of("id", ids));
    db.execute(sql.finish(text)).await
}
