use serde::Serialize;

use crate::domain::refusal::{Refusal, RefusalCode};

/// Enough to show a pattern; a million would help nobody.
const MAX_LISTED: usize = 100;

#[derive(Clone, Debug, Serialize)]
pub struct Problem {
    /// Counted from 1, as an editor or a spreadsheet shows it.
    pub line: Option<u64>,
    /// The column's header.
    pub column: Option<String>,
    pub message: String,
}

impl Problem {
    pub(super) fn with_file(message: impl Into<String>) -> Self {
        Self { line: None, column: None, message: message.into() }
    }

    pub(super) fn on_line(line: u64, message: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::with_file(message) }
    }
}

impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Self {
        Self::with_file(format!("The file cannot be read: {error}."))
    }
}

#[derive(Clone, Default, Serialize)]
pub struct Problems {
    pub warnings: Vec<Problem>,
    pub errors: Vec<Problem>,
}

impl Problems {
    pub fn warn(&mut self, line: Option<u64>, column: Option<String>, message: impl Into<String>) {
        list(&mut self.warnings, Problem { line, column, message: message.into() }, "warnings");
    }

    /// For what concerns the whole file, and so must not drown in the warnings about its rows.
    pub fn warn_first(&mut self, warnings: Self) {
        let later = std::mem::replace(&mut self.warnings, warnings.warnings);
        later.into_iter().for_each(|warning| list(&mut self.warnings, warning, "warnings"));
    }

    pub fn error(&mut self, line: Option<u64>, column: Option<String>, message: impl Into<String>) {
        list(&mut self.errors, Problem { line, column, message: message.into() }, "errors");
    }

    pub fn refusal(&mut self, line: u64, column: Option<String>, refusal: Refusal) {
        let code = if refusal.code == RefusalCode::PeriodLocked { "PERIOD_LOCKED: " } else { "" };
        self.error(Some(line), column, format!("{code}{}", refusal.message));
    }
}

fn list(problems: &mut Vec<Problem>, problem: Problem, plural: &str) {
    match problems.len() {
        ..MAX_LISTED => problems.push(problem),
        MAX_LISTED => {
            problems.push(Problem::with_file(format!("More {plural} follow; the first {MAX_LISTED} are listed.")))
        }
        _ => {}
    }
}
