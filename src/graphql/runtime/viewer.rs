//! Every look-up by id, batched. The shared caches answer first where they can.

use std::{collections::HashMap, sync::Arc};

use super::{
    loader::{Idle, Loader},
    prewritten::Prewritten,
};
use crate::{
    domain::{
        calendar::DateRange,
        catalogue::{Item, Level, NameFilter},
        id::{Id, Kind},
        page::Page,
        rate::Rate,
        refusal::{Refusal, RefusalCode},
        report::Totals,
        settings::Settings,
        task_log::TaskLog,
        timer::Timer,
        user::User,
    },
    service::{Actor, ChildQuery, Result, ServiceError, Services},
};

/// A signed-in user, with the services and the loaders to act for them.
pub struct Viewer {
    pub actor: Actor,
    pub services: Arc<Services>,
    pub idle: Arc<Idle>,
    pub(super) relations: Relations,
    pub(super) prewritten: Prewritten,
}

#[derive(Default)]
pub struct Relations {
    items: Loader<Level, Arc<Item>>,
    users: Loader<(), Arc<User>>,
    children: Loader<ChildQuery, Page<Arc<Item>>>,
    child_counts: Loader<(Level, NameFilter), i64>,
    totals: Loader<(Level, DateRange), Totals>,
    logs: Loader<(), Result<TaskLog, Refusal>>,
    timers: Loader<(), Result<Timer, Refusal>>,
    rates: Loader<(), Rate>,
    settings: Loader<(), Settings>,
}

/// A relation is read after the record that holds it, so a delete can come between.
fn required<T>(found: Option<T>, kind: Kind) -> Result<T> {
    let gone = || Refusal::new(RefusalCode::NotFound, format!("This {} was deleted while the query ran.", kind.noun()));
    Ok(found.ok_or_else(gone)?)
}

impl Viewer {
    pub async fn find_item(&self, level: Level, id: Id) -> Result<Option<Arc<Item>>> {
        if let Some(item) = self.services.cached_item(&self.actor, level, id) {
            return Ok(Some(item));
        }
        let fetch = |ids: Vec<Id>| async move { self.services.items(&self.actor, level, &ids).await };
        Box::pin(self.relations.items.load(&self.idle, level, id, fetch)).await
    }

    pub async fn item(&self, level: Level, id: Id) -> Result<Arc<Item>> {
        required(self.find_item(level, id).await?, level.kind())
    }

    pub async fn find_user(&self, id: Id) -> Result<Option<Arc<User>>> {
        if let Some(user) = self.services.cached_user(&self.actor, id) {
            return Ok(Some(user));
        }
        let fetch = |ids: Vec<Id>| async move { self.services.users(&self.actor, &ids).await };
        Box::pin(self.relations.users.load(&self.idle, (), id, fetch)).await
    }

    pub async fn user(&self, id: Id) -> Result<Arc<User>> {
        required(self.find_user(id).await?, Kind::User)
    }

    pub async fn children(&self, parent_id: Id, query: &ChildQuery) -> Result<Page<Arc<Item>>> {
        if let Some(page) = self.services.cached_children(&self.actor, parent_id, query) {
            return Ok(page);
        }
        let fetch = |ids: Vec<Id>| async move { self.services.children(&self.actor, &ids, query).await };
        let page = self.relations.children.load(&self.idle, query.clone(), parent_id, fetch).await?;
        Ok(page.unwrap_or_else(|| query.page.page(Vec::new())))
    }

    pub async fn child_count(&self, parent_id: Id, level: Level, filter: &NameFilter) -> Result<i64> {
        let fetch = |ids: Vec<Id>| async move { self.services.child_counts(&self.actor, level, &ids, filter).await };
        Ok(self.relations.child_counts.load(&self.idle, (level, filter.clone()), parent_id, fetch).await?.unwrap_or(0))
    }

    pub async fn totals(&self, item: &Item, dates: DateRange) -> Result<Totals> {
        let fetch = |ids: Vec<Id>| async move { self.services.item_totals(&self.actor, item.level, &ids, dates).await };
        Ok(self.relations.totals.load(&self.idle, (item.level, dates), item.id, fetch).await?.unwrap_or_default())
    }

    pub async fn find_log(&self, id: Id) -> Result<Option<TaskLog>> {
        let fetch = |ids: Vec<Id>| async move { self.services.logs(&self.actor, &ids).await };
        Ok(self.relations.logs.load(&self.idle, (), id, fetch).await?.transpose()?)
    }

    pub async fn find_timer(&self, id: Id) -> Result<Option<Timer>> {
        let fetch = |ids: Vec<Id>| async move { self.services.timers(&self.actor, &ids).await };
        Ok(self.relations.timers.load(&self.idle, (), id, fetch).await?.transpose()?)
    }

    pub async fn find_rate(&self, id: Id) -> Result<Option<Rate>> {
        let fetch = |ids: Vec<Id>| async move { self.services.rates(self.actor.require_admin()?, &ids).await };
        self.relations.rates.load(&self.idle, (), id, fetch).await
    }

    pub async fn settings(&self) -> Result<Settings> {
        let only = Id::default();
        let fetch = |_| async move { Ok(HashMap::from([(only, self.services.settings(&self.actor).await?)])) };
        let settings = Box::pin(self.relations.settings.load(&self.idle, (), only, fetch)).await?;
        settings.ok_or_else(|| ServiceError::fault("the settings were not loaded"))
    }
}
