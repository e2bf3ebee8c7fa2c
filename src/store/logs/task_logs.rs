use chrono::NaiveDate;

use super::log_rows::{COLUMNS, columns_of, price_fields, read_parts, tags_key, to_fields};
use crate::{
    domain::{
        catalogue::Level,
        id::Id,
        money::Money,
        page::{Page, PageRequest},
        task_log::{LogFilter, LogPart, NamedLog, Scope, TaskLog},
        text,
    },
    store::{
        Connection, Engine, Result, catalogue,
        engine::{
            keyset::BY_DATE,
            sql::{Sql, all_of},
            whole_rows::Insertion,
        },
    },
};

/// Conditions on a table of logs or of their sums, named `s`, whose rows belong to items of level `grain`.
pub(in crate::store) fn conditions(sql: &mut Sql, scope: Scope, filter: &LogFilter, grain: Level) -> Vec<String> {
    let mut conditions = sql.within("s.date", filter.dates);
    let mut user_ids: Vec<_> = filter.user_id.into_iter().collect();
    if let Scope::Only(id) = scope {
        user_ids.push(id);
    }
    user_ids.dedup();
    conditions.extend(user_ids.into_iter().map(|id| sql.equals("s.user_id", id)));
    for (level, id) in Level::ALL.into_iter().zip([filter.company_id, filter.project_id, filter.task_id]) {
        conditions.extend(id.map(|id| under(sql, grain, level, &[id])));
    }
    if let Some(id) = filter.import_id.map(|id| sql.bind(id)) {
        conditions.push(format!(
            "s.import_id = {id} AND s.id > {id} AND s.id <= (SELECT last_id FROM imports WHERE id = {id})"
        ));
    }
    conditions.extend(filter.billable.map(|billable| sql.equals("s.billable", billable)));
    conditions.extend(filter.tag.as_ref().map(|tag| sql.contains("s.tags_key", tags_key([tag]))));
    conditions.extend(filter.search.as_deref().map(|part| sql.contains("s.description_key", text::search_key(part))));
    conditions
}

pub(in crate::store) fn under(sql: &mut Sql, grain: Level, level: Level, ids: &[Id]) -> String {
    catalogue::under(sql, &format!("s.{}", catalogue::reference_column(grain)), grain, level, ids)
}

fn select_page(sql: &mut Sql, columns: &str, scope: Scope, filter: &LogFilter, page: &PageRequest) -> String {
    let mut conditions = conditions(sql, scope, filter, Level::Task);
    // PostgreSQL walks the date index for a company or a project; without bounds, past every log of other years.
    let item = filter.project_id.map(|id| (Level::Project, id)).or(filter.company_id.map(|id| (Level::Company, id)));
    if let Some((level, id)) = item.filter(|_| sql.engine == Engine::Postgres && filter.task_id.is_none()) {
        let months = format!("FROM project_sums s WHERE {}", under(sql, Level::Project, level, &[id]));
        conditions.push(format!("s.date >= (SELECT MIN(date + 0) {months})"));
        // As a row, or the planner would take the two bounds for a narrow range, and sort it all.
        conditions.push(format!("(s.date, s.id) < ((SELECT MAX(date + 31) {months}), 0)"));
    }
    BY_DATE.page(sql, &format!("SELECT {columns} FROM task_logs s"), conditions, page)
}

pub async fn page(
    db: &mut Connection,
    scope: Scope,
    filter: &LogFilter,
    page: &PageRequest,
    parts: &[LogPart],
) -> Result<Page<TaskLog>> {
    let mut sql = db.sql();
    let text = select_page(&mut sql, &columns_of(parts), scope, filter, page);
    Ok(page.page(db.fetch_with(sql.finish(text), |row| read_parts(row, parts)).await?))
}

pub async fn named_page(
    db: &mut Connection,
    scope: Scope,
    filter: &LogFilter,
    page: &PageRequest,
) -> Result<Page<NamedLog>> {
    let mut sql = db.sql();
    let text = format!(
        "SELECT l.*, u.username, u.email, c.name, p.name, t.name FROM ({}) l
         JOIN users u ON u.id = l.user_id JOIN tasks t ON t.id = l.task_id
         JOIN projects p ON p.id = t.project_id JOIN companies c ON c.id = p.company_id ORDER BY l.date, l.id",
        select_page(&mut sql, COLUMNS, scope, filter, page)
    );
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}

/// Each log found, or `None` in place of one outside the scope.
pub async fn by_ids(db: &mut Connection, scope: Scope, ids: &[Id]) -> Result<Vec<(Id, Option<TaskLog>)>> {
    let logs: Vec<TaskLog> = db.fetch_by_ids(&format!("SELECT {COLUMNS} FROM task_logs"), ids).await?;
    Ok(logs.into_iter().map(|log| (log.id, scope.covers(log.user_id).then_some(log))).collect())
}

/// The ids of everyone's logs that match, from after `after` in their order, or without it in no order.
pub async fn ids(db: &mut Connection, filter: &LogFilter, after: Option<Id>, limit: usize) -> Result<Vec<Id>> {
    let mut sql = db.sql();
    let mut conditions = conditions(&mut sql, Scope::Everyone, filter, Level::Task);
    conditions.extend(after.map(|id| format!("s.id > {}", sql.bind(id))));
    let order = if after.is_some() { "ORDER BY s.id" } else { "" };
    db.fetch(sql.finish(format!("SELECT s.id FROM task_logs s WHERE {} {order} LIMIT {limit}", all_of(&conditions))))
        .await
}

/// How many of everyone's logs match, by their day and by whether they were ever updated.
pub async fn count_by_day_and_edit(db: &mut Connection, filter: &LogFilter) -> Result<Vec<(NaiveDate, (bool, i64))>> {
    let mut sql = db.sql();
    let conditions = all_of(&conditions(&mut sql, Scope::Everyone, filter, Level::Task));
    db.fetch(
        sql.finish(format!("SELECT s.date, s.version > 1, COUNT(*) FROM task_logs s WHERE {conditions} GROUP BY 1, 2")),
    )
    .await
}

pub async fn exist_for_task(db: &mut Connection, task_id: Id) -> Result<bool> {
    db.exists("task_logs", "task_id", task_id).await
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

pub async fn update(db: &mut Connection, log: &TaskLog) -> Result<()> {
    db.update("task_logs", log.id, to_fields(log)).await
}

pub async fn set_amounts(db: &mut Connection, amounts: &[(Id, Option<Money>)]) -> Result<()> {
    let rows = amounts.iter().map(|(id, amount)| price_fields(*id, *amount)).collect();
    db.write_rows(rows, |columns, source| {
        format!(
            "WITH priced ({columns}) AS ({source})
             UPDATE task_logs SET amount = priced.amount, currency = priced.currency FROM priced
             WHERE task_logs.id = priced.id"
        )
    })
    .await
}

pub async fn delete(db: &mut Connection, ids: &[Id]) -> Result<()> {
    let mut sql = db.sql();
    let text = format!("DELETE FROM task_logs WHERE {}", sql.one_of("id", ids));
    db.execute(sql.finish(text)).await
}
