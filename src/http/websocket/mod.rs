//! One WebSocket: its handshake, its operations, and what ends it.

mod operations;
mod protocol;

use std::{convert::Infallible, sync::Arc, time::Duration};

use axum::{
    extract::{
        WebSocketUpgrade,
        ws::{Message, WebSocket},
    },
    response::Response,
};
use futures_util::SinkExt;
use tokio::time::{Instant, interval_at, timeout};
use tracing::Instrument;

use self::{
    operations::Operations,
    protocol::{Close, Incoming},
};
use super::App;
use crate::{
    graphql::Caller,
    service::{Actor, ServiceError},
};

const MAX_MESSAGE_BYTES: usize = 256 * 1024;
const BUFFER_BYTES: usize = 2048;
const INIT_DEADLINE: Duration = Duration::from_secs(5);
const PING_INTERVAL: Duration = Duration::from_secs(12);
const MAX_UNANSWERED_PINGS: u32 = 5;
const CLOSE_DEADLINE: Duration = Duration::from_secs(1);

/// `None` where the client has gone already.
type Ending = Option<Close>;

pub fn accept(app: Arc<App>, upgrade: WebSocketUpgrade, caller: Caller) -> Response {
    let span = tracing::Span::current();
    let upgrade = upgrade.protocols([protocol::NAME]).read_buffer_size(BUFFER_BYTES).write_buffer_size(BUFFER_BYTES);
    upgrade.max_message_size(MAX_MESSAGE_BYTES).max_frame_size(MAX_MESSAGE_BYTES).on_upgrade(move |socket| {
        let tasks = app.tasks.clone();
        tasks.track_future(Socket { app, socket, unanswered_pings: 0 }.run(caller)).instrument(span)
    })
}

struct Socket {
    app: Arc<App>,
    socket: WebSocket,
    unanswered_pings: u32,
}

impl Socket {
    async fn run(mut self, caller: Caller) {
        let app = self.app.clone();
        let _open = app.metrics.socket_opened();
        let ending = match app.stopping.run_until_cancelled(self.converse(caller)).await {
            Some(Err(ending)) => ending,
            None => Some(Close::GOING_AWAY),
        };
        let goodbye = async {
            if let Some(close) = ending {
                self.socket.send(close.message()).await.ok();
            }
            // Reading on completes the closing handshake.
            while let Some(Ok(_)) = self.socket.recv().await {}
        };
        timeout(CLOSE_DEADLINE, goodbye).await.ok();
    }

    async fn converse(&mut self, caller: Caller) -> Result<Infallible, Ending> {
        self.socket.protocol().ok_or(Close::WRONG_PROTOCOL)?;
        let authorization = timeout(INIT_DEADLINE, self.await_init()).await.map_err(|_| Close::INIT_TIMEOUT)??;
        let app = self.app.clone();
        let actor = app.authenticate(&authorization, app.deadline()).await.map_err(|error| close_for(&error))?;
        self.send(protocol::acknowledge()).await?;
        tracing::info!(user = actor.name(), "socket opened");
        tokio::select! {
            () = app.services.until_access_ends(actor.clone()) => Err(Some(Close::FORBIDDEN)),
            ending = self.serve(actor, caller) => ending,
        }
    }

    async fn await_init(&mut self) -> Result<String, Ending> {
        loop {
            match self.receive().await? {
                Incoming::Init { authorization } => return Ok(authorization),
                Incoming::Ping => self.send(protocol::pong()).await?,
                Incoming::Subscribe { .. } => return Err(Some(Close::NOT_INITIALISED)),
                Incoming::Pong | Incoming::Complete { .. } => {}
            }
        }
    }

    async fn serve(&mut self, actor: Actor, caller: Caller) -> Result<Infallible, Ending> {
        let mut operations = Operations::new(self.app.clone(), actor, caller);
        let mut pings = interval_at(Instant::now() + PING_INTERVAL, PING_INTERVAL);
        pings.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        loop {
            let outgoing = tokio::select! {
                incoming = self.receive() => match incoming? {
                    Incoming::Init { .. } => return Err(Some(Close::SECOND_INIT)),
                    Incoming::Ping => Some(protocol::pong()),
                    Incoming::Pong => None,
                    Incoming::Subscribe { id, request } => Box::pin(operations.start(id, request.get())).await?,
                    Incoming::Complete { id } => {
                        operations.stop(&id);
                        None
                    }
                },
                message = operations.next_message() => message?,
                _ = pings.tick() => {
                    self.unanswered_pings += 1;
                    if self.unanswered_pings > MAX_UNANSWERED_PINGS {
                        return Err(Some(Close::NO_PONG));
                    }
                    Some(Message::Ping(Default::default()))
                }
            };
            if let Some(message) = outgoing {
                self.socket.feed(message).await.map_err(|_| None)?;
            }
            // Messages that have piled up share one system call.
            if !operations.has_output() {
                self.socket.flush().await.map_err(|_| None)?;
            }
        }
    }

    async fn send(&mut self, message: Message) -> Result<(), Ending> {
        self.socket.send(message).await.map_err(|_| None)
    }

    async fn receive(&mut self) -> Result<Incoming, Ending> {
        loop {
            let message = self.socket.recv().await.ok_or(None)?.map_err(|_| Close::TOO_LARGE)?;
            self.unanswered_pings = 0;
            match message {
                Message::Close(_) => return Err(None),
                Message::Ping(_) | Message::Pong(_) => {}
                data => return Ok(Incoming::parse(&data.into_data()).ok_or(Close::BAD_MESSAGE)?),
            }
        }
    }
}

fn close_for(error: &ServiceError) -> Close {
    match error {
        ServiceError::Unauthenticated(_) => Close::FORBIDDEN,
        _ => Close::TRY_LATER,
    }
}
