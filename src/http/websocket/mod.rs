//! GraphQL over a WebSocket, in either of its two protocols.

mod close;
mod legacy;
mod session;
mod socket;
mod transport_ws;

use std::sync::Arc;

use async_graphql::http::{ALL_WEBSOCKET_PROTOCOLS, WebSocketProtocols};
use async_graphql_axum::GraphQLProtocol;
use axum::{
    extract::{WebSocketUpgrade, ws::WebSocket},
    response::Response,
};
use tracing::Instrument;

use self::{close::Close, socket::Socket};
use super::App;
use crate::graphql::Caller;

const MAX_MESSAGE_BYTES: usize = 256 * 1024;
const BUFFER_BYTES: usize = 2048;

/// `offered` is the first protocol that the client offers. One that offers both gets the newer, in whichever order.
pub fn accept(app: Arc<App>, upgrade: WebSocketUpgrade, offered: Option<GraphQLProtocol>, caller: Caller) -> Response {
    let span = tracing::Span::current();
    let upgrade =
        upgrade.protocols(ALL_WEBSOCKET_PROTOCOLS).read_buffer_size(BUFFER_BYTES).write_buffer_size(BUFFER_BYTES);
    upgrade.max_message_size(MAX_MESSAGE_BYTES).max_frame_size(MAX_MESSAGE_BYTES).on_upgrade(move |frames| {
        let tasks = app.tasks.clone();
        tasks.track_future(run(app, frames, offered, caller)).instrument(span)
    })
}

async fn run(app: Arc<App>, frames: WebSocket, offered: Option<GraphQLProtocol>, caller: Caller) {
    let _open = app.metrics.socket_opened();
    let agreed = frames.protocol().and_then(|name| name.to_str().ok()?.parse().ok());
    let mut socket = Socket::new(frames);
    let converse = async {
        match (agreed, offered) {
            (Some(WebSocketProtocols::GraphQLWS), _) => transport_ws::converse(app.clone(), &mut socket, caller).await,
            (Some(WebSocketProtocols::SubscriptionsTransportWS), Some(protocol)) => {
                Box::pin(legacy::converse(app.clone(), &mut socket, protocol, caller)).await
            }
            _ => Err(Some(Close::WRONG_PROTOCOL)),
        }
    };
    let Err(ending) = app.stopping.run_until_cancelled(converse).await.unwrap_or(Err(Some(Close::GOING_AWAY)));
    socket.close(ending).await;
}
