//! Invitations and resets: links with which users choose their own passwords.

use std::{net::IpAddr, sync::Arc};

use super::{actor::Admin, secrets, throttle::Limit, users};
use crate::{
    domain::{
        clock::Instant,
        id::{Id, Kind},
        password_link::{PasswordLink, Purpose},
        refusal::{Refusal, RefusalCode},
        text,
        user::{self, User, UserEdit},
    },
    outbound::mail::Mailer,
    service::{Actor, Result, Services, work::write::Write},
    store::{self, Connection, accounts::password_links},
};

const RESETS_FROM_AN_ADDRESS: Limit = Limit { max: 10, of: "resets were asked for from your network address" };
const RESETS_OF_AN_ACCOUNT: Limit = Limit { max: 3, of: "resets were asked for with this e-mail address" };
const WHAT_TOKENS_CANNOT: &str = "make a link for a password";

pub struct NewLink {
    pub user: User,
    pub url: String,
    pub is_mailed: bool,
}

impl Services {
    pub async fn invite_user(&self, admin: Admin<'_>, username: &str, edit: UserEdit) -> Result<NewLink> {
        admin.require_session(WHAT_TOKENS_CANNOT)?;
        let mut write = self.begin_as_admin(admin).await?;
        let user = users::create(&mut write, admin, username, edit, None).await?;
        self.commit_link(write, user, Purpose::Invitation).await
    }

    pub async fn create_password_link(&self, admin: Admin<'_>, user_id: Id) -> Result<NewLink> {
        admin.require_session(WHAT_TOKENS_CANNOT)?;
        let mut write = self.begin_as_admin(admin).await?;
        let user = users::named(&mut write.db, user_id).await?;
        if !user.active {
            let message =
                format!("User \"{}\" is inactive, and could not sign in. Activate them first.", user.username);
            return Err(Refusal::invalid("userId", message).into());
        }
        tracing::info!(id = %Kind::User.node(user.id), by = admin.name(), "making a link for a password");
        self.commit_link(write, user, Purpose::FromAdmin).await
    }

    pub fn offers_password_reset(&self) -> bool {
        self.post.is_some()
    }

    /// Neither its answer nor its time tells whether the address is known.
    pub async fn request_password_reset(self: &Arc<Self>, email: &str, address: IpAddr) -> Result<()> {
        if !self.offers_password_reset() {
            let message = "This server sends no mail. Ask an admin for a link to set your password.";
            return Err(Refusal::new(RefusalCode::Invalid, message).into());
        }
        let (services, email) = (self.clone(), user::email(email)?);
        self.attempt(&RESETS_FROM_AN_ADDRESS, &address.to_string()).await?;
        self.attempt(&RESETS_OF_AN_ACCOUNT, &text::unique_key(&email)).await?;
        self.errands.spawn(async move {
            if let Err(error) = services.queue_reset(&email).await {
                tracing::error!(cause = ?error.for_operator(), "cannot queue the mail for a reset");
            }
        });
        Ok(())
    }

    async fn queue_reset(&self, email: &str) -> Result<()> {
        // Asked before locking too, so that made-up addresses cannot hold up writers.
        if resettable(&mut self.store.reader().await?, email, self.clock.now()).await?.is_none() {
            return Ok(());
        }
        let mut write = self.begin_unchecked().await?;
        let Some(user) = resettable(&mut write.db, email, self.clock.now()).await? else { return Ok(()) };
        self.commit_link(write, user, Purpose::Reset).await.map(drop)
    }

    /// Ends all of the user's links and sessions.
    pub async fn set_password(&self, token: &str, password: &str) -> Result<User> {
        let token_hash = secrets::digest(token.trim());
        holder_of_link(&mut self.store.reader().await?, &token_hash, self.clock.now()).await?;
        user::check_password("password", password)?;
        let password_hash = self.passwords.hash(password).await?;

        let mut write = self.begin_unchecked().await?;
        let user = holder_of_link(&mut write.db, &token_hash, self.clock.now()).await?;
        let actor = Actor::without_credential(&user);
        let user = users::update(&mut write, &actor, user, UserEdit::default(), Some(&password_hash)).await?;
        write.commit().await.map(|()| user)
    }

    async fn commit_link(&self, mut write: Write<'_>, user: User, purpose: Purpose) -> Result<NewLink> {
        let (seed, now) = (secrets::random_secret("")?, self.clock.now());
        let token = self.signer.link_token(&seed);
        let url = self.site()?.password_link(&token);
        let post = self.post.as_ref().filter(|_| user.email.as_deref().is_some_and(Mailer::can_reach));
        let link = PasswordLink {
            token_hash: secrets::digest(&token),
            user_id: user.id,
            purpose,
            expires_at: now + purpose.lifetime(),
            mail_seed: post.map(|_| seed),
            mail_attempts: 0,
        };
        password_links::insert(&mut write.db, &link, now).await?;
        write.commit().await?;
        post.inspect(|post| post.wake());
        Ok(NewLink { user, url, is_mailed: post.is_some() })
    }
}

async fn holder_of_link(db: &mut Connection, token_hash: &str, now: Instant) -> Result<User> {
    let ended =
        || Refusal::bad_credentials("This link has expired, or was used already. Ask for a new one.").at("token");
    let link = password_links::find_live(db, token_hash, now).await?.ok_or_else(ended)?;
    Ok(store::accounts::users::find(db, link.user_id).await?.ok_or_else(ended)?)
}

/// A mailbox alone gives no first password: not to the former staff in an imported file, nor around single sign-on.
async fn resettable(db: &mut Connection, email: &str, now: Instant) -> Result<Option<User>> {
    let Some(user) = store::accounts::users::find_by_email(db, email).await? else { return Ok(None) };
    let may_have_one = store::accounts::users::usable_password_hash(db, user.id).await?.is_some()
        || password_links::has_live_one_from_an_admin(db, user.id, now).await?;
    Ok(may_have_one.then_some(user))
}
