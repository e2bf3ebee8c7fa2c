//! Pages of logs, read in the way that each engine is fast at.

use super::{
    conditions::{self, under},
    log_rows::{COLUMNS, columns_of, read_parts},
    shortcut::Shortcut,
};
use crate::{
    domain::{
        catalogue::Level,
        id::Id,
        log_filter::LogFilter,
        page::{Page, PageRequest},
        sight::Scope,
        task_log::{LogOrder, LogPart, NamedLog, TaskLog},
    },
    store::{
        Connection, Engine, Result,
        engine::{
            keyset::{BY_DATE, Order},
            sql::Sql,
        },
    },
};

/// How many pages of everyone's logs are searched first for one page of a manager's.
const NEARBY_PAGES: usize = 80;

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
    (filter, shortcut): (&LogFilter, &Shortcut),
    order: LogOrder,
    page: &PageRequest,
) -> String {
    match scope.overlapping_parts_beside(filter)[..] {
        [whole] => select_part(sql, columns, whole, (filter, shortcut), order, page),
        // By the indexes alone, so that only the rows that stay in the page are read.
        ref parts => {
            let keys = if order == LogOrder::StartTime { "id, date, start_time" } else { "id, date" };
            let parts: Vec<_> =
                parts.iter().map(|part| select_part(sql, keys, *part, (filter, shortcut), order, page)).collect();
            let (merged, order_by) = (keyset(order).merge_overlapping(&parts, page), keyset(order).order_by(page));
            format!("SELECT {columns} FROM task_logs WHERE id IN (SELECT id FROM ({merged}) kept) {order_by}")
        }
    }
}

/// A manager's page from among everyone's next logs, which PostgreSQL need not plan anew. It is right only if it is full.
fn select_nearby(
    sql: &mut Sql,
    columns: &str,
    [people, projects]: [&[Id]; 2],
    filter: &LogFilter,
    order: LogOrder,
    page: &PageRequest,
) -> String {
    let (conditions, wider) = (
        conditions::of(sql, Scope::Everyone, filter, Level::Task),
        PageRequest { size: page.size * NEARBY_PAGES, ..page.clone() },
    );
    let nearby = keyset(order).page(sql, "SELECT * FROM task_logs s", conditions, &wider);
    let [people, projects] = [people, projects].map(|ids| sql.unplanned_array(ids));
    let is_seen =
        format!("(user_id = ANY({people}) OR task_id IN (SELECT id FROM tasks WHERE project_id = ANY({projects})))");
    keyset(order).page(sql, &format!("SELECT {columns} FROM ({nearby}) nearby"), vec![is_seen], page)
}

fn select_part(
    sql: &mut Sql,
    columns: &str,
    scope: Scope<'_>,
    (filter, shortcut): (&LogFilter, &Shortcut),
    order: LogOrder,
    page: &PageRequest,
) -> String {
    let mut conditions = conditions::of(sql, scope, filter, Level::Task);
    conditions.extend(shortcut.condition(sql));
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
    let columns = columns_of(parts);
    if let Scope::PeopleOrProjects(people, projects) = scope
        && db.engine() == Engine::Postgres
        && filter.is_by_dates_alone()
    {
        let mut sql = db.sql();
        let text = select_nearby(&mut sql, &columns, [people, projects], filter, order, page);
        let logs = db.fetch_with(sql.finish(text), |row| read_parts(row, parts)).await?;
        if logs.len() > page.size {
            return Ok(page.page(logs));
        }
    }
    let (shortcut, mut sql) = (Shortcut::find(db, filter).await?, db.sql());
    let text = select_page(&mut sql, &columns, scope, (filter, &shortcut), order, page);
    Ok(page.page(db.fetch_with(sql.finish(text), |row| read_parts(row, parts)).await?))
}

pub async fn named_page(
    db: &mut Connection,
    scope: Scope<'_>,
    filter: &LogFilter,
    order: LogOrder,
    page: &PageRequest,
) -> Result<Page<NamedLog>> {
    let (shortcut, mut sql) = (Shortcut::find(db, filter).await?, db.sql());
    let text = format!(
        "SELECT l.*, u.username, u.email, c.name AS company, p.name AS project, t.name AS task FROM ({}) l
         JOIN users u ON u.id = l.user_id JOIN tasks t ON t.id = l.task_id
         JOIN projects p ON p.id = t.project_id JOIN companies c ON c.id = p.company_id",
        select_page(&mut sql, COLUMNS, scope, (filter, &shortcut), order, page)
    );
    let text = format!("SELECT * FROM ({text}) named {}", keyset(order).order_by(page));
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}
