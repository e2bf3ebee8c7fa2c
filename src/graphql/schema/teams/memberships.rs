use std::collections::HashMap;

use async_graphql::{Context, Enum, ID, Object, Result};

use crate::{
    domain::{
        change::Recorded,
        id::{Id, Kind},
        membership::{self, Side},
        page::{Cursor, Keyed, List, Page, PageRequest},
    },
    graphql::{
        runtime::{
            context::{request_of, viewer, viewer_for_mutation},
            relation_field::Related,
            relations::Relation,
            response_size::LOADED_FIELD_VALUES,
            viewer::Viewer,
        },
        schema::{
            accounts::users::User,
            catalogue::Project,
            paging::{Connection, Paged},
            payload::{DeletePayload, payload, payload_type},
        },
    },
    service::{self, Actor, Services},
};

/// What a user may do in a project.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "membership::ProjectRole")]
pub enum ProjectRole {
    /// Sees it and logs time on it, also when it is restricted.
    Member,
    /// Also reads and changes everyone's logs and timers on it, its tasks and its plain members. Sees no money.
    Manager,
}

pub struct Membership(membership::Membership);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Memberships;

impl Relation for Memberships {
    type Value = membership::Membership;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.memberships(actor, ids).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Pages(Side, PageRequest);

impl Relation for Pages {
    type Value = Page<membership::Membership>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.membership_pages(actor, self.0, ids, &self.1).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Counts(Side);

impl Relation for Counts {
    type Value = i64;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.membership_counts(actor, self.0, ids).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct OwnRoles;

impl Relation for OwnRoles {
    type Value = membership::ProjectRole;
    const IS_PERSONAL: bool = true;

    async fn fetch(&self, services: &Services, actor: &Actor, _: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.own_roles(actor).await
    }
}

pub async fn viewer_role(ctx: &Context<'_>, project_id: Id) -> service::Result<Option<ProjectRole>> {
    Ok(viewer(ctx)?.load(OwnRoles, project_id).await?.map(Into::into))
}

pub async fn connection(ctx: &Context<'_>, side: Side, id: Id, page: PageRequest) -> Result<Connection<Membership>> {
    request_of(ctx)?.size.spend(LOADED_FIELD_VALUES).await?;
    let viewer = viewer(ctx)?;
    let page = viewer.load(Pages(side, page.clone()), id).await?.unwrap_or_else(|| page.page(Vec::new()));
    Connection::new(ctx, page.map(Membership), async move { Ok(viewer.load(Counts(side), id).await?.unwrap_or(0)) })
        .await
}

impl Membership {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Memberships, id).await?.map(Self))
    }
}

impl Paged for Membership {
    const LIST: List = List::Of(Kind::Membership);

    fn cursor(&self) -> Cursor {
        self.0.cursor()
    }
}

/// A user's place in a project. Whoever sees the project sees it.
#[Object]
impl Membership {
    /// The record's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// Where it holds.
    async fn project(&self) -> Related<Project> {
        self.0.project_id.into()
    }

    /// Who has it.
    async fn user(&self) -> Related<User> {
        self.0.user_id.into()
    }

    /// What it allows.
    async fn role(&self) -> ProjectRole {
        self.0.role.into()
    }
}

payload_type! {
    /// The result of setting a membership.
    MembershipPayload {
        /// The membership after the write.
        membership: Option<Membership>,
    }
}

#[derive(Default)]
pub struct MembershipMutations;

#[Object]
impl MembershipMutations {
    /// Puts a user into a project, or gives them another role there. For admins; its managers can add plain members.
    async fn membership_set(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A project, restricted or not.")] project_id: ID,
        #[graphql(desc = "Who joins it.")] user_id: ID,
        #[graphql(default_with = "ProjectRole::Member", desc = "What they may do in it.")] role: ProjectRole,
    ) -> Result<MembershipPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let (project_id, user_id) = (Kind::Project.id_from(&project_id), Kind::User.id_from(&user_id));
        let set = viewer.services.set_membership(&viewer.actor, project_id, user_id, role.into());
        payload(async { Ok(MembershipPayload::done("The membership was saved.", Membership(set.await?))) }).await
    }

    /// Takes a user out of a project; their logs stay. For admins; its managers can take plain members out.
    async fn membership_delete(&self, ctx: &Context<'_>, id: ID) -> Result<DeletePayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let id = Kind::Membership.id_from(&id);
        payload(async { Ok(viewer.services.delete_membership(&viewer.actor, id).await?.into()) }).await
    }
}
