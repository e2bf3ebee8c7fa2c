//! Creates logs in groups: those that arrive while one transaction syncs to disk share the next.

use std::sync::Arc;

use futures_util::future::join_all;
use tokio::sync::{mpsc, oneshot};

use super::creation::{Creation, Creations, Judged};
use crate::{
    domain::task_log::TaskLog,
    service::{Actor, Result, ServiceError, Services, work::write::Write},
};

const MAX_GROUP: usize = 128;

struct Order {
    actor: Actor,
    creation: Creation,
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
    pub async fn create_log(&self, actor: &Actor, creation: Creation) -> Result<TaskLog> {
        actor.require_write()?;
        let (reply, outcome) = oneshot::channel();
        let order = Order { actor: actor.clone(), creation };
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
        let mut creations = Creations::prepare(
            &mut write,
            &Vec::from_iter(orders.iter().map(|order| &order.creation)),
            Judged::OneByOne,
        )
        .await?;
        let mut outcomes = Vec::new();
        for order in orders {
            let create = async {
                let actor = self.under_lock(&mut write, &order.actor).await?;
                creations.create(&mut write, &actor, order.creation.clone()).await
            };
            match create.await {
                Err(fault @ (ServiceError::Fault(_) | ServiceError::Timeout)) => return Err(fault),
                outcome => outcomes.push(outcome),
            }
        }
        creations.store_keys(&mut write).await?;
        write.flush().await?;
        Ok((write, outcomes))
    }
}

type Prepared<'a> = (Write<'a>, Vec<Result<TaskLog>>);

async fn commit((write, outcomes): Prepared<'_>) -> Result<Vec<Result<TaskLog>>> {
    if outcomes.iter().any(Result::is_ok) {
        write.commit().await?;
    }
    Ok(outcomes)
}
