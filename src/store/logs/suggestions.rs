//! Tasks that take the user's logs, and whose own name, or a name above them, holds each of some words.

use crate::{
    domain::{
        catalogue::{Item, Level},
        sight::Sight,
    },
    store::{
        Connection, Result, catalogue,
        engine::sql::{Sql, all_of, any_of},
        teams::hidden,
    },
};

fn matches(sql: &mut Sql, sight: Sight<'_>, words: &[String]) -> String {
    let mut conditions = vec!["NOT (t.archived OR p.archived OR c.archived)".into()];
    conditions.extend((!sight.is_admin()).then(|| format!("NOT {}", hidden::is_outside(sql, sight))));
    for word in words {
        conditions
            .push(any_of(&["t.sort_key", "p.sort_key", "c.sort_key"].map(|name| sql.contains(name, word.clone()))));
    }
    all_of(&conditions)
}

/// By the user's last log on each. The monthly sums say where to look for it, so a long history costs little.
pub async fn last_used(db: &mut Connection, sight: Sight<'_>, words: &[String], limit: usize) -> Result<Vec<Item>> {
    let mut sql = db.sql();
    let (user, matches, month_later) =
        (sql.bind(sight.user_id), matches(&mut sql, sight, words), sql.engine.days_after("ranked.month", 31));
    let text = format!(
        "WITH used AS (SELECT task_id, MAX(date) AS month FROM task_sums WHERE user_id = {user} GROUP BY task_id),
         ranked AS (
             SELECT t.id, used.month, RANK() OVER (ORDER BY used.month DESC) AS place
             FROM {tasks} JOIN used ON used.task_id = t.id WHERE {matches}
         )
         SELECT {columns} FROM ranked JOIN tasks t ON t.id = ranked.id JOIN task_logs l ON l.id = (
             SELECT s.id FROM task_logs s
             WHERE s.task_id = ranked.id AND s.user_id = {user} AND s.date >= ranked.month AND s.date < {month_later}
             ORDER BY s.date DESC, s.id DESC LIMIT 1
         )
         WHERE ranked.place <= {limit} ORDER BY l.date DESC, l.id DESC LIMIT {limit}",
        tasks = catalogue::TASKS_WITH_ANCESTORS,
        columns = catalogue::columns(Level::Task, "t."),
    );
    db.fetch_with(sql.finish(text), |row| catalogue::read(Level::Task, row)).await
}

pub async fn by_name(db: &mut Connection, sight: Sight<'_>, words: &[String], limit: usize) -> Result<Vec<Item>> {
    let mut sql = db.sql();
    let text = format!(
        "SELECT {} FROM {} WHERE {} ORDER BY t.sort_key, p.sort_key, c.sort_key, t.id LIMIT {limit}",
        catalogue::columns(Level::Task, "t."),
        catalogue::TASKS_WITH_ANCESTORS,
        matches(&mut sql, sight, words)
    );
    db.fetch_with(sql.finish(text), |row| catalogue::read(Level::Task, row)).await
}
