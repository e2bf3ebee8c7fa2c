use std::ops::ControlFlow;

use super::{conditions, log_rows::read_tags};
use crate::{
    domain::{catalogue::Level, log_filter::LogFilter, sight::Scope, tag::Spellings, text},
    store::{Connection, Result, engine::sql::all_of},
};

/// The tags in use whose names hold `search`.
pub async fn count(db: &mut Connection, scope: Scope<'_>, search: &str) -> Result<Spellings> {
    let mut sql = db.sql();
    let conditions = all_of(&conditions::of(&mut sql, scope, &LogFilter::default(), Level::Task));
    let text =
        format!("SELECT s.tags, COUNT(*) FROM task_logs s WHERE s.tags <> '[]' AND {conditions} GROUP BY s.tags");
    let (mut spellings, search) = (Spellings::default(), text::search_key(search));
    db.for_each(sql.finish(text), &mut |mut row| {
        let (tags, logs) = (read_tags(&mut row)?, row.take()?);
        for tag in tags.into_iter().filter(|tag| text::search_key(tag).contains(&search)) {
            spellings.count(tag, logs);
        }
        Ok(ControlFlow::Continue(()))
    })
    .await?;
    Ok(spellings)
}
