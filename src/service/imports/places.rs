//! Finds or creates the company, project and task that a row names.

use std::{collections::HashMap, sync::Arc};

use crate::{
    domain::{
        catalogue::{Item, ItemEdit, Level, Placement},
        id::Id,
        text,
    },
    service::{Result, ServiceError, accounts::actor::Admin, catalogue, work::write::Write},
    spreadsheet::read::Entry,
    store::{self, Connection},
};

pub fn names_in(entry: &Entry) -> [&str; 3] {
    [(&entry.company, "(No company)"), (&entry.project, "(No project)"), (&entry.task, "(No task)")]
        .map(|(name, otherwise)| if name.is_empty() { otherwise } else { name })
}

#[derive(Default)]
pub struct Places {
    by_parent_and_name: HashMap<(Option<Id>, String), Arc<Item>>,
    /// The names of the items created, by level.
    pub added: [Vec<String>; 3],
}

impl Places {
    pub async fn load(db: &mut Connection) -> Result<Self> {
        let mut places = Self::default();
        for level in Level::ALL {
            for item in store::catalogue::all(db, level).await? {
                places.by_parent_and_name.insert((item.parent_id, text::unique_key(&item.name)), Arc::new(item));
            }
        }
        Ok(places)
    }

    pub async fn resolve(&mut self, write: &mut Write<'_>, admin: Admin<'_>, names: [&str; 3]) -> Result<Placement> {
        let company = self.item(write, admin, Level::Company, None, names[0]).await?;
        let project = self.item(write, admin, Level::Project, Some(company.id), names[1]).await?;
        let task = self.item(write, admin, Level::Task, Some(project.id), names[2]).await?;
        Ok(Placement { company, project, task })
    }

    async fn item(
        &mut self,
        write: &mut Write<'_>,
        admin: Admin<'_>,
        level: Level,
        parent_id: Option<Id>,
        name: &str,
    ) -> Result<Arc<Item>> {
        let key = (parent_id, text::unique_key(name));
        if let Some(item) = self.by_parent_and_name.get(&key) {
            return Ok(item.clone());
        }
        let edit = ItemEdit { parent_id, name: Some(name.into()), ..ItemEdit::default() };
        let item = Box::pin(catalogue::create(write, admin, level, edit)).await.map_err(|error| about(level, error))?;
        self.added[level as usize].push(item.name.clone());
        Ok(self.by_parent_and_name.entry(key).or_insert(Arc::new(item)).clone())
    }
}

/// Says whose name a refusal is about, since a row has three.
fn about(level: Level, mut error: ServiceError) -> ServiceError {
    if let ServiceError::Refused(refusals) = &mut error {
        for refusal in refusals.0.iter_mut().filter(|refusal| refusal.field == Some("name")) {
            refusal.field = Some(level.id_field());
        }
    }
    error
}
