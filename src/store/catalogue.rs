//! Companies, projects and tasks.

use std::collections::HashMap;

use super::{
    Connection, Result,
    engine::{
        decode::{Json, Row},
        keyset::{BY_NAME, by_parent},
        sql::{Sql, all_of, statement},
        whole_rows::{Fields, fields},
    },
    teams::hidden,
};
use crate::domain::{
    catalogue::{Item, Level, NameFilter},
    id::Id,
    page::{Page, PageRequest},
    sight::Sight,
    text,
};

fn table(level: Level) -> &'static str {
    match level {
        Level::Company => "companies",
        Level::Project => "projects",
        Level::Task => "tasks",
    }
}

/// The column by which other tables refer to this level.
pub(super) fn reference_column(level: Level) -> &'static str {
    match level {
        Level::Company => "company_id",
        Level::Project => "project_id",
        Level::Task => "task_id",
    }
}

fn parent_column(level: Level) -> &'static str {
    level.parent().map_or("CAST(NULL AS BIGINT)", reference_column)
}

pub(super) const TASKS_WITH_ANCESTORS: &str =
    "tasks t JOIN projects p ON p.id = t.project_id JOIN companies c ON c.id = p.company_id";

pub(super) const TASKS_EVER: &str =
    "(SELECT id, project_id FROM tasks UNION ALL SELECT id, project_id FROM deleted_tasks) ever";

/// The columns for `read`, each after `prefix`.
pub(super) fn columns(level: Level, prefix: &str) -> String {
    let own: &[&str] = match level {
        Level::Company => &["rounding", "bill_to"],
        Level::Project => &["company_id", "rounding", "billable", "restricted", "code", "color", "notes", "budget"],
        Level::Task => &["project_id"],
    };
    let names = ["id", "version", "name", "archived"].iter().chain(own);
    names.map(|name| format!("{prefix}{name}")).collect::<Vec<_>>().join(", ")
}

fn select(level: Level) -> String {
    format!("SELECT {} FROM {}", columns(level, ""), table(level))
}

pub(super) fn read(level: Level, row: &mut Row) -> Result<Item> {
    let blank = Item::blank(level, row.take()?);
    let mut item = Item { version: row.take()?, name: row.take()?, archived: row.take()?, ..blank };
    if level != Level::Company {
        item.parent_id = row.take()?;
    }
    if level != Level::Task {
        Json(item.rounding) = row.take()?;
    }
    if level == Level::Company {
        Json(item.bill_to) = row.take()?;
    }
    if level == Level::Project {
        (item.billable, item.restricted) = row.take()?;
        (item.code, item.color, item.notes) = (row.take()?, row.take()?, row.take()?);
        Json(item.budget) = row.take()?;
    }
    Ok(item)
}

fn to_fields(item: &Item) -> Fields {
    let mut fields = fields! {
        id: item.id,
        version: item.version,
        name: item.name.as_str(),
        archived: item.archived,
        name_key: text::unique_key(&item.name),
        sort_key: text::search_key(&item.name),
    };
    fields.extend(item.level.parent().map(|parent| (reference_column(parent), item.parent_id.into())));
    fields.extend(match item.level {
        Level::Company => fields! { rounding: Json(item.rounding), bill_to: Json(item.bill_to.as_ref()) },
        Level::Project => fields! {
            rounding: Json(item.rounding),
            billable: item.billable,
            restricted: item.restricted,
            code: item.code.as_deref(),
            color: item.color.as_deref(),
            notes: item.notes.as_str(),
            budget: Json(item.budget.as_ref()),
        },
        Level::Task => Vec::new(),
    });
    fields
}

fn conditions(sql: &mut Sql, sight: Sight<'_>, level: Level, filter: &NameFilter) -> Vec<String> {
    let search = filter.search.as_deref().map(|part| sql.contains("sort_key", text::search_key(part)));
    let archived = filter.archived.map(|archived| sql.equals("archived", archived));
    let open = filter.open.map(|open| format!("{}({})", if open { "" } else { "NOT " }, is_open(level)));
    [search, archived, open, hidden::excluded(sql, sight, "id", level)].into_iter().flatten().collect()
}

/// The condition that nothing at or above a row of this level is archived.
fn is_open(level: Level) -> String {
    let above = |parent| {
        format!(" AND {} IN (SELECT id FROM {} WHERE {})", reference_column(parent), table(parent), is_open(parent))
    };
    format!("NOT archived{}", level.parent().map(above).unwrap_or_default())
}

/// The condition that `column`, an id of level `own`, is or lies under one of the items `ids` of level `above`.
pub(super) fn under(sql: &mut Sql, column: &str, own: Level, above: Level, ids: &[Id]) -> String {
    match own.parent().filter(|_| own != above) {
        None => sql.one_of(column, ids),
        Some(parent) => {
            let condition = under(sql, reference_column(parent), parent, above, ids);
            format!("{column} IN (SELECT id FROM {} WHERE {condition})", table(own))
        }
    }
}

pub async fn by_ids(db: &mut Connection, sight: Sight<'_>, level: Level, ids: &[Id]) -> Result<Vec<Item>> {
    let mut sql = db.sql();
    let mut conditions = conditions(&mut sql, sight, level, &NameFilter::default());
    conditions.push(sql.one_of("id", ids));
    let text = format!("{} WHERE {}", select(level), all_of(&conditions));
    db.fetch_with(sql.finish(text), |row| read(level, row)).await
}

pub async fn find(db: &mut Connection, level: Level, id: Id) -> Result<Option<Item>> {
    Ok(by_ids(db, Sight::ALL, level, &[id]).await?.pop())
}

pub async fn all(db: &mut Connection, level: Level) -> Result<Vec<Item>> {
    db.fetch_with(statement!(select(level)), |row| read(level, row)).await
}

/// Each task after its company and its project.
pub async fn with_ancestors(db: &mut Connection, task_ids: &[Id]) -> Result<Vec<[Item; 3]>> {
    let mut sql = db.sql();
    let columns = [(Level::Company, "c."), (Level::Project, "p."), (Level::Task, "t.")]
        .map(|(level, prefix)| columns(level, prefix));
    let text =
        format!("SELECT {} FROM {TASKS_WITH_ANCESTORS} WHERE {}", columns.join(", "), sql.one_of("t.id", task_ids));
    let read_all =
        |row: &mut Row| Ok([read(Level::Company, row)?, read(Level::Project, row)?, read(Level::Task, row)?]);
    db.fetch_with(sql.finish(text), read_all).await
}

pub async fn page(
    db: &mut Connection,
    sight: Sight<'_>,
    level: Level,
    filter: &NameFilter,
    page: &PageRequest,
) -> Result<Page<Item>> {
    let mut sql = db.sql();
    let conditions = conditions(&mut sql, sight, level, filter);
    let text = BY_NAME.page(&mut sql, &select(level), conditions, page);
    Ok(page.page(db.fetch_with(sql.finish(text), |row| read(level, row)).await?))
}

pub async fn count(db: &mut Connection, sight: Sight<'_>, level: Level, filter: &NameFilter) -> Result<i64> {
    let mut sql = db.sql();
    let text =
        format!("SELECT COUNT(*) FROM {} WHERE {}", table(level), all_of(&conditions(&mut sql, sight, level, filter)));
    db.fetch_one(sql.finish(text)).await
}

/// The same page of each parent's children, in one statement.
pub async fn child_pages(
    db: &mut Connection,
    sight: Sight<'_>,
    level: Level,
    parent_ids: &[Id],
    filter: &NameFilter,
    page: &PageRequest,
) -> Result<HashMap<Id, Page<Item>>> {
    let mut sql = db.sql();
    let parent = parent_column(level);
    let mut conditions = conditions(&mut sql, sight, level, filter);
    conditions.push(sql.one_of(parent, parent_ids));
    let text = BY_NAME.page_of_each(&mut sql, &columns(level, ""), table(level), parent, conditions, page);
    let items = db.fetch_with(sql.finish(text), |row| read(level, row)).await?;
    Ok(by_parent(parent_ids, items, |item| item.parent_id.unwrap_or_default(), page))
}

/// Leaves out parents without children.
pub async fn child_counts(
    db: &mut Connection,
    sight: Sight<'_>,
    level: Level,
    parent_ids: &[Id],
    filter: &NameFilter,
) -> Result<Vec<(Id, i64)>> {
    let mut sql = db.sql();
    let parent = parent_column(level);
    let mut conditions = conditions(&mut sql, sight, level, filter);
    conditions.push(sql.one_of(parent, parent_ids));
    let text =
        format!("SELECT {parent}, COUNT(*) FROM {} WHERE {} GROUP BY {parent}", table(level), all_of(&conditions));
    db.fetch(sql.finish(text)).await
}

/// Deleted ones too.
pub async fn task_ids_of(db: &mut Connection, project_id: Id) -> Result<Vec<Id>> {
    db.fetch(statement!(format!("SELECT id FROM {TASKS_EVER} WHERE project_id = $1 ORDER BY id"), project_id)).await
}

pub async fn exist_under(db: &mut Connection, level: Level, parent_id: Id) -> Result<bool> {
    db.exists(table(level), parent_column(level), parent_id).await
}

/// Whether a sibling of `item` has its name.
pub async fn name_is_taken(db: &mut Connection, item: &Item) -> Result<bool> {
    let mut sql = db.sql();
    let mut conditions =
        vec![sql.equals("name_key", text::unique_key(&item.name)), format!("id <> {}", sql.bind(item.id))];
    conditions.extend(item.parent_id.map(|id| sql.equals(parent_column(item.level), id)));
    let text = format!("SELECT EXISTS (SELECT 1 FROM {} WHERE {})", table(item.level), all_of(&conditions));
    db.fetch_one(sql.finish(text)).await
}

pub async fn insert(db: &mut Connection, level: Level, items: &[Item]) -> Result<()> {
    db.insert(table(level), items.iter().map(to_fields).collect()).await
}

pub async fn update(db: &mut Connection, item: &Item) -> Result<()> {
    db.update(table(item.level), item.id, to_fields(item)).await
}

pub async fn delete(db: &mut Connection, item: &Item) -> Result<()> {
    if item.restricted {
        db.insert("deleted_restricted_projects", vec![fields! { id: item.id }]).await?;
    }
    if item.level == Level::Task {
        db.insert("deleted_tasks", vec![fields! { id: item.id, project_id: item.parent_id }]).await?;
    }
    db.delete(table(item.level), item.id).await
}
