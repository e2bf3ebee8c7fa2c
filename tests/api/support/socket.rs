use futures_util::{SinkExt, StreamExt};
use tokio::{net::TcpStream, time::timeout};
use tokio_tungstenite::{
    MaybeTlsStream, WebSocketStream,
    tungstenite::{Message, client::IntoClientRequest},
};

use super::{Client, PATIENCE, Value, json};

pub struct Socket(WebSocketStream<MaybeTlsStream<TcpStream>>);

impl Socket {
    /// Connected, with nothing sent yet.
    pub async fn connect(client: &Client) -> Self {
        Self::upgrade(client, &[("sec-websocket-protocol", "graphql-transport-ws")]).await.0
    }

    /// Also returns the protocol that the server chose.
    pub async fn upgrade(client: &Client, headers: &[(&'static str, &str)]) -> (Self, String) {
        let mut request = format!("ws://{}/graphql", client.address).into_client_request().unwrap();
        for (name, value) in headers {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        let (socket, response) = tokio_tungstenite::connect_async(request).await.unwrap();
        let protocol = response.headers().get("sec-websocket-protocol").map(|name| name.to_str().unwrap().to_owned());
        (Self(socket), protocol.unwrap_or_default())
    }

    pub async fn initialise(&mut self, client: &Client) {
        self.send(
            json!({ "type": "connection_init", "payload": { "Authorization": format!("Bearer {}", client.token) } }),
        )
        .await;
    }

    pub async fn open(client: &Client) -> Self {
        let mut socket = Self::connect(client).await;
        socket.initialise(client).await;
        assert_eq!(socket.receive().await["type"], "connection_ack");
        socket
    }

    /// Follows the changes after a cursor, or, with null, from the moment that this returns.
    pub async fn follow(client: &Client, after: &Value, selection: &str) -> Self {
        let mut socket = Self::open(client).await;
        socket.start("1", &format!("subscription {{ changed(after: {after}) {{ {selection} }} }}")).await;
        if after.is_null() {
            socket.wait_for_pong().await;
        }
        socket
    }

    /// The server takes messages in order, so a pong shows that the earlier ones are in force.
    pub async fn wait_for_pong(&mut self) {
        self.send(json!({ "type": "ping" })).await;
        assert_eq!(self.receive().await["type"], "pong");
    }

    pub async fn send(&mut self, message: Value) {
        self.0.send(Message::text(message.to_string())).await.unwrap();
    }

    pub async fn start(&mut self, id: &str, query: &str) {
        self.send(json!({ "type": "subscribe", "id": id, "payload": { "query": query } })).await;
    }

    pub async fn frame(&mut self) -> Message {
        timeout(PATIENCE, self.0.next()).await.expect("no message came").expect("the socket ended").unwrap()
    }

    async fn message(&mut self) -> Message {
        loop {
            match self.frame().await {
                Message::Ping(_) => {}
                message => return message,
            }
        }
    }

    pub async fn receive(&mut self) -> Value {
        match self.message().await {
            Message::Text(text) => serde_json::from_str(&text).unwrap(),
            other => panic!("expected a message, not {other:?}"),
        }
    }

    pub async fn change(&mut self) -> Value {
        let mut message = self.receive().await;
        assert!(message["type"] == "next" && message["payload"].get("errors").is_none(), "{message}");
        message["payload"]["data"]["changed"].take()
    }

    /// Fails if any message comes before the close.
    pub async fn close_code(&mut self) -> u16 {
        match self.message().await {
            Message::Close(frame) => frame.unwrap().code.into(),
            other => panic!("expected a close, not {other:?}"),
        }
    }
}
