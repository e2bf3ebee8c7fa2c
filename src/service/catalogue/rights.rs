//! Who may change the catalogue: admins all of it, and managers the tasks of their projects.

use crate::{
    domain::{
        catalogue::{Item, Level},
        id::Id,
        refusal::Refusal,
    },
    service::{Actor, Result, Services, work::write::Write},
    store::{Connection, billing::rates, catalogue, logs::task_logs},
};

impl Services {
    /// Someone who runs nothing, and from whom nothing is hidden, is refused before any look-up.
    pub(super) async fn begin_as_keeper(&self, actor: &Actor) -> Result<(Write<'_>, Actor)> {
        if actor.sight().managed.is_empty() && !actor.sight().misses_items() {
            actor.require_admin()?;
        }
        self.begin(actor).await
    }
}

/// What is hidden is refused in the same words as what does not exist.
async fn visible(db: &mut Connection, actor: &Actor, level: Level, id: Id, field: &'static str) -> Result<Item> {
    let found = catalogue::by_ids(db, actor.sight(), level, &[id]).await?.pop();
    Ok(found.ok_or_else(|| Refusal::not_found(level.kind(), field))?)
}

fn require_running(actor: &Actor, project_id: Option<Id>) -> Result<(), Refusal> {
    match project_id {
        Some(id) if actor.sight().runs(id) => Ok(()),
        Some(_) => Err(Refusal::forbidden("Only admins and the project's managers may do this.")),
        None => actor.require_admin().map(drop),
    }
}

pub async fn run_project(db: &mut Connection, actor: &Actor, id: Id, field: &'static str) -> Result<Item> {
    let project = visible(db, actor, Level::Project, id, field).await?;
    require_running(actor, Some(id))?;
    Ok(project)
}

pub async fn change(db: &mut Connection, actor: &Actor, level: Level, id: Id) -> Result<Item> {
    let item = visible(db, actor, level, id, "id").await?;
    require_running(actor, item.parent_id.filter(|_| level == Level::Task))?;
    Ok(item)
}

/// For an admin, a missing parent is named later, with the other fields at fault.
pub async fn add_under(db: &mut Connection, actor: &Actor, level: Level, parent_id: Option<Id>) -> Result<()> {
    if let Some((above, id)) = level.parent().zip(parent_id).filter(|_| !actor.sight().is_admin()) {
        visible(db, actor, above, id, above.id_field()).await?;
    }
    Ok(require_running(actor, parent_id.filter(|_| level == Level::Task))?)
}

/// A move would give closed time another client, or another price.
pub async fn require_movable(write: &mut Write<'_>, actor: &Actor, task: &Item) -> Result<()> {
    if !actor.sight().is_admin()
        && task_logs::exist_locked_for_task(&mut write.db, task.id, write.settings.locked_through).await?
    {
        return Err(
            Refusal::forbidden(format!("{} has locked logs, so only an admin can move it.", task.label())).into()
        );
    }
    Ok(())
}

pub async fn require_may_delete_rates(db: &mut Connection, actor: &Actor, item: &Item) -> Result<()> {
    if !actor.sight().is_admin() && !rates::naming(db, item.id).await?.is_empty() {
        return Err(Refusal::forbidden(format!(
            "{} has a rate, so only an admin can delete it. Archive it instead.",
            item.label()
        ))
        .into());
    }
    Ok(())
}
