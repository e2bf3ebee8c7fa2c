//! Works through the mail queue, which all servers share. A mail is tried until its link ends.

use std::{sync::Arc, time::Duration};

use chrono::TimeDelta;
use tokio::{sync::Notify, time::timeout};

use super::secrets;
use crate::{
    domain::{id::Kind, password_link::PasswordLink},
    outbound::mail::{self, Mail, Mailer, Undelivered},
    service::{Result, Services},
    store::accounts::{password_links, users},
};

const POLL: Duration = Duration::from_secs(1);
const FIRST_RETRY: TimeDelta = TimeDelta::seconds(5);
const SLOWEST_RETRY: TimeDelta = TimeDelta::minutes(10);
/// After this, another server takes up the mail of one that died while sending it.
const CLAIM: Duration = mail::TIMEOUT.saturating_add(Duration::from_secs(10));

pub struct Post {
    mailer: Mailer,
    mail_came: Notify,
}

impl Post {
    pub fn new(mailer: Mailer) -> Self {
        Self { mailer, mail_came: Notify::new() }
    }

    pub(super) fn wake(&self) {
        self.mail_came.notify_one();
    }
}

impl Services {
    /// Returns once the server is stopping.
    pub(in crate::service) async fn keep_sending_mail(self: Arc<Self>) {
        let Some(post) = &self.post else { return };
        while !self.stopping.is_cancelled() {
            if !self.send_next_mail(&post.mailer).await.unwrap_or(false) {
                self.stopping.run_until_cancelled(timeout(POLL, post.mail_came.notified())).await;
            }
        }
    }

    /// False where none is due.
    async fn send_next_mail(&self, mailer: &Mailer) -> Result<bool> {
        let due = password_links::next_to_mail(&mut self.store.reader().await?.uncounted(), self.clock.now()).await?;
        let Some(link) = due else { return Ok(false) };
        let mut db = self.store.aside().await?;
        if !password_links::claim_mail(&mut db, &link, self.clock.now() + CLAIM).await? {
            return Ok(true);
        }
        let user = users::find(&mut db, link.user_id).await?;
        db.commit().await?;

        let token = self.signer.link_token(link.mail_seed.as_deref().unwrap_or_default());
        let outcome = match user.as_ref().and_then(|user| Some((user, user.email.as_deref()?))) {
            Some((user, to)) if secrets::digest(&token) == link.token_hash => {
                let (subject, text) = link.mail(user, &self.site()?.password_link(&token));
                mailer.send(Mail { id: &secrets::digest(&link.token_hash), to, subject, text }).await
            }
            _ => Err(Undelivered { cause: "its link was made with another signing key".into(), is_final: true }),
        };
        let retry_at = outcome.err().and_then(|Undelivered { cause, is_final }| {
            tracing::warn!(to = %Kind::User.node(link.user_id), ?cause, will_retry = !is_final, "cannot send a mail");
            (!is_final).then(|| self.clock.now() + pause_after(&link))
        });
        let mut db = self.store.aside().await?;
        password_links::settle_mail(&mut db, &link, retry_at).await?;
        db.commit().await?;
        Ok(true)
    }
}

fn pause_after(link: &PasswordLink) -> TimeDelta {
    (FIRST_RETRY * (1 << link.mail_attempts.clamp(0, 10))).min(SLOWEST_RETRY)
}
