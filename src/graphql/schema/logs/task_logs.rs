use std::collections::HashMap;

use async_graphql::{Context, Enum, ID, InputObject, Object, Result};

use crate::{
    domain::{
        calendar::{DateRange, nearest_minute},
        change::Recorded,
        id::{Id, Kind},
        page::{Cursor, Keyed, List, PageRequest},
        refusal::Refusal,
        task_log::{self, LogFilter, LogPart},
    },
    graphql::{
        runtime::{
            context::viewer,
            metered::{Listed, Text},
            relation_field::Related,
            relations::Relation,
            viewer::Viewer,
        },
        schema::{
            Nullable,
            accounts::users::User,
            billing::{rates::Money, settings::Settings},
            catalogue::Task,
            nullable, optional_id,
            paging::{Connection, Paged, node_fields},
            scalars::{Date, DateTime, LocalTime, int, short_text},
        },
    },
    service::{self, Actor, Services},
};

pub struct TaskLog(pub task_log::TaskLog);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Logs;

impl Relation for Logs {
    type Value = Result<task_log::TaskLog, Refusal>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.logs(actor, ids).await
    }
}

impl TaskLog {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Logs, id).await?.transpose()?.map(Self))
    }
}

impl Paged for TaskLog {
    const LIST: List = List::Of(Kind::TaskLog);

    fn cursor(&self) -> Cursor {
        self.0.cursor()
    }

    fn text_bytes(&self) -> usize {
        self.0.text_bytes()
    }
}

/// Time that a user spent on a task on one day. Its owner and admins can see it.
#[Object]
impl TaskLog {
    /// The record's id.
    pub async fn id(&self) -> ID {
        ID(short_text(self.0.node()))
    }

    /// Starts at 1 and rises with each update.
    async fn version(&self) -> i32 {
        self.0.version
    }

    /// What was done, as plain text.
    async fn description(&self) -> Text<'_> {
        (&self.0.description).into()
    }

    /// The day that it counts for.
    async fn date(&self) -> Date {
        Date(self.0.date)
    }

    /// When the work began, where that is known.
    async fn start_time(&self) -> Option<LocalTime> {
        self.0.start_time.map(LocalTime)
    }

    /// The exact duration.
    async fn seconds(&self) -> i32 {
        self.0.seconds
    }

    /// The duration to the nearest minute.
    async fn minutes(&self) -> i32 {
        int(nearest_minute(self.0.seconds.into()))
    }

    /// Only a billable log has an amount.
    async fn billable(&self) -> bool {
        self.0.billable
    }

    /// Labels, in the order given.
    async fn tags(&self) -> Listed<Text<'_>> {
        self.0.tags.iter().map(Text::from).collect()
    }

    /// What the time was spent on.
    async fn task(&self) -> Related<Task> {
        self.0.task_id.into()
    }

    /// Its owner.
    async fn user(&self) -> Related<User> {
        self.0.user_id.into()
    }

    /// When it was created.
    async fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last updated. Repricing does not count.
    async fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }

    /// Whether its day is on or before `Settings.lockedThrough`.
    async fn locked(&self, ctx: &Context<'_>) -> Result<bool> {
        Ok(Settings::load(&*viewer(ctx)?).await?.0.is_locked(self.0.date))
    }

    /// Null for members, for a log that is not billable, and where no rate applies.
    async fn amount(&self, ctx: &Context<'_>) -> Option<Money> {
        self.0.amount.filter(|_| Money::is_visible(ctx)).map(Money)
    }
}

/// All given conditions hold. A member gets their own logs; naming another user is FORBIDDEN.
#[derive(InputObject, Default)]
pub struct TaskLogFilter {
    /// Logs of this user.
    user_id: Option<ID>,
    /// Logs under this company.
    company_id: Option<ID>,
    /// Logs under this project.
    project_id: Option<ID>,
    /// Logs on this task.
    task_id: Option<ID>,
    /// Logs that this import made.
    import_id: Option<ID>,
    /// The first day.
    from: Option<Date>,
    /// The last day.
    to: Option<Date>,
    /// Left out: both.
    billable: Option<bool>,
    /// A whole tag, in any letter case.
    tag: Option<String>,
    /// Part of the description, in any letter case, with or without accents.
    search: Option<String>,
}

impl From<TaskLogFilter> for LogFilter {
    fn from(filter: TaskLogFilter) -> Self {
        Self {
            user_id: optional_id(Kind::User, filter.user_id),
            company_id: optional_id(Kind::Company, filter.company_id),
            project_id: optional_id(Kind::Project, filter.project_id),
            task_id: optional_id(Kind::Task, filter.task_id),
            import_id: optional_id(Kind::Import, filter.import_id),
            dates: DateRange { from: filter.from.map(|date| date.0), to: filter.to.map(|date| date.0) },
            billable: filter.billable,
            tag: filter.tag,
            search: filter.search,
        }
    }
}

/// The direction of a list.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
enum SortDirection {
    /// Oldest first.
    Asc,
    /// Newest first.
    Desc,
}

/// What the fields that are selected of a page's logs need. One that is not listed here needs everything.
fn selected_parts(ctx: &Context<'_>) -> Vec<LogPart> {
    let parts_of = |field: &str| -> &[LogPart] {
        match field {
            "__typename" | "id" | "date" | "seconds" | "minutes" | "task" => &[],
            "version" => &[LogPart::Version],
            "user" | "locked" => &[LogPart::User],
            "startTime" => &[LogPart::StartTime],
            "description" => &[LogPart::Description],
            "billable" => &[LogPart::Billable],
            "tags" => &[LogPart::Tags],
            "amount" => &[LogPart::Amount],
            "createdAt" | "updatedAt" => &[LogPart::Times],
            _ => LogPart::ALL,
        }
    };
    let needed: Vec<_> = node_fields(ctx).flat_map(parts_of).collect();
    LogPart::ALL.iter().filter(|part| needed.contains(part)).copied().collect()
}

#[derive(Default)]
pub struct TaskLogQueries;

#[Object]
impl TaskLogQueries {
    /// A log by its id; null where there is none. Another member's is FORBIDDEN.
    async fn task_log(&self, ctx: &Context<'_>, id: ID) -> Nullable<TaskLog> {
        nullable(async { TaskLog::find(&*viewer(ctx)?, Kind::TaskLog.id_from(&id)).await }).await
    }

    /// The logs that the viewer may see, by date, then in the order of creation.
    async fn task_logs(
        &self,
        ctx: &Context<'_>,
        filter: Option<TaskLogFilter>,
        #[graphql(default_with = "SortDirection::Asc")] order: SortDirection,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<TaskLog>> {
        let viewer = viewer(ctx)?;
        let filter = LogFilter::from(filter.unwrap_or_default());
        let page = PageRequest {
            descending: order == SortDirection::Desc,
            ..TaskLog::page_request(first, after, last, before)?
        };
        let page = viewer.services.log_page(&viewer.actor, &filter, &page, &selected_parts(ctx)).await?;
        let count = async move { Ok(Box::pin(viewer.services.log_totals(&viewer.actor, &filter)).await?.count) };
        Connection::new(ctx, page.map(TaskLog), count).await
    }
}
