//! The users, items and rates as they are in an import's present turn, which others may have changed since its plan.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use super::{places::all_items, plan::Plan};
use crate::{
    domain::{
        catalogue::{Item, Placement},
        change::Recorded,
        id::Id,
        rate::RateBook,
        user::UserEdit,
    },
    service::{
        Result, ServiceError,
        accounts::{actor::Admin, users},
        catalogue,
        logs::rules::Target,
        work::write::Write,
    },
    store::{self, Version, billing::rates, imports},
};

pub struct Present {
    plan: Arc<Plan>,
    import_id: Id,
    /// Of the catalogue that is held here.
    version: Option<Version>,
    users: HashSet<Id>,
    items: HashMap<Id, Arc<Item>>,
    rates: RateBook,
    /// The real ids, by the planned ones.
    created_users: HashMap<Id, Id>,
    created_items: HashMap<Id, Id>,
}

impl Present {
    pub fn new(plan: Arc<Plan>, import_id: Id) -> Self {
        let (users, items, rates, created_users, created_items) = Default::default();
        Self { plan, import_id, version: None, users, items, rates, created_users, created_items }
    }

    pub async fn refresh(&mut self, write: &mut Write<'_>) -> Result<()> {
        if self.version != Some(write.head().catalogue()) {
            self.users = store::accounts::users::all(&mut write.db).await?.iter().map(|user| user.id).collect();
            self.items = all_items(&mut write.db).await?.into_iter().map(|item| (item.id, item)).collect();
            self.rates = RateBook::new(rates::all(&mut write.db).await?);
            self.version = Some(write.head().catalogue());
        }
        Ok(())
    }

    /// The real ids of a planned user and task. What the plan made up is created when it is first needed.
    pub async fn ids_for(
        &mut self,
        write: &mut Write<'_>,
        admin: Admin<'_>,
        user_id: Id,
        place: &Placement,
    ) -> Result<(Id, Id)> {
        let real =
            |created: &HashMap<Id, Id>, id: Id| if id > Id::UNKNOWN { Some(id) } else { created.get(&id).copied() };
        let user_id = match real(&self.created_users, user_id) {
            Some(id) => id,
            None => Box::pin(self.create_user(write, admin, user_id)).await?,
        };
        let mut parent_id = None;
        for item in [&place.company, &place.project, &place.task] {
            parent_id = Some(match real(&self.created_items, item.id) {
                Some(id) => id,
                None => Box::pin(self.create_item(write, admin, item, parent_id)).await?,
            });
        }
        self.version = Some(write.head().catalogue());
        Ok((user_id, parent_id.unwrap_or(Id::UNKNOWN)))
    }

    async fn create_user(&mut self, write: &mut Write<'_>, admin: Admin<'_>, planned_id: Id) -> Result<Id> {
        let planned =
            self.plan.people.user(planned_id).ok_or_else(|| ServiceError::fault("a row's user was not planned"))?;
        let given = |text: &String| Some(text.clone()).filter(|text| !text.is_empty());
        let edit = UserEdit {
            first_name: given(&planned.first_name),
            last_name: given(&planned.last_name),
            email: planned.email.clone(),
            ..UserEdit::default()
        };
        let user = users::create(write, admin, &planned.username, edit, None).await?;
        imports::add_record(&mut write.db, self.import_id, user.node()).await?;
        self.users.insert(user.id);
        Ok(*self.created_users.entry(planned_id).or_insert(user.id))
    }

    async fn create_item(
        &mut self,
        write: &mut Write<'_>,
        admin: Admin<'_>,
        planned: &Item,
        parent_id: Option<Id>,
    ) -> Result<Id> {
        let edit = self.plan.places.edit_for(planned, parent_id);
        let item = catalogue::writes::create(write, &admin, planned.level, edit).await?;
        imports::add_record(&mut write.db, self.import_id, item.node()).await?;
        self.created_items.insert(planned.id, item.id);
        Ok(self.items.entry(item.id).or_insert(Arc::new(item)).id)
    }

    pub fn place_of(&self, task_id: Id) -> Option<Placement> {
        let task = self.items.get(&task_id)?.clone();
        let project = self.items.get(&task.parent_id?)?.clone();
        Some(Placement { company: self.items.get(&project.parent_id?)?.clone(), project, task })
    }

    pub fn target<'a>(&'a self, user_id: Id, place: Option<&'a Placement>) -> Target<'a> {
        Target { place, user_exists: self.users.contains(&user_id), rates: &self.rates }
    }
}
