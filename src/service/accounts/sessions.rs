//! Sessions: their start, their tokens and their end.

use chrono::{SubsecRound, TimeDelta};

use super::secrets;
use crate::{
    domain::{
        clock::Instant,
        credential::{Device, Session},
        id::{Id, Kind},
        refusal::{Refusal, RefusalCode},
        user::User,
    },
    service::{Actor, Deleted, Result, Services, work::write::Write},
    store::accounts::sessions,
};

const ACCESS_LIFETIME: TimeDelta = TimeDelta::hours(1);
const REFRESH_LIFETIME: TimeDelta = TimeDelta::days(30);
/// Two tabs may refresh with the same token at nearly the same moment.
const REUSE_GRACE: TimeDelta = TimeDelta::seconds(5);

pub struct SignIn {
    pub access_token: String,
    pub expires_at: Instant,
    pub refresh_token: String,
    pub user: User,
}

impl Services {
    /// For a user who has proved who they are.
    pub(super) async fn start_session(&self, mut write: Write<'_>, user_id: Id, device: &Device) -> Result<SignIn> {
        let session_id = write.next_id();
        sessions::insert(&mut write.db, session_id, user_id, device.user_agent.as_deref(), self.clock.now()).await?;
        self.issue_tokens(write, user_id, session_id).await
    }

    pub async fn refresh(&self, refresh_token: &str) -> Result<SignIn> {
        let ended = || Refusal::bad_credentials("This session has ended. Sign in again.");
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

    pub async fn sessions(&self, actor: &Actor) -> Result<Vec<Session>> {
        actor.require_session("see sessions")?;
        let cutoff = self.clock.now() - REFRESH_LIFETIME;
        Ok(sessions::of_user(&mut self.store.reader().await?, actor.user_id, cutoff).await?)
    }

    pub async fn delete_session(&self, actor: &Actor, id: Id) -> Result<Deleted> {
        actor.require_session("end sessions")?;
        let (mut write, ref actor) = self.begin(actor).await?;
        let own = sessions::of_user(&mut write.db, actor.user_id, self.clock.now() - REFRESH_LIFETIME).await?;
        if !own.iter().any(|session| session.id == id) {
            return Err(Refusal::not_found(Kind::Session, "id").into());
        }
        end_session(write, id).await?;
        Ok(Deleted::by(actor, Kind::Session.node(id), "A session"))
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

async fn end_session(mut write: Write<'_>, session_id: Id) -> Result<()> {
    sessions::delete(&mut write.db, session_id).await?;
    write.note_access_change();
    write.commit().await
}
