use chrono::NaiveDate;

use super::log_rows::{COLUMNS, columns_of, price_fields, read_parts, tags_key, to_fields};
use crate::{
    domain::{
        catalogue::Level,
        id::Id,
        log_filter::LogFilter,
        money::Money,
        page::{Page, PageRequest},
        task_log::{LogOrder, LogPart, NamedLog, Scope, TaskLog},
        text,
    },
    store::{
        Connection, Engine, Result, catalogue,
        engine::{
            keyset::{BY_DATE, Order},
            sql::{Sql, all_of, any_of},
            whole_rows::Insertion,
        },
    },
};

/// Conditions on a table of logs or of their sums, named `s`, whose rows belong to items of level `grain`.
pub(in crate::store) fn conditions(sql: &mut Sql, scope: Scope, filter: &LogFilter, grain: Level) -> Vec<String> {
    let mut conditions = sql.within("s.date", filter.dates);
    conditions.extend(filter.user_lists().map(|ids| sql.one_of("s.user_id", ids)));
    if let Scope::Only(id) = scope
        && filter.user_id != Some(id)
    {
        conditions.push(sql.equals("s.user_id", id));
    }
    for level in Level::ALL {
        conditions.extend(filter.item_lists(level).map(|ids| under(sql, grain, level, ids)));
    }
    if let Some(id) = filter.import_id.map(|id| sql.bind(id)) {
        conditions.push(format!(
            "s.import_id = {id} AND s.id > {id} AND s.id <= (SELECT last_id FROM imports WHERE id = {id})"
        ));
    }
    conditions.extend(filter.billable.map(|billable| sql.equals("s.billable", billable)));
    for tags in filter.tag_lists() {
        // A blank one would match the gap between two tags.
        let each: Vec<_> = tags
            .iter()
            .filter(|tag| !tag.trim().is_empty())
            .map(|tag| sql.contains("s.tags_key", tags_key([tag])))
            .collect();
        // Most logs have no tag, and are spared a long list.
        conditions.extend((tags.len() > 1).then(|| "s.tags_key <> ''".into()));
        conditions.push(any_of(&each));
    }
    conditions.extend(filter.search.as_deref().map(|part| sql.contains("s.description_key", text::search_key(part))));
    conditions
}

pub(in crate::store) fn under(sql: &mut Sql, grain: Level, level: Level, ids: &[Id]) -> String {
    catalogue::under(sql, &format!("s.{}", catalogue::reference_column(grain)), grain, level, ids)
}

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
    scope: Scope,
    filter: &LogFilter,
    order: LogOrder,
    page: &PageRequest,
) -> String {
    let mut conditions = conditions(sql, scope, filter, Level::Task);
    // PostgreSQL walks the date index for a company or a project; without bounds, past every log of other years.
    let items =
        [Level::Project, Level::Company].into_iter().find_map(|level| Some((level, filter.item_lists(level).next()?)));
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
    scope: Scope,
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
    scope: Scope,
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
pub async fn by_ids(db: &mut Connection, scope: Scope, ids: &[Id]) -> Result<Vec<(Id, Option<TaskLog>)>> {
    let logs: Vec<TaskLog> = db.fetch_by_ids(&format!("SELECT {COLUMNS} FROM task_logs"), ids).await?;
    Ok(logs.into_iter().map(|log| (log.id, scope.covers(log.user_id).then_some(log))).collect())
}

/// The ids of the logs that match, from after `after` in their order, or without it in no order.
pub async fn ids(
    db: &mut Connection,
    scope: Scope,
    filter: &LogFilter,
    after: Option<Id>,
    limit: usize,
) -> Result<Vec<Id>> {
    let mut sql = db.sql();
    let mut conditions = conditions(&mut sql, scope, filter, Level::Task);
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
