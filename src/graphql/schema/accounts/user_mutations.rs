use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object, Result};

use super::users::{Role, User};
use crate::{
    domain::{
        id::Kind,
        user::{self, UserEdit},
    },
    graphql::{
        runtime::{context::viewer_for_mutation, viewer::Viewer},
        schema::payload::{DeletePayload, payload, payload_type},
    },
};

/// A new user.
#[derive(InputObject)]
struct UserCreateInput {
    /// 1 to 64 characters without an @, unique in any letter case.
    username: String,
    /// 1 to 200 characters.
    first_name: String,
    /// 1 to 200 characters.
    last_name: String,
    /// Unique in any letter case.
    email: String,
    /// 8 to 256 characters.
    password: String,
    /// What the user may do.
    #[graphql(default_with = "Role::Member")]
    role: Role,
    /// An IANA name, such as Europe/Berlin.
    #[graphql(default = "UTC")]
    time_zone: String,
}

/// Changes to a user.
#[derive(InputObject)]
struct UserUpdateInput {
    /// 1 to 64 characters without an @, unique in any letter case. Sessions and API tokens stay good.
    username: Option<String>,
    /// A new given name.
    first_name: Option<String>,
    /// A new family name.
    last_name: Option<String>,
    /// A new address.
    email: Option<String>,
    /// A new password. It ends the user's sessions, but for the one that sets it.
    password: Option<String>,
    /// A new role, in force from the user's next request.
    role: Option<Role>,
    /// False ends the user's sessions and suspends their API tokens.
    active: Option<bool>,
    /// A new IANA time zone.
    time_zone: Option<String>,
    /// Another user, who then reads all their time and decides their timesheets; null clears it.
    approver_id: MaybeUndefined<ID>,
}

/// Changes that users make to themselves.
#[derive(InputObject)]
struct ProfileUpdateInput {
    /// A new given name.
    first_name: Option<String>,
    /// A new family name.
    last_name: Option<String>,
    /// A new IANA time zone.
    time_zone: Option<String>,
}

payload_type! {
    /// The result of a write to a user.
    UserPayload {
        /// The user after the write.
        user: Option<User>,
    }
}

fn done(viewer: &Viewer, user: user::User, verb: &str) -> UserPayload {
    UserPayload::done(format!("User \"{}\" was {verb}.", user.username), User::seen_by(viewer, user))
}

#[derive(Default)]
pub struct UserMutations;

#[Object]
impl UserMutations {
    /// Changes the viewer's own name or time zone.
    async fn profile_update(&self, ctx: &Context<'_>, input: ProfileUpdateInput) -> Result<UserPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let update = viewer.services.update_profile(&viewer.actor, input.first_name, input.last_name, input.time_zone);
        payload(async { Ok(done(&viewer, update.await?, "saved")) }).await
    }

    /// Adds a user. For admins.
    async fn user_create(&self, ctx: &Context<'_>, input: UserCreateInput) -> Result<UserPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let edit = UserEdit {
            first_name: Some(input.first_name),
            last_name: Some(input.last_name),
            email: Some(input.email),
            password: Some(input.password),
            role: Some(input.role.into()),
            time_zone: Some(input.time_zone),
            ..UserEdit::default()
        };
        payload(async {
            let user = viewer.services.create_user(viewer.actor.require_admin()?, &input.username, edit).await?;
            Ok(done(&viewer, user, "created"))
        })
        .await
    }

    /// Changes a user. The last active admin cannot be demoted or deactivated. For admins.
    async fn user_update(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: UserUpdateInput,
        expected_version: Option<i32>,
    ) -> Result<UserPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let UserUpdateInput { username, first_name, last_name, email, password, role, active, time_zone, approver_id } =
            input;
        let approver_id = approver_id.map_value(|id| Kind::User.id_from(&id)).into();
        let edit = UserEdit {
            username,
            first_name,
            last_name,
            email,
            password,
            role: role.map(Into::into),
            active,
            time_zone,
            approver_id,
            totp_enabled: None,
        };
        payload(async {
            let admin = viewer.actor.require_admin()?;
            Ok(done(
                &viewer,
                viewer.services.update_user(admin, Kind::User.id_from(&id), edit, expected_version).await?,
                "saved",
            ))
        })
        .await
    }

    /// Deletes another user who has no logs, timesheets or running timer, with all else that is theirs. For admins.
    async fn user_delete(&self, ctx: &Context<'_>, id: ID, expected_version: Option<i32>) -> Result<DeletePayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let id = Kind::User.id_from(&id);
        payload(async {
            Ok(viewer.services.delete_user(viewer.actor.require_admin()?, id, expected_version).await?.into())
        })
        .await
    }
}
