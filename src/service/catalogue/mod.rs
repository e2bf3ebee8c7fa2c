//! Companies, projects and tasks. This file reads them.

pub mod rights;
pub mod writes;

use std::{collections::HashMap, sync::Arc};

use super::{Actor, Result, Services};
use crate::{
    domain::{
        catalogue::{Item, Level, NameFilter},
        id::Id,
        page::{Cursor, Page, PageRequest, SortKey},
        sight::Sight,
    },
    store::{Version, catalogue},
};

/// One page of the projects of a company, or of the tasks of a project.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ChildQuery {
    pub level: Level,
    pub filter: NameFilter,
    pub page: PageRequest,
}

impl ChildQuery {
    /// The length of the client's text in it.
    pub fn text_bytes(&self) -> usize {
        let key_bytes = |cursor: &Option<Cursor>| match cursor.as_ref().and_then(|cursor| cursor.key.as_ref()) {
            Some(SortKey::Text(key)) => key.len(),
            _ => 0,
        };
        self.filter.search.as_ref().map_or(0, String::len) + key_bytes(&self.page.after) + key_bytes(&self.page.before)
    }

    /// Keys that hold a client's text would let it fill the cache, and a page with gaps is not for others.
    fn is_cacheable(&self, actor: &Actor) -> bool {
        self.text_bytes() == 0 && !actor.sight().misses_items()
    }
}

impl Services {
    pub(super) fn catalogue_version(&self) -> Version {
        self.store.newest_head().catalogue()
    }

    pub fn cached_item(&self, _: &Actor, level: Level, id: Id) -> Option<Arc<Item>> {
        self.caches.items.get(&id, self.catalogue_version()).filter(|item| item.level == level)
    }

    /// Hidden ones too, so it is for what a visible record points to.
    pub async fn items(&self, _: &Actor, level: Level, ids: &[Id]) -> Result<HashMap<Id, Arc<Item>>> {
        let version = self.catalogue_version();
        let (mut found, missing) = self.caches.items.split(ids, version);
        found.retain(|_, item| item.level == level);
        if !missing.is_empty() {
            for item in catalogue::by_ids(&mut self.store.reader().await?, Sight::ALL, level, &missing).await? {
                let item = found.entry(item.id).or_insert(Arc::new(item));
                self.caches.items.put(item.id, version, item);
            }
        }
        Ok(found)
    }

    pub async fn visible_items(&self, actor: &Actor, level: Level, ids: &[Id]) -> Result<HashMap<Id, Arc<Item>>> {
        let found = catalogue::by_ids(&mut self.store.reader().await?, actor.sight(), level, ids).await?;
        Ok(found.into_iter().map(|item| (item.id, Arc::new(item))).collect())
    }

    pub async fn item_page(
        &self,
        actor: &Actor,
        level: Level,
        filter: &NameFilter,
        page: &PageRequest,
    ) -> Result<Page<Arc<Item>>> {
        Ok(self
            .store
            .offload(|mut db| async move { catalogue::page(&mut db, actor.sight(), level, filter, page).await })
            .await?
            .map(Arc::new))
    }

    pub async fn item_count(&self, actor: &Actor, level: Level, filter: &NameFilter) -> Result<i64> {
        Ok(self
            .store
            .offload(|mut db| async move { catalogue::count(&mut db, actor.sight(), level, filter).await })
            .await?)
    }

    pub fn cached_children(&self, actor: &Actor, parent_id: Id, query: &ChildQuery) -> Option<Page<Arc<Item>>> {
        query
            .is_cacheable(actor)
            .then(|| self.caches.children.get(&(parent_id, query.clone()), self.catalogue_version()))?
    }

    pub async fn children(
        &self,
        actor: &Actor,
        parent_ids: &[Id],
        query: &ChildQuery,
    ) -> Result<HashMap<Id, Page<Arc<Item>>>> {
        let version = self.catalogue_version();
        let mut db = self.store.reader().await?;
        let pages =
            catalogue::child_pages(&mut db, actor.sight(), query.level, parent_ids, &query.filter, &query.page).await?;
        let pages: HashMap<_, _> = pages.into_iter().map(|(id, page)| (id, page.map(Arc::new))).collect();
        for (id, page) in pages.iter().filter(|_| query.is_cacheable(actor)) {
            self.caches.children.put((*id, query.clone()), version, page);
        }
        Ok(pages)
    }

    pub async fn child_counts(
        &self,
        actor: &Actor,
        level: Level,
        parent_ids: &[Id],
        filter: &NameFilter,
    ) -> Result<HashMap<Id, i64>> {
        Ok(catalogue::child_counts(&mut self.store.reader().await?, actor.sight(), level, parent_ids, filter)
            .await?
            .into_iter()
            .collect())
    }
}
