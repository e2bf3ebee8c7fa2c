use async_graphql::{Context, ID, InputObject, Object, Result};

use super::users::{Role, User};
use crate::{
    domain::{id::Kind, user::UserEdit},
    graphql::{
        runtime::{
            context::{request_of, viewer_for_mutation},
            viewer::Viewer,
        },
        schema::payload::{BasicPayload, payload, payload_type},
    },
    service::NewLink,
};

/// A new user, who chooses their own password.
#[derive(InputObject)]
struct UserInviteInput {
    /// 1 to 64 characters without an @, unique in any letter case.
    username: String,
    /// 1 to 200 characters.
    first_name: String,
    /// 1 to 200 characters.
    last_name: String,
    /// Where the link is mailed. Unique in any letter case.
    email: String,
    /// What the user may do.
    #[graphql(default_with = "Role::Member")]
    role: Role,
    /// An IANA name, such as Europe/Berlin.
    #[graphql(default = "UTC")]
    time_zone: String,
}

payload_type! {
    /// The result of making a link for a password. Its message says whether the link is being mailed.
    LinkPayload {
        /// Whose password the link sets.
        user: Option<User>,
        /// Ends in `#token=` and what `passwordSet` takes. It is good once, for 7 days, and shown only here.
        link: Option<String>,
    }
}

fn done(viewer: &Viewer, NewLink { user, url, is_mailed }: NewLink) -> LinkPayload {
    let way = if is_mailed { "It is being mailed to them." } else { "It is not mailed, so pass it on yourself." };
    LinkPayload::done(
        format!("User \"{}\" can set a password with the link. {way}", user.username),
        User::seen_by(viewer, user),
        url,
    )
}

#[derive(Default)]
pub struct LinkMutations;

#[Object]
impl LinkMutations {
    /// Adds a user with no password, and makes the link with which they set one. For admins, and not for API tokens.
    async fn user_invite(&self, ctx: &Context<'_>, input: UserInviteInput) -> Result<LinkPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let UserInviteInput { username, first_name, last_name, email, role, time_zone } = input;
        let [first_name, last_name, email, time_zone] = [first_name, last_name, email, time_zone].map(Some);
        let edit = UserEdit { first_name, last_name, email, time_zone, role: Some(role.into()), ..UserEdit::default() };
        payload(async {
            Ok(done(&viewer, viewer.services.invite_user(viewer.actor.require_admin()?, &username, edit).await?))
        })
        .await
    }

    /// Makes a link for a user's first or next password. Their present one works until it is used. For admins, and not for API tokens.
    async fn password_link_create(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "An active user.")] user_id: ID,
    ) -> Result<LinkPayload> {
        let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::User.id_from(&user_id));
        payload(async {
            Ok(done(&viewer, viewer.services.create_password_link(viewer.actor.require_admin()?, id).await?))
        })
        .await
    }

    /// Mails a link that is good for an hour. It needs no token, and does not tell whether anyone has the address.
    async fn password_reset_request(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The user's address, in any letter case.")] email: String,
    ) -> Result<BasicPayload> {
        let request = request_of(ctx)?;
        payload(async {
            request.services.request_password_reset(&email, request.device.address).await?;
            Ok(BasicPayload::done("If that address belongs to a user with a password, a link is on its way."))
        })
        .await
    }

    /// Sets the password of a link's user, and ends their sessions and other links. It needs no token, and signs nobody in.
    async fn password_set(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "What follows `#token=` in the link.")] token: String,
        #[graphql(desc = "8 to 256 characters.")] password: String,
    ) -> Result<BasicPayload> {
        let request = request_of(ctx)?;
        payload(async {
            let user = request.services.set_password(&token, &password).await?;
            request.note_mutation();
            Ok(BasicPayload::done(format!("The password is set. Sign in as {}.", user.username)))
        })
        .await
    }
}
