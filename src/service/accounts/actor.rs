//! Who is asking, and what that allows.

use std::ops::Deref;

use crate::{
    domain::{
        clock::Instant,
        credential::Credential,
        id::Id,
        log_filter::LogFilter,
        refusal::Refusal,
        task_log::Scope,
        user::{Role, User},
    },
    store::Head,
};

#[derive(Clone, Debug)]
pub struct Actor {
    pub(in crate::service) user_id: Id,
    /// `None` for the command line.
    pub(in crate::service) username: Option<String>,
    pub(in crate::service) role: Role,
    pub(super) read_only: bool,
    pub(in crate::service) credential: Option<Credential>,
    pub(in crate::service) expires_at: Option<Instant>,
    /// How things stood when the credential was last found good.
    pub(in crate::service) checked_at: Head,
}

/// Proof that the actor is an admin.
#[derive(Clone, Copy)]
pub struct Admin<'a>(&'a Actor);

impl Deref for Admin<'_> {
    type Target = Actor;

    fn deref(&self) -> &Actor {
        self.0
    }
}

impl Actor {
    /// Whoever can run the binary against the database can already do anything to it.
    pub fn command_line() -> Self {
        Self {
            user_id: Id::UNKNOWN,
            username: None,
            role: Role::Admin,
            read_only: false,
            credential: None,
            expires_at: None,
            checked_at: Head::default(),
        }
    }

    pub fn user_id(&self) -> Id {
        self.user_id
    }

    pub fn name(&self) -> &str {
        self.username.as_deref().unwrap_or("the command line")
    }

    pub fn require_admin(&self) -> Result<Admin<'_>, Refusal> {
        match self.role {
            Role::Admin => Ok(Admin(self)),
            Role::Member => Err(Refusal::forbidden("Only admins may do this.")),
        }
    }

    pub fn require_write(&self) -> Result<(), Refusal> {
        if self.read_only { Err(Refusal::forbidden("This API token is read-only.")) } else { Ok(()) }
    }

    /// The one place that decides whose logs and timers an actor sees.
    pub fn scope(&self) -> Scope {
        match self.role {
            Role::Admin => Scope::Everyone,
            Role::Member => Scope::Only(self.user_id),
        }
    }

    pub(in crate::service) fn require_own(&self, user_id: Id) -> Result<(), Refusal> {
        if self.scope().covers(user_id) { Ok(()) } else { Err(not_your_time()) }
    }

    /// For each of these users whose time the actor may not see.
    pub(in crate::service) fn refusals_for<T>(
        &self,
        user_ids: &[Id],
    ) -> impl Iterator<Item = (Id, Result<T, Refusal>)> {
        user_ids.iter().filter_map(|id| Some((*id, Err(self.require_own(*id).err()?))))
    }

    /// The scope for a valid filter. Naming a user outside it is refused, not answered with nothing.
    pub(in crate::service) fn scope_for(&self, filter: &LogFilter) -> Result<Scope, Refusal> {
        filter.user_lists().flatten().try_for_each(|user_id| self.require_own(*user_id))?;
        filter.check()?;
        Ok(self.scope())
    }

    pub fn sees_money(&self) -> bool {
        self.role == Role::Admin
    }

    pub fn sees_email_of(&self, user: &User) -> bool {
        self.role == Role::Admin || self.user_id == user.id
    }

    pub(in crate::service) fn has_expired(&self, now: Instant) -> bool {
        self.expires_at.is_some_and(|expiry| expiry <= now)
    }

    pub(super) fn session_id(&self) -> Option<Id> {
        match self.credential {
            Some(Credential::Session { id, .. }) => Some(id),
            _ => None,
        }
    }
}

pub fn not_your_time() -> Refusal {
    Refusal::forbidden("Only admins may see or change another user's time.")
}
