//! For people who type a filter: ids, or else names, and never something that matches nothing.

use crate::{
    domain::{
        catalogue::{Item, Level},
        id::{Id, Kind},
        refusal::{Refusal, RefusalCode},
        text::{excerpt, unique_key},
    },
    service::{Result, Services, accounts::actor::Admin},
    store::{accounts::users, catalogue, imports},
};

/// A record with the names that it answers to, the surest first, and a label that sets it apart.
struct Named {
    id: Id,
    names: Vec<String>,
    label: String,
}

impl Services {
    /// `parent_id` narrows down a project or a task whose name is not unique.
    pub async fn item_called(&self, _: Admin<'_>, level: Level, given: &str, parent_id: Option<Id>) -> Result<Id> {
        let mut db = self.store.reader().await?;
        let parents = match level.parent() {
            Some(parent) => catalogue::all(&mut db, parent).await?,
            None => Vec::new(),
        };
        let named = |item: Item| {
            let parent = parents.iter().find(|parent| Some(parent.id) == item.parent_id);
            let is_there = parent_id.is_none()
                || parent_id == item.parent_id
                || parent.is_some_and(|parent| parent.parent_id == parent_id);
            let label = parent.map(|parent| format!("in {}", parent.name)).unwrap_or_default();
            Named { id: item.id, names: is_there.then_some(item.name).into_iter().collect(), label }
        };
        the_one(level.kind(), given, &catalogue::all(&mut db, level).await?.into_iter().map(named).collect::<Vec<_>>())
    }

    pub async fn user_called(&self, _: Admin<'_>, given: &str) -> Result<Id> {
        let all = users::all(&mut self.store.reader().await?).await?.into_iter().map(|user| Named {
            names: vec![user.username.clone(), user.full_name(), user.email.unwrap_or_default()],
            label: user.username,
            id: user.id,
        });
        the_one(Kind::User, given, &all.collect::<Vec<_>>())
    }

    pub async fn import_called(&self, _: Admin<'_>, given: &str) -> Result<Id> {
        let found = imports::by_ids(&mut self.store.reader().await?, &[Kind::Import.id_from(given)]).await?.pop();
        Ok(found.ok_or_else(|| unknown(Kind::Import, given))?.id)
    }
}

fn unknown(kind: Kind, given: &str) -> Refusal {
    Refusal::new(RefusalCode::NotFound, format!("No {} matches \"{}\".", kind.noun(), excerpt(given, 200)))
}

fn the_one(kind: Kind, given: &str, all: &[Named]) -> Result<Id> {
    let (id, key) = (kind.id_from(given), unique_key(given.trim()));
    let closeness = |record: &Named| match record.id == id {
        true => Some(0),
        false => record.names.iter().position(|name| !key.is_empty() && unique_key(name) == key).map(|place| place + 1),
    };
    let closest = all.iter().filter_map(closeness).min().ok_or_else(|| unknown(kind, given))?;
    match &all.iter().filter(|record| closeness(record) == Some(closest)).collect::<Vec<_>>()[..] {
        [only] => Ok(only.id),
        several => {
            let choices: Vec<_> =
                several.iter().map(|record| format!("{} ({})", kind.node(record.id), record.label)).collect();
            let message = format!(
                "More than one {} is called \"{given}\". Give its id: {}.",
                kind.noun(),
                excerpt(&choices.join(", "), 1000)
            );
            Err(Refusal::new(RefusalCode::Invalid, message).into())
        }
    }
}
