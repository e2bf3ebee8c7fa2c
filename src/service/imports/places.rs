//! Finds or plans the company, project and task that a row names.

use std::{
    collections::{HashMap, HashSet, hash_map::Entry as Slot},
    sync::Arc,
};

use super::{plan::planned_id, report::ImportReport};
use crate::{
    domain::{
        catalogue::{Item, ItemEdit, Level, Placement, code},
        id::Id,
        refusal::Refusal,
        text::{self, excerpt},
    },
    service::Result,
    spreadsheet::read::{Entry, Problems},
    store::{Connection, catalogue},
};

pub fn names_in(entry: &Entry) -> [&str; 3] {
    [(&entry.company, "(No company)"), (&entry.project, "(No project)"), (&entry.task, "(No task)")]
        .map(|(name, otherwise)| if name.is_empty() { otherwise } else { name })
}

/// Every company, project and task.
pub async fn all_items(db: &mut Connection) -> Result<Vec<Arc<Item>>> {
    let mut items = Vec::new();
    for level in Level::ALL {
        items.extend(catalogue::all(db, level).await?.into_iter().map(Arc::new));
    }
    Ok(items)
}

#[derive(Default)]
pub struct Places {
    by_parent_and_name: HashMap<(Option<Id>, String), Arc<Item>>,
    /// Each after its parent, with the names of those above it.
    planned: Vec<(Level, [String; 3])>,
    /// The keys of their company's name and their own.
    planned_projects: HashMap<Id, [String; 2]>,
    /// The planned projects of which some row does not say that it is not billable.
    billable: HashSet<Id>,
    /// By company and project: the first code, and whether a second has been noted.
    codes: HashMap<[String; 2], (String, bool)>,
    with_bad_codes: HashSet<[String; 2]>,
    code_warnings: Vec<(u64, String)>,
}

impl Places {
    pub async fn load(db: &mut Connection) -> Result<Self> {
        let by_name =
            all_items(db).await?.into_iter().map(|item| ((item.parent_id, text::unique_key(&item.name)), item));
        Ok(Self { by_parent_and_name: by_name.collect(), ..Self::default() })
    }

    /// Of names that have been resolved.
    pub fn find(&self, names: [&str; 3]) -> Option<Placement> {
        let item = |parent_id, name| self.by_parent_and_name.get(&(parent_id, text::unique_key(name))).cloned();
        let company = item(None, names[0])?;
        let project = item(Some(company.id), names[1])?;
        Some(Placement { task: item(Some(project.id), names[2])?, company, project })
    }

    /// What creates a planned item.
    pub fn edit_for(&self, planned: &Item, parent_id: Option<Id>) -> ItemEdit {
        let edit = ItemEdit { parent_id, name: Some(planned.name.clone()), ..ItemEdit::default() };
        let Some(names) = self.planned_projects.get(&planned.id) else { return edit };
        let code = self.codes.get(names).map(|(first, _)| first.clone());
        ItemEdit { billable: Some(self.billable.contains(&planned.id)), code: Some(code), ..edit }
    }

    /// `billable` is what the row says.
    pub fn resolve(&mut self, names: [&str; 3], billable: Option<bool>) -> Result<Placement, Refusal> {
        let company = self.item(Level::Company, &[], names[0])?;
        let project = self.item(Level::Project, &[&company], names[1])?;
        let task = self.item(Level::Task, &[&project, &company], names[2])?;
        if billable != Some(false) {
            self.billable.insert(project.id);
        }
        Ok(Placement { company, project, task })
    }

    /// `above` begins with the parent.
    fn item(&mut self, level: Level, above: &[&Item], name: &str) -> Result<Arc<Item>, Refusal> {
        let parent_id = above.first().map(|parent| parent.id);
        let key = (parent_id, text::unique_key(name));
        if let Some(item) = self.by_parent_and_name.get(&key) {
            return Ok(item.clone());
        }
        let name = text::name(level.id_field(), name)?;
        above.iter().try_for_each(|item| item.require_open(item.level.id_field()))?;
        let item = Arc::new(Item { parent_id, name, ..Item::blank(level, planned_id(self.planned.len())) });
        let mut path = <[String; 3]>::default();
        above.iter().copied().chain([&*item]).for_each(|item| path[item.level as usize].clone_from(&item.name));
        if level == Level::Project {
            self.planned_projects.insert(item.id, [&path[0], &path[1]].map(|name| text::unique_key(name)));
        }
        self.planned.push((level, path));
        Ok(self.by_parent_and_name.entry(key).or_insert(item).clone())
    }

    pub fn note_code(&mut self, entry: &Entry) {
        if entry.project_code.is_empty() {
            return;
        }
        let [company, project, _] = names_in(entry);
        let (given, project_name) = (&entry.project_code, excerpt(project, 60));
        let names = [company, project].map(text::unique_key);
        if let Err(Refusal { message, .. }) = code(given) {
            let warning = format!("A code of \"{project_name}\" is left out. {message}");
            self.code_warnings.extend(self.with_bad_codes.insert(names).then_some((entry.line, warning)));
            return;
        }
        match self.codes.entry(names) {
            Slot::Vacant(slot) => _ = slot.insert((given.clone(), false)),
            Slot::Occupied(slot) => {
                let (first, has_second) = slot.into_mut();
                if !first.eq_ignore_ascii_case(given) && !std::mem::replace(has_second, true) {
                    let [first, second] = [&*first, given].map(|text| excerpt(text, 60));
                    let message = format!(
                        "The project \"{project_name}\" has the codes \"{first}\" and \"{second}\", and becomes one project. \
                         To keep them apart, give them different names in the file."
                    );
                    self.code_warnings.push((entry.line, message));
                }
            }
        }
    }

    pub fn warn_of_codes(&self, column: Option<String>, problems: &mut Problems) {
        self.code_warnings.iter().for_each(|(line, message)| problems.warn(Some(*line), column.clone(), message));
    }

    pub fn list_in(&self, report: &mut ImportReport) {
        for (level, path) in &self.planned {
            let names = match level {
                Level::Company => &mut report.companies,
                Level::Project => &mut report.projects,
                Level::Task => &mut report.tasks,
            };
            names.push(path[*level as usize].clone());
            report.task_paths.extend((*level == Level::Task).then(|| path.clone()));
        }
    }
}
