//! Learns of other processes' writes. A notification is only a wake-up; polling covers a lost one, and SQLite has none.

use std::time::Duration;

use sqlx::{
    AssertSqlSafe,
    postgres::{PgConnectOptions, PgListener, PgPoolOptions},
};
use tokio::time::{sleep, timeout};

use super::{Store, connector::within_connect_timeout};
use crate::store::{DatabaseUrl, Result, StoreError};

pub(super) const CHANNEL: &str = "tasktime";
const SQLITE_POLL: Duration = Duration::from_millis(250);
const POSTGRES_POLL: Duration = Duration::from_secs(1);
/// A listener that has heard nothing for this long asks for a sign of life.
const HEARTBEAT: Duration = Duration::from_secs(5);
const RETRY_PAUSE: Duration = Duration::from_millis(250);

impl Store {
    /// Keeps `newest_head` up with other processes' writes, for as long as it is awaited.
    pub async fn follow_other_writers(&self) {
        let DatabaseUrl::Postgres(url) = &self.url else { return self.poll(SQLITE_POLL).await };
        let listen = async {
            loop {
                if let Err(error) = self.listen(&url.options).await {
                    tracing::debug!(%error, "not listening for other servers' writes");
                }
                sleep(RETRY_PAUSE).await;
            }
        };
        tokio::select! {
            () = self.poll(POSTGRES_POLL) => {}
            () = listen => {}
        }
    }

    async fn poll(&self, interval: Duration) {
        loop {
            sleep(interval).await;
            self.read_head().await.ok();
        }
    }

    async fn listen(&self, options: &PgConnectOptions) -> Result<()> {
        // A pool for each attempt, since a listener on a silent connection never gives its place back.
        let pool = PgPoolOptions::new().max_connections(1).connect_lazy_with(options.clone());
        let mut listener = within_connect_timeout(async { Ok(PgListener::connect_with(&pool).await?) }).await?;
        listener.eager_reconnect(false);
        let own = self.shared.watchdog.badge.to_string();
        loop {
            let timeline = self.shared.timeline();
            let listen =
                sqlx::raw_sql(AssertSqlSafe(format!("LISTEN {CHANNEL}; {}", self.shared.watchdog.enlist(timeline))));
            let Ok(answer) = timeout(HEARTBEAT, listen.execute(&mut listener)).await else {
                self.shared.note_lost_connection(timeline);
                return Err(StoreError::Silent);
            };
            answer?;
            self.read_head().await?;
            while let Ok(heard) = timeout(HEARTBEAT, listener.try_recv()).await {
                let Some(first) = heard? else { break };
                let all = std::iter::once(first).chain(std::iter::from_fn(|| listener.next_buffered()));
                // This process knows of its own commits.
                if all.filter(|notification| notification.payload() != own).count() > 0 {
                    self.read_head().await?;
                }
            }
        }
    }
}
