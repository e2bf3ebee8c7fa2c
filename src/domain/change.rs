//! The record of one write, and what each viewer may learn from it.

use serde_json::{Map, Value};

use super::{
    clock::Instant,
    id::{Id, NodeId},
    page::{Cursor, Keyed, SortKey},
    task_log::Scope,
};

/// A record's fields, named and written as in the API.
pub type State = Map<String, Value>;

/// The one field of a record with an owner that the owner may not read.
pub const MONEY_FIELD: &str = "amount";
const REPRICED_FIELD: &str = "logsRepriced";
const OWNER_FIELD: &str = "userId";

pub fn state<const N: usize>(fields: [(&str, Value); N]) -> State {
    fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}

/// The length of the text in a field's value.
pub fn text_bytes(value: &Value) -> usize {
    match value {
        Value::Array(items) => items.iter().map(text_bytes).sum(),
        other => other.as_str().map_or(0, str::len),
    }
}

/// Who, besides admins, sees a record's changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    Everyone,
    Owner(Id),
    Admins,
}

/// A record whose writes go into the audit trail. Its state never holds a secret.
pub trait Recorded {
    fn node(&self) -> NodeId;
    fn audience(&self) -> Audience;
    fn state(&self) -> State;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Created,
    Updated,
    Deleted,
}

/// What a write did to one record.
#[derive(Clone, Debug)]
pub struct Difference {
    pub node: NodeId,
    pub audience: Audience,
    /// Set when the write gave the record to someone else.
    pub former_owner: Option<Id>,
    /// The fields that changed, as they were. `None` for a new record.
    pub before: Option<State>,
    /// Every field, as it is now. `None` for a deleted record.
    pub after: Option<State>,
    /// How many logs got another amount by it, where any did.
    pub logs_repriced: Option<Value>,
}

impl Difference {
    pub fn created(record: &impl Recorded) -> Self {
        Self::of(record, None, Some(record.state()))
    }

    pub fn deleted(record: &impl Recorded) -> Self {
        Self::of(record, Some(record.state()), None)
    }

    pub fn updated<R: Recorded>(old: &R, new: &R) -> Self {
        let (mut before, after) = (old.state(), new.state());
        before.retain(|name, value| after.get(name) != Some(value));
        let former_owner = match old.audience() {
            Audience::Owner(id) if old.audience() != new.audience() => Some(id),
            _ => None,
        };
        Self { former_owner, ..Self::of(new, Some(before), Some(after)) }
    }

    /// Notes that a secret changed, without either value.
    pub fn with_secret(mut self, name: &str) -> Self {
        self.before.get_or_insert_default().insert(name.to_owned(), Value::Null);
        self
    }

    fn of(record: &impl Recorded, before: Option<State>, after: Option<State>) -> Self {
        Self {
            node: record.node(),
            audience: record.audience(),
            former_owner: None,
            before,
            after,
            logs_repriced: None,
        }
    }

    pub fn text_bytes(&self) -> usize {
        self.before.iter().chain(&self.after).flat_map(Map::values).map(text_bytes).sum()
    }

    pub fn action(&self) -> Action {
        match (&self.before, &self.after) {
            (None, _) => Action::Created,
            (_, None) => Action::Deleted,
            _ => Action::Updated,
        }
    }

    pub fn is_visible_to(&self, scope: Scope) -> bool {
        match scope {
            Scope::Everyone => true,
            Scope::Only(id) => {
                self.audience == Audience::Everyone
                    || self.audience == Audience::Owner(id)
                    || self.former_owner == Some(id)
            }
        }
    }

    /// The fields that changed. A member gets no money, and no value from while a log was someone else's.
    pub fn fields(&self, scope: Scope) -> Vec<FieldChange<'_>> {
        let is_member = scope != Scope::Everyone;
        let changed_hands = is_member && self.former_owner.is_some();
        let lost_it = changed_hands && self.former_owner.map(Scope::Only) == Some(scope);
        let before = self.before.as_ref().filter(|_| !changed_hands || lost_it);
        let after = self.after.as_ref().filter(|_| !lost_it);
        let repriced = self.logs_repriced.as_ref().filter(|_| !is_member);
        self.before
            .as_ref()
            .or(self.after.as_ref())
            .into_iter()
            .flat_map(Map::keys)
            .filter(|name| if lost_it { *name == OWNER_FIELD } else { !is_member || *name != MONEY_FIELD })
            .map(|name| FieldChange {
                name,
                before: before.and_then(|state| state.get(name)),
                after: after.and_then(|state| state.get(name)),
            })
            .chain(repriced.map(|count| FieldChange { name: REPRICED_FIELD, before: None, after: Some(count) }))
            .collect()
    }
}

pub struct FieldChange<'a> {
    pub name: &'a str,
    pub before: Option<&'a Value>,
    pub after: Option<&'a Value>,
}

/// A place in the history. A restored database gives positions out again, so the position alone does not name a change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mark {
    /// In commit order: 1, 2, 3 and so on, without gaps. 0 is before the first change.
    pub position: i64,
    /// Random for each transaction; 0 for changes from format 1.
    pub stamp: i64,
}

#[derive(Clone, Debug)]
pub struct Change {
    pub mark: Mark,
    pub at: Instant,
    pub actor_username: Option<String>,
    pub difference: Difference,
}

impl Keyed for Change {
    fn cursor(&self) -> Cursor {
        let Mark { position, stamp } = self.mark;
        Cursor { key: (stamp != 0).then_some(SortKey::Stamp(stamp)), id: position }
    }
}
