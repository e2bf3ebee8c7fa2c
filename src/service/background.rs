//! What a server does besides answering requests.

use std::{sync::Arc, time::Duration};

use super::{Result, Services, webhooks::Lag};
use crate::store::accounts::password_links;

/// How long a stopping server waits for what it is sending. The rest is sent again later.
const GRACE: Duration = Duration::from_secs(3);

/// What waits to be sent, by any server.
pub struct Backlog {
    pub mails: i64,
    pub webhooks: Vec<Lag>,
}

impl Services {
    pub fn start_background_work(self: &Arc<Self>) {
        tokio::spawn(self.clone().take_up_jobs());
        self.errands.spawn(self.clone().keep_sending_mail());
        self.errands.spawn(self.clone().keep_dispatching_webhooks());
    }

    pub(super) async fn stop_background_work(&self) {
        self.stopping.cancel();
        self.errands.close();
        tokio::time::timeout(GRACE, self.errands.wait()).await.ok();
    }

    pub async fn backlog(&self) -> Result<Backlog> {
        let (mut db, now) = (self.store.reader().await?.uncounted(), self.clock.now());
        Ok(Backlog {
            mails: password_links::count_unmailed(&mut db, now).await?,
            webhooks: self.webhook_lags(&mut db).await?,
        })
    }
}
