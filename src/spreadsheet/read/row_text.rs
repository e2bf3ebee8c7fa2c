//! A row's text: whose work it was, and what.

use unicode_normalization::UnicodeNormalization;

use super::{
    columns::Columns,
    headers::Meaning,
    row_times::{Flaw, is_nothing},
    source::Row,
};
use crate::{
    domain::text::{MAX_NAME_CHARS, excerpt},
    spreadsheet::cells::{read_flag, read_invoiced, unescape_formula},
};

pub const WHO: [Meaning; 5] = [Meaning::User, Meaning::FullName, Meaning::FirstName, Meaning::LastName, Meaning::Email];
pub const WHAT: [Meaning; 6] =
    [Meaning::Company, Meaning::Project, Meaning::Task, Meaning::Description, Meaning::Issue, Meaning::IssueTitle];

pub struct RowText<'a> {
    pub columns: &'a Columns,
    pub row: &'a Row,
    pub escapes_formulas: bool,
}

impl RowText<'_> {
    /// The trimmed cells of these meanings that hold something.
    pub fn filled(&self, meanings: &[Meaning]) -> impl Iterator<Item = &str> {
        let cells = meanings.iter().filter_map(|meaning| Some(self.row.cell(self.columns.index_of(*meaning)?).trim()));
        cells.filter(|cell| !is_nothing(cell))
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.filled(&WHO).chain(self.filled(&WHAT))
    }

    pub fn text(&self, meaning: Meaning) -> String {
        let cell = self.columns.index_of(meaning).map_or("", |index| self.row.cell(index));
        let unescaped = |text| if self.escapes_formulas { unescape_formula(text) } else { text };
        match cell {
            _ if self.columns.is_own_export => unescaped(cell).into(),
            _ if is_nothing(cell) => String::new(),
            _ if cell.is_ascii() && !cell.contains('\r') => unescaped(cell.trim()).into(),
            _ => unescaped(cell.trim()).replace("\r\n", "\n").nfc().collect(),
        }
    }

    pub fn name(&self, meaning: Meaning) -> String {
        let text = self.text(meaning);
        let is_one_line = text.trim().len() == text.len() && !text.bytes().any(|byte| byte.is_ascii_control());
        if is_one_line { text } else { text.trim().replace(['\r', '\n', '\t'], " ") }
    }

    /// The task and the description. An issue is the task where there is none, and else leads the description.
    pub fn task_and_description(&self) -> (String, String) {
        let (task, description) = (self.name(Meaning::Task), self.text(Meaning::Description));
        match joined(self.name(Meaning::Issue), ": ", self.name(Meaning::IssueTitle)) {
            issue if task.is_empty() => (excerpt(&issue, MAX_NAME_CHARS - 1), description),
            issue => (task, joined(issue, " – ", description)),
        }
    }

    /// The cell, where it says neither yes nor no.
    pub fn invoiced(&self) -> Result<bool, &str> {
        self.filled(&[Meaning::Invoiced]).next().map_or(Ok(false), |cell| read_invoiced(cell).ok_or(cell))
    }

    pub fn billable(&self) -> Result<Option<bool>, Flaw> {
        let flaw = |cell| Flaw {
            index: self.columns.index_of(Meaning::Billable),
            message: format!("\"{}\" is neither yes nor no.", excerpt(cell, 60)),
        };
        self.filled(&[Meaning::Billable]).next().map(|cell| read_flag(cell).ok_or_else(|| flaw(cell))).transpose()
    }
}

fn joined(first: String, between: &str, second: String) -> String {
    match (first.is_empty(), second.is_empty()) {
        (true, _) => second,
        (_, true) => first,
        _ => first + between + &second,
    }
}
