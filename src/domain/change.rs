//! The record of one write, and what each viewer may learn from it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{
    clock::Instant,
    id::{Id, Kind, NodeId},
    page::{Cursor, Keyed, SortKey},
    sight::Sight,
};

/// A record's fields, named and written as in the API. It may leave out one that is null or false.
pub type State = Map<String, Value>;

/// What only admins and auditors read, in records that others see too.
const MONEY_FIELDS: [&str; 4] = ["amount", "cost", "budget", "billTo"];
const REPRICED_FIELD: &str = "logsRepriced";

pub fn state<const N: usize>(fields: [(&str, Value); N]) -> State {
    fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}

/// Adds the fields that `state` leaves out and `other` has.
fn spell_out(state: &mut State, other: &State) {
    for (name, value) in other {
        if !state.contains_key(name) {
            state.insert(name.clone(), if value.is_boolean() { false.into() } else { Value::Null });
        }
    }
}

/// The length of the text in a field's value.
pub fn text_bytes(value: &Value) -> usize {
    match value {
        Value::Array(items) => items.iter().map(text_bytes).sum(),
        Value::Object(fields) => fields.values().map(text_bytes).sum(),
        other => other.as_str().map_or(0, str::len),
    }
}

/// Who, besides admins and auditors, sees a record's changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    /// Unless a restricted project hides the record.
    Everyone,
    /// Also their approver and, for time, the managers of its project.
    Owner(Id),
    /// Those of the project that is the record's `item_id`.
    Managers,
    Admins,
}

/// A record whose writes go into the audit trail. Its state never holds a secret.
pub trait Recorded {
    fn node(&self) -> NodeId;
    fn audience(&self) -> Audience;
    fn state(&self) -> State;

    /// The task or the project through which others see it, or do not.
    fn item_id(&self) -> Option<Id> {
        None
    }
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
    pub item_id: Option<Id>,
    /// Set when the write moved the record.
    pub former_item_id: Option<Id>,
    /// It changed nothing, and only tells its audience that they see less of the record.
    pub is_notice: bool,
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
        let (mut before, mut after) = (old.state(), new.state());
        spell_out(&mut before, &after);
        spell_out(&mut after, &before);
        before.retain(|name, value| after.get(name) != Some(value));
        let former_owner = match old.audience() {
            Audience::Owner(id) if old.audience() != new.audience() => Some(id),
            _ => None,
        };
        let former_item_id = old.item_id().filter(|id| new.item_id() != Some(*id));
        Self { former_owner, former_item_id, ..Self::of(new, Some(before), Some(after)) }
    }

    pub fn notice(node: NodeId, audience: Audience) -> Self {
        let (before, after) = (Some(State::new()), Some(State::new()));
        Self {
            node,
            audience,
            former_owner: None,
            item_id: None,
            former_item_id: None,
            is_notice: true,
            before,
            after,
            logs_repriced: None,
        }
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
            item_id: record.item_id(),
            former_item_id: None,
            is_notice: false,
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

    /// `None` where it takes the catalogue to tell. The store's statement for a page of changes judges them all.
    pub fn view_for(&self, sight: Sight<'_>) -> Option<View> {
        let kind = self.node.kind;
        let whole_if = |is_seen| Some(if is_seen { View::WHOLE } else { View::NONE });
        match self.audience {
            _ if sight.reads_all() => whole_if(!self.is_notice && (sight.is_admin() || !ACCOUNT_KINDS.contains(&kind))),
            Audience::Admins => Some(View::NONE),
            Audience::Managers => whole_if(self.item_id.is_some_and(|id| sight.runs(id))),
            Audience::Owner(id) if self.is_notice && id != sight.user_id => Some(View::NONE),
            _ if self.is_notice => None,
            Audience::Everyone => (!sight.misses_items()).then_some(View::WHOLE),
            Audience::Owner(id) => {
                let view =
                    View { before: sight.sees_all_of(self.former_owner.unwrap_or(id)), after: sight.sees_all_of(id) };
                (view == View::WHOLE || sight.managed.is_empty() || !TIME_KINDS.contains(&kind)).then_some(view)
            }
        }
    }

    /// The fields that changed, with no value from where the viewer does not see the record.
    pub fn fields(&self, view: View, sees_money: bool) -> Vec<FieldChange<'_>> {
        let way_out = match self.node.kind {
            _ if self.former_owner.is_some() => "userId",
            Kind::Task => "projectId",
            _ => "taskId",
        };
        let before = self.before.as_ref().filter(|_| view.before);
        let after = self.after.as_ref().filter(|_| view.after);
        let repriced = self.logs_repriced.as_ref().filter(|_| sees_money);
        self.before
            .as_ref()
            .or(self.after.as_ref())
            .into_iter()
            .flat_map(Map::keys)
            .filter(
                |name| if view.after { sees_money || !MONEY_FIELDS.contains(&name.as_str()) } else { *name == way_out },
            )
            .map(|name| FieldChange {
                name,
                before: before.and_then(|state| state.get(name)),
                after: after.and_then(|state| state.get(name)),
            })
            .chain(repriced.map(|count| FieldChange { name: REPRICED_FIELD, before: None, after: Some(count) }))
            .collect()
    }
}

/// Whether a viewer, with their rights of today, sees a record where it was before a write, and where it was after.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct View {
    pub before: bool,
    pub after: bool,
}

impl View {
    pub const WHOLE: Self = Self { before: true, after: true };
    pub const NONE: Self = Self { before: false, after: false };
}

/// What admins alone see changes of.
pub const ACCOUNT_KINDS: [Kind; 3] = [Kind::User, Kind::ApiToken, Kind::Webhook];
/// What a project's managers see changes of.
pub const TIME_KINDS: [Kind; 2] = [Kind::TaskLog, Kind::Timer];

#[derive(Serialize)]
pub struct FieldChange<'a> {
    pub name: &'a str,
    pub before: Option<&'a Value>,
    pub after: Option<&'a Value>,
}

/// A place in the history. A restored database gives positions out again, so the position alone does not name a change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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
    /// That of the viewer for whom it was read.
    pub view: View,
}

impl Keyed for Change {
    fn cursor(&self) -> Cursor {
        self.mark.cursor()
    }
}

impl Keyed for Mark {
    fn cursor(&self) -> Cursor {
        let Mark { position, stamp } = *self;
        Cursor { key: (stamp != 0).then_some(SortKey::Stamp(stamp)), id: position }
    }
}
