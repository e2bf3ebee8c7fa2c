use std::collections::HashMap;

use async_graphql::{Context, Enum, ID, Object, Result};

use super::filter::TaskLogFilter;
use crate::{
    domain::{
        calendar::nearest_minute,
        change::Recorded,
        id::{Id, Kind},
        log_filter::LogFilter,
        money,
        page::{Cursor, Keyed, List, PageArguments, PageRequest},
        refusal::Refusal,
        task_log::{self, LogOrder, LogPart},
        timesheet::Status,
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
            billing::{money::Money, settings::Settings},
            catalogue::Task,
            invoices::Invoice,
            nullable,
            paging::{Connection, Paged, node_fields},
            scalars::{Date, DateTime, LocalTime, int},
            teams::timesheets::status_of_log,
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

#[derive(Clone, PartialEq, Eq, Hash)]
struct HourlyPrices;

impl Relation for HourlyPrices {
    type Value = money::Money;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.hourly_prices(actor.require_auditor()?, ids).await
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

/// Time that a user spent on a task on one day. Its owner, their approver, its project's managers, admins and auditors see it.
#[Object]
impl TaskLog {
    /// The record's id.
    pub async fn id(&self) -> ID {
        ID(self.0.node().text())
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

    /// Whether it cannot change: it is on a draft or an invoice, or its day is on or before `Settings.lockedThrough`, or in a submitted or approved timesheet.
    async fn locked(&self, ctx: &Context<'_>) -> Result<bool> {
        let viewer = viewer(ctx)?;
        Ok(self.0.invoice_id.is_some()
            || Settings::load(&viewer).await?.0.is_locked(self.0.date)
            || status_of_log(&viewer, self.0.id).await?.is_some())
    }

    /// Whether it is in an approved timesheet.
    async fn approved(&self, ctx: &Context<'_>) -> Result<bool> {
        Ok(status_of_log(&*viewer(ctx)?, self.0.id).await? == Some(Status::Approved))
    }

    /// Null for members, for a log that is not billable, and where no rate applies.
    async fn amount(&self, ctx: &Context<'_>) -> Option<Money> {
        Money::if_visible(ctx, self.0.price.amount)
    }

    /// `seconds` after its project's or its company's rounding; 0 where it is not billable.
    async fn billed_seconds(&self) -> i32 {
        self.0.billed_seconds()
    }

    /// The price of an hour behind `amount`. Null where that is, and for a locked log of version 0.1 whose amount no rate gives.
    async fn hourly(&self, ctx: &Context<'_>) -> Nullable<Money> {
        if !self.0.price.lacks_hourly() || !Money::is_visible(ctx) {
            return Money::if_visible(ctx, self.0.price.hourly).map(Ok);
        }
        nullable(async { Ok(viewer(ctx)?.load(HourlyPrices, self.0.id).await?.map(Money)) }).await
    }

    /// What its `seconds` cost the team. Null for members, and where no cost rate applies.
    async fn cost(&self, ctx: &Context<'_>) -> Option<Money> {
        Money::if_visible(ctx, self.0.price.cost)
    }

    /// The draft or the invoice that it is on. Null for members.
    async fn invoice(&self, ctx: &Context<'_>) -> Nullable<Invoice> {
        let id = self.0.invoice_id.filter(|_| Money::is_visible(ctx))?;
        nullable(async { Invoice::find(&*viewer(ctx)?, id).await }).await
    }

    /// Whether it is on a draft or an invoice, or billed elsewhere. No new draft takes it then.
    async fn invoiced(&self) -> bool {
        self.0.is_invoiced()
    }

    /// Whether an admin or an import has marked it as billed outside this server.
    async fn billed_elsewhere(&self) -> bool {
        self.0.billed_elsewhere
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

/// How the logs of one day follow each other. A cursor is for the order that it came from.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "LogOrder")]
enum TaskLogOrder {
    /// In the order in which they were made.
    Creation,
    /// By their start, then as they were made. Those without a start follow the others.
    StartTime,
}

/// What the fields that are selected of a page's logs need. One that is not listed here needs everything.
fn selected_parts(ctx: &Context<'_>, order: LogOrder) -> Vec<LogPart> {
    let parts_of = |field: &str| -> &[LogPart] {
        match field {
            "__typename" | "id" | "date" | "seconds" | "minutes" | "task" | "approved" => &[],
            "locked" | "invoice" | "invoiced" | "billedElsewhere" => &[LogPart::Invoice],
            "version" => &[LogPart::Version],
            "user" => &[LogPart::User],
            "startTime" => &[LogPart::StartTime],
            "description" => &[LogPart::Description],
            "billable" => &[LogPart::Billable],
            "tags" => &[LogPart::Tags],
            "amount" | "hourly" | "cost" => &[LogPart::Price],
            "billedSeconds" => &[LogPart::Billable, LogPart::Price],
            "createdAt" | "updatedAt" => &[LogPart::Times],
            _ => LogPart::ALL,
        }
    };
    let for_cursors = (order == LogOrder::StartTime).then_some("startTime");
    let needed: Vec<_> = node_fields(ctx).chain(for_cursors).flat_map(parts_of).collect();
    LogPart::ALL.iter().filter(|part| needed.contains(part)).copied().collect()
}

#[derive(Default)]
pub struct TaskLogQueries;

#[Object]
impl TaskLogQueries {
    /// A log by its id; null where there is none. One that the viewer may not see is FORBIDDEN.
    async fn task_log(&self, ctx: &Context<'_>, id: ID) -> Nullable<TaskLog> {
        nullable(async { TaskLog::find(&*viewer(ctx)?, Kind::TaskLog.id_from(&id)).await }).await
    }

    /// The logs that the viewer may see, by date.
    async fn task_logs(
        &self,
        ctx: &Context<'_>,
        filter: Option<TaskLogFilter>,
        #[graphql(default_with = "SortDirection::Asc", desc = "DESC reverses the whole list.")] order: SortDirection,
        #[graphql(default_with = "TaskLogOrder::Creation", desc = "The order within a day.")] order_by: TaskLogOrder,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<TaskLog>> {
        let viewer = viewer(ctx)?;
        let filter = LogFilter::from(filter.unwrap_or_default());
        let order_by = LogOrder::from(order_by);
        let page = PageRequest {
            descending: order == SortDirection::Desc,
            ..PageRequest::parse(order_by.list(), PageArguments { first, after, last, before })?
        };
        let page =
            viewer.services.log_page(&viewer.actor, &filter, order_by, &page, &selected_parts(ctx, order_by)).await?;
        let count = async move { Ok(Box::pin(viewer.services.log_totals(&viewer.actor, &filter)).await?.count) };
        let connection = Connection::new(ctx, page.map(TaskLog), count).await?;
        Ok(match order_by {
            LogOrder::Creation => connection,
            LogOrder::StartTime => {
                connection.with_cursors(|log| LogOrder::StartTime.cursor(&log.0).encode(List::LogsByStart))
            }
        })
    }
}
