//! The legacy protocol of `subscriptions-transport-ws`. async-graphql-axum speaks it, between our socket and our session.

mod executor;

use std::{convert::Infallible, future::pending, sync::Arc};

use async_graphql::Data;
use async_graphql_axum::{GraphQLProtocol, GraphQLWebSocket};
use axum::extract::ws::Message;
use futures_util::stream;
use tokio::{
    sync::{mpsc, oneshot},
    time::timeout,
};
use tokio_util::sync::PollSender;

use self::executor::SessionExecutor;
use super::{
    close::Close,
    session::Session,
    socket::{Ending, Heard, INIT_DEADLINE, Socket},
};
use crate::{
    graphql::{Caller, Code},
    http::App,
};

/// The code with which the library closes on an operation that comes before `connection_init`.
const NO_HANDSHAKE: u16 = 1011;

const ACKNOWLEDGED: &str = r#"{"type":"connection_ack"}"#;
/// A browser shows no pings to its scripts, so the protocol has a sign of life of its own. The library never sends it.
const KEEP_ALIVE: &str = r#"{"type":"ka"}"#;

/// Our ends of the channels to the library.
struct Library {
    incoming: mpsc::Sender<Message>,
    outgoing: mpsc::Receiver<Message>,
    closes: mpsc::UnboundedReceiver<Close>,
}

pub async fn converse(
    app: Arc<App>,
    socket: &mut Socket,
    protocol: GraphQLProtocol,
    upgrader: Caller,
) -> Result<Infallible, Ending> {
    let ((incoming, mut input), (output, outgoing)) = (mpsc::channel(1), mpsc::channel(1));
    let ((close, closes), (opened, session)) = (mpsc::unbounded_channel(), oneshot::channel());
    let executor = SessionExecutor::new(close.clone());
    let open = async move |payload| match Session::open(app, &upgrader, &payload).await.map(Arc::new) {
        Ok(session) => {
            let mut data = Data::default();
            data.insert(session.clone());
            opened.send(session).ok();
            Ok(data)
        }
        Err(error) => {
            close.send(Close::after(&error)).ok();
            Err(Code::explain(error).1.into())
        }
    };
    let input = stream::poll_fn(move |task| input.poll_recv(task).map(|message| message.map(Ok)));
    let serve = GraphQLWebSocket::new_with_pair(PollSender::new(output), input, executor, protocol)
        .on_connection_init(open)
        .serve();
    let guard = async {
        match timeout(INIT_DEADLINE, session).await {
            Ok(Ok(session)) => session.until_access_ends().await,
            Ok(Err(_refused)) => pending().await,
            Err(_) => Close::INIT_TIMEOUT,
        }
    };
    tokio::select! {
        // When the library is done, its last messages are still to be sent.
        never = async { serve.await; pending().await } => never,
        ending = relay(socket, Library { incoming, outgoing, closes }) => ending,
        close = guard => Err(Some(close)),
    }
}

async fn relay(
    socket: &mut Socket,
    Library { incoming, mut outgoing, mut closes }: Library,
) -> Result<Infallible, Ending> {
    loop {
        tokio::select! {
            message = outgoing.recv() => match message {
                Some(Message::Close(Some(frame))) if frame.code == NO_HANDSHAKE => return Err(Some(Close::NOT_INITIALISED)),
                // Its own reason can be too long for a close frame.
                Some(Message::Close(_)) => return Err(Some(Close::BAD_MESSAGE)),
                Some(Message::Text(text)) if text == ACKNOWLEDGED => {
                    socket.feed(Message::Text(text)).await?;
                    socket.send(Message::text(KEEP_ALIVE)).await?;
                }
                Some(message) => socket.send(message).await?,
                None => return Err(Some(closes.try_recv().unwrap_or(Close::NORMAL))),
            },
            Some(close) = closes.recv() => {
                if let Ok(last_words) = outgoing.try_recv() {
                    socket.send(last_words).await?;
                }
                return Err(Some(close));
            }
            Some((room, heard)) = async { Some((incoming.reserve().await.ok()?, socket.listen().await)) } => match heard? {
                Heard::Data(data) => room.send(Message::Binary(data)),
                Heard::PingIsDue(ping) => {
                    socket.feed(ping).await?;
                    socket.send(Message::text(KEEP_ALIVE)).await?;
                }
            },
        }
    }
}
