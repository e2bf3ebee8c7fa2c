//! Which logs a list, a report, an export or a bulk change is about.

use super::{calendar::DateRange, catalogue::Level, id::Id, refusal::Refusal, text};

pub const MAX_LIST_ITEMS: usize = 500;

/// All given conditions hold. A list asks for any of its items, so an empty one matches nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LogFilter {
    pub user_id: Option<Id>,
    pub user_ids: Option<Vec<Id>>,
    pub company_id: Option<Id>,
    pub company_ids: Option<Vec<Id>>,
    pub project_id: Option<Id>,
    pub project_ids: Option<Vec<Id>>,
    pub task_id: Option<Id>,
    pub task_ids: Option<Vec<Id>>,
    pub import_id: Option<Id>,
    pub dates: DateRange,
    pub billable: Option<bool>,
    pub approved: Option<bool>,
    pub invoiced: Option<bool>,
    pub invoice_id: Option<Id>,
    pub tag: Option<String>,
    pub tags: Option<Vec<String>>,
    pub search: Option<String>,
}

impl LogFilter {
    pub fn under(level: Level, id: Id) -> Self {
        let id_at = |wanted| (level == wanted).then_some(id);
        Self {
            company_id: id_at(Level::Company),
            project_id: id_at(Level::Project),
            task_id: id_at(Level::Task),
            ..Self::default()
        }
    }

    pub fn on(dates: DateRange) -> Self {
        Self { dates, ..Self::default() }
    }

    /// A log's user is in each of these.
    pub fn user_lists(&self) -> impl Iterator<Item = &[Id]> {
        lists(&self.user_id, &self.user_ids)
    }

    /// A log is under an item of each of these.
    pub fn item_lists(&self, level: Level) -> impl Iterator<Item = &[Id]> {
        match level {
            Level::Company => lists(&self.company_id, &self.company_ids),
            Level::Project => lists(&self.project_id, &self.project_ids),
            Level::Task => lists(&self.task_id, &self.task_ids),
        }
    }

    /// A log has a tag of each of these.
    pub fn tag_lists(&self) -> impl Iterator<Item = &[String]> {
        lists(&self.tag, &self.tags)
    }

    /// Whether it asks about something that the sums do not keep.
    pub fn needs_logs(&self) -> bool {
        let by_state = self.approved.is_some() || self.invoiced.is_some();
        let by_record = self.import_id.is_some() || self.invoice_id.is_some();
        by_state || by_record || self.search.is_some() || self.tag_lists().next().is_some()
    }

    pub fn is_by_dates_alone(&self) -> bool {
        *self == Self::on(self.dates)
    }

    pub fn names_items(&self, level: Level) -> bool {
        self.item_lists(level).next().is_some()
    }

    pub fn check(&self) -> Result<(), Refusal> {
        self.dates.check()?;
        let ids = [&self.user_ids, &self.company_ids, &self.project_ids, &self.task_ids];
        for (field, list) in ["userIds", "companyIds", "projectIds", "taskIds"].into_iter().zip(ids) {
            check_length(field, list.as_deref().unwrap_or_default())?;
        }
        check_sought_tags("tags", self.tags.as_deref().unwrap_or_default())?;
        text::search_term("tag", self.tag.as_deref())?;
        text::search_term("search", self.search.as_deref())
    }
}

fn lists<'a, T>(one: &'a Option<T>, any: &'a Option<Vec<T>>) -> impl Iterator<Item = &'a [T]> {
    one.iter().map(std::slice::from_ref).chain(any.as_deref())
}

pub fn check_sought_tags(field: &'static str, tags: &[String]) -> Result<(), Refusal> {
    check_length(field, tags)?;
    tags.iter().try_for_each(|tag| text::search_term(field, Some(tag)))
}

fn check_length<T>(field: &'static str, list: &[T]) -> Result<(), Refusal> {
    if list.len() > MAX_LIST_ITEMS {
        let message = format!("`{field}` takes up to {MAX_LIST_ITEMS} items, not {}.", list.len());
        return Err(Refusal::invalid(field, message));
    }
    Ok(())
}
