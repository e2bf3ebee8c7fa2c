use std::collections::HashMap;

use async_graphql::{Context, ID, InputObject, Object, Result};

use crate::{
    domain::{
        change::Recorded,
        credential,
        id::{Id, Kind},
    },
    graphql::{
        runtime::{
            context::{viewer, viewer_for_mutation},
            metered::{Listed, Text},
            relations::Relation,
            viewer::Viewer,
        },
        schema::{
            payload::{DeletePayload, payload, payload_type},
            scalars::DateTime,
        },
    },
    service::{self, Actor, Services},
};

pub struct ApiToken(credential::ApiToken);

#[derive(Clone, PartialEq, Eq, Hash)]
struct OwnTokens;

impl Relation for OwnTokens {
    type Value = credential::ApiToken;
    const IS_PERSONAL: bool = true;

    async fn fetch(&self, services: &Services, actor: &Actor, _: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        Ok(services.api_tokens(actor).await?.into_iter().map(|token| (token.id, token)).collect())
    }
}

impl ApiToken {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(OwnTokens, id).await?.map(Self))
    }
}

/// A credential for scripts, with its user's rights. Only that user finds it. Its secret is shown once, when it is created.
#[Object]
impl ApiToken {
    /// The token's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// What it is for.
    async fn name(&self) -> Text<'_> {
        (&self.0.name).into()
    }

    /// A read-only token runs no mutation and no import.
    async fn read_only(&self) -> bool {
        self.0.read_only
    }

    /// When it was created.
    async fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// Null for a token that does not expire.
    async fn expires_at(&self) -> Option<DateTime> {
        self.0.expires_at.map(DateTime)
    }

    /// The start of the hour in which it was last used; null if it never was.
    async fn last_used_at(&self) -> Option<DateTime> {
        self.0.last_used_at.map(DateTime)
    }
}

/// A new API token.
#[derive(InputObject)]
struct ApiTokenCreateInput {
    /// What it is for, in 1 to 200 characters.
    name: String,
    /// A read-only token runs no mutation and no import.
    #[graphql(default)]
    read_only: bool,
    /// Left out: never.
    expires_at: Option<DateTime>,
}

#[derive(Default)]
pub struct ApiTokenQueries;

#[Object]
impl ApiTokenQueries {
    /// The viewer's own tokens, oldest first.
    async fn api_tokens(&self, ctx: &Context<'_>) -> Result<Listed<ApiToken>> {
        let viewer = viewer(ctx)?;
        Ok(viewer.services.api_tokens(&viewer.actor).await?.into_iter().map(ApiToken).collect())
    }
}

payload_type! {
    /// The result of creating an API token.
    ApiTokenPayload {
        /// The new token.
        api_token: Option<ApiToken>,
        /// What to send as `Authorization: Bearer`. It is shown only here.
        secret: Option<String>,
    }
}

#[derive(Default)]
pub struct ApiTokenMutations;

#[Object]
impl ApiTokenMutations {
    /// Creates a token for the viewer. An API token cannot do this.
    async fn api_token_create(&self, ctx: &Context<'_>, input: ApiTokenCreateInput) -> Result<ApiTokenPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let expires_at = input.expires_at.map(|instant| instant.0);
        payload(async {
            let (token, secret) =
                viewer.services.create_api_token(&viewer.actor, &input.name, input.read_only, expires_at).await?;
            Ok(ApiTokenPayload::done(
                "The token was created. Copy its secret now; it is not shown again.",
                ApiToken(token),
                secret,
            ))
        })
        .await
    }

    /// Revokes one of the viewer's tokens at once.
    async fn api_token_delete(&self, ctx: &Context<'_>, id: ID) -> Result<DeletePayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        payload(async {
            Ok(viewer.services.delete_api_token(&viewer.actor, Kind::ApiToken.id_from(&id)).await?.into())
        })
        .await
    }
}
