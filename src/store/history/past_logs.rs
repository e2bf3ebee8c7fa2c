//! The states that logs have left behind, filed by day so that a past timesheet reads only its own days.

use crate::{
    domain::{
        calendar::DateRange,
        catalogue::Level,
        clock::Instant,
        id::Id,
        log_filter::LogFilter,
        page::{Page, PageRequest},
        sight::Scope,
        task_log::TaskLog,
    },
    store::{
        Connection, Result,
        engine::{keyset::BY_DATE, sql::all_of},
        logs::{conditions, log_rows::COLUMNS},
    },
};

/// Call before logs are updated or deleted.
pub async fn keep(db: &mut Connection, ids: &[Id], replaced_at: Instant) -> Result<()> {
    if ids.is_empty() {
        return Ok(());
    }
    let mut sql = db.sql();
    let (at, these) = (sql.bind(replaced_at), sql.one_of("id", ids));
    let text = format!(
        "INSERT INTO past_task_logs ({COLUMNS}, replaced_at) SELECT {COLUMNS}, {at} FROM task_logs WHERE {these}"
    );
    db.execute(sql.finish(text)).await
}

pub async fn page_as_of(
    db: &mut Connection,
    scope: Scope<'_>,
    filter: &LogFilter,
    at: Instant,
    page: &PageRequest,
) -> Result<Page<TaskLog>> {
    let mut sql = db.sql();
    let at = sql.bind(at);
    let mut live = conditions::of(&mut sql, scope, filter, Level::Task);
    live.push(format!("updated_at <= {at}"));
    let past = [live.clone(), vec![format!("replaced_at > {at}")]].concat();
    let parts = [("task_logs", live), ("past_task_logs", past)].map(|(table, conditions)| {
        BY_DATE.page(&mut sql, &format!("SELECT {COLUMNS} FROM {table} s"), conditions, page)
    });
    Ok(page.page(db.fetch(sql.finish(BY_DATE.merge(&parts, page))).await?))
}

/// Logs that were imported for one of these days and have since moved to a day outside them.
pub async fn import_keys_moved_out(db: &mut Connection, dates: DateRange) -> Result<Vec<i64>> {
    let mut sql = db.sql();
    let text = format!(
        "SELECT s.import_key FROM past_task_logs s JOIN task_logs l ON l.id = s.id
         WHERE s.version = 1 AND s.import_key IS NOT NULL AND {} AND NOT ({})",
        all_of(&sql.within("s.date", dates)),
        all_of(&sql.within("l.date", dates)),
    );
    db.fetch(sql.finish(text)).await
}
