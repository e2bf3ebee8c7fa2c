//! The operations that run on one socket.

use std::collections::HashMap;

use axum::extract::ws::Message;
use futures_util::StreamExt;
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;
use tracing::Instrument;

use super::messages;
use crate::{
    graphql::GraphqlRequest,
    http::{
        results::Results,
        websocket::{
            close::Close,
            session::{NotStarted, Session},
        },
    },
};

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

    async fn forward(self, mut results: Results) {
        while let Some(result) = results.next().await {
            match result {
                Ok(json) => self.send(Output::Next(messages::next(&self.id, &json))).await,
                Err(error) => return self.send(Output::Close(Close::after(&error))).await,
            }
        }
        self.send(Output::Last(messages::complete(&self.id))).await;
    }
}

struct Running {
    id: String,
    _task: AbortOnDropHandle<()>,
}

pub struct Operations {
    running: HashMap<u64, Running>,
    last_serial: u64,
    outbox: mpsc::Sender<(u64, Output)>,
    outputs: mpsc::Receiver<(u64, Output)>,
}

impl Operations {
    pub fn new() -> Self {
        let (outbox, outputs) = mpsc::channel(OUTBOX_SIZE);
        Self { running: HashMap::new(), last_serial: 0, outbox, outputs }
    }

    /// Returns the error message for an operation that is refused. Once this returns, a subscription misses nothing.
    pub async fn start(&mut self, session: &Session, id: String, request: &str) -> Result<Option<Message>, Close> {
        if self.running.values().any(|running| running.id == id) {
            return Err(Close::DUPLICATE_ID);
        }
        let results = match session.start(GraphqlRequest::from_json(request.as_bytes()), self.running.len()).await {
            Ok(results) => results,
            Err(NotStarted::Refused(reply)) => return Ok(Some(messages::error(&id, &reply))),
            Err(NotStarted::Closed(close)) => return Err(close),
        };
        self.last_serial += 1;
        let sender = Sender { id: id.clone(), serial: self.last_serial, outbox: self.outbox.clone() };
        let task = AbortOnDropHandle::new(tokio::spawn(sender.forward(results).in_current_span()));
        self.running.insert(self.last_serial, Running { id, _task: task });
        Ok(None)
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
