use std::collections::HashMap;

use async_graphql::{Context, ID, Object, Result};

use crate::{
    domain::{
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
            payload::{DeletePayload, payload},
            scalars::DateTime,
        },
    },
    service::{self, Actor, Services},
};

#[derive(Clone)]
pub struct Session {
    session: credential::Session,
    is_current: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct OwnSessions;

impl Relation for OwnSessions {
    type Value = Session;
    const IS_PERSONAL: bool = true;

    async fn fetch(&self, services: &Services, actor: &Actor, _: &[Id]) -> service::Result<HashMap<Id, Session>> {
        Ok(Session::all_of(services, actor).await?.0.into_iter().map(|own| (own.session.id, own)).collect())
    }
}

impl Session {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        viewer.load(OwnSessions, id).await
    }

    async fn all_of(services: &Services, actor: &Actor) -> service::Result<Listed<Self>> {
        let sessions = services.sessions(actor).await?.into_iter();
        Ok(sessions.map(|session| Self { is_current: actor.session_id() == Some(session.id), session }).collect())
    }
}

/// One sign-in, which lasts until it has not been refreshed for 30 days. Only its user finds it.
#[Object]
impl Session {
    /// The session's id.
    pub async fn id(&self) -> ID {
        Kind::Session.node(self.session.id).into()
    }

    /// When the user signed in.
    async fn created_at(&self) -> DateTime {
        DateTime(self.session.created_at)
    }

    /// When it last got new tokens.
    async fn refreshed_at(&self) -> DateTime {
        DateTime(self.session.refreshed_at)
    }

    /// The first 500 bytes of the sign-in's `User-Agent` header.
    async fn user_agent(&self) -> Option<Text<'_>> {
        self.session.user_agent.as_ref().map(Text::from)
    }

    /// Whether this request belongs to it.
    async fn current(&self) -> bool {
        self.is_current
    }
}

#[derive(Default)]
pub struct SessionQueries;

#[Object]
impl SessionQueries {
    /// The viewer's own sessions, oldest first. FORBIDDEN for an API token.
    async fn sessions(&self, ctx: &Context<'_>) -> Result<Listed<Session>> {
        let viewer = viewer(ctx)?;
        Ok(Session::all_of(&viewer.services, &viewer.actor).await?)
    }
}

#[derive(Default)]
pub struct SessionMutations;

#[Object]
impl SessionMutations {
    /// Ends one of the viewer's sessions at once. An API token cannot do this.
    async fn session_delete(&self, ctx: &Context<'_>, id: ID) -> Result<DeletePayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        payload(async { Ok(viewer.services.delete_session(&viewer.actor, Kind::Session.id_from(&id)).await?.into()) })
            .await
    }
}
