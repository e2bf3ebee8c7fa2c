use crate::{
    domain::{
        id::Id,
        page::{Page, PageRequest},
        text,
        user::{Role, User, UserFilter},
    },
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            keyset::BY_NAME,
            sql::{Sql, all_of, statement},
            whole_rows::{Fields, fields},
        },
    },
};

const SELECT: &str = "SELECT id, version, username, first_name, last_name, email, role, active, time_zone, approver_id, totp_enabled FROM users";

impl FromRow for Role {
    fn read(row: &mut Row) -> Result<Self> {
        row.parse("role", |name| Self::ALL.into_iter().find(|role| role.as_str() == name))
    }
}

impl FromRow for User {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            version: row.take()?,
            username: row.take()?,
            first_name: row.take()?,
            last_name: row.take()?,
            email: row.take()?,
            role: row.take()?,
            active: row.take()?,
            time_zone: row.take()?,
            approver_id: row.take()?,
            totp_enabled: row.take()?,
        })
    }
}

fn to_fields(user: &User) -> Fields {
    fields! {
        id: user.id,
        version: user.version,
        username: user.username.as_str(),
        first_name: user.first_name.as_str(),
        last_name: user.last_name.as_str(),
        email: user.email.as_deref(),
        role: user.role.as_str(),
        active: user.active,
        time_zone: user.time_zone.as_str(),
        approver_id: user.approver_id,
        totp_enabled: user.totp_enabled,
        username_key: text::unique_key(&user.username),
        email_key: user.email.as_deref().map(text::unique_key),
        sort_key: text::search_key(&user.username),
        full_name_key: text::search_key(&user.full_name()),
    }
}

fn conditions(sql: &mut Sql, filter: &UserFilter) -> Vec<String> {
    let search =
        filter.search.as_deref().map(text::search_key).map(|part| {
            format!("({} OR {})", sql.contains("sort_key", part.clone()), sql.contains("full_name_key", part))
        });
    search.into_iter().chain(filter.active.map(|active| sql.equals("active", active))).collect()
}

pub async fn by_ids(db: &mut Connection, ids: &[Id]) -> Result<Vec<User>> {
    db.fetch_by_ids(SELECT, ids).await
}

pub async fn find(db: &mut Connection, id: Id) -> Result<Option<User>> {
    Ok(by_ids(db, &[id]).await?.pop())
}

async fn find_by_key(db: &mut Connection, column: &str, given: &str) -> Result<Option<User>> {
    // No key holds a NUL, and PostgreSQL would refuse to look for one.
    if given.contains('\0') {
        return Ok(None);
    }
    db.fetch_optional(statement!(format!("{SELECT} WHERE {column} = $1"), text::unique_key(given.trim()))).await
}

pub async fn find_by_username(db: &mut Connection, username: &str) -> Result<Option<User>> {
    find_by_key(db, "username_key", username).await
}

pub async fn find_by_email(db: &mut Connection, email: &str) -> Result<Option<User>> {
    find_by_key(db, "email_key", email).await
}

pub async fn all(db: &mut Connection) -> Result<Vec<User>> {
    db.fetch(statement!(SELECT)).await
}

pub async fn approved_by(db: &mut Connection, approver_id: Id) -> Result<Vec<User>> {
    db.fetch(statement!(format!("{SELECT} WHERE approver_id = $1 ORDER BY id"), approver_id)).await
}

pub async fn page(db: &mut Connection, filter: &UserFilter, page: &PageRequest) -> Result<Page<User>> {
    let mut sql = db.sql();
    let conditions = conditions(&mut sql, filter);
    let text = BY_NAME.page(&mut sql, SELECT, conditions, page);
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}

pub async fn count(db: &mut Connection, filter: &UserFilter) -> Result<i64> {
    let mut sql = db.sql();
    let text = format!("SELECT COUNT(*) FROM users WHERE {}", all_of(&conditions(&mut sql, filter)));
    db.fetch_one(sql.finish(text)).await
}

/// Whether they approve anyone, or have a membership, a schedule or an absence.
pub async fn is_in_a_team(db: &mut Connection, id: Id) -> Result<bool> {
    let own = ["memberships", "schedules", "absences"]
        .map(|table| format!(" OR EXISTS (SELECT 1 FROM {table} WHERE user_id = $1)"));
    db.fetch_one(statement!(format!("SELECT EXISTS (SELECT 1 FROM users WHERE approver_id = $1){}", own.concat()), id))
        .await
}

pub async fn has_other_active_admin(db: &mut Connection, id: Id) -> Result<bool> {
    db.fetch_one(statement!("SELECT EXISTS (SELECT 1 FROM users WHERE role = 'ADMIN' AND active AND id <> $1)", id))
        .await
}

/// `None` for a user who has no password, is inactive or does not exist.
pub async fn usable_password_hash(db: &mut Connection, id: Id) -> Result<Option<String>> {
    let hash = db.fetch_optional(statement!("SELECT password_hash FROM users WHERE id = $1 AND active", id)).await?;
    Ok(Option::<Option<String>>::flatten(hash))
}

pub async fn set_password_hash(db: &mut Connection, id: Id, hash: &str) -> Result<()> {
    db.update("users", id, fields! { password_hash: hash }).await
}

pub async fn insert(db: &mut Connection, user: &User, password_hash: Option<&str>) -> Result<()> {
    db.insert("users", vec![[to_fields(user), fields! { password_hash: password_hash }].concat()]).await
}

pub async fn update(db: &mut Connection, user: &User) -> Result<()> {
    db.update("users", user.id, to_fields(user)).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.delete("users", id).await
}
