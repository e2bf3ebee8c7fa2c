//! Creates, updates and deletes logs in one transaction, as a week's grid is saved.

use std::collections::HashSet;

use super::{
    creation::{Creation, Creations, Judged},
    edits::{self, Facts},
    task_logs::{find_all, no_such_log},
};
use crate::{
    domain::{
        id::Id,
        refusal::{Objections, Refusal, RefusalCode, Refusals},
        task_log::{LogEdit, TaskLog},
    },
    service::{Actor, Result, ServiceError, Services, work::write::Write},
};

const MAX_ITEMS: usize = 500;

/// A log, and the version that it must have.
#[derive(Clone, Copy)]
pub struct Versioned {
    pub id: Id,
    pub expected: Option<i32>,
}

pub struct Grid {
    pub create: Vec<Creation>,
    pub update: Vec<(Versioned, LogEdit)>,
    pub delete: Vec<Versioned>,
}

/// In the order of the grid's lists.
pub struct Saved {
    pub created: Vec<TaskLog>,
    pub updated: Vec<TaskLog>,
    pub deleted: Vec<Id>,
}

impl Services {
    pub async fn save_logs(&self, actor: &Actor, grid: Grid) -> Result<Result<Saved, Objections>> {
        let (Grid { create, update, delete }, mut objections) = (grid, Objections::default());
        let items = create.len() + update.len() + delete.len();
        if items > MAX_ITEMS {
            let message = format!("One save takes up to {MAX_ITEMS} items, not {items}. Send them in several.");
            return Err(Refusal::new(RefusalCode::Invalid, message).into());
        }
        let (mut write, ref actor) = self.begin(actor).await?;
        let created = create_all(&mut write, actor, create, &mut objections).await?;

        let ids: Vec<_> = update.iter().map(|(log, _)| log).chain(&delete).map(|log| log.id).collect();
        let found = find_all(&mut write.db, actor, &ids).await?;
        let (logs, edits): (Vec<_>, Vec<_>) =
            (found.values().flatten().collect(), update.iter().map(|(_, edit)| edit).collect());
        let facts = Facts::load(&mut write.db, write.settings, &logs, &edits).await?;
        // A key can bring back a stored log.
        let mut seen: HashSet<_> = created.iter().map(|log| log.id).collect();
        let mut stored = |id: Id| {
            let log = found.get(&id).ok_or_else(no_such_log)?.as_ref().map_err(Clone::clone)?;
            seen.insert(id)
                .then_some(log)
                .ok_or_else(|| Refusal::invalid("id", "This log is in the save twice. Keep one of its items."))
        };
        let mut updates = Vec::new();
        for (index, (Versioned { id, expected }, edit)) in update.into_iter().enumerate() {
            let update =
                stored(id).map_err(Refusals::from).and_then(|old| facts.check_update(actor, old, edit, expected));
            updates.extend(objections.check(update, in_list("update", index)));
        }
        let mut doomed = Vec::new();
        for (index, Versioned { id, expected }) in delete.into_iter().enumerate() {
            let log = stored(id).and_then(|log| facts.require_changeable(actor, log, expected).map(|()| log));
            doomed.extend(objections.check(log.map_err(Refusals::from), in_list("delete", index)));
        }
        if !objections.is_empty() {
            return Ok(Err(objections));
        }

        let updated = edits::update(&mut write, actor, updates, &facts.pricing).await?;
        edits::delete(&mut write, actor, &doomed, &facts.pricing).await?;
        write.obeys_hard_stops = true;
        write.commit().await?;
        Ok(Ok(Saved { created, updated, deleted: doomed.iter().map(|log| log.id).collect() }))
    }
}

async fn create_all(
    write: &mut Write<'_>,
    actor: &Actor,
    list: Vec<Creation>,
    objections: &mut Objections,
) -> Result<Vec<TaskLog>> {
    let (mut creations, mut created) =
        (Creations::prepare(write, &Vec::from_iter(&list), Judged::Together).await?, Vec::new());
    for (index, creation) in list.into_iter().enumerate() {
        let outcome = match creations.create(write, actor, creation).await {
            Err(ServiceError::Refused(refusals)) => Err(refusals),
            other => Ok(other?),
        };
        created.extend(objections.check(outcome, in_list("create", index)));
    }
    creations.store_keys(write).await?;
    Ok(created)
}

fn in_list(list: &'static str, index: usize) -> impl Fn(Refusal) -> Refusal {
    move |refusal| refusal.within(format!("{list}.{index}"))
}
