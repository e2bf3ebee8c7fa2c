//! What restricted projects hide from those outside them.

use crate::{
    domain::{catalogue::Level, sight::Sight},
    store::{catalogue::TASKS_EVER, engine::sql::Sql},
};

/// The condition that the user is outside the row of `projects` called `p`.
pub fn is_outside(sql: &mut Sql, sight: Sight<'_>) -> String {
    format!("(p.restricted AND NOT ({}))", sql.one_of("p.id", sight.projects))
}

/// A query of the ids of the hidden items of a level.
fn ids(level: Level, is_outside: &str) -> String {
    match level {
        Level::Company => format!(
            "SELECT p.company_id FROM projects p GROUP BY p.company_id HAVING COUNT(*) FILTER (WHERE NOT {is_outside}) = 0"
        ),
        Level::Project => format!("SELECT p.id FROM projects p WHERE {is_outside}"),
        Level::Task => format!("SELECT t.id FROM tasks t JOIN projects p ON p.id = t.project_id WHERE {is_outside}"),
    }
}

/// The condition that `column` names no hidden item of that level, where one is needed.
pub fn excluded(sql: &mut Sql, sight: Sight<'_>, column: &str, level: Level) -> Option<String> {
    sight.misses_items().then(|| format!("{column} NOT IN ({})", ids(level, &is_outside(sql, sight))))
}

/// A query of the ids of all that is hidden, deleted projects and tasks included.
pub fn all_ids(sql: &mut Sql, sight: Sight<'_>) -> String {
    if !sight.misses_items() {
        return "SELECT CAST(0 AS BIGINT) WHERE FALSE".into();
    }
    let is_outside = is_outside(sql, sight);
    let projects = format!("SELECT id FROM deleted_restricted_projects UNION ALL {}", ids(Level::Project, &is_outside));
    let companies = ids(Level::Company, &is_outside);
    format!("{projects} UNION ALL {companies} UNION ALL SELECT id FROM {TASKS_EVER} WHERE project_id IN ({projects})")
}
