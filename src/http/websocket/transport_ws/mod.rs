//! The `graphql-transport-ws` protocol.

mod messages;
mod operations;

use std::{convert::Infallible, sync::Arc};

use serde_json::Value;
use tokio::time::timeout;

use self::{messages::Incoming, operations::Operations};
use super::{
    close::Close,
    session::Session,
    socket::{Ending, Heard, INIT_DEADLINE, Socket},
};
use crate::{graphql::Caller, http::App};

pub async fn converse(app: Arc<App>, socket: &mut Socket, upgrader: Caller) -> Result<Infallible, Ending> {
    let payload = timeout(INIT_DEADLINE, await_init(socket)).await.map_err(|_| Close::INIT_TIMEOUT)??;
    let session = Session::open(app, &upgrader, &payload).await.map_err(|error| Close::after(&error))?;
    drop(payload);
    socket.send(messages::acknowledge()).await?;
    tokio::select! {
        close = session.until_access_ends() => Err(Some(close)),
        ending = serve(socket, &session) => ending,
    }
}

async fn await_init(socket: &mut Socket) -> Result<Value, Ending> {
    loop {
        let Heard::Data(data) = socket.listen().await? else { continue };
        match Incoming::parse(&data).ok_or(Close::BAD_MESSAGE)? {
            Incoming::Init { payload } => return Ok(payload),
            Incoming::Ping => socket.send(messages::pong()).await?,
            Incoming::Subscribe { .. } => return Err(Some(Close::NOT_INITIALISED)),
            Incoming::Pong | Incoming::Complete { .. } => {}
        }
    }
}

async fn serve(socket: &mut Socket, session: &Session) -> Result<Infallible, Ending> {
    let mut operations = Operations::new();
    loop {
        let outgoing = tokio::select! {
            heard = socket.listen() => match heard? {
                Heard::PingIsDue(ping) => Some(ping),
                Heard::Data(data) => match Incoming::parse(&data).ok_or(Close::BAD_MESSAGE)? {
                    Incoming::Init { .. } => return Err(Some(Close::SECOND_INIT)),
                    Incoming::Ping => Some(messages::pong()),
                    Incoming::Pong => None,
                    Incoming::Subscribe { id, request } => Box::pin(operations.start(session, id, request.get())).await?,
                    Incoming::Complete { id } => {
                        operations.stop(&id);
                        None
                    }
                },
            },
            message = operations.next_message() => message?,
        };
        if let Some(message) = outgoing {
            socket.feed(message).await?;
        }
        // Messages that have piled up share one system call.
        if !operations.has_output() {
            socket.flush().await?;
        }
    }
}
