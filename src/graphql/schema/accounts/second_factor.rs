use async_graphql::{Context, ID, Object, Result};

use crate::{
    domain::id::Kind,
    graphql::{
        runtime::context::{request_of, viewer_for_mutation},
        schema::payload::{BasicPayload, payload, payload_type},
    },
};

payload_type! {
    /// The result of beginning to set up a second factor.
    TotpSetupPayload {
        /// In Base32, for typing into an authenticator app.
        secret: Option<String>,
        /// The same as an `otpauth://` URI, for a QR code.
        uri: Option<String>,
    }
}

payload_type! {
    /// The result of switching a second factor on.
    RecoveryCodesPayload {
        /// Ten, each good once in place of the app's code. They are shown only here.
        recovery_codes: Option<Vec<String>>,
    }
}

#[derive(Default)]
pub struct SecondFactorMutations;

#[Object]
impl SecondFactorMutations {
    /// Makes a secret for the viewer's authenticator app. Signing in stays as it is until `totpEnable`. Not for API tokens.
    async fn totp_setup(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The viewer's password.")] password: String,
    ) -> Result<TotpSetupPayload> {
        let (viewer, address) = (viewer_for_mutation(ctx).await?, request_of(ctx)?.device.address);
        payload(async {
            let (secret, uri) = viewer.services.set_up_totp(&viewer.actor, &password, address).await?;
            Ok(TotpSetupPayload::done("Add the secret to your authenticator app, and enter its code.", secret, uri))
        })
        .await
    }

    /// Makes `login` ask for a code of the secret from the last `totpSetup`. Not for API tokens.
    async fn totp_enable(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The six digits that the app shows. They are then spent.")] code: String,
    ) -> Result<RecoveryCodesPayload> {
        let (viewer, address) = (viewer_for_mutation(ctx).await?, request_of(ctx)?.device.address);
        payload(async {
            let codes = viewer.services.enable_totp(&viewer.actor, &code, address).await?;
            Ok(RecoveryCodesPayload::done(
                "The second factor is on. Keep the recovery codes; they are not shown again.",
                codes,
            ))
        })
        .await
    }

    /// Removes a second factor and its recovery codes. Not for API tokens.
    async fn totp_disable(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The viewer's own password, whoever's factor it is.")] password: String,
        #[graphql(desc = "Left out: the viewer. Only admins may name another user.")] user_id: Option<ID>,
    ) -> Result<BasicPayload> {
        let (viewer, address) = (viewer_for_mutation(ctx).await?, request_of(ctx)?.device.address);
        payload(async {
            let user_id = user_id.map(|id| Kind::User.id_from(&id));
            let user = viewer.services.disable_totp(&viewer.actor, &password, user_id, address).await?;
            Ok(BasicPayload::done(format!("User \"{}\" now has no second factor.", user.username)))
        })
        .await
    }
}
