use async_graphql::{ID, InputObject};

use crate::{
    domain::{id::Kind, log_filter::LogFilter},
    graphql::schema::{
        optional_id,
        scalars::{Date, date_range},
    },
};

/// All given conditions hold. A list has up to 500 items and matches any of them, so an empty one matches nothing.
///
/// It finds only logs that the viewer may see. Naming a user of whose time they may see none is FORBIDDEN.
#[derive(InputObject, Default)]
pub struct TaskLogFilter {
    /// Logs of this user.
    user_id: Option<ID>,
    /// Logs of any of these users.
    user_ids: Option<Vec<ID>>,
    /// Logs under this company.
    company_id: Option<ID>,
    /// Logs under any of these companies.
    company_ids: Option<Vec<ID>>,
    /// Logs under this project.
    project_id: Option<ID>,
    /// Logs under any of these projects.
    project_ids: Option<Vec<ID>>,
    /// Logs on this task.
    task_id: Option<ID>,
    /// Logs on any of these tasks.
    task_ids: Option<Vec<ID>>,
    /// Logs that this import made.
    import_id: Option<ID>,
    /// The first day.
    from: Option<Date>,
    /// The last day.
    to: Option<Date>,
    /// Left out: both.
    billable: Option<bool>,
    /// True: only logs in an approved timesheet. False: only the others.
    approved: Option<bool>,
    /// True: only logs on a draft or an invoice, or billed elsewhere. False: only the others.
    invoiced: Option<bool>,
    /// Logs on this draft or invoice. One that was credited has none.
    invoice_id: Option<ID>,
    /// A whole tag, in any letter case.
    tag: Option<String>,
    /// Logs with any of these whole tags, in any letter case.
    tags: Option<Vec<String>>,
    /// Part of the description, in any letter case, with or without accents.
    search: Option<String>,
}

impl From<TaskLogFilter> for LogFilter {
    fn from(filter: TaskLogFilter) -> Self {
        let ids = |kind: Kind, ids: Option<Vec<ID>>| ids.map(|ids| ids.iter().map(|id| kind.id_from(id)).collect());
        Self {
            user_id: optional_id(Kind::User, filter.user_id),
            user_ids: ids(Kind::User, filter.user_ids),
            company_id: optional_id(Kind::Company, filter.company_id),
            company_ids: ids(Kind::Company, filter.company_ids),
            project_id: optional_id(Kind::Project, filter.project_id),
            project_ids: ids(Kind::Project, filter.project_ids),
            task_id: optional_id(Kind::Task, filter.task_id),
            task_ids: ids(Kind::Task, filter.task_ids),
            import_id: optional_id(Kind::Import, filter.import_id),
            dates: date_range(filter.from, filter.to),
            billable: filter.billable,
            approved: filter.approved,
            invoiced: filter.invoiced,
            invoice_id: optional_id(Kind::Invoice, filter.invoice_id),
            tag: filter.tag,
            tags: filter.tags,
            search: filter.search,
        }
    }
}
