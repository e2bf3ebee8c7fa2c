//! The operations that run on one socket.

use std::{collections::HashMap, sync::Arc};

use axum::extract::ws::Message;
use tokio::{sync::mpsc, time::timeout_at};
use tokio_util::task::AbortOnDropHandle;
use tracing::Instrument;

use super::{
    close_for,
    protocol::{self, Close},
};
use crate::{
    graphql::{Caller, Code, GraphqlRequest, Operation, Reply},
    http::App,
    service::{Actor, ServiceError},
};

const MAX_OPERATIONS: usize = 50;
/// When it is full, operations wait; a subscription then catches up from the table.
const OUTBOX_SIZE: usize = 8;

enum Output {
    Next(Message),
    Last(Message),
    Close(Close),
}

/// A client may use an id again, so each operation also has a number of its own.
struct Sender {
    id: String,
    serial: u64,
    outbox: mpsc::Sender<(u64, Output)>,
}

impl Sender {
    async fn send(&self, output: Output) {
        self.outbox.send((self.serial, output)).await.ok();
    }
}

struct Running {
    id: String,
    _task: AbortOnDropHandle<()>,
}

pub struct Operations {
    app: Arc<App>,
    actor: Actor,
    caller: Caller,
    running: HashMap<u64, Running>,
    last_serial: u64,
    outbox: mpsc::Sender<(u64, Output)>,
    outputs: mpsc::Receiver<(u64, Output)>,
}

impl Operations {
    pub fn new(app: Arc<App>, actor: Actor, caller: Caller) -> Self {
        let (outbox, outputs) = mpsc::channel(OUTBOX_SIZE);
        let caller = Caller { viewer: Some(Ok(actor.clone())), ..caller };
        Self { app, actor, caller, running: HashMap::new(), last_serial: 0, outbox, outputs }
    }

    /// Returns the error message for an operation that is refused. Once this returns, a subscription misses nothing.
    pub async fn start(&mut self, id: String, request: &str) -> Result<Option<Message>, Close> {
        if self.running.values().any(|running| running.id == id) {
            return Err(Close::DUPLICATE_ID);
        }
        let refuse = |reply: Reply| Ok(Some(protocol::error(&id, &reply)));
        if self.running.len() >= MAX_OPERATIONS {
            return refuse(Reply::refusal(
                Code::LimitExceeded,
                format!("A socket has a limit of {MAX_OPERATIONS} operations at once."),
            ));
        }
        if let Err(refusal) = self.app.limiter.check(&self.caller) {
            return refuse(refusal.reply());
        }
        let rechecked = timeout_at(self.app.deadline(), self.app.services.recheck(&self.actor)).await;
        let actor = rechecked.unwrap_or(Err(ServiceError::Timeout)).map_err(|error| close_for(&error))?;
        let operation =
            match GraphqlRequest::from_json(request.as_bytes()).and_then(|request| self.app.api.prepare(request)) {
                Ok(operation) => operation,
                Err(reply) => return refuse(reply),
            };
        tracing::info!(operation = operation.name, user = actor.name(), "socket operation");
        self.last_serial += 1;
        let sender = Sender { id: id.clone(), serial: self.last_serial, outbox: self.outbox.clone() };
        match self.spawn(operation, actor, sender).await {
            Ok(task) => drop(self.running.insert(self.last_serial, Running { id, _task: task })),
            Err(error) => return refuse(Reply::failed(error)),
        }
        Ok(None)
    }

    async fn spawn(
        &self,
        operation: Operation,
        actor: Actor,
        sender: Sender,
    ) -> Result<AbortOnDropHandle<()>, ServiceError> {
        let (app, address, request_id) = (self.app.clone(), self.caller.address, self.caller.request_id.clone());
        if !operation.is_subscription() {
            let answer = async move {
                let reply = app
                    .execute(operation, Caller { viewer: Some(Ok(actor)), address, request_id }, app.deadline())
                    .await;
                sender.send(Output::Next(protocol::next(&sender.id, &reply.to_json()))).await;
                sender.send(Output::Last(protocol::complete(&sender.id))).await;
            };
            return Ok(AbortOnDropHandle::new(tokio::spawn(answer.in_current_span())));
        }
        let mut events = timeout_at(app.deadline(), app.api.subscribe(operation, actor, address, request_id)).await??;
        Ok(AbortOnDropHandle::new(tokio::spawn(async move {
            loop {
                match events.next().await {
                    Ok(json) => sender.send(Output::Next(protocol::next(&sender.id, &json))).await,
                    Err(error) => return sender.send(Output::Close(close_for(&error))).await,
                }
            }
        })))
    }

    pub fn stop(&mut self, id: &str) {
        self.running.retain(|_, running| running.id != id);
    }

    pub fn has_output(&self) -> bool {
        !self.outputs.is_empty()
    }

    /// `None` in place of a message from an operation that was stopped.
    pub async fn next_message(&mut self) -> Result<Option<Message>, Close> {
        match self.outputs.recv().await.ok_or(Close::TRY_LATER)? {
            (serial, _) if !self.running.contains_key(&serial) => Ok(None),
            (_, Output::Next(message)) => Ok(Some(message)),
            (_, Output::Close(close)) => Err(close),
            (serial, Output::Last(message)) => {
                self.running.remove(&serial);
                Ok(Some(message))
            }
        }
    }
}
