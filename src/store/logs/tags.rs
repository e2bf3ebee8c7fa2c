//! The tags in use, and the index from a tag to its logs.

use std::ops::ControlFlow;

use super::{
    conditions,
    log_rows::{read_tags, tag_key},
};
use crate::{
    domain::{catalogue::Level, id::Id, log_filter::LogFilter, sight::Scope, tag::Spellings, task_log::TaskLog, text},
    store::{
        Connection, Engine, Result,
        billing::sums::{ALL_LOGS, UNTAGGED},
        engine::{
            sql::{Statement, all_of, statement},
            whole_rows::{Insertion, fields},
        },
    },
};

/// The tags in use whose names hold `search`.
pub async fn count(db: &mut Connection, scope: Scope<'_>, search: &str) -> Result<Spellings> {
    let (mut sql, is_summed) = (db.sql(), matches!(scope, Scope::Everyone));
    let text = if is_summed {
        format!(
            "SELECT tag, CAST(SUM(logs) AS BIGINT) FROM day_sums WHERE tag NOT IN ('{ALL_LOGS}', '{UNTAGGED}') GROUP BY tag"
        )
    } else {
        let conditions = all_of(&conditions::of(&mut sql, scope, &LogFilter::default(), Level::Task));
        format!("SELECT s.tags, COUNT(*) FROM task_logs s WHERE s.tags <> '[]' AND {conditions} GROUP BY s.tags")
    };
    let (mut spellings, search) = (Spellings::default(), text::search_key(search));
    db.for_each(sql.finish(text), &mut |mut row| {
        let (tags, logs) = (if is_summed { vec![row.take()?] } else { read_tags(&mut row)? }, row.take()?);
        for tag in tags.into_iter().filter(|tag| text::search_key(tag).contains(&search)) {
            spellings.count(tag, logs);
        }
        Ok(ControlFlow::Continue(()))
    })
    .await?;
    Ok(spellings)
}

pub(super) fn index<'a>(logs: impl IntoIterator<Item = &'a TaskLog>) -> Insertion {
    let rows_of = |log: &'a TaskLog| log.tags.iter().map(|tag| fields! { log_id: log.id, tag_key: tag_key(tag) });
    Insertion { table: "log_tags", rows: logs.into_iter().flat_map(rows_of).collect(), on_conflict: "" }
}

pub(super) async fn unindex(db: &mut Connection, logs: &[&TaskLog]) -> Result<()> {
    let ids: Vec<Id> = logs.iter().filter(|log| !log.tags.is_empty()).map(|log| log.id).collect();
    if ids.is_empty() {
        return Ok(());
    }
    let mut sql = db.sql();
    let text = format!("DELETE FROM log_tags WHERE {}", sql.one_of("log_id", &ids));
    db.execute(sql.finish(text)).await
}

/// The logs whose rows in the index are not those of their tags.
pub async fn misindexed(db: &mut Connection) -> Result<Vec<Id>> {
    let text = format!(
        "WITH RECURSIVE {} SELECT DISTINCT log_id FROM (SELECT log_id, tag_key FROM log_tags UNION ALL SELECT * FROM expected) both_sides
         GROUP BY log_id, tag_key HAVING COUNT(*) = 1 ORDER BY log_id",
        expected(db.engine())
    );
    db.fetch(statement!(text)).await
}

pub async fn rebuild_index(db: &mut Connection) -> Result<()> {
    let expected = expected(db.engine());
    db.execute(Statement::script(format!(
        "DELETE FROM log_tags; WITH RECURSIVE {expected} INSERT INTO log_tags SELECT * FROM expected"
    )))
    .await
}

/// Defines `expected`: the rows that the index should hold.
fn expected(engine: Engine) -> String {
    let end = match engine {
        Engine::Sqlite => "instr(rest, '\n')",
        Engine::Postgres => "strpos(rest, '\n')",
    };
    format!(
        "pieces (log_id, tag_key, rest) AS (
             SELECT id, substr(tags_key, 1, 0), tags_key FROM task_logs WHERE tags_key <> ''
             UNION ALL SELECT log_id, substr(rest, 1, {end} - 1), substr(rest, {end} + 1) FROM pieces WHERE {end} > 0
         ),
         expected AS (SELECT DISTINCT log_id, tag_key FROM pieces WHERE tag_key <> '')"
    )
}
