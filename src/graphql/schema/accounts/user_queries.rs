use async_graphql::{Context, ID, InputObject, Object, Result};

use super::users::User;
use crate::{
    domain::{
        id::{Id, Kind},
        user,
    },
    graphql::{
        runtime::{
            context::{request_of, viewer},
            viewer::Viewer,
        },
        schema::{
            Nullable, nullable,
            paging::{Connection, Paged},
        },
    },
};

/// Narrows the list of users.
#[derive(InputObject, Default)]
struct UserFilter {
    /// Part of the username or the full name, in any letter case, with or without accents.
    search: Option<String>,
    /// Left out: both.
    active: Option<bool>,
}

async fn find(ctx: &Context<'_>, id: impl FnOnce(&Viewer) -> Id) -> Nullable<User> {
    nullable(async {
        let viewer = viewer(ctx)?;
        User::find(&viewer, id(&viewer)).await
    })
    .await
}

#[derive(Default)]
pub struct UserQueries;

#[Object]
impl UserQueries {
    /// The signed-in user; null without a token.
    async fn viewer(&self, ctx: &Context<'_>) -> Nullable<User> {
        request_of(ctx).ok().filter(|request| request.has_token())?;
        find(ctx, |viewer| viewer.actor.user_id()).await
    }

    /// A user by id; null where there is none.
    async fn user(&self, ctx: &Context<'_>, id: ID) -> Nullable<User> {
        find(ctx, |_| Kind::User.id_from(&id)).await
    }

    /// A user by username, in any letter case; null where there is none.
    async fn user_by_username(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The whole username.")] username: String,
    ) -> Nullable<User> {
        nullable(async {
            let viewer = viewer(ctx)?;
            Ok(viewer
                .services
                .user_by_username(&viewer.actor, &username)
                .await?
                .map(|user| User::seen_by(&viewer, user)))
        })
        .await
    }

    /// A user by e-mail address, in any letter case. For admins, and for one's own address.
    async fn user_by_email(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The whole address.")] email: String,
    ) -> Nullable<User> {
        nullable(async {
            let viewer = viewer(ctx)?;
            Ok(viewer.services.user_by_email(&viewer.actor, &email).await?.map(|user| User::seen_by(&viewer, user)))
        })
        .await
    }

    /// All users, by username.
    async fn users(
        &self,
        ctx: &Context<'_>,
        filter: Option<UserFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<User>> {
        let viewer = viewer(ctx)?;
        let UserFilter { search, active } = filter.unwrap_or_default();
        let filter = user::UserFilter { search, active };
        let page =
            viewer.services.user_page(&viewer.actor, &filter, &User::page_request(first, after, last, before)?).await?;
        let page = page.map(|user| User::seen_by(&viewer, user));
        Connection::new(ctx, page, async move { viewer.services.user_count(&viewer.actor, &filter).await }).await
    }
}
