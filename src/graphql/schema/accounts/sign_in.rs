use async_graphql::{Context, ID, Object, Result, SimpleObject};

use super::users::User;
use crate::{
    domain::id::Kind,
    graphql::{
        runtime::context::{RequestContext, request_of, viewer_for_mutation},
        schema::{
            payload::{BasicPayload, payload, payload_type},
            scalars::DateTime,
        },
    },
    service::SignIn,
};

payload_type! {
    /// The result of signing in, or of refreshing a session.
    AuthPayload {
        /// A JWT, to send as `Authorization: Bearer`.
        access_token: Option<String>,
        /// When the access token expires.
        expires_at: Option<DateTime>,
        /// Good for one `tokenRefresh`, within 30 days.
        refresh_token: Option<String>,
        /// Who signed in. What is selected of them is read with their rights.
        user: Option<User>,
    }
}

async fn signed_in(request: &RequestContext, sign_in: SignIn) -> AuthPayload {
    let SignIn { access_token, expires_at, refresh_token, user } = sign_in;
    request.view_as_holder_of(&access_token).await;
    let message = format!("Signed in as {}.", user.username);
    AuthPayload::done(message, access_token, DateTime(expires_at), refresh_token, User::seen_by_themselves(user))
}

/// The ways in that this server offers besides `login`.
#[derive(SimpleObject)]
struct SignInOptions {
    /// Whether `/auth/oidc/start` leads to a provider.
    single_sign_on: bool,
    /// Where single sign-on begins, at the server's public URL; null where it is off. Add `returnTo` and `challenge`.
    single_sign_on_url: Option<String>,
    /// Whether `passwordResetRequest` can mail a link.
    password_reset: bool,
}

#[derive(Default)]
pub struct AuthQueries;

#[Object]
impl AuthQueries {
    /// For a sign-in page. It needs no token.
    async fn sign_in_options(&self, ctx: &Context<'_>) -> Result<SignInOptions> {
        let services = &request_of(ctx)?.services;
        let single_sign_on = services.offers_single_sign_on();
        Ok(SignInOptions {
            single_sign_on,
            single_sign_on_url: single_sign_on.then_some(services.site()?.url_of("auth/oidc/start").into()),
            password_reset: services.offers_password_reset(),
        })
    }
}

#[derive(Default)]
pub struct AuthMutations;

#[Object]
impl AuthMutations {
    /// Starts a session. It needs no token, and ignores a stale one.
    async fn login(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A username or an e-mail address, in any letter case.")] login: String,
        #[graphql(desc = "That user's password.")] password: String,
        #[graphql(
            desc = "From their authenticator app, or a recovery code. Ignored for a user with no second factor."
        )]
        code: Option<String>,
    ) -> Result<AuthPayload> {
        let request = request_of(ctx)?;
        payload(async {
            Ok(signed_in(request, request.services.login(&login, &password, code.as_deref(), &request.device).await?)
                .await)
        })
        .await
    }

    /// Starts a session at the end of single sign-on. It needs no token, and asks for no second factor.
    async fn login_with_ticket(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            desc = "What follows `#ticket=` in the URL that the browser came back to. It is good once, for a minute."
        )]
        ticket: String,
        #[graphql(desc = "The text whose SHA-256 was the `challenge` of `/auth/oidc/start`.")] verifier: String,
    ) -> Result<AuthPayload> {
        let request = request_of(ctx)?;
        payload(async {
            Ok(signed_in(request, request.services.login_with_ticket(&ticket, &verifier, &request.device).await?).await)
        })
        .await
    }

    /// Forgets who a user is at the provider, so that their next single sign-on goes by their e-mail address again. For admins, and
    /// not for API tokens.
    async fn single_sign_on_unlink(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A user who has signed in that way.")] user_id: ID,
    ) -> Result<BasicPayload> {
        let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::User.id_from(&user_id));
        payload(async {
            let user = viewer.services.unlink_sign_on(viewer.actor.require_admin()?, id).await?;
            Ok(BasicPayload::done(format!("User \"{}\" was unlinked from the provider.", user.username)))
        })
        .await
    }

    /// Trades a refresh token for a new pair. Using one again after 5 seconds ends its session.
    async fn token_refresh(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "From the last `login` or `tokenRefresh` of the session.")] refresh_token: String,
    ) -> Result<AuthPayload> {
        let request = request_of(ctx)?;
        payload(async { Ok(signed_in(request, request.services.refresh(&refresh_token).await?).await) }).await
    }

    /// Ends this session at once.
    async fn logout(&self, ctx: &Context<'_>) -> Result<BasicPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        payload(async { viewer.services.logout(&viewer.actor).await.map(|()| BasicPayload::done("Signed out.")) }).await
    }

    /// Sets the viewer's password, and ends their other sessions.
    async fn password_change(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The viewer's password until now.")] current_password: String,
        #[graphql(desc = "8 to 256 characters.")] new_password: String,
    ) -> Result<BasicPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        payload(async {
            viewer
                .services
                .change_password(&viewer.actor, &current_password, &new_password, request_of(ctx)?.device.address)
                .await?;
            Ok(BasicPayload::done("The password was changed, and your other sessions have ended."))
        })
        .await
    }
}
