use std::collections::HashMap;

use async_graphql::{Context, ID, InputObject, Object, Result, SimpleObject};

use super::{
    payload::{DeletePayload, payload, payload_type},
    scalars::DateTime,
};
use crate::{
    domain::{
        change::Recorded,
        id::{Id, Kind},
        page::{Keyed, List},
        webhook,
    },
    graphql::runtime::{
        context::{viewer, viewer_for_mutation},
        metered::{Listed, Text},
        relations::Relation,
        viewer::Viewer,
    },
    service::{self, Actor, SavedWebhook, Services, WebhookEdit},
};

pub struct Webhook(webhook::Webhook);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Webhooks;

impl Relation for Webhooks {
    type Value = webhook::Webhook;

    async fn fetch(&self, services: &Services, actor: &Actor, _: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        Ok(services.webhooks(actor.require_admin()?).await?.into_iter().map(|webhook| (webhook.id, webhook)).collect())
    }
}

impl Webhook {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Webhooks, id).await?.map(Self))
    }
}

/// One try at sending a change.
#[derive(SimpleObject)]
struct WebhookAttempt {
    /// When it began.
    at: DateTime,
    /// The HTTP status; null where no answer came.
    status: Option<i32>,
    /// Why it did not count; null for a success.
    error: Option<String>,
}

/// An address that is sent the changes made after its creation, in commit order and at least once each. For admins.
#[Object]
impl Webhook {
    /// The webhook's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// Where the changes are posted.
    async fn url(&self) -> Text<'_> {
        Text(self.0.url.as_str().into())
    }

    /// The values of `Change.nodeType` that it gets; empty for all.
    async fn node_types(&self) -> Listed<Text<'_>> {
        self.0.node_types.iter().map(Text::from).collect()
    }

    /// It turns false by itself after a day of failures, or at status 410.
    async fn active(&self) -> bool {
        self.0.active
    }

    /// That of the last change that the receiver took, or the one that was set; null before either.
    async fn cursor(&self) -> Option<String> {
        self.0.progress.acknowledged.map(|mark| mark.cursor().encode(List::Changes))
    }

    /// The latest 20, the newest first.
    async fn attempts(&self) -> Listed<WebhookAttempt> {
        let shown = |attempt: &webhook::Attempt| WebhookAttempt {
            at: DateTime(attempt.at),
            status: attempt.status.map(i32::from),
            error: attempt.error.clone(),
        };
        self.0.progress.attempts.iter().map(shown).collect()
    }
}

/// A new webhook.
#[derive(InputObject)]
struct WebhookCreateInput {
    /// An HTTP or HTTPS URL of up to 2,000 characters, at a public address or one that the operator allows.
    url: String,
    /// Such as `TaskLog`. Left out or empty: all.
    node_types: Option<Vec<String>>,
}

/// Changes to a webhook.
#[derive(InputObject)]
struct WebhookUpdateInput {
    /// A new address. The secret stays.
    url: Option<String>,
    /// Replaces the list; empty for all.
    node_types: Option<Vec<String>>,
    /// Switched on again, it goes on where it stopped.
    active: Option<bool>,
    /// A `Change.cursor`, earlier or later. It goes on with the change after that one.
    cursor: Option<String>,
    /// True replaces the secret at once, and shows the new one in the payload.
    new_secret: Option<bool>,
}

payload_type! {
    /// The result of a write to a webhook.
    WebhookPayload {
        /// The webhook after the write.
        webhook: Option<Webhook>,
        /// What the receiver checks signatures with. Shown only when it is new.
        secret: Option<String>,
    }
}

fn done(
    SavedWebhook { webhook, is_host_unknown }: SavedWebhook,
    message: &str,
    secret: Option<String>,
) -> WebhookPayload {
    let doubt = if is_host_unknown { " No address was found for its host; check the spelling." } else { "" };
    WebhookPayload::done(format!("{message}{doubt}"), Webhook(webhook), secret)
}

#[derive(Default)]
pub struct WebhookQueries;

#[Object]
impl WebhookQueries {
    /// All webhooks, oldest first. For admins.
    async fn webhooks(&self, ctx: &Context<'_>) -> Result<Listed<Webhook>> {
        let viewer = viewer(ctx)?;
        Ok(viewer.services.webhooks(viewer.actor.require_admin()?).await?.into_iter().map(Webhook).collect())
    }
}

#[derive(Default)]
pub struct WebhookMutations;

#[Object]
impl WebhookMutations {
    /// Adds one of up to 50 webhooks. It is sent all that an admin may see. For admins.
    async fn webhook_create(&self, ctx: &Context<'_>, input: WebhookCreateInput) -> Result<WebhookPayload> {
        let (viewer, node_types) = (viewer_for_mutation(ctx).await?, input.node_types.unwrap_or_default());
        payload(async {
            let saved = viewer.services.create_webhook(viewer.actor.require_admin()?, &input.url, &node_types).await?;
            let secret = Some(saved.webhook.secret.clone());
            Ok(done(saved, "The webhook was created. Copy its secret now; it is not shown again.", secret))
        })
        .await
    }

    /// Changes a webhook. Where it waits to retry, any update makes it try at once. For admins.
    async fn webhook_update(&self, ctx: &Context<'_>, id: ID, input: WebhookUpdateInput) -> Result<WebhookPayload> {
        let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::Webhook.id_from(&id));
        let WebhookUpdateInput { url, node_types, active, cursor, new_secret } = input;
        let new_secret = new_secret == Some(true);
        payload(async {
            let edit = WebhookEdit { url, node_types, active, cursor, new_secret };
            let saved = viewer.services.update_webhook(viewer.actor.require_admin()?, id, edit).await?;
            let secret = new_secret.then(|| saved.webhook.secret.clone());
            Ok(done(saved, "The webhook was saved.", secret))
        })
        .await
    }

    /// Deletes a webhook, with what it has yet to send. For admins.
    async fn webhook_delete(&self, ctx: &Context<'_>, id: ID) -> Result<DeletePayload> {
        let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::Webhook.id_from(&id));
        payload(async { Ok(viewer.services.delete_webhook(viewer.actor.require_admin()?, id).await?.into()) }).await
    }
}
