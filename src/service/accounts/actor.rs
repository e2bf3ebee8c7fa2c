//! Who is asking, and what that allows.

use std::{marker::PhantomData, ops::Deref, sync::Arc};

use crate::{
    domain::{
        clock::Instant,
        credential::Credential,
        id::Id,
        log_filter::LogFilter,
        refusal::Refusal,
        sight::{Scope, Sight, Ties},
        user::{Role, User},
    },
    store::{Head, Version},
};

#[derive(Clone, Debug)]
pub struct Actor {
    pub(in crate::service) user_id: Id,
    /// `None` for the command line.
    pub(in crate::service) username: Option<String>,
    pub(in crate::service) role: Role,
    /// `None` where they make no difference.
    pub(super) ties: Option<Arc<Ties>>,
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

/// Proof that the actor is an auditor or an admin.
#[derive(Clone, Copy)]
pub struct Auditor<'a>(PhantomData<&'a Actor>);

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct SightKey(Role, Option<(Id, Version)>);

impl Actor {
    /// Whoever can run the binary against the database can already do anything to it.
    pub fn command_line() -> Self {
        Self {
            user_id: Id::UNKNOWN,
            username: None,
            role: Role::Admin,
            ties: None,
            read_only: false,
            credential: None,
            expires_at: None,
            checked_at: Head::default(),
        }
    }

    /// For what a user does before they have a session.
    pub(super) fn without_credential(user: &User) -> Self {
        Self { user_id: user.id, username: Some(user.username.clone()), role: Role::Member, ..Self::command_line() }
    }

    pub fn user_id(&self) -> Id {
        self.user_id
    }

    pub fn name(&self) -> &str {
        self.username.as_deref().unwrap_or("the command line")
    }

    pub fn require_admin(&self) -> Result<Admin<'_>, Refusal> {
        if self.sight().is_admin() { Ok(Admin(self)) } else { Err(Refusal::forbidden("Only admins may do this.")) }
    }

    pub fn require_auditor(&self) -> Result<Auditor<'_>, Refusal> {
        if self.sight().reads_all() {
            Ok(Auditor(PhantomData))
        } else {
            Err(Refusal::forbidden("Only admins and auditors may see this."))
        }
    }

    pub fn require_write(&self) -> Result<(), Refusal> {
        if self.read_only { Err(Refusal::forbidden("This API token is read-only.")) } else { Ok(()) }
    }

    /// `what` ends the sentence "An API token cannot".
    pub(super) fn require_session(&self, what: &str) -> Result<(), Refusal> {
        let refusal = || Refusal::forbidden(format!("An API token cannot {what}. Sign in instead."));
        self.session_id().map(drop).ok_or_else(refusal)
    }

    /// The one place that decides what an actor sees.
    pub fn sight(&self) -> Sight<'_> {
        Sight::of(&self.user_id, self.role, self.ties.as_deref())
    }

    pub fn scope(&self) -> Scope<'_> {
        self.sight().scope()
    }

    /// The same for two actors who see the same, unless they ask about themselves.
    pub fn sight_key(&self) -> SightKey {
        SightKey(self.role, (!self.sight().reads_all()).then(|| (self.user_id, self.checked_at.access())))
    }

    fn require_some_of(&self, user_id: Id) -> Result<(), Refusal> {
        if self.sight().sees_some_of(user_id) { Ok(()) } else { Err(not_your_time()) }
    }

    /// For each of these users whose time the actor may not see.
    pub(in crate::service) fn refusals_for<T>(
        &self,
        user_ids: &[Id],
    ) -> impl Iterator<Item = (Id, Result<T, Refusal>)> {
        user_ids.iter().filter_map(|id| Some((*id, Err(self.require_some_of(*id).err()?))))
    }

    /// The scope for a valid filter. Naming a user who is wholly outside it is refused, not answered with nothing.
    pub(in crate::service) fn scope_for(&self, filter: &LogFilter) -> Result<Scope<'_>, Refusal> {
        filter.user_lists().flatten().try_for_each(|user_id| self.require_some_of(*user_id))?;
        filter.check()?;
        Ok(self.scope())
    }

    pub fn sees_money(&self) -> bool {
        self.sight().reads_all()
    }

    pub fn sees_account_of(&self, user_id: Id) -> bool {
        self.role == Role::Admin || self.user_id == user_id
    }

    pub(in crate::service) fn has_expired(&self, now: Instant) -> bool {
        self.expires_at.is_some_and(|expiry| expiry <= now)
    }

    pub fn session_id(&self) -> Option<Id> {
        match self.credential {
            Some(Credential::Session { id, .. }) => Some(id),
            _ => None,
        }
    }
}

pub fn not_your_time() -> Refusal {
    Refusal::forbidden("This is another user's time, which you may not see.")
}

pub fn not_yours_to_change() -> Refusal {
    Refusal::forbidden("Only admins and the project's managers may change another user's time.")
}
