use serde_json::json;

use super::{
    change::{Audience, Recorded, State, state},
    id::{Id, Kind, NodeId},
    page::{Cursor, Keyed},
    refusal::Refusal,
    text, zone,
};

pub const MAX_USERNAME_CHARS: usize = 64;
pub const MAX_EMAIL_CHARS: usize = 254;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Role {
    Admin,
    Auditor,
    #[default]
    Member,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Admin, Self::Auditor, Self::Member];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Admin => "ADMIN",
            Self::Auditor => "AUDITOR",
            Self::Member => "MEMBER",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct User {
    pub id: Id,
    pub version: i32,
    pub username: String,
    pub first_name: String,
    pub last_name: String,
    pub email: Option<String>,
    pub role: Role,
    pub active: bool,
    /// An IANA name.
    pub time_zone: String,
    pub approver_id: Option<Id>,
    pub totp_enabled: bool,
}

impl User {
    /// An active member in UTC, with no name yet.
    pub fn new(id: Id, username: String) -> Self {
        Self {
            id,
            version: 1,
            username,
            first_name: String::new(),
            last_name: String::new(),
            email: None,
            role: Role::Member,
            active: true,
            time_zone: zone::UTC.into(),
            approver_id: None,
            totp_enabled: false,
        }
    }

    pub fn full_name(&self) -> String {
        format!("{} {}", self.first_name, self.last_name).trim().to_owned()
    }

    pub fn is_active_admin(&self) -> bool {
        self.active && self.role == Role::Admin
    }
}

impl Keyed for User {
    fn cursor(&self) -> Cursor {
        Cursor::by_text(text::search_key(&self.username), self.id)
    }
}

impl Recorded for User {
    fn node(&self) -> NodeId {
        Kind::User.node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Admins
    }

    fn state(&self) -> State {
        let mut fields = state([
            ("username", json!(self.username)),
            ("firstName", json!(self.first_name)),
            ("lastName", json!(self.last_name)),
            ("email", json!(self.email)),
            ("role", json!(self.role.as_str())),
            ("active", json!(self.active)),
            ("timeZone", json!(self.time_zone)),
            ("approverId", json!(self.approver_id.map(|id| Kind::User.node(id)))),
        ]);
        fields.extend(self.totp_enabled.then(|| ("totpEnabled".into(), true.into())));
        fields
    }
}

#[derive(Debug, Default)]
pub struct UserFilter {
    pub search: Option<String>,
    pub active: Option<bool>,
}

/// The fields to set; `None` keeps a value, or leaves a new user's default.
#[derive(Default)]
pub struct UserEdit {
    pub username: Option<String>,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub email: Option<String>,
    pub password: Option<String>,
    pub role: Option<Role>,
    pub active: Option<bool>,
    pub time_zone: Option<String>,
    pub approver_id: Option<Option<Id>>,
    pub totp_enabled: Option<bool>,
}

pub fn username(given: &str) -> Result<String, Refusal> {
    if given.contains('@') {
        return Err(Refusal::invalid("username", "A username cannot hold an @."));
    }
    text::line("username", "A username", given, MAX_USERNAME_CHARS)
}

pub fn email(given: &str) -> Result<String, Refusal> {
    let address = text::line("email", "An e-mail address", given, MAX_EMAIL_CHARS)?;
    let has_both_parts = address
        .split_once('@')
        .is_some_and(|(mailbox, host)| !mailbox.is_empty() && !host.is_empty() && !host.contains('@'));
    if !has_both_parts || address.contains(char::is_whitespace) {
        return Err(Refusal::invalid("email", "An e-mail address looks like name@example.com."));
    }
    Ok(address)
}

pub fn check_password(field: &'static str, given: &str) -> Result<(), Refusal> {
    if !(8..=256).contains(&given.chars().count()) {
        return Err(Refusal::invalid(field, "A password has 8 to 256 characters."));
    }
    if given.contains('\0') {
        return Err(Refusal::invalid(field, "A password cannot hold a NUL character."));
    }
    Ok(())
}
