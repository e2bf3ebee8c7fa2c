//! Companies, projects and tasks: everyone reads them, admins change them.

use std::{collections::HashMap, sync::Arc};

use tokio::time::Instant;

use super::{
    Actor, Deleted, Result, Services,
    accounts::actor::Admin,
    billing::{rates, repricing::Repriced},
    work::write::Write,
};
use crate::{
    domain::{
        catalogue::{Item, ItemEdit, Level, NameFilter, code, color},
        change::{Difference, Recorded},
        id::{Id, Kind},
        log_filter::LogFilter,
        page::{Cursor, Page, PageRequest, SortKey},
        refusal::{Refusal, RefusalCode, Refusals, expect_version},
        text,
    },
    store::{
        Connection, Version, catalogue,
        logs::{task_logs, timers},
    },
};

const MAX_COPIED_TASKS: usize = 1000;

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

    /// Keys that hold a client's text would let it fill the cache.
    fn is_cacheable(&self) -> bool {
        self.text_bytes() == 0
    }
}

impl Services {
    pub(super) fn catalogue_version(&self) -> Version {
        self.store.newest_head().catalogue()
    }

    pub fn cached_item(&self, _: &Actor, level: Level, id: Id) -> Option<Arc<Item>> {
        self.caches.items.get(&id, self.catalogue_version()).filter(|item| item.level == level)
    }

    pub async fn items(&self, _: &Actor, level: Level, ids: &[Id]) -> Result<HashMap<Id, Arc<Item>>> {
        let version = self.catalogue_version();
        let (mut found, missing) = self.caches.items.split(ids, version);
        found.retain(|_, item| item.level == level);
        if !missing.is_empty() {
            for item in catalogue::by_ids(&mut self.store.reader().await?, level, &missing).await? {
                let item = found.entry(item.id).or_insert(Arc::new(item));
                self.caches.items.put(item.id, version, item);
            }
        }
        Ok(found)
    }

    pub async fn item_page(
        &self,
        _: &Actor,
        level: Level,
        filter: &NameFilter,
        page: &PageRequest,
    ) -> Result<Page<Arc<Item>>> {
        Ok(catalogue::page(&mut self.store.reader().await?, level, filter, page).await?.map(Arc::new))
    }

    pub async fn item_count(&self, _: &Actor, level: Level, filter: &NameFilter) -> Result<i64> {
        Ok(catalogue::count(&mut self.store.reader().await?, level, filter).await?)
    }

    pub fn cached_children(&self, _: &Actor, parent_id: Id, query: &ChildQuery) -> Option<Page<Arc<Item>>> {
        query.is_cacheable().then(|| self.caches.children.get(&(parent_id, query.clone()), self.catalogue_version()))?
    }

    pub async fn children(
        &self,
        _: &Actor,
        parent_ids: &[Id],
        query: &ChildQuery,
    ) -> Result<HashMap<Id, Page<Arc<Item>>>> {
        let version = self.catalogue_version();
        let mut db = self.store.reader().await?;
        let pages = catalogue::child_pages(&mut db, query.level, parent_ids, &query.filter, &query.page).await?;
        let pages: HashMap<_, _> = pages.into_iter().map(|(id, page)| (id, page.map(Arc::new))).collect();
        for (id, page) in pages.iter().filter(|_| query.is_cacheable()) {
            self.caches.children.put((*id, query.clone()), version, page);
        }
        Ok(pages)
    }

    pub async fn child_counts(
        &self,
        _: &Actor,
        level: Level,
        parent_ids: &[Id],
        filter: &NameFilter,
    ) -> Result<HashMap<Id, i64>> {
        Ok(catalogue::child_counts(&mut self.store.reader().await?, level, parent_ids, filter)
            .await?
            .into_iter()
            .collect())
    }

    /// A new project gets the tasks of the project `template_id`.
    pub async fn create_item(
        &self,
        admin: Admin<'_>,
        level: Level,
        edit: ItemEdit,
        template_id: Option<Id>,
    ) -> Result<Item> {
        let mut write = self.begin_as_admin(admin).await?;
        let item = create(&mut write, admin, level, edit).await?;
        if let Some(template_id) = template_id {
            copy_tasks(&mut write, admin, template_id, item.id).await?;
        }
        write.commit().await?;
        Ok(item)
    }

    /// A move reprices the item's logs.
    pub async fn update_item(
        self: &Arc<Self>,
        admin: Admin<'_>,
        (level, id): (Level, Id),
        edit: ItemEdit,
        expected: Option<i32>,
        patience: Instant,
    ) -> Result<(Item, Repriced)> {
        let mut write = self.begin_as_admin(admin).await?;
        let old = current(&mut write.db, level, id, expected).await?;
        let mut item = edited(&mut write.db, &old, edit).await?;
        if item == old {
            return Ok((old, Repriced::default()));
        }
        item.version += 1;
        catalogue::update(&mut write.db, &item).await?;
        write.record(&admin, Difference::updated(&old, &item));
        let Some((from, to)) = old.parent_id.zip(item.parent_id).filter(|(from, to)| from != to) else {
            return write.commit().await.map(|()| (item, Repriced::default()));
        };
        if level == Level::Task {
            write.sums.move_task(&mut write.db, id, from, to).await?;
        }
        Ok((item, self.commit_and_reprice(write, &admin, LogFilter::under(level, id), patience).await?))
    }

    pub async fn delete_item(&self, admin: Admin<'_>, level: Level, id: Id, expected: Option<i32>) -> Result<Deleted> {
        let mut write = self.begin_as_admin(admin).await?;
        let item = current(&mut write.db, level, id, expected).await?;
        if let Some(dependents) = dependents(&mut write.db, &item).await? {
            let message = format!("{} has {dependents} and cannot be deleted. Archive it instead.", item.label());
            return Err(Refusal::new(RefusalCode::InUse, message).into());
        }
        rates::delete_those_naming(&mut write, admin, id).await?;
        catalogue::delete(&mut write.db, &item).await?;
        write.record(&admin, Difference::deleted(&item));
        write.commit_delete(&admin, item.node(), &item.label()).await
    }
}

pub(super) async fn create(write: &mut Write<'_>, admin: Admin<'_>, level: Level, edit: ItemEdit) -> Result<Item> {
    let blank = Item::blank(level, write.next_id());
    let item = edited(&mut write.db, &blank, edit).await?;
    catalogue::insert(&mut write.db, level, std::slice::from_ref(&item)).await?;
    write.record(&admin, Difference::created(&item));
    Ok(item)
}

/// Their names alone, and not those that are archived themselves.
async fn copy_tasks(write: &mut Write<'_>, admin: Admin<'_>, from: Id, to: Id) -> Result<()> {
    const FIELD: &str = "copyTasksFromId";
    // The new project is there already, but its id is not one that the caller can have meant.
    let template = catalogue::find(&mut write.db, Level::Project, from).await?.filter(|_| from != to);
    let template = template.ok_or_else(|| Refusal::not_found(Kind::Project, FIELD))?;
    let (filter, all) =
        (NameFilter { archived: Some(false), ..NameFilter::default() }, PageRequest::forward(MAX_COPIED_TASKS, None));
    let Some(page) = catalogue::child_pages(&mut write.db, Level::Task, &[from], &filter, &all).await?.remove(&from)
    else {
        return Ok(());
    };
    if page.has_next {
        let message = format!(
            "{} has over 1,000 tasks, which are too many to copy. Archive some, or choose another.",
            template.label()
        );
        return Err(Refusal::invalid(FIELD, message).into());
    }
    let copy = |task: Item| Item { parent_id: Some(to), name: task.name, ..Item::blank(Level::Task, write.next_id()) };
    let copies: Vec<_> = page.rows.into_iter().map(copy).collect();
    catalogue::insert(&mut write.db, Level::Task, &copies).await?;
    copies.iter().for_each(|task| write.record(&admin, Difference::created(task)));
    Ok(())
}

async fn current(db: &mut Connection, level: Level, id: Id, expected: Option<i32>) -> Result<Item> {
    let item = catalogue::find(db, level, id).await?.ok_or_else(|| Refusal::not_found(level.kind(), "id"))?;
    expect_version(level.kind(), item.version, expected)?;
    Ok(item)
}

async fn edited(db: &mut Connection, old: &Item, edit: ItemEdit) -> Result<Item> {
    let mut refusals = Refusals::default();
    let mut item = Item {
        parent_id: edit.parent_id.or(old.parent_id),
        archived: edit.archived.unwrap_or(old.archived),
        billable: edit.billable.unwrap_or(old.billable),
        ..old.clone()
    };
    refusals.assign(&mut item.name, edit.name.map(|name| text::name("name", &name)));
    if refusals.0.is_empty() && catalogue::name_is_taken(db, &item).await? {
        let place = item.level.parent().map(|parent| format!(" in that {}", parent.kind().noun())).unwrap_or_default();
        let message = format!("{} already exists{place}. Choose another name.", item.label());
        refusals.add(Refusal::new(RefusalCode::AlreadyExists, message).at("name"));
    }
    refusals.assign(&mut item.code, edit.code.map(|given| given.as_deref().map(code).transpose()));
    refusals.assign(&mut item.color, edit.color.map(|given| given.as_deref().map(color).transpose()));
    refusals.assign(&mut item.notes, edit.notes.map(|notes| text::long("notes", "Notes", notes)));
    if let Some((level, id)) = item.level.parent().zip(item.parent_id).filter(|_| item.parent_id != old.parent_id) {
        refusals.check(admits_children(db, level, id).await?);
    }
    refusals.finish()?;
    Ok(item)
}

/// Whether the item exists, with nothing archived at or above it.
async fn admits_children(db: &mut Connection, level: Level, id: Id) -> Result<Result<(), Refusal>> {
    let field = level.id_field();
    let mut next = Some((level, id));
    while let Some((level, id)) = next {
        let Some(item) = catalogue::find(db, level, id).await? else {
            return Ok(Err(Refusal::not_found(level.kind(), field)));
        };
        if let Err(refusal) = item.require_open(field) {
            return Ok(Err(refusal));
        }
        next = level.parent().zip(item.parent_id);
    }
    Ok(Ok(()))
}

pub(super) async fn dependents(db: &mut Connection, item: &Item) -> Result<Option<&'static str>> {
    Ok(match item.level {
        Level::Company => catalogue::exist_under(db, Level::Project, item.id).await?.then_some("projects"),
        Level::Project => catalogue::exist_under(db, Level::Task, item.id).await?.then_some("tasks"),
        Level::Task if task_logs::exist_for_task(db, item.id).await? => Some("task logs"),
        Level::Task => timers::exist_for_task(db, item.id).await?.then_some("a running timer"),
    })
}
