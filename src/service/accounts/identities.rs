//! Which user someone from single sign-on is.

use super::{actor::Admin, users};
use crate::{
    domain::{
        change::Difference,
        id::Id,
        refusal::{Refusal, RefusalCode},
        text,
        user::{self, MAX_USERNAME_CHARS, User, UserEdit},
    },
    outbound::oidc::Profile,
    service::{Actor, Result, Services, work::write::Write},
    store::{self, Connection, accounts::sign_on},
};

/// The limit of OpenID Connect.
const MAX_SUBJECT_BYTES: usize = 255;

pub(super) struct Identity<'a> {
    issuer: &'a str,
    subject: &'a str,
}

impl<'a> Identity<'a> {
    pub fn new(issuer: &'a str, subject: &'a str) -> Result<Self, String> {
        let is_fit = (1..=MAX_SUBJECT_BYTES).contains(&subject.len()) && !subject.contains('\0');
        is_fit
            .then_some(Self { issuer, subject })
            .ok_or_else(|| "the subject is empty, too long, or holds a NUL".into())
    }

    pub async fn user_id(&self, db: &mut Connection) -> Result<Option<Id>> {
        Ok(sign_on::user_of(db, self.issuer, self.subject).await?)
    }

    /// `profile` is needed at a first sign-in.
    pub async fn admit(&self, write: &mut Write<'_>, profile: Option<&Profile>, creates_users: bool) -> Result<Id> {
        let user = match (self.user_id(&mut write.db).await?, profile) {
            (Some(id), _) => users::current(&mut write.db, id, None).await?,
            (None, Some(profile)) => self.link(write, profile, creates_users).await?,
            (None, None) => return Err(unknown().into()),
        };
        if user.active { Ok(user.id) } else { Err(Refusal::forbidden("Your user is inactive. Ask an admin.").into()) }
    }

    async fn link(&self, write: &mut Write<'_>, profile: &Profile, creates_users: bool) -> Result<User> {
        let email = profile.text("email").and_then(|given| user::email(given).ok());
        let owner = match &email {
            Some(email) => store::accounts::users::find_by_email(&mut write.db, email).await?,
            None => None,
        };
        let is_verified = profile.is_email_verified();
        let user = match owner {
            Some(owner) if is_verified && is_same_mailbox(owner.email.as_deref(), email.as_deref()) => owner,
            None if creates_users => create(write, profile, email.filter(|_| is_verified)).await?,
            _ if is_verified => return Err(unknown().into()),
            _ => {
                return Err(Refusal::forbidden(
                    "The provider gave no verified e-mail address, so your user cannot be found.",
                )
                .into());
            }
        };
        // An address can pass to someone else.
        if !sign_on::link(&mut write.db, self.issuer, self.subject, user.id).await? {
            let message = "The user with your e-mail address signs in with another account at the provider. An admin can unlink that.";
            return Err(Refusal::forbidden(message).into());
        }
        record_link(write, &Actor::without_credential(&user), user).await
    }
}

/// Stricter than finding a user, where "ß" equals "ss": those are two domains, with two owners.
fn is_same_mailbox(stored: Option<&str>, given: Option<&str>) -> bool {
    stored.zip(given).is_some_and(|(stored, given)| stored.eq_ignore_ascii_case(given))
}

fn unknown() -> Refusal {
    Refusal::forbidden("No user has your e-mail address. Ask an admin to invite you.")
}

/// It raises the version as a new password does, which also keeps the undoing of an import from deleting the user.
async fn record_link(write: &mut Write<'_>, actor: &Actor, old: User) -> Result<User> {
    let user = User { version: old.version + 1, ..old.clone() };
    store::accounts::users::update(&mut write.db, &user).await?;
    write.record(actor, Difference::updated(&old, &user).with_secret("singleSignOn"));
    Ok(user)
}

/// Leaves out what the provider says and our rules refuse.
async fn create(write: &mut Write<'_>, profile: &Profile, email: Option<String>) -> Result<User> {
    let name = |given: Option<&str>| text::name("firstName", given?).ok();
    let whole = profile.text("name").map(|whole| whole.trim().rsplit_once(' ').unwrap_or((whole, "")));
    let username = free_username(&mut write.db, profile).await?;
    let edit = UserEdit {
        first_name: name(profile.text("given_name")).or(name(whole.map(|parts| parts.0))).or(name(Some(&username))),
        last_name: name(profile.text("family_name")).or(name(whole.map(|parts| parts.1))),
        time_zone: profile.text("zoneinfo").filter(|zone| write.services.zones.find(zone).is_ok()).map(String::from),
        email,
        ..UserEdit::default()
    };
    users::create(write, Actor::command_line().require_admin()?, &username, edit, None).await
}

async fn free_username(db: &mut Connection, profile: &Profile) -> Result<String> {
    const ROOM_FOR_A_NUMBER: usize = 8;
    let stem_of = |claim| {
        let start = profile.text(claim)?.split('@').next()?.chars().take(MAX_USERNAME_CHARS - ROOM_FOR_A_NUMBER);
        user::username(&start.collect::<String>()).ok()
    };
    let stem = stem_of("preferred_username").or_else(|| stem_of("email")).unwrap_or_else(|| "user".into());
    let (mut username, mut number) = (stem.clone(), 1);
    while store::accounts::users::find_by_username(db, &username).await?.is_some() {
        number += 1;
        username = format!("{stem}{number}");
    }
    Ok(username)
}

impl Services {
    /// Their next single sign-on is then a first one again.
    pub async fn unlink_sign_on(&self, admin: Admin<'_>, user_id: Id) -> Result<User> {
        admin.require_session("unlink single sign-on")?;
        let mut write = self.begin_as_admin(admin).await?;
        let user = users::named(&mut write.db, user_id).await?;
        if !sign_on::unlink(&mut write.db, user_id).await? {
            let message = format!("User \"{}\" has not used single sign-on.", user.username);
            return Err(Refusal::new(RefusalCode::Invalid, message).at("userId").into());
        }
        let user = record_link(&mut write, &admin, user).await?;
        write.commit().await.map(|()| user)
    }
}
