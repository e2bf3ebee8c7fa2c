use std::fmt;

/// A record's number. One counter serves every table, so no two records share one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub i64);

impl Id {
    /// Stands for an id that is malformed or of another kind; no record has it.
    pub const UNKNOWN: Self = Self(-1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Company,
    Project,
    Task,
    User,
    TaskLog,
    Timer,
    Rate,
    ApiToken,
    Settings,
}

impl Kind {
    const ALL: [Self; 9] = [
        Self::Company,
        Self::Project,
        Self::Task,
        Self::User,
        Self::TaskLog,
        Self::Timer,
        Self::Rate,
        Self::ApiToken,
        Self::Settings,
    ];

    /// The GraphQL type, the prefix of its ids, and what a message calls it.
    fn names(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Company => ("Company", "company", "company"),
            Self::Project => ("Project", "project", "project"),
            Self::Task => ("Task", "task", "task"),
            Self::User => ("User", "user", "user"),
            Self::TaskLog => ("TaskLog", "log", "task log"),
            Self::Timer => ("Timer", "timer", "timer"),
            Self::Rate => ("Rate", "rate", "rate"),
            Self::ApiToken => ("ApiToken", "token", "API token"),
            Self::Settings => ("Settings", "settings", "settings"),
        }
    }

    pub fn type_name(self) -> &'static str {
        self.names().0
    }

    pub fn noun(self) -> &'static str {
        self.names().2
    }

    pub fn node(self, id: Id) -> NodeId {
        NodeId { kind: self, id }
    }

    /// Reads an id that should be of this kind. Any other text finds nothing.
    pub fn id_from(self, text: &str) -> Id {
        NodeId::parse(text).filter(|node| node.kind == self).map_or(Id::UNKNOWN, |node| node.id)
    }

    pub fn from_type_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.type_name() == name)
    }
}

/// An id as clients see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId {
    pub kind: Kind,
    pub id: Id,
}

impl NodeId {
    pub fn parse(text: &str) -> Option<Self> {
        let (prefix, number) = text.split_once('_')?;
        let kind = Kind::ALL.into_iter().find(|kind| kind.names().1 == prefix)?;
        let is_canonical = number.starts_with(|first| matches!(first, '1'..='9'));
        number.parse().ok().filter(|_| is_canonical).map(|number| kind.node(Id(number)))
    }
}

impl fmt::Display for NodeId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}_{}", self.kind.names().1, self.id.0)
    }
}

impl serde::Serialize for NodeId {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
