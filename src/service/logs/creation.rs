//! Makes logs on a client's request, once for each idempotency key.

use std::{collections::HashMap, sync::Arc};

use super::{
    rules::{NewLog, Target},
    task_logs,
};
use crate::{
    domain::{
        id::Id,
        locks::Locks,
        refusal::{Refusal, RefusalCode, Refusals},
        task_log::{LogEdit, TaskLog},
        user::User,
    },
    service::{
        Actor, Result,
        accounts::secrets,
        billing::pricing::{Pricing, distinct},
        work::write::Write,
    },
    store::logs::idempotency_keys::{self, FirstUse},
};

const MAX_KEY_CHARS: usize = 255;

#[derive(Clone)]
pub struct Creation {
    edit: LogEdit,
    idempotency_key: Option<String>,
}

impl Creation {
    pub fn by(actor: &Actor, mut edit: LogEdit, idempotency_key: Option<String>) -> Self {
        edit.user_id.get_or_insert(actor.user_id);
        Self { edit, idempotency_key }
    }
}

/// How budgets judge the creations of one transaction.
#[derive(PartialEq)]
pub enum Judged {
    OneByOne,
    /// At the commit, with its updates and deletes.
    Together,
}

/// What the creations of one transaction share.
pub struct Creations {
    judged: Judged,
    pricing: HashMap<Id, Arc<Pricing>>,
    users: HashMap<Id, Arc<User>>,
    locks: Locks,
    new_keys: HashMap<(Id, String), FirstUse>,
}

impl Creations {
    /// For a write that has changed no item, user or rate.
    pub async fn prepare(write: &mut Write<'_>, creations: &[&Creation], judged: Judged) -> Result<Self> {
        let task_ids = distinct(creations.iter().filter_map(|creation| creation.edit.task_id));
        let user_ids = distinct(creations.iter().filter_map(|creation| creation.edit.user_id));
        let services = write.services;
        Ok(Self {
            judged,
            pricing: services.cached_pricing(write, &task_ids).await?,
            users: services.users_through(Some(&mut write.db), &user_ids).await?,
            locks: write
                .locks((user_ids, creations.iter().filter_map(|creation| creation.edit.date).collect()))
                .await?,
            new_keys: HashMap::new(),
        })
    }

    pub async fn store_keys(self, write: &mut Write<'_>) -> Result<()> {
        Ok(idempotency_keys::insert(&mut write.db, self.new_keys.into_iter().collect()).await?)
    }

    pub async fn create(&mut self, write: &mut Write<'_>, actor: &Actor, creation: Creation) -> Result<TaskLog> {
        let Creation { edit, idempotency_key } = creation;
        let mut refusals = Refusals::default();
        let key = idempotency_key.and_then(|key| refusals.check(valid_key(key)));
        let keyed = key.map(|key| ((actor.user_id, key), input_hash(&edit)));
        if let Some((key, input_hash)) = &keyed
            && let Some(log) = self.replay(write, actor, key, input_hash).await?
        {
            return Ok(log);
        }
        let (task_id, unknown_task) = (edit.task_id.unwrap_or(Id::UNKNOWN), Pricing::default());
        let pricing = self.pricing.get(&task_id).map_or(&unknown_task, Arc::as_ref);
        let target = Target {
            place: pricing.place(task_id),
            user_exists: edit.user_id.is_some_and(|id| self.users.contains_key(&id)),
            rates: &pricing.rates,
        };
        let new = NewLog::check(actor, &self.locks, edit, target, refusals)?;
        let stands_alone = self.judged == Judged::OneByOne && new.place.project.budget.is_some();
        if stands_alone {
            write.require_room_for(&new.log, &new.place.project).await?;
        }
        let log = new.add_to(write, actor).clone();
        if stands_alone {
            write.settle_budgets().await?;
        }
        self.new_keys.extend(keyed.map(|(key, input_hash)| (key, FirstUse { input_hash, task_log_id: log.id })));
        Ok(log)
    }

    /// The log that an earlier request with this key made.
    async fn replay(
        &self,
        write: &mut Write<'_>,
        actor: &Actor,
        key: &(Id, String),
        input_hash: &str,
    ) -> Result<Option<TaskLog>> {
        let first = match self.new_keys.get(key) {
            Some(first) => Some(first.clone()),
            None => idempotency_keys::find(&mut write.db, key.0, &key.1).await?,
        };
        let Some(first) = first else { return Ok(None) };
        if first.input_hash != input_hash {
            return Err(Refusal::invalid("idempotencyKey", "This key was used with other input. Use a new key.").into());
        }
        if let Some(log) = write.new_logs.iter().find(|log| log.id == first.task_log_id) {
            return Ok(Some(log.clone()));
        }
        let deleted = || Refusal::new(RefusalCode::NotFound, "The log made with this key has since been deleted.");
        let log = task_logs::find(&mut write.db, actor, first.task_log_id).await?;
        Ok(Some(log.ok_or_else(|| deleted().at("idempotencyKey"))?))
    }
}

fn valid_key(key: String) -> Result<String, Refusal> {
    if key.contains('\0') || !(1..=MAX_KEY_CHARS).contains(&key.chars().count()) {
        return Err(Refusal::invalid(
            "idempotencyKey",
            format!("A key has 1 to {MAX_KEY_CHARS} characters, and no NUL."),
        ));
    }
    Ok(key)
}

/// Stored, so what goes into it must stay the same in later releases.
fn input_hash(edit: &LogEdit) -> String {
    let input = serde_json::json!([
        edit.task_id.map(|id| id.0),
        edit.user_id.map(|id| id.0),
        edit.date,
        edit.start_time,
        edit.duration().and_then(Result::ok),
        edit.description,
        edit.billable,
        edit.tags.as_deref().unwrap_or_default(),
    ]);
    secrets::digest(&input.to_string())
}
