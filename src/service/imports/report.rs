use serde::Serialize;

use crate::{
    domain::{id::NodeId, refusal::Refusals},
    spreadsheet::read::{Meaning, Problems, Spreadsheet},
};

/// With errors, nothing was created, and the counts and the lists of records are empty.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ImportReport {
    pub dry_run: bool,
    pub import_id: Option<NodeId>,
    pub created: u64,
    pub skipped: u64,
    pub seconds: i64,
    pub companies: Vec<String>,
    pub projects: Vec<String>,
    pub tasks: Vec<String>,
    /// The same tasks, each after its company and its project.
    pub task_paths: Vec<[String; 3]>,
    pub users: Vec<String>,
    pub people: Vec<PersonRows>,
    pub columns: Vec<UsedColumn>,
    pub ignored_columns: Vec<String>,
    #[serde(flatten)]
    pub problems: Problems,
}

/// What the file holds of one user, the rows that were skipped included.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct PersonRows {
    pub username: String,
    pub full_name: String,
    pub is_new: bool,
    pub rows: u64,
    pub seconds: i64,
}

#[derive(Serialize)]
pub struct UsedColumn {
    pub header: String,
    pub meaning: String,
}

impl ImportReport {
    pub fn refused(problems: Problems) -> Self {
        Self { problems, ..Self::default() }
    }

    pub fn succeeded(&self) -> bool {
        self.problems.errors.is_empty()
    }

    pub(super) fn of(self, spreadsheet: Option<&Spreadsheet>, dry_run: bool) -> Self {
        let used = spreadsheet.map(Spreadsheet::used_columns).unwrap_or_default().into_iter();
        let columns = used.map(|(header, meaning)| UsedColumn { header, meaning: meaning.name() }).collect();
        Self {
            dry_run,
            columns,
            ignored_columns: spreadsheet.map(Spreadsheet::ignored_columns).unwrap_or_default(),
            ..self
        }
    }
}

/// Lists each refusal under the column that its field came from, or else under `subject`'s.
pub(super) fn list_refusals(
    problems: &mut Problems,
    spreadsheet: &Spreadsheet,
    line: u64,
    subject: Meaning,
    refusals: Refusals,
) {
    for refusal in refusals.0 {
        let meaning = match refusal.field {
            Some("date") => Meaning::Date,
            Some("description") => Meaning::Description,
            Some("tags") => Meaning::Tags,
            Some("email") => Meaning::Email,
            Some("companyId") => Meaning::Company,
            Some("projectId") => Meaning::Project,
            _ => subject,
        };
        problems.refusal(line, spreadsheet.column_name(meaning), refusal);
    }
}
