//! TOTP and its recovery codes.

use std::net::IpAddr;

use super::{secrets, sign_in::RightPassword, users};
use crate::{
    domain::{
        clock::Instant,
        id::Id,
        refusal::{Refusal, RefusalCode},
        totp::{TotpSecret, plain_code},
        user::{User, UserEdit},
    },
    service::{Actor, Result, Services, work::write::Write},
    store::{Connection, accounts::second_factors},
};

const RECOVERY_CODES: usize = 10;
const WHAT_TOKENS_CANNOT: &str = "manage a second factor";

/// One that is right, and not yet spent.
pub(super) enum Code {
    OfStep(i64),
    Recovery { hash: String },
}

impl Code {
    pub async fn check(db: &mut Connection, user_id: Id, given: &str, now: Instant) -> Result<Self> {
        if let Some(step) = second_factors::secret_of(db, user_id).await?.and_then(|secret| secret.step_of(given, now))
        {
            return Ok(Self::OfStep(step));
        }
        let hash = recovery_hash(given);
        if second_factors::has_recovery_code(db, user_id, &hash).await? {
            return Ok(Self::Recovery { hash });
        }
        let message = "The code is wrong, or was used already. Wait for the next one, and check your device's clock.";
        Err(Refusal::bad_credentials(message).at("code").into())
    }

    pub async fn spend(self, write: &mut Write<'_>, user_id: Id) -> Result<()> {
        match self {
            Self::OfStep(step) => second_factors::spend_step(&mut write.db, user_id, step).await?,
            Self::Recovery { hash } => second_factors::spend_recovery_code(&mut write.db, user_id, &hash).await?,
        }
        Ok(())
    }
}

fn recovery_hash(code: &str) -> String {
    secrets::digest(&plain_code(code))
}

impl Services {
    /// Returns a new secret and its URI. It counts once `enable_totp` has seen a code of it.
    pub async fn set_up_totp(&self, actor: &Actor, password: &str, address: IpAddr) -> Result<(String, String)> {
        let password = self.require_password(actor, password, address).await?;
        let (mut write, ref actor) = self.begin(actor).await?;
        password.confirm(&mut write).await?;
        let user = without_factor(&mut write.db, actor).await?;
        let secret = TotpSecret::new(secrets::random_bytes()?);
        second_factors::delete(&mut write.db, user.id).await?;
        second_factors::insert(&mut write.db, user.id, &secret).await?;
        write.commit().await?;
        Ok((secret.text.clone(), secret.uri(&user.username)))
    }

    /// Returns the recovery codes, which cannot be read again.
    pub async fn enable_totp(&self, actor: &Actor, code: &str, address: IpAddr) -> Result<Vec<String>> {
        actor.require_session(WHAT_TOKENS_CANNOT)?;
        let mut db = self.store.reader().await?;
        without_factor(&mut db, actor).await?;
        if second_factors::secret_of(&mut db, actor.user_id).await?.is_none() {
            return Err(Refusal::new(RefusalCode::Invalid, "There is no secret yet. Call `totpSetup` first.").into());
        }
        drop(db);

        let attempt = self.sign_in_attempt(actor.name(), address).await?;
        let (mut write, ref actor) = self.begin(actor).await?;
        let user = without_factor(&mut write.db, actor).await?;
        Code::check(&mut write.db, user.id, code, self.clock.now()).await?.spend(&mut write, user.id).await?;
        let codes = (0..RECOVERY_CODES).map(|_| secrets::random_recovery_code()).collect::<Result<Vec<_>>>()?;
        let hashes = codes.iter().map(|code| recovery_hash(code)).collect();
        second_factors::add_recovery_codes(&mut write.db, user.id, hashes).await?;
        users::update(&mut write, actor, user, UserEdit { totp_enabled: Some(true), ..UserEdit::default() }, None)
            .await?;
        write.commit().await?;
        // The factor is on, so its recovery codes must get through.
        attempt.withdraw().await.ok();
        Ok(codes)
    }

    /// `password` is the actor's own, also where an admin names another user.
    pub async fn disable_totp(
        &self,
        actor: &Actor,
        password: &str,
        user_id: Option<Id>,
        address: IpAddr,
    ) -> Result<User> {
        let user_id = user_id.unwrap_or(actor.user_id);
        let require_right =
            |actor: &Actor| if user_id == actor.user_id { Ok(()) } else { actor.require_admin().map(drop) };
        require_right(actor)?;
        let password = self.require_password(actor, password, address).await?;
        let (mut write, ref actor) = self.begin(actor).await?;
        require_right(actor)?;
        password.confirm(&mut write).await?;
        let user = users::named(&mut write.db, user_id).await?;
        let edit = UserEdit { totp_enabled: Some(false), ..UserEdit::default() };
        let user = users::update(&mut write, actor, user, edit, None).await?;
        write.commit().await?;
        Ok(user)
    }

    async fn require_password(&self, actor: &Actor, password: &str, address: IpAddr) -> Result<RightPassword> {
        actor.require_session(WHAT_TOKENS_CANNOT)?;
        let wrong = Refusal::bad_credentials("The password is wrong.").at("password");
        Ok(self.check_own_password(actor, password, address, wrong).await??)
    }
}

async fn without_factor(db: &mut Connection, actor: &Actor) -> Result<User> {
    let user = users::current(db, actor.user_id, None).await?;
    if user.totp_enabled {
        let message = "You have a second factor already. To replace it, call `totpDisable` first.";
        return Err(Refusal::new(RefusalCode::Invalid, message).into());
    }
    Ok(user)
}
