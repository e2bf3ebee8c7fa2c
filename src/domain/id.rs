use std::fmt;

/// A record's number. One counter serves every table, so no two records share one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub struct Id(pub i64);

impl Id {
    /// Stands for an id that is malformed or of another kind; no record has it.
    pub const UNKNOWN: Self = Self(-1);
}

/// What orders a kind's list, before its id.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Name,
    Date,
    IdAlone,
}

struct Traits {
    type_name: &'static str,
    id_prefix: &'static str,
    noun: &'static str,
    order: Order,
    is_cached: bool,
    bears_on_access: bool,
}

macro_rules! kinds {
    ($($kind:ident: $id_prefix:literal, $noun:literal, $order:ident, cached: $is_cached:literal, access: $access:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Kind {
            $($kind,)*
        }

        impl Kind {
            pub const ALL: &[Self] = &[$(Self::$kind,)*];

            fn traits(self) -> Traits {
                match self {
                    $(Self::$kind => Traits {
                        type_name: stringify!($kind),
                        id_prefix: $id_prefix,
                        noun: $noun,
                        order: Order::$order,
                        is_cached: $is_cached,
                        bears_on_access: $access,
                    },)*
                }
            }
        }
    };
}

// The GraphQL type: the prefix of its ids, what a message calls it, the order of its list, and what a write to it outdates.
kinds! {
    Company: "company", "company", Name, cached: true, access: false;
    Project: "project", "project", Name, cached: true, access: false;
    Task: "task", "task", Name, cached: true, access: false;
    User: "user", "user", Name, cached: true, access: true;
    TaskLog: "log", "task log", Date, cached: false, access: false;
    Timer: "timer", "timer", IdAlone, cached: false, access: false;
    Rate: "rate", "rate", Date, cached: true, access: false;
    ApiToken: "token", "API token", IdAlone, cached: false, access: true;
    Session: "session", "session", IdAlone, cached: false, access: true;
    Webhook: "webhook", "webhook", IdAlone, cached: false, access: false;
    Import: "import", "import", IdAlone, cached: false, access: false;
    Membership: "membership", "membership", IdAlone, cached: false, access: true;
    Timesheet: "timesheet", "timesheet", Date, cached: false, access: false;
    Schedule: "schedule", "schedule", Date, cached: false, access: false;
    Absence: "absence", "absence", Date, cached: false, access: false;
    BudgetAlert: "alert", "budget alert", IdAlone, cached: false, access: false;
    Invoice: "invoice", "invoice", IdAlone, cached: false, access: false;
    Settings: "settings", "settings", IdAlone, cached: false, access: false;
}

impl Kind {
    pub fn type_name(self) -> &'static str {
        self.traits().type_name
    }

    pub fn noun(self) -> &'static str {
        self.traits().noun
    }

    pub fn order(self) -> Order {
        self.traits().order
    }

    /// Whether the shared caches hold such records.
    pub fn is_cached(self) -> bool {
        self.traits().is_cached
    }

    /// Whether changing such a record can change what a credential may do.
    pub fn bears_on_access(self) -> bool {
        self.traits().bears_on_access
    }

    pub fn node(self, id: Id) -> NodeId {
        NodeId { kind: self, id }
    }

    /// Reads an id that should be of this kind. Any other text finds nothing.
    pub fn id_from(self, text: &str) -> Id {
        NodeId::parse(text).filter(|node| node.kind == self).map_or(Id::UNKNOWN, |node| node.id)
    }

    pub fn from_type_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.type_name() == name)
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
        let kind = Kind::ALL.iter().copied().find(|kind| kind.traits().id_prefix == prefix)?;
        let is_canonical = number.starts_with(|first| matches!(first, '1'..='9'));
        number.parse().ok().filter(|_| is_canonical).map(|number| kind.node(Id(number)))
    }

    /// Without the formatting machinery, which shows in a page of logs.
    pub fn text(self) -> String {
        [self.kind.traits().id_prefix, "_", itoa::Buffer::new().format(self.id.0)].concat()
    }
}

impl fmt::Display for NodeId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text())
    }
}

impl serde::Serialize for NodeId {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text())
    }
}
