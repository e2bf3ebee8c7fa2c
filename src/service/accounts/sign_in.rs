//! What asks for a password.

use std::net::IpAddr;

use super::{
    second_factor::Code,
    throttle::{Attempt, Limit},
};
use crate::{
    domain::{
        credential::Device,
        id::Id,
        refusal::{Refusal, RefusalCode, Refusals},
        text,
        user::{self, UserEdit},
    },
    service::{Actor, Result, Services, SignIn, work::write::Write},
    store::accounts::users,
};

const FAILED_SIGN_INS: Limit = Limit { max: 10, of: "attempts from this address have failed" };
/// For all addresses together. Only someone who has the password gets this far.
const WRONG_CODES: Limit = Limit { max: 30, of: "wrong codes were given for this account" };

/// A password that was right outside the write lock.
pub(super) struct RightPassword {
    user_id: Id,
    hash: String,
    if_wrong: Refusal,
}

impl RightPassword {
    /// It may have been changed since, or its user deactivated.
    pub async fn confirm(self, write: &mut Write<'_>) -> Result<()> {
        let stored = users::usable_password_hash(&mut write.db, self.user_id).await?;
        if stored == Some(self.hash) { Ok(()) } else { Err(self.if_wrong.into()) }
    }
}

impl Services {
    pub async fn login(&self, login: &str, password: &str, code: Option<&str>, device: &Device) -> Result<SignIn> {
        let mut db = self.store.reader().await?;
        let found = match login.contains('@') {
            true => users::find_by_email(&mut db, login).await?,
            false => users::find_by_username(&mut db, login).await?,
        };
        drop(db);
        let user_id = found.as_ref().map_or(Id::UNKNOWN, |user| user.id);
        let account = found.as_ref().map_or(login.trim(), |user| &user.username);
        let attempt = self.sign_in_attempt(account, device.address).await?;
        let wrong = Refusal::bad_credentials("The login or the password is wrong.");
        let hash = users::usable_password_hash(&mut self.store.reader().await?, user_id).await?;
        let password = self.check_password(user_id, hash, password, wrong).await??;

        let code = code.filter(|code| !code.trim().is_empty());
        if found.is_some_and(|user| user.totp_enabled) {
            let Some(code) = code else {
                // Not a success, which would let the password clear the count of wrong codes.
                attempt.withdraw().await?;
                return Err(code_required().into());
            };
            let guess = self.attempt(&WRONG_CODES, &user_id.0.to_string()).await?;
            Code::check(&mut self.store.reader().await?, user_id, code, self.clock.now()).await?;
            guess.succeeded().await?;
        }
        attempt.succeeded().await?;

        let mut write = self.begin_unchecked().await?;
        password.confirm(&mut write).await?;
        // Checked again, as another request may have spent the code or switched the factor on.
        if super::users::current(&mut write.db, user_id, None).await?.totp_enabled {
            let code = Code::check(&mut write.db, user_id, code.ok_or_else(code_required)?, self.clock.now()).await?;
            code.spend(&mut write, user_id).await?;
        }
        self.start_session(write, user_id, device).await
    }

    /// Ends the user's other sessions.
    pub async fn change_password(&self, actor: &Actor, current: &str, new: &str, address: IpAddr) -> Result<()> {
        actor.require_write()?;
        let wrong = Refusal::bad_credentials("The current password is wrong.").at("currentPassword");
        let mut refusals = Refusals::default();
        let current = refusals.check(self.check_own_password(actor, current, address, wrong).await?);
        refusals.check(user::check_password("newPassword", new));
        let current = refusals.finish_with(current)?;

        let new_hash = self.passwords.hash(new).await?;
        let (mut write, ref actor) = self.begin(actor).await?;
        current.confirm(&mut write).await?;
        let user = super::users::current(&mut write.db, actor.user_id, None).await?;
        super::users::update(&mut write, actor, user, UserEdit::default(), Some(&new_hash)).await?;
        write.commit().await
    }

    pub(super) async fn check_own_password(
        &self,
        actor: &Actor,
        password: &str,
        address: IpAddr,
        if_wrong: Refusal,
    ) -> Result<Result<RightPassword, Refusal>> {
        let hash = users::usable_password_hash(&mut self.store.reader().await?, actor.user_id).await?;
        if hash.is_none() {
            let message = "You have no password yet. An admin makes a link for one with `passwordLinkCreate`.".into();
            return Ok(Err(Refusal { message, ..if_wrong }));
        }
        let attempt = self.sign_in_attempt(actor.name(), address).await?;
        let outcome = self.check_password(actor.user_id, hash, password, if_wrong).await?;
        if outcome.is_ok() {
            attempt.succeeded().await?;
        }
        Ok(outcome)
    }

    pub(super) async fn sign_in_attempt(&self, account: &str, address: IpAddr) -> Result<Attempt<'_>> {
        self.attempt(&FAILED_SIGN_INS, &format!("{address} {}", text::unique_key(account))).await
    }

    async fn check_password(
        &self,
        user_id: Id,
        hash: Option<String>,
        password: &str,
        if_wrong: Refusal,
    ) -> Result<Result<RightPassword, Refusal>> {
        let is_right = self.passwords.verify(password, hash.as_deref()).await?;
        Ok(match hash.filter(|_| is_right) {
            Some(hash) => Ok(RightPassword { user_id, hash, if_wrong }),
            None => Err(if_wrong),
        })
    }
}

fn code_required() -> Refusal {
    Refusal::new(RefusalCode::TotpRequired, "Enter the code from your authenticator app, or a recovery code.")
        .at("code")
}
