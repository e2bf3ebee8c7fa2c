//! Signing in and out, and turning a token into an actor.

use std::{net::IpAddr, slice};

use chrono::{SubsecRound, TimeDelta};

use super::{api_tokens, secrets};
use crate::{
    domain::{
        clock::Instant,
        credential::Credential,
        id::Id,
        refusal::{Refusal, RefusalCode, Refusals},
        text,
        user::{self, Role, User, UserEdit},
    },
    service::{Actor, Result, ServiceError, Services, work::write::Write},
    store::{
        Connection,
        accounts::{
            holders::{self, Holder},
            sessions, users,
        },
    },
};

const ACCESS_LIFETIME: TimeDelta = TimeDelta::hours(1);
const REFRESH_LIFETIME: TimeDelta = TimeDelta::days(30);
/// Two tabs may refresh with the same token at nearly the same moment.
const REUSE_GRACE: TimeDelta = TimeDelta::seconds(5);

const EXPIRED: ServiceError = ServiceError::Unauthenticated("The token has expired. Refresh it, or sign in again.");
const NOT_VALID: ServiceError = ServiceError::Unauthenticated("The token is not valid, or was revoked. Sign in again.");

pub struct SignIn {
    pub access_token: String,
    pub expires_at: Instant,
    pub refresh_token: String,
    pub user: User,
}

fn bad_credentials(message: &str) -> Refusal {
    Refusal::new(RefusalCode::BadCredentials, message)
}

impl Services {
    pub async fn authenticate(&self, token: &str) -> Result<Actor> {
        let credential = if token.starts_with(api_tokens::PREFIX) {
            Credential::ApiToken { secret_hash: secrets::digest(token) }
        } else {
            self.signer.verify(token).ok_or(NOT_VALID)?
        };
        self.actor_of(None, self.holder_of(&credential).await?, credential).await
    }

    /// The same actor as the database has them now. It joins no group of checks, since a stream's reader can pause it.
    pub async fn recheck(&self, actor: &Actor) -> Result<Actor> {
        let credential = actor.credential.clone().ok_or(NOT_VALID)?;
        self.actor_with(&mut self.store.reader().await?, credential).await
    }

    pub(in crate::service) async fn actor_with(&self, db: &mut Connection, credential: Credential) -> Result<Actor> {
        let holder = holders::of(&self.store, db, slice::from_ref(&credential)).await?.pop().flatten();
        self.actor_of(Some(db), holder, credential).await
    }

    async fn actor_of(
        &self,
        db: Option<&mut Connection>,
        holder: Option<Holder>,
        credential: Credential,
    ) -> Result<Actor> {
        let holder = holder.ok_or(NOT_VALID)?;
        let actor = Actor {
            ties: match holder.head.has_teams && holder.role != Role::Admin {
                true => Some(self.ties_of(db, holder.user_id, holder.head.access()).await?),
                false => None,
            },
            user_id: holder.user_id,
            username: Some(holder.username),
            role: holder.role,
            read_only: holder.read_only,
            credential: Some(credential),
            expires_at: holder.expires_at,
            checked_at: holder.head,
        };
        if actor.has_expired(self.clock.now()) { Err(EXPIRED) } else { Ok(actor) }
    }

    pub async fn login(&self, login: &str, password: &str, address: IpAddr) -> Result<SignIn> {
        let wrong = || bad_credentials("The login or the password is wrong.");
        let mut db = self.store.reader().await?;
        let found = match login.contains('@') {
            true => users::find_by_email(&mut db, login).await?,
            false => users::find_by_username(&mut db, login).await?,
        };
        drop(db);
        let user_id = found.as_ref().map_or(Id::UNKNOWN, |user| user.id);
        let account = found.as_ref().map_or(login.trim(), |user| &user.username);
        let hash = self.check_password(user_id, account, password, address).await?.ok_or_else(wrong)?;

        let mut write = self.begin_unchecked().await?;
        require_unchanged(&mut write, user_id, hash, wrong).await?;
        let session_id = write.next_id();
        sessions::insert(&mut write.db, session_id, user_id, self.clock.now()).await?;
        self.issue_tokens(write, user_id, session_id).await
    }

    pub async fn refresh(&self, refresh_token: &str) -> Result<SignIn> {
        let ended = || bad_credentials("This session has ended. Sign in again.");
        let hash = secrets::digest(refresh_token);
        // Asked before locking too, so that made-up tokens cannot hold up writers.
        sessions::find_refresh_token(&mut self.store.reader().await?, &hash).await?.ok_or_else(ended)?;

        let mut write = self.begin_unchecked().await?;
        let now = self.clock.now();
        let token = sessions::find_refresh_token(&mut write.db, &hash).await?;
        let token = token.filter(|token| now - token.issued_at < REFRESH_LIFETIME).ok_or_else(ended)?;
        if token.used_at.is_some_and(|used_at| now - used_at > REUSE_GRACE) {
            tracing::warn!(user_id = token.user_id.0, "a refresh token was used again, so its session ends");
            end_session(write, token.session_id).await?;
            return Err(ended().into());
        }
        sessions::mark_used(&mut write.db, &hash, now).await?;
        self.issue_tokens(write, token.user_id, token.session_id).await
    }

    pub async fn logout(&self, actor: &Actor) -> Result<()> {
        let (write, actor) = self.begin(actor).await?;
        let no_session = || Refusal::new(RefusalCode::Invalid, "An API token has no session. Use `apiTokenDelete`.");
        end_session(write, actor.session_id().ok_or_else(no_session)?).await
    }

    /// Ends the user's other sessions.
    pub async fn change_password(&self, actor: &Actor, current: &str, new: &str, address: IpAddr) -> Result<()> {
        actor.require_write()?;
        let wrong = || bad_credentials("The current password is wrong.").at("currentPassword");
        let old_hash = self.check_password(actor.user_id, actor.name(), current, address).await?;
        let mut refusals = Refusals::default();
        let old_hash = refusals.check(old_hash.ok_or_else(wrong));
        refusals.check(user::check_password("newPassword", new));
        let old_hash = refusals.finish_with(old_hash)?;

        let new_hash = self.passwords.hash(new).await?;
        let (mut write, ref actor) = self.begin(actor).await?;
        require_unchanged(&mut write, actor.user_id, old_hash, wrong).await?;
        let user = super::users::current(&mut write.db, actor.user_id, None).await?;
        super::users::update(&mut write, actor, user, UserEdit::default(), Some(&new_hash)).await?;
        write.commit().await
    }

    /// The stored hash, if the password matches it.
    async fn check_password(
        &self,
        user_id: Id,
        account: &str,
        password: &str,
        address: IpAddr,
    ) -> Result<Option<String>> {
        let account = secrets::digest(&text::unique_key(account));
        let attempt = self.throttle.attempt(account, address, self.clock.now()).await?;
        let hash = users::usable_password_hash(&mut self.store.reader().await?, user_id).await?;
        if !self.passwords.verify(password, hash.as_deref()).await? {
            return Ok(None);
        }
        attempt.succeeded();
        Ok(hash)
    }

    async fn issue_tokens(&self, mut write: Write<'_>, user_id: Id, session_id: Id) -> Result<SignIn> {
        let now = self.clock.now();
        let expires_at = (now + ACCESS_LIFETIME).trunc_subsecs(0);
        let nonce = sessions::claim_nonce(&mut write.db, session_id, secrets::random_secret("")?).await?;
        let access_token = self.signer.sign(user_id, session_id, nonce, now, expires_at)?;
        let refresh_token = secrets::random_secret("ttr_")?;
        sessions::add_refresh_token(&mut write.db, session_id, secrets::digest(&refresh_token), now).await?;
        sessions::prune(&mut write.db, user_id, now - REFRESH_LIFETIME).await?;
        let user = super::users::current(&mut write.db, user_id, None).await?;
        write.commit().await?;
        Ok(SignIn { access_token, expires_at, refresh_token, user })
    }
}

/// The password was checked outside the write lock, and may have been changed or the user deactivated since.
async fn require_unchanged(
    write: &mut Write<'_>,
    user_id: Id,
    hash: String,
    wrong: impl Fn() -> Refusal,
) -> Result<()> {
    if users::usable_password_hash(&mut write.db, user_id).await? == Some(hash) { Ok(()) } else { Err(wrong().into()) }
}

async fn end_session(mut write: Write<'_>, session_id: Id) -> Result<()> {
    sessions::delete(&mut write.db, session_id).await?;
    write.note_access_change();
    write.commit().await
}
