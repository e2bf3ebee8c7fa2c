//! The catalogue's look-ups. The shared caches answer first where they can.

use std::{collections::HashMap, sync::Arc};

use crate::{
    domain::{
        calendar::DateRange,
        catalogue::{Item, Level, NameFilter},
        id::Id,
        page::Page,
        report::Totals,
    },
    graphql::runtime::{relations::Relation, viewer::Viewer},
    service::{self, Actor, ChildQuery, Services},
};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Items(Level);

impl Relation for Items {
    type Value = Arc<Item>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.items(actor, self.0, ids).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct VisibleItems(Level);

impl Relation for VisibleItems {
    type Value = Arc<Item>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.visible_items(actor, self.0, ids).await
    }
}

/// For an id that the client gives.
pub async fn find_item(viewer: &Viewer, level: Level, id: Id) -> service::Result<Option<Arc<Item>>> {
    match viewer.actor.sight().misses_items() {
        true => viewer.load(VisibleItems(level), id).await,
        false => related_item(viewer, level, id).await,
    }
}

/// For an id in a record that the viewer sees. A log shows its task, also in a project that they have left.
pub async fn related_item(viewer: &Viewer, level: Level, id: Id) -> service::Result<Option<Arc<Item>>> {
    match viewer.services.cached_item(&viewer.actor, level, id) {
        None => viewer.load(Items(level), id).await,
        cached => Ok(cached),
    }
}

impl Relation for ChildQuery {
    type Value = Page<Arc<Item>>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.children(actor, ids, self).await
    }
}

pub async fn children_of(viewer: &Viewer, parent_id: Id, query: &ChildQuery) -> service::Result<Page<Arc<Item>>> {
    match viewer.services.cached_children(&viewer.actor, parent_id, query) {
        Some(page) => Ok(page),
        None => Ok(viewer.load(query.clone(), parent_id).await?.unwrap_or_else(|| query.page.page(Vec::new()))),
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ChildCounts(pub Level, pub NameFilter);

impl Relation for ChildCounts {
    type Value = i64;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.child_counts(actor, self.0, ids, &self.1).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ItemTotals(pub Level, pub DateRange);

impl Relation for ItemTotals {
    type Value = Totals;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.item_totals(actor, self.0, ids, self.1).await
    }
}
