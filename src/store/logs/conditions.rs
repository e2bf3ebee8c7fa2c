//! Which logs a statement is about: those of a filter, within a scope.

use super::log_rows::tags_key;
use crate::{
    domain::{catalogue::Level, id::Id, log_filter::LogFilter, sight::Scope, text},
    store::{
        Connection, Result, catalogue,
        engine::{
            decode::FromRow,
            sql::{Sql, all_of, any_of},
        },
        teams::timesheets,
    },
};

/// Conditions on a table of logs or of their sums, named `s`, whose rows belong to items of level `grain`.
pub fn of(sql: &mut Sql, scope: Scope<'_>, filter: &LogFilter, grain: Level) -> Vec<String> {
    let mut conditions = sql.within("s.date", filter.dates);
    conditions.extend(filter.user_lists().map(|ids| sql.one_of("s.user_id", ids)));
    conditions.extend(in_scope(sql, scope, grain));
    for level in Level::ALL {
        conditions.extend(filter.item_lists(level).map(|ids| under(sql, grain, level, ids)));
    }
    if let Some(id) = filter.import_id.map(|id| sql.bind(id)) {
        conditions.push(format!(
            "s.import_id = {id} AND s.id > {id} AND s.id <= (SELECT last_id FROM imports WHERE id = {id})"
        ));
    }
    conditions.extend(filter.billable.map(|billable| sql.equals("s.billable", billable)));
    conditions.extend(filter.invoice_id.map(|id| sql.equals("s.invoice_id", id)));
    if let Some(invoiced) = filter.invoiced {
        conditions
            .push(format!("{}(s.invoice_id IS NOT NULL OR s.billed_elsewhere)", if invoiced { "" } else { "NOT " }));
    }
    if let Some(approved) = filter.approved {
        let (not, holds_it) = (if approved { "" } else { "NOT " }, timesheets::holds_log(sql));
        conditions.push(format!(
            "{not}EXISTS (SELECT 1 FROM timesheets sheet WHERE {holds_it} AND sheet.status = 'APPROVED')"
        ));
    }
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

/// For a table named `s`, as in `of`. Timers have the same columns.
pub fn in_scope(sql: &mut Sql, scope: Scope<'_>, grain: Level) -> Option<String> {
    let mut both = |people, operator, projects| {
        format!("({} {operator} ({}))", sql.one_of("s.user_id", people), under(sql, grain, Level::Project, projects))
    };
    match scope {
        Scope::PeopleOrProjects(people, projects) => Some(both(people, "OR", projects)),
        Scope::PeopleOutsideProjects(people, projects) => Some(both(people, "AND NOT", projects)),
        Scope::People(people) => Some(sql.one_of("s.user_id", people)),
        Scope::Projects(projects) => Some(under(sql, grain, Level::Project, projects)),
        Scope::Everyone => None,
    }
}

/// Each row found, or `None` in place of one outside the scope.
pub(super) async fn by_ids_in<T: FromRow>(
    db: &mut Connection,
    columns: &str,
    table: &str,
    scope: Scope<'_>,
    ids: &[Id],
) -> Result<Vec<(Id, Option<T>)>> {
    let mut sql = db.sql();
    let is_seen = all_of(in_scope(&mut sql, scope, Level::Task).as_slice());
    let text = format!("SELECT id, {is_seen}, {columns} FROM {table} s WHERE {}", sql.one_of("id", ids));
    let rows: Vec<(Id, (bool, T))> = db.fetch(sql.finish(text)).await?;
    Ok(rows.into_iter().map(|(id, (is_seen, row))| (id, is_seen.then_some(row))).collect())
}

pub fn under(sql: &mut Sql, grain: Level, level: Level, ids: &[Id]) -> String {
    catalogue::under(sql, &format!("s.{}", catalogue::reference_column(grain)), grain, level, ids)
}
