use std::sync::Arc;

use tokio::time::Instant;

use super::rights;
use crate::{
    domain::{
        budget::NewBudget,
        catalogue::{Item, ItemEdit, Level, NameFilter, code, color},
        change::{Difference, Recorded},
        id::{Id, Kind},
        log_filter::LogFilter,
        membership::Side,
        page::PageRequest,
        party::Party,
        refusal::{Refusal, RefusalCode, Refusals, expect_version},
        rounding::Rounding,
        sight::Sight,
        text,
    },
    service::{
        Actor, Deleted, Result, ServiceError, Services,
        billing::{budgets, rates, repricing::Repriced},
        teams::{lost_sight::Viewers, memberships},
        work::write::Write,
    },
    store::{
        Connection, catalogue, invoices,
        logs::{task_logs, timers},
    },
};

const MAX_COPIED_TASKS: usize = 1000;

impl Services {
    /// A new project gets the tasks of the project `template_id`.
    pub async fn create_item(
        &self,
        actor: &Actor,
        level: Level,
        edit: ItemEdit,
        template_id: Option<Id>,
    ) -> Result<Item> {
        let (mut write, ref actor) = self.begin_as_keeper(actor).await?;
        rights::add_under(&mut write.db, actor, level, edit.parent_id).await?;
        let item = create(&mut write, actor, level, edit).await?;
        if let Some(template_id) = template_id {
            copy_tasks(&mut write, actor, template_id, item.id).await?;
        }
        write.commit().await?;
        Ok(item)
    }

    /// A move or another rounding reprices the item's logs.
    pub async fn update_item(
        self: &Arc<Self>,
        actor: &Actor,
        (level, id): (Level, Id),
        edit: ItemEdit,
        expected: Option<i32>,
        patience: Instant,
    ) -> Result<(Item, Repriced)> {
        let today = if edit.budget.is_some() { Some(self.today(actor).await?) } else { None };
        let (mut write, ref actor) = self.begin_as_keeper(actor).await?;
        let old = rights::change(&mut write.db, actor, level, id).await?;
        expect_version(level.kind(), old.version, expected)?;
        let is_moved = edit.parent_id.is_some_and(|id| old.parent_id != Some(id));
        if is_moved {
            rights::add_under(&mut write.db, actor, level, edit.parent_id).await?;
            rights::require_movable(&mut write, actor, &old).await?;
        }
        let mut item = edited(&mut write.db, &old, edit).await?;
        if item == old {
            return Ok((old, Repriced::default()));
        }
        item.version += 1;
        if item.restricted != old.restricted {
            write.note_new_ties();
        }
        let may_hide = is_moved || item.restricted != old.restricted;
        let viewers = if may_hide { Viewers::of(&mut write, &[&old, &item]).await? } else { Viewers::default() };
        catalogue::update(&mut write.db, &item).await?;
        // First, since a repricing notes its count in the last change.
        viewers.tell_those_who_lost_sight(&mut write, actor).await?;
        write.record(actor, Difference::updated(&old, &item));
        if let Some(today) = today.filter(|_| item.budget != old.budget) {
            write.start_budget(&Arc::new(item.clone()), today).await?;
        }
        if !is_moved && item.rounding == old.rounding {
            return write.commit().await.map(|()| (item, Repriced::default()));
        }
        if let Some((from, to)) = old.parent_id.zip(item.parent_id).filter(|_| is_moved && level == Level::Task) {
            move_sums(&mut write, id, [from, to]).await?;
        }
        let repriced = self.commit_and_reprice(write, actor, LogFilter::under(level, id), patience).await?;
        Ok((item, if actor.sees_money() { repriced } else { Repriced::default() }))
    }

    pub async fn delete_item(&self, actor: &Actor, level: Level, id: Id, expected: Option<i32>) -> Result<Deleted> {
        let (mut write, ref actor) = self.begin_as_keeper(actor).await?;
        let item = rights::change(&mut write.db, actor, level, id).await?;
        expect_version(level.kind(), item.version, expected)?;
        if let Some(dependents) = dependents(&mut write.db, &item).await? {
            let message = format!("{} has {dependents} and cannot be deleted. Archive it instead.", item.label());
            return Err(Refusal::new(RefusalCode::InUse, message).into());
        }
        rights::require_may_delete_rates(&mut write.db, actor, &item).await?;
        rates::delete_those_naming(&mut write, actor, id).await?;
        delete(&mut write, actor, &item).await?;
        write.commit_delete(actor, item.node(), &item.label()).await
    }
}

async fn move_sums(write: &mut Write<'_>, task_id: Id, project_ids: [Id; 2]) -> Result<()> {
    let projects = catalogue::by_ids(&mut write.db, Sight::ALL, Level::Project, &project_ids).await?;
    let [Some(from), Some(to)] = project_ids.map(|id| projects.iter().find(|project| project.id == id).cloned()) else {
        return Err(ServiceError::fault("a stored task has no project"));
    };
    write.obeys_hard_stops = true;
    write.move_sums(task_id, &Arc::new(from), &Arc::new(to)).await
}

pub async fn create(write: &mut Write<'_>, actor: &Actor, level: Level, edit: ItemEdit) -> Result<Item> {
    let blank = Item::blank(level, write.next_id());
    let item = edited(&mut write.db, &blank, edit).await?;
    let mut viewers = Viewers::default();
    if item.restricted {
        write.note_new_ties();
        viewers = Viewers::of(write, &[&item]).await?;
    }
    catalogue::insert(&mut write.db, level, std::slice::from_ref(&item)).await?;
    write.record(actor, Difference::created(&item));
    viewers.tell_those_who_lost_sight(write, actor).await?;
    Ok(item)
}

/// For an item without `dependents` or rates.
pub async fn delete(write: &mut Write<'_>, actor: &Actor, item: &Item) -> Result<()> {
    let viewers = Viewers::of(write, &[item]).await?;
    if item.level == Level::Project {
        memberships::delete_those_on(write, actor, Side::Project, item.id).await?;
        budgets::delete_alerts_of(write, actor, item.id).await?;
    }
    if item.restricted {
        write.note_new_ties();
    }
    catalogue::delete(&mut write.db, item).await?;
    write.record(actor, Difference::deleted(item));
    viewers.tell_those_who_lost_sight(write, actor).await
}

/// Their names alone, and not those that are archived themselves.
async fn copy_tasks(write: &mut Write<'_>, actor: &Actor, from: Id, to: Id) -> Result<()> {
    const FIELD: &str = "copyTasksFromId";
    // The new project is there already, but its id is not one that the caller can have meant.
    let template = catalogue::find(&mut write.db, Level::Project, from).await?.filter(|_| from != to);
    let template = template.ok_or_else(|| Refusal::not_found(Kind::Project, FIELD))?;
    let (filter, all) =
        (NameFilter { archived: Some(false), ..NameFilter::default() }, PageRequest::forward(MAX_COPIED_TASKS, None));
    let Some(page) =
        catalogue::child_pages(&mut write.db, Sight::ALL, Level::Task, &[from], &filter, &all).await?.remove(&from)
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
    copies.iter().for_each(|task| write.record(actor, Difference::created(task)));
    Ok(())
}

async fn edited(db: &mut Connection, old: &Item, edit: ItemEdit) -> Result<Item> {
    let mut refusals = Refusals::default();
    let mut item = Item {
        parent_id: edit.parent_id.or(old.parent_id),
        archived: edit.archived.unwrap_or(old.archived),
        billable: edit.billable.unwrap_or(old.billable),
        restricted: edit.restricted.unwrap_or(old.restricted),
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
    refusals.assign(&mut item.rounding, edit.rounding.map(|given| given.map(Rounding::checked).transpose()));
    let party = |given: Party| given.checked("billTo").map(Arc::new);
    refusals.assign(&mut item.bill_to, edit.bill_to.map(|given| given.map(party).transpose()));
    refusals.assign(&mut item.budget, edit.budget.map(|given| given.map(NewBudget::checked).transpose()));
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

pub async fn dependents(db: &mut Connection, item: &Item) -> Result<Option<&'static str>> {
    Ok(match item.level {
        Level::Company if invoices::exist_for_company(db, item.id).await? => Some("invoices"),
        Level::Company => catalogue::exist_under(db, Level::Project, item.id).await?.then_some("projects"),
        Level::Project => catalogue::exist_under(db, Level::Task, item.id).await?.then_some("tasks"),
        Level::Task if task_logs::exist_for_task(db, item.id).await? => Some("task logs"),
        Level::Task => timers::exist_for_task(db, item.id).await?.then_some("a running timer"),
    })
}
