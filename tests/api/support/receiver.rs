//! The far end of a webhook.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::{
    Router,
    extract::State,
    http::{HeaderMap, StatusCode},
    response::IntoResponse,
};

use super::*;

pub const ALLOW_LOOPBACK: [&str; 3] = ["--webhook-allow", "127.0.0.1", "--metrics"];

#[derive(Clone)]
pub struct Delivery {
    pub headers: HeaderMap,
    pub text: String,
    pub body: Value,
}

#[derive(Default)]
pub struct Desk {
    pub deliveries: Vec<Delivery>,
    /// In place of 204.
    pub status: Option<u16>,
    /// While this is set, it keeps every answer back.
    pub is_stuck: bool,
    pub delay: Duration,
    at_once: usize,
    pub most_at_once: usize,
}

pub struct Receiver {
    pub url: String,
    desk: Arc<Mutex<Desk>>,
}

impl Receiver {
    pub async fn start() -> Self {
        let (listener, desk) =
            (tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::<Mutex<Desk>>::default());
        let url = format!("http://{}/hook?key=private", listener.local_addr().unwrap());
        tokio::spawn(axum::serve(listener, Router::new().fallback(receive).with_state(desk.clone())).into_future());
        Self { url, desk }
    }

    /// Also returns the id of its webhook.
    pub async fn of(admin: &Client, node_types: &[&str]) -> (Self, String) {
        let receiver = Self::start().await;
        let id = admin.create("webhook", json!({ "url": receiver.url, "nodeTypes": node_types })).await;
        (receiver, id)
    }

    pub fn desk(&self) -> std::sync::MutexGuard<'_, Desk> {
        self.desk.lock().unwrap()
    }

    /// All, once there are at least this many.
    pub async fn deliveries(&self, count: usize) -> Vec<Delivery> {
        eventually("the deliveries come", async || self.desk().deliveries.len() >= count).await;
        self.desk().deliveries.clone()
    }

    /// The same, as the ids of their records.
    pub async fn node_ids(&self, count: usize) -> Vec<String> {
        self.deliveries(count).await.iter().map(|delivery| text(&delivery.body["data"]["nodeId"])).collect()
    }
}

async fn receive(State(desk): State<Arc<Mutex<Desk>>>, headers: HeaderMap, text: String) -> impl IntoResponse {
    let (delay, status) = {
        let mut desk = desk.lock().unwrap();
        desk.deliveries.push(Delivery { headers, body: serde_json::from_str(&text).unwrap_or_default(), text });
        desk.at_once += 1;
        desk.most_at_once = desk.most_at_once.max(desk.at_once);
        (desk.delay, desk.status.unwrap_or(204))
    };
    tokio::time::sleep(delay).await;
    while desk.lock().unwrap().is_stuck {
        tokio::time::sleep(Duration::from_millis(25)).await;
    }
    desk.lock().unwrap().at_once -= 1;
    (StatusCode::from_u16(status).unwrap(), [("location", "/elsewhere")])
}
