//! Brings the indexes of tags and descriptions to bear on a filter.
//!
//! A shortcut is one more condition, which every log that matches meets anyway. So it changes the plan, never the answer.
//! It pays only where few logs meet it: with many, a page fills sooner from the logs in their order.
//! An index reads through the logs of every trigram that it is given, so it gets the rare ones alone where it can.

use std::ops::ControlFlow;

use super::log_rows::tag_key;
use crate::{
    domain::{log_filter::LogFilter, text},
    store::{
        Connection, Engine, Result,
        engine::{
            sql::{Sql, Value, statement},
            trigram_index,
        },
    },
};

const FEW_LOGS: i64 = 3000;
/// A longer search is told apart well enough by a part of it.
const MAX_TRIGRAMS: usize = 32;
const MAX_PATTERN_CHARS: usize = 64;
const MAX_WORDS: usize = 16;
/// The starts of the newest descriptions, which show what is common.
const SAMPLE: &str = "SELECT COALESCE(group_concat(substr(description_key, 1, 200), char(10)), '')
                      FROM (SELECT description_key FROM task_logs ORDER BY id DESC LIMIT 64)";
/// Not none, since people often look for what they have just logged.
const RARE_IN_SAMPLE: usize = 2;

pub enum Shortcut {
    None,
    TagKeys(Vec<Value>),
    /// A query for SQLite's FTS5.
    Trigrams(String),
    /// For LIKE on PostgreSQL, whose planner judges by its statistics whether few logs match.
    Pattern(String),
}

impl Shortcut {
    /// Costs no statement unless the filter has a tag or a search.
    pub async fn find(db: &mut Connection, filter: &LogFilter) -> Result<Self> {
        for tags in filter.tag_lists() {
            let keys = Self::TagKeys(tags.iter().map(|tag| tag_key(tag).into()).collect());
            if keys.leads_to_few(db).await? {
                return Ok(keys);
            }
        }
        let Some(search) = filter.search.as_deref().map(text::search_key) else { return Ok(Self::None) };
        if db.engine() == Engine::Postgres {
            return pattern(db, &search).await;
        }
        for query in trigram_queries(db, &search).await? {
            let trigrams = Self::Trigrams(query);
            if trigrams.leads_to_few(db).await? {
                return Ok(trigrams);
            }
        }
        Ok(Self::None)
    }

    fn select_ids(&self, sql: &mut Sql) -> Option<String> {
        match self {
            Self::TagKeys(keys) => {
                sql.plan_anew();
                Some(format!("SELECT log_id FROM log_tags WHERE {}", sql.among("tag_key", keys.clone())))
            }
            Self::Trigrams(query) => {
                Some(format!("SELECT rowid FROM log_trigrams WHERE log_trigrams MATCH {}", sql.bind(query.as_str())))
            }
            Self::None | Self::Pattern(_) => None,
        }
    }

    async fn leads_to_few(&self, db: &mut Connection) -> Result<bool> {
        let mut sql = db.sql();
        let Some(ids) = self.select_ids(&mut sql) else { return Ok(false) };
        let text = format!("SELECT COUNT(*) FROM ({ids} LIMIT {}) found", FEW_LOGS + 1);
        Ok(db.fetch_one::<i64>(sql.finish(text)).await? <= FEW_LOGS)
    }

    /// On `task_logs s`.
    pub fn condition(&self, sql: &mut Sql) -> Option<String> {
        if let Self::Pattern(pattern) = self {
            sql.plan_anew();
            return Some(format!("s.description_key LIKE {}", sql.bind(pattern.as_str())));
        }
        self.select_ids(sql).map(|ids| match sql.engine {
            Engine::Sqlite => format!("s.id IN ({ids})"),
            // As a join, the planner might still walk the logs in their order.
            Engine::Postgres => format!("s.id = ANY(ARRAY({ids}))"),
        })
    }
}

/// The cheapest first.
async fn trigram_queries(db: &mut Connection, search: &str) -> Result<Vec<String>> {
    let letters: Vec<char> = search.chars().collect();
    let step = letters.len().div_ceil(MAX_TRIGRAMS).max(1);
    let all: Vec<_> = letters.windows(3).step_by(step).map(String::from_iter).collect();
    if all.is_empty() {
        return Ok(Vec::new());
    }
    let sample: String = db.fetch_one(statement!(SAMPLE)).await?;
    let rare = all.iter().filter(|trigram| sample.matches(*trigram).count() <= RARE_IN_SAMPLE).cloned().collect();
    let mut choices = vec![rare, all];
    choices.dedup();
    let quoted = |trigram: &String| format!("\"{}\" ", trigram.replace('"', "\"\""));
    Ok(choices.iter().filter(|choice| !choice.is_empty()).map(|choice| choice.iter().map(quoted).collect()).collect())
}

async fn pattern(db: &mut Connection, search: &str) -> Result<Shortcut> {
    let words = search.split(|letter: char| !letter.is_alphanumeric()).filter(|word| word.chars().count() >= 3);
    let words: Vec<_> = words.take(MAX_WORDS).map(Value::from).collect();
    if words.is_empty() {
        return Ok(Shortcut::None);
    }
    let mut sql = db.sql();
    // The planner's statistics hold a sample of descriptions. The database's locale says which letters the index knows.
    let text = format!(
        "WITH sample AS MATERIALIZED (
             SELECT concat(histogram_bounds, most_common_vals) AS descriptions FROM pg_stats
             WHERE schemaname = current_schema() AND tablename = 'task_logs' AND attname = 'description_key'
         )
         SELECT word, EXISTS (SELECT FROM sample WHERE strpos(descriptions, word) > 0)
         FROM unnest(CAST((SELECT {}) AS TEXT[])) WITH ORDINALITY given (word, place)
         WHERE word ~ '[[:alnum:]]{{3}}' AND {} ORDER BY place",
        sql.bind(Value::Array(words)),
        trigram_index::EXISTS
    );
    let (mut rare, mut is_indexed) = (String::new(), false);
    db.for_each(sql.finish(text), &mut |mut row| {
        let (word, is_common): (String, bool) = row.take()?;
        is_indexed = true;
        if !is_common {
            rare += &format!("{word}%");
        }
        Ok(ControlFlow::Continue(()))
    })
    .await?;
    // A wildcard in the search only widens the pattern, but a backslash would not stand for itself.
    let parts = if rare.is_empty() { search.replace('\\', "_") } else { rare };
    let start: String = parts.chars().take(MAX_PATTERN_CHARS).collect();
    Ok(if is_indexed { Shortcut::Pattern(format!("%{start}%")) } else { Shortcut::None })
}
