//! One WebSocket below its protocol: its frames, its pings and its close.

use std::time::Duration;

use axum::{
    body::Bytes,
    extract::ws::{Message, WebSocket},
};
use futures_util::SinkExt;
use tokio::time::{Instant, Interval, MissedTickBehavior, interval_at, timeout};

use super::close::Close;
use crate::http::results::HEARTBEAT;

pub const INIT_DEADLINE: Duration = Duration::from_secs(5);
const MAX_UNANSWERED_PINGS: u32 = 5;
const CLOSE_DEADLINE: Duration = Duration::from_secs(1);

/// `None` where the client has gone already.
pub type Ending = Option<Close>;

pub enum Heard {
    Data(Bytes),
    PingIsDue(Message),
}

pub struct Socket {
    frames: WebSocket,
    pings: Interval,
    unanswered_pings: u32,
}

impl Socket {
    pub fn new(frames: WebSocket) -> Self {
        let mut pings = interval_at(Instant::now() + HEARTBEAT, HEARTBEAT);
        pings.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Self { frames, pings, unanswered_pings: 0 }
    }

    /// Loses nothing when it is cancelled.
    pub async fn listen(&mut self) -> Result<Heard, Ending> {
        loop {
            let frame = tokio::select! {
                frame = self.frames.recv() => frame.ok_or(None)?.map_err(|_| Close::TOO_LARGE)?,
                _ = self.pings.tick() => {
                    self.unanswered_pings += 1;
                    let is_alive = self.unanswered_pings <= MAX_UNANSWERED_PINGS;
                    return is_alive.then(|| Heard::PingIsDue(Message::Ping(Bytes::new()))).ok_or(Some(Close::NO_PONG));
                }
            };
            self.unanswered_pings = 0;
            match frame {
                Message::Close(_) => return Err(None),
                Message::Ping(_) | Message::Pong(_) => {}
                data => return Ok(Heard::Data(data.into_data())),
            }
        }
    }

    pub async fn send(&mut self, message: Message) -> Result<(), Ending> {
        self.frames.send(message).await.map_err(|_| None)
    }

    /// Holds the message back until the next flush.
    pub async fn feed(&mut self, message: Message) -> Result<(), Ending> {
        self.frames.feed(message).await.map_err(|_| None)
    }

    pub async fn flush(&mut self) -> Result<(), Ending> {
        self.frames.flush().await.map_err(|_| None)
    }

    pub async fn close(mut self, ending: Ending) {
        let goodbye = async {
            if let Some(close) = ending {
                self.frames.send(close.message()).await.ok();
            }
            // Reading on completes the closing handshake.
            while let Some(Ok(_)) = self.frames.recv().await {}
        };
        timeout(CLOSE_DEADLINE, goodbye).await.ok();
    }
}
