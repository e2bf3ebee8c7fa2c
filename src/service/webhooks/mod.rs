//! Webhooks, as admins keep them.

mod dispatch;
mod shift;

pub use self::dispatch::{Dispatch, Lag};
use super::{
    Actor, Deleted, Result, ServiceError, Services,
    accounts::{actor::Admin, secrets},
    history::audit_trail,
    work::write::Write,
};
use crate::{
    domain::{
        change::{Difference, Mark, Recorded},
        id::{Id, Kind},
        page::{Cursor, List},
        refusal::{Refusal, RefusalCode, Refusals},
        webhook::{self, Progress, Webhook},
    },
    outbound::{self, webhook::Reach},
    store::{Connection, webhooks},
};

const MAX_WEBHOOKS: usize = 50;

/// `None` keeps a value.
pub struct WebhookEdit {
    pub url: Option<String>,
    pub node_types: Option<Vec<String>>,
    pub active: Option<bool>,
    pub cursor: Option<String>,
    pub new_secret: bool,
}

pub struct SavedWebhook {
    pub webhook: Webhook,
    /// The name in its new URL has no address now.
    pub is_host_unknown: bool,
}

impl Services {
    pub async fn webhooks(&self, _: Admin<'_>) -> Result<Vec<Webhook>> {
        Ok(webhooks::all(&mut self.store.reader().await?).await?)
    }

    pub async fn create_webhook(&self, admin: Admin<'_>, url: &str, node_types: &[String]) -> Result<SavedWebhook> {
        admin.require_write()?;
        let mut refusals = Refusals::default();
        let checked = refusals.check(self.reachable(url).await).zip(refusals.check(webhook::node_types(node_types)));
        let ((url, is_host_unknown), node_types) = refusals.finish_with(checked)?;

        let mut write = self.begin_as_admin(admin).await?;
        let webhook = create(&mut write, &admin, url, node_types, true).await?;
        write.commit().await?;
        self.dispatch.wake();
        Ok(SavedWebhook { webhook, is_host_unknown })
    }

    /// Whatever it changes, a retry that was waiting is made at once.
    pub async fn update_webhook(&self, admin: Admin<'_>, id: Id, edit: WebhookEdit) -> Result<SavedWebhook> {
        admin.require_write()?;
        let mut refusals = Refusals::default();
        let target = match &edit.url {
            Some(url) => refusals.check(self.reachable(url).await),
            None => None,
        };
        let mut write = self.begin_as_admin(admin).await?;
        let old = find_and_lock(&mut write.db, id).await?;
        let mut webhook =
            Webhook { active: edit.active.unwrap_or(old.active), revision: old.revision + 1, ..old.clone() };
        let is_host_unknown = target.as_ref().is_some_and(|target| target.1);
        webhook.url = target.map_or(webhook.url, |target| target.0);
        refusals.assign(&mut webhook.node_types, edit.node_types.as_deref().map(webhook::node_types));
        if edit.new_secret {
            webhook.secret = outbound::webhook::secret(secrets::random_bytes()?);
        }
        webhook.progress.forget_failures();
        if let Some(cursor) = &edit.cursor
            && let Some(mark) = refusals.check(mark_of(&mut write.db, cursor).await?)
        {
            webhook.progress.go_on_after(mark);
            webhook.rewinds += 1;
        }
        refusals.finish()?;
        save(&mut write, &admin, &old, &webhook).await?;
        write.commit().await?;
        self.dispatch.wake();
        Ok(SavedWebhook { webhook, is_host_unknown })
    }

    pub async fn delete_webhook(&self, admin: Admin<'_>, id: Id) -> Result<Deleted> {
        let mut write = self.begin_as_admin(admin).await?;
        let webhook = find_and_lock(&mut write.db, id).await?;
        webhooks::delete(&mut write.db, id).await?;
        write.record(&admin, Difference::deleted(&webhook));
        let label = format!("The webhook to {}", webhook.url.host_str().unwrap_or_default());
        write.commit_delete(&admin, webhook.node(), &label).await
    }

    /// The URL, and whether its host is unknown. A look-up is slow, so this comes before the write lock.
    async fn reachable(&self, given: &str) -> Result<(url::Url, bool), Refusal> {
        let url = webhook::url(given)?;
        match self.dispatch.courier.reach(&url).await {
            Reach::Forbidden(cause) => Err(Refusal::invalid("url", cause)),
            reach => Ok((url, matches!(reach, Reach::Unknown))),
        }
    }
}

pub async fn create(
    write: &mut Write<'_>,
    actor: &Actor,
    url: url::Url,
    node_types: Vec<String>,
    active: bool,
) -> Result<Webhook> {
    if webhooks::all(&mut write.db).await?.len() >= MAX_WEBHOOKS {
        let message = format!("There can be {MAX_WEBHOOKS} webhooks. Delete one first.");
        return Err(Refusal::new(RefusalCode::Invalid, message).into());
    }
    let (secret, progress) = (outbound::webhook::secret(secrets::random_bytes()?), Progress::default());
    let mut webhook = Webhook {
        id: write.next_id(),
        url,
        node_types,
        active,
        secret,
        revision: 0,
        rewinds: 0,
        progress,
        lease: None,
    };
    write.record(actor, Difference::created(&webhook));
    webhook.progress.passed = write.head().last_change.position;
    webhooks::insert(&mut write.db, &webhook).await?;
    Ok(webhook)
}

async fn save(write: &mut Write<'_>, actor: &Actor, old: &Webhook, new: &Webhook) -> Result<()> {
    webhooks::update(&mut write.db, new).await?;
    let untold =
        [("url", new.url != old.url), ("secret", new.secret != old.secret), ("cursor", new.rewinds != old.rewinds)]
            .into_iter()
            .filter(|field| field.1);
    let difference = untold.fold(Difference::updated(old, new), |difference, (name, _)| difference.with_secret(name));
    if difference.before.as_ref().is_some_and(|changed| !changed.is_empty()) {
        write.record(actor, difference);
    }
    Ok(())
}

async fn find_and_lock(db: &mut Connection, id: Id) -> Result<Webhook> {
    Ok(webhooks::find_and_lock(db, id).await?.ok_or_else(|| Refusal::not_found(Kind::Webhook, "id"))?)
}

async fn mark_of(db: &mut Connection, given: &str) -> Result<Result<Mark, Refusal>> {
    let unknown = || Refusal::invalid("cursor", "This is the cursor of no change in this database.");
    let Ok(cursor) = Cursor::decode(List::Changes, "cursor", given) else { return Ok(Err(unknown())) };
    match audit_trail::place_of(db, &cursor).await {
        Err(ServiceError::HistoryLost) => Ok(Err(unknown())),
        found => found.map(|(mark, _)| Ok(mark)),
    }
}
