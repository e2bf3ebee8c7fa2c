use std::{collections::HashMap, sync::Arc};

use chrono::NaiveDate;

use super::{actor::Admin, api_tokens};
use crate::{
    domain::{
        change::{Audience, Difference, Recorded},
        id::{Id, Kind},
        membership::Side,
        page::{Page, PageRequest},
        refusal::{Refusal, RefusalCode, Refusals, expect_version},
        text,
        user::{self, User, UserEdit, UserFilter},
    },
    service::{
        Actor, Deleted, Result, Services,
        billing::rates,
        teams::{absences, memberships, schedules},
        work::write::Write,
    },
    store::{
        Connection,
        accounts::{password_links, second_factors, sessions, users},
        logs::{task_logs, timers},
        teams::timesheets,
    },
};

impl Services {
    /// In the actor's time zone, or in UTC where this server lacks its rules.
    pub async fn today(&self, actor: &Actor) -> Result<NaiveDate> {
        let (now, own) = (self.clock.now(), self.users(actor, &[actor.user_id]).await?.into_values().next());
        let zone = own.and_then(|user| self.zones.find(&user.time_zone).ok());
        Ok(zone.map_or(now.date_naive(), |zone| zone.wall_clock(now).date()))
    }

    pub fn cached_user(&self, _: &Actor, id: Id) -> Option<Arc<User>> {
        self.caches.users.get(&id, self.catalogue_version())
    }

    pub async fn users(&self, _: &Actor, ids: &[Id]) -> Result<HashMap<Id, Arc<User>>> {
        self.users_through(None, ids).await
    }

    /// What the cache lacks is read through `db`, or else through a reader.
    pub(in crate::service) async fn users_through(
        &self,
        db: Option<&mut Connection>,
        ids: &[Id],
    ) -> Result<HashMap<Id, Arc<User>>> {
        let version = self.catalogue_version();
        let (mut found, missing) = self.caches.users.split(ids, version);
        let read = match db {
            _ if missing.is_empty() => Vec::new(),
            Some(db) => users::by_ids(db, &missing).await?,
            None => users::by_ids(&mut self.store.reader().await?, &missing).await?,
        };
        for user in read {
            let user = found.entry(user.id).or_insert(Arc::new(user));
            self.caches.users.put(user.id, version, user);
        }
        Ok(found)
    }

    pub async fn user_by_username(&self, _: &Actor, username: &str) -> Result<Option<User>> {
        Ok(users::find_by_username(&mut self.store.reader().await?, username).await?)
    }

    /// A member gets the same refusal whether or not the address is in use.
    pub async fn user_by_email(&self, actor: &Actor, email: &str) -> Result<Option<User>> {
        let found = users::find_by_email(&mut self.store.reader().await?, email).await?;
        if !found.as_ref().is_some_and(|user| actor.sees_account_of(user.id)) {
            actor.require_admin()?;
        }
        Ok(found)
    }

    pub async fn user_page(&self, _: &Actor, filter: &UserFilter, page: &PageRequest) -> Result<Page<User>> {
        text::search_term("search", filter.search.as_deref())?;
        Ok(self.store.offload(|mut db| async move { users::page(&mut db, filter, page).await }).await?)
    }

    pub async fn user_count(&self, _: &Actor, filter: &UserFilter) -> Result<i64> {
        Ok(self.store.offload(|mut db| async move { users::count(&mut db, filter).await }).await?)
    }

    pub async fn create_user(&self, admin: Admin<'_>, username: &str, edit: UserEdit) -> Result<User> {
        let hash = self.hash_if_valid(&admin, edit.password.as_deref()).await?;
        let mut write = self.begin_as_admin(admin).await?;
        let user = create(&mut write, admin, username, edit, hash.as_deref()).await?;
        write.commit().await?;
        Ok(user)
    }

    pub async fn update_user(&self, admin: Admin<'_>, id: Id, edit: UserEdit, expected: Option<i32>) -> Result<User> {
        let hash = self.hash_if_valid(&admin, edit.password.as_deref()).await?;
        let mut write = self.begin_as_admin(admin).await?;
        let old = current(&mut write.db, id, expected).await?;
        let user = update(&mut write, &admin, old, edit, hash.as_deref()).await?;
        write.commit().await?;
        Ok(user)
    }

    pub async fn update_profile(
        &self,
        actor: &Actor,
        first_name: Option<String>,
        last_name: Option<String>,
        time_zone: Option<String>,
    ) -> Result<User> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let old = current(&mut write.db, actor.user_id, None).await?;
        let edit = UserEdit { first_name, last_name, time_zone, ..UserEdit::default() };
        let user = update(&mut write, actor, old, edit, None).await?;
        write.commit().await?;
        Ok(user)
    }

    pub async fn delete_user(&self, admin: Admin<'_>, id: Id, expected: Option<i32>) -> Result<Deleted> {
        let mut write = self.begin_as_admin(admin).await?;
        let user = current(&mut write.db, id, expected).await?;
        let label = format!("User \"{}\"", user.username);
        if id == admin.user_id {
            return Err(Refusal::forbidden("You cannot delete yourself. Ask another admin.").into());
        }
        if is_last_admin(&mut write.db, &user).await? {
            return Err(last_admin_refusal(&user, "id").into());
        }
        if let Some(dependents) = dependents(&mut write.db, id).await? {
            let message = format!("{label} has {dependents} and cannot be deleted. Deactivate them instead.");
            return Err(Refusal::new(RefusalCode::InUse, message).into());
        }
        rates::delete_those_naming(&mut write, &admin, id).await?;
        memberships::delete_those_on(&mut write, &admin, Side::User, id).await?;
        schedules::delete_those_of(&mut write, admin, id).await?;
        absences::delete_those_of(&mut write, admin, id).await?;
        for approved in users::approved_by(&mut write.db, id).await? {
            update(&mut write, &admin, approved, UserEdit { approver_id: Some(None), ..UserEdit::default() }, None)
                .await?;
        }
        api_tokens::delete_those_of(&mut write, admin, id).await?;
        users::delete(&mut write.db, id).await?;
        write.record(&admin, Difference::deleted(&user));
        write.commit_delete(&admin, user.node(), &label).await
    }

    /// Hashing is slow, so it comes before the write lock. A bad password is refused later, with the other fields.
    async fn hash_if_valid(&self, actor: &Actor, password: Option<&str>) -> Result<Option<String>> {
        actor.require_write()?;
        match password.filter(|password| user::check_password("password", password).is_ok()) {
            Some(password) => Ok(Some(self.passwords.hash(password).await?)),
            None => Ok(None),
        }
    }
}

/// Without a password hash, the user cannot sign in.
pub async fn create(
    write: &mut Write<'_>,
    admin: Admin<'_>,
    username: &str,
    edit: UserEdit,
    password_hash: Option<&str>,
) -> Result<User> {
    let blank = User::new(write.next_id(), String::new());
    let user = edited(write, &blank, UserEdit { username: Some(username.into()), ..edit }).await?;
    users::insert(&mut write.db, &user, password_hash).await?;
    write.record(&admin, Difference::created(&user));
    Ok(user)
}

pub async fn update(
    write: &mut Write<'_>,
    actor: &Actor,
    old: User,
    edit: UserEdit,
    password_hash: Option<&str>,
) -> Result<User> {
    if edit.totp_enabled == Some(false) {
        second_factors::delete(&mut write.db, old.id).await?;
    }
    let mut user = edited(write, &old, edit).await?;
    if user == old && password_hash.is_none() {
        return Ok(old);
    }
    user.version += 1;
    users::update(&mut write.db, &user).await?;
    let mut difference = Difference::updated(&old, &user);
    if let Some(hash) = password_hash {
        users::set_password_hash(&mut write.db, user.id, hash).await?;
        sessions::delete_for_user(&mut write.db, user.id, actor.session_id()).await?;
        difference = difference.with_secret("password");
    }
    if !user.active {
        sessions::delete_for_user(&mut write.db, user.id, None).await?;
    }
    if password_hash.is_some() || user.email != old.email || !user.active {
        password_links::delete_for_user(&mut write.db, user.id).await?;
    }
    write.record(actor, difference);
    if user.approver_id != old.approver_id {
        write.note_new_ties();
        for approver_id in old.approver_id.into_iter().chain(user.approver_id) {
            write.record(actor, Difference::notice(user.node(), Audience::Owner(approver_id)));
        }
    }
    Ok(user)
}

pub async fn current(db: &mut Connection, id: Id, expected: Option<i32>) -> Result<User> {
    let user = users::find(db, id).await?.ok_or_else(|| Refusal::not_found(Kind::User, "id"))?;
    expect_version(Kind::User, user.version, expected)?;
    Ok(user)
}

/// The user whom an argument `userId` names.
pub async fn named(db: &mut Connection, id: Id) -> Result<User> {
    Ok(users::find(db, id).await?.ok_or_else(|| Refusal::not_found(Kind::User, "userId"))?)
}

async fn edited(write: &mut Write<'_>, old: &User, edit: UserEdit) -> Result<User> {
    let (db, mut refusals) = (&mut write.db, Refusals::default());
    let mut user =
        User { role: edit.role.unwrap_or(old.role), active: edit.active.unwrap_or(old.active), ..old.clone() };
    user.totp_enabled = edit.totp_enabled.unwrap_or(old.totp_enabled);
    refusals.assign(&mut user.username, edit.username.as_deref().map(user::username));
    if user.username != old.username
        && let Some(other) = users::find_by_username(db, &user.username).await?.filter(|other| other.id != user.id)
    {
        let message = format!("The username \"{}\" is taken. Choose another.", other.username);
        refusals.add(Refusal::new(RefusalCode::AlreadyExists, message).at("username"));
    }
    refusals.assign(&mut user.first_name, edit.first_name.map(|name| text::name("firstName", &name)));
    refusals.assign(&mut user.last_name, edit.last_name.map(|name| text::name("lastName", &name)));
    refusals.assign(&mut user.email, edit.email.map(|email| user::email(&email).map(Some)));
    if let Some(email) = user.email.as_deref().filter(|_| user.email != old.email)
        && users::find_by_email(db, email).await?.is_some_and(|other| other.id != user.id)
    {
        let message = format!("Another user has the address {email}.");
        refusals.add(Refusal::new(RefusalCode::AlreadyExists, message).at("email"));
    }
    refusals.assign(&mut (), edit.password.map(|password| user::check_password("password", &password)));
    refusals.assign(
        &mut user.time_zone,
        edit.time_zone.map(|zone| write.services.zones.find(&zone).map(|zone| zone.name().to_owned())),
    );
    user.approver_id = edit.approver_id.unwrap_or(old.approver_id);
    match user.approver_id.filter(|_| user.approver_id != old.approver_id) {
        Some(id) if id == user.id => {
            refusals.add(Refusal::invalid("approverId", "Nobody is their own approver. Choose someone else."))
        }
        Some(id) => match users::find(db, id).await? {
            None => refusals.add(Refusal::not_found(Kind::User, "approverId")),
            Some(approver) if approver.active => {}
            Some(_) => {
                refusals.add(Refusal::invalid("approverId", "An inactive user cannot approve. Choose someone else."))
            }
        },
        None => {}
    }
    if !user.is_active_admin() && is_last_admin(db, old).await? {
        refusals.add(last_admin_refusal(old, if user.active { "role" } else { "active" }));
    }
    refusals.finish()?;
    Ok(user)
}

async fn is_last_admin(db: &mut Connection, user: &User) -> Result<bool> {
    Ok(user.is_active_admin() && !users::has_other_active_admin(db, user.id).await?)
}

fn last_admin_refusal(user: &User, field: &'static str) -> Refusal {
    Refusal::invalid(
        field,
        format!("\"{}\" is the last active admin. Make someone else an admin first.", user.username),
    )
}

pub async fn dependents(db: &mut Connection, id: Id) -> Result<Option<&'static str>> {
    if task_logs::exist_for_user(db, id).await? {
        return Ok(Some("task logs"));
    }
    if timesheets::exist_for_user(db, id).await? {
        return Ok(Some("timesheets"));
    }
    Ok(timers::of_user(db, id).await?.map(|_| "a running timer"))
}
