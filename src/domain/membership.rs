use serde_json::json;

use super::{
    change::{Audience, Recorded, State, state},
    id::{Id, Kind, NodeId},
    page::{Cursor, Keyed},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProjectRole {
    Member,
    Manager,
}

impl ProjectRole {
    pub const ALL: [Self; 2] = [Self::Member, Self::Manager];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Member => "MEMBER",
            Self::Manager => "MANAGER",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Membership {
    pub id: Id,
    pub project_id: Id,
    pub user_id: Id,
    pub role: ProjectRole,
}

/// Whose memberships a list has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Project,
    User,
}

impl Membership {
    pub fn id_on(&self, side: Side) -> Id {
        match side {
            Side::Project => self.project_id,
            Side::User => self.user_id,
        }
    }
}

impl Keyed for Membership {
    fn cursor(&self) -> Cursor {
        Cursor::by_position(self.id.0)
    }
}

impl Recorded for Membership {
    fn node(&self) -> NodeId {
        Kind::Membership.node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Everyone
    }

    fn item_id(&self) -> Option<Id> {
        Some(self.project_id)
    }

    fn state(&self) -> State {
        state([
            ("projectId", json!(Kind::Project.node(self.project_id))),
            ("userId", json!(Kind::User.node(self.user_id))),
            ("role", json!(self.role.as_str())),
        ])
    }
}
