//! Companies, projects and tasks. They obey the same rules, so one type serves all three.

use std::sync::Arc;

use serde_json::json;

use super::{
    budget::{Budget, NewBudget},
    change::{Audience, Recorded, State, state},
    id::{Id, Kind, NodeId},
    page::{Cursor, Keyed},
    party::Party,
    refusal::Refusal,
    rounding::Rounding,
    text,
};

const MAX_CODE_CHARS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    Company,
    Project,
    Task,
}

impl Level {
    pub const ALL: [Self; 3] = [Self::Company, Self::Project, Self::Task];

    pub fn kind(self) -> Kind {
        match self {
            Self::Company => Kind::Company,
            Self::Project => Kind::Project,
            Self::Task => Kind::Task,
        }
    }

    pub fn parent(self) -> Option<Self> {
        match self {
            Self::Company => None,
            Self::Project => Some(Self::Company),
            Self::Task => Some(Self::Project),
        }
    }

    /// The input field that names an item of this level.
    pub fn id_field(self) -> &'static str {
        match self {
            Self::Company => "companyId",
            Self::Project => "projectId",
            Self::Task => "taskId",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub level: Level,
    pub id: Id,
    pub version: i32,
    /// `None` for a company.
    pub parent_id: Option<Id>,
    pub name: String,
    pub archived: bool,
    /// Not for a task.
    pub rounding: Option<Rounding>,
    /// For a company alone.
    pub bill_to: Option<Arc<Party>>,
    /// This and what follows are stored for projects alone.
    pub billable: bool,
    pub restricted: bool,
    pub code: Option<String>,
    /// As `#rrggbb`.
    pub color: Option<String>,
    pub notes: String,
    pub budget: Option<Budget>,
}

impl Item {
    /// A new item, yet to get its name and its parent.
    pub fn blank(level: Level, id: Id) -> Self {
        Self {
            level,
            id,
            version: 1,
            parent_id: None,
            name: String::new(),
            archived: false,
            rounding: None,
            bill_to: None,
            billable: true,
            restricted: false,
            code: None,
            color: None,
            notes: String::new(),
            budget: None,
        }
    }

    /// As a message names it: `Task "Review"`.
    pub fn label(&self) -> String {
        format!("{} \"{}\"", self.level.kind().type_name(), self.name)
    }

    pub fn require_open(&self, field: &'static str) -> Result<(), Refusal> {
        if self.archived {
            let message = format!("{} is archived, so nothing can be added under it. Restore it first.", self.label());
            return Err(Refusal::invalid(field, message));
        }
        Ok(())
    }
}

impl Keyed for Item {
    fn cursor(&self) -> Cursor {
        Cursor::by_text(text::search_key(&self.name), self.id)
    }
}

impl Recorded for Item {
    fn node(&self) -> NodeId {
        self.level.kind().node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Everyone
    }

    fn item_id(&self) -> Option<Id> {
        self.parent_id.filter(|_| self.level == Level::Task)
    }

    fn state(&self) -> State {
        let mut fields = state([("name", json!(self.name)), ("archived", json!(self.archived))]);
        if let Some((level, id)) = self.level.parent().zip(self.parent_id) {
            fields.insert(level.id_field().into(), json!(level.kind().node(id)));
        }
        fields.extend(self.rounding.map(|rounding| ("rounding".into(), json!(rounding))));
        fields.extend(self.bill_to.as_ref().map(|party| ("billTo".into(), json!(party))));
        fields.extend(self.budget.as_ref().map(|budget| ("budget".into(), json!(budget))));
        if self.level == Level::Project {
            fields.extend(state([
                ("billable", json!(self.billable)),
                ("restricted", json!(self.restricted)),
                ("code", json!(self.code)),
                ("color", json!(self.color)),
                ("notes", json!(self.notes)),
            ]));
        }
        fields
    }
}

/// A task with the project and the company above it.
#[derive(Clone, Debug)]
pub struct Placement {
    pub company: Arc<Item>,
    pub project: Arc<Item>,
    pub task: Arc<Item>,
}

impl Placement {
    pub fn rounding(&self) -> Option<Rounding> {
        self.project.rounding.or(self.company.rounding)
    }

    pub fn require_open(&self) -> Result<(), Refusal> {
        [&self.task, &self.project, &self.company].into_iter().try_for_each(|item| item.require_open("taskId"))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct NameFilter {
    pub search: Option<String>,
    pub archived: Option<bool>,
    /// Whether nothing at or above it is archived.
    pub open: Option<bool>,
}

/// The fields to set; `None` keeps a value, or leaves a new item's default.
#[derive(Debug, Default)]
pub struct ItemEdit {
    pub parent_id: Option<Id>,
    pub name: Option<String>,
    pub archived: Option<bool>,
    pub billable: Option<bool>,
    pub restricted: Option<bool>,
    pub code: Option<Option<String>>,
    pub color: Option<Option<String>>,
    pub notes: Option<String>,
    pub rounding: Option<Option<Rounding>>,
    pub bill_to: Option<Option<Party>>,
    pub budget: Option<Option<NewBudget>>,
}

pub fn code(given: &str) -> Result<String, Refusal> {
    text::line("code", "A project code", given, MAX_CODE_CHARS)
}

pub fn color(given: &str) -> Result<String, Refusal> {
    match given.strip_prefix('#') {
        Some(digits) if digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit()) => {
            Ok(given.to_ascii_lowercase())
        }
        _ => Err(Refusal::invalid("color", "A colour is # and six hexadecimal digits, such as #2f6fde.")),
    }
}
