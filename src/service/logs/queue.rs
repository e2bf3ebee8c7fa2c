//! Creates logs in groups: those that arrive while one transaction syncs to disk share the next.

use std::{collections::HashMap, sync::Arc};

use futures_util::future::join_all;
use tokio::sync::{mpsc, oneshot};

use super::{
    rules::{NewLog, Target},
    task_logs,
};
use crate::{
    domain::{
        id::Id,
        refusal::{Refusal, RefusalCode, Refusals},
        task_log::{LogEdit, TaskLog},
        user::User,
    },
    service::{
        Actor, Result, ServiceError, Services,
        accounts::secrets,
        billing::pricing::{Pricing, distinct},
        work::write::Write,
    },
    store::logs::idempotency_keys::{self, FirstUse},
};

const MAX_GROUP: usize = 128;
const MAX_KEY_CHARS: usize = 255;

struct Order {
    actor: Actor,
    edit: LogEdit,
    idempotency_key: Option<String>,
}

pub struct Queued(Order, oneshot::Sender<Result<TaskLog>>);

pub struct LogQueue(mpsc::Sender<Queued>);

impl LogQueue {
    pub fn new() -> (Self, mpsc::Receiver<Queued>) {
        let (sender, receiver) = mpsc::channel(MAX_GROUP);
        (Self(sender), receiver)
    }
}

impl Services {
    /// Returns once the log is on disk.
    pub async fn create_log(
        &self,
        actor: &Actor,
        mut edit: LogEdit,
        idempotency_key: Option<String>,
    ) -> Result<TaskLog> {
        actor.require_write()?;
        edit.user_id.get_or_insert(actor.user_id);
        let (reply, outcome) = oneshot::channel();
        let order = Order { actor: actor.clone(), edit, idempotency_key };
        self.log_queue.0.send(Queued(order, reply)).await.map_err(ServiceError::fault)?;
        outcome.await.map_err(ServiceError::fault)?
    }

    pub(in crate::service) async fn write_queued_logs(self: Arc<Self>, mut queue: mpsc::Receiver<Queued>) {
        while let Some(mut first) = queue.recv().await {
            let write = tokio::select! {
                biased;
                () = first.1.closed() => continue,
                write = self.begin_unchecked() => write,
            };
            let group = std::iter::once(first).chain(std::iter::from_fn(|| queue.try_recv().ok()));
            let waiting = group.filter(|queued| !queued.1.is_closed()).take(MAX_GROUP);
            let (orders, mut replies): (Vec<_>, Vec<_>) = waiting.map(|Queued(order, reply)| (order, reply)).unzip();
            let outcomes = tokio::select! {
                biased;
                outcomes = async { self.write_group(write?, &orders).await } => outcomes,
                // Every request has timed out, so the SQL stops too.
                _ = join_all(replies.iter_mut().map(oneshot::Sender::closed)) => continue,
            };
            let outcomes = outcomes.unwrap_or_else(|fault| vec![Err(fault); replies.len()]);
            for (reply, outcome) in replies.into_iter().zip(outcomes) {
                reply.send(outcome).ok();
            }
        }
    }

    /// A refusal or a fault concerns its own order alone. Only a failed commit, which may yet have taken, fails them all.
    async fn write_group(&self, write: Write<'_>, orders: &[Order]) -> Result<Vec<Result<TaskLog>>> {
        match self.prepare_group(write, orders).await {
            Ok(prepared) => commit(prepared).await,
            Err(fault) if orders.len() == 1 => Err(fault),
            Err(_) => Ok(Box::pin(self.write_one_by_one(orders)).await),
        }
    }

    async fn write_one_by_one(&self, orders: &[Order]) -> Vec<Result<TaskLog>> {
        let mut outcomes = Vec::new();
        for order in orders.chunks(1) {
            match self.begin_unchecked().await {
                Ok(write) => {
                    let written = async { commit(self.prepare_group(write, order).await?).await }.await;
                    outcomes.extend(written.unwrap_or_else(|fault| vec![Err(fault)]));
                }
                Err(no_database) => {
                    outcomes.resize(orders.len(), Err(no_database));
                    break;
                }
            }
        }
        outcomes
    }

    /// Sends all but the commit.
    async fn prepare_group<'a>(&self, mut write: Write<'a>, orders: &[Order]) -> Result<Prepared<'a>> {
        let task_ids: Vec<_> = orders.iter().filter_map(|order| order.edit.task_id).collect();
        let user_ids = distinct(orders.iter().filter_map(|order| order.edit.user_id));
        let mut group = Group {
            pricing: self.cached_pricing(&mut write, &task_ids).await?,
            users: self.users_through(Some(&mut write.db), &user_ids).await?,
            new_keys: HashMap::new(),
            write,
        };
        let mut outcomes = Vec::new();
        for order in orders {
            let create = async {
                let actor = self.under_lock(&mut group.write, &order.actor).await?;
                group.create(actor, order.edit.clone(), order.idempotency_key.clone()).await
            };
            match create.await {
                Err(fault @ (ServiceError::Fault(_) | ServiceError::Timeout)) => return Err(fault),
                outcome => outcomes.push(outcome),
            }
        }
        idempotency_keys::insert(&mut group.write.db, group.new_keys.into_iter().collect()).await?;
        group.write.flush().await?;
        Ok((group.write, outcomes))
    }
}

type Prepared<'a> = (Write<'a>, Vec<Result<TaskLog>>);

async fn commit((write, outcomes): Prepared<'_>) -> Result<Vec<Result<TaskLog>>> {
    if outcomes.iter().any(Result::is_ok) {
        write.commit().await?;
    }
    Ok(outcomes)
}

struct Group<'a> {
    write: Write<'a>,
    pricing: HashMap<Id, Arc<Pricing>>,
    users: HashMap<Id, Arc<User>>,
    new_keys: HashMap<(Id, String), FirstUse>,
}

impl Group<'_> {
    async fn create(&mut self, actor: Actor, edit: LogEdit, idempotency_key: Option<String>) -> Result<TaskLog> {
        let mut refusals = Refusals::default();
        let key = idempotency_key.and_then(|key| refusals.check(valid_key(key)));
        let keyed = key.map(|key| ((actor.user_id, key), input_hash(&edit)));
        if let Some((key, input_hash)) = &keyed
            && let Some(log) = self.replay(&actor, key, input_hash).await?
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
        let log = NewLog::check(&actor, &self.write.settings, edit, target, refusals)?.add_to(&mut self.write, &actor);
        self.new_keys.extend(keyed.map(|(key, input_hash)| (key, FirstUse { input_hash, task_log_id: log.id })));
        Ok(log.clone())
    }

    /// The log that an earlier request with this key made.
    async fn replay(&mut self, actor: &Actor, key: &(Id, String), input_hash: &str) -> Result<Option<TaskLog>> {
        let first = match self.new_keys.get(key) {
            Some(first) => Some(first.clone()),
            None => idempotency_keys::find(&mut self.write.db, key.0, &key.1).await?,
        };
        let Some(first) = first else { return Ok(None) };
        if first.input_hash != input_hash {
            return Err(Refusal::invalid("idempotencyKey", "This key was used with other input. Use a new key.").into());
        }
        if let Some(log) = self.write.new_logs.iter().find(|log| log.id == first.task_log_id) {
            return Ok(Some(log.clone()));
        }
        let deleted = || Refusal::new(RefusalCode::NotFound, "The log made with this key has since been deleted.");
        let log = task_logs::find(&mut self.write.db, actor, first.task_log_id).await?;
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
