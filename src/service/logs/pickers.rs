//! What a form for a log offers: tasks and tags.

use std::sync::Arc;

use crate::{
    domain::{catalogue::Item, page, refusal::Refusal, tag::TagUse, text},
    service::{Actor, Result, Services},
    store::logs::{suggestions, tags},
};

const MAX_WORDS: usize = 20;

impl Services {
    pub async fn tags(&self, actor: &Actor, search: &str, first: i32) -> Result<Vec<TagUse>> {
        let limit = page::size("first", first)?;
        text::search_term("search", Some(search))?;
        let mut tags = self
            .store
            .offload(|mut db| async move { tags::count(&mut db, actor.scope(), search.trim()).await })
            .await?
            .ranking();
        tags.truncate(limit);
        Ok(tags)
    }

    pub async fn task_suggestions(&self, actor: &Actor, search: &str, first: i32) -> Result<Vec<Arc<Item>>> {
        let limit = page::size("first", first)?;
        text::search_term("search", Some(search))?;
        let words: Vec<_> = search.split_whitespace().map(text::search_key).collect();
        if words.len() > MAX_WORDS {
            let message = format!("`search` takes up to {MAX_WORDS} words, not {}.", words.len());
            return Err(Refusal::invalid("search", message).into());
        }
        let mut db = self.store.reader().await?;
        let mut tasks = suggestions::last_used(&mut db, actor.sight(), &words, limit).await?;
        if tasks.len() < limit {
            let mut others = suggestions::by_name(&mut db, actor.sight(), &words, limit).await?;
            others.retain(|other| tasks.iter().all(|task| task.id != other.id));
            tasks.extend(others);
        }
        Ok(tasks.into_iter().take(limit).map(Arc::new).collect())
    }
}
