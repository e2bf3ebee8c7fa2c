use std::collections::HashMap;

use async_graphql::{Context, Enum, ID, InputObject, Object, Result};

use crate::{
    domain::{
        change::Recorded,
        id::{Id, Kind},
        page::{Cursor, Keyed, List},
        refusal::Refusal,
        report,
        timesheet::{self, Status},
    },
    graphql::{
        runtime::{
            context::{request_of, viewer},
            metered::Text,
            relation_field::Related,
            relations::Relation,
            response_size::LOADED_FIELD_VALUES,
            viewer::Viewer,
        },
        schema::{
            Nullable,
            accounts::users::User,
            billing::reports::Totals,
            nullable, optional_id,
            paging::{Connection, Paged},
            scalars::{Date, DateTime, date_range},
        },
    },
    service::{self, Actor, Services},
};

/// Where a timesheet stands.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "Status")]
enum TimesheetStatus {
    /// It waits for a decision, and locks its days.
    Submitted,
    /// It is signed off, and locks its days.
    Approved,
    /// It was sent back. Its days are open, and can be submitted again.
    Rejected,
    /// It was taken back. Its days are open, and can be submitted again.
    Reopened,
}

pub struct Timesheet(pub timesheet::Timesheet);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Timesheets;

impl Relation for Timesheets {
    type Value = Result<timesheet::Timesheet, Refusal>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.timesheets(actor, ids).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct TimesheetTotals;

impl Relation for TimesheetTotals {
    type Value = report::Totals;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.timesheet_totals(actor, ids).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct StatusByLog;

impl Relation for StatusByLog {
    type Value = Status;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.timesheet_status_of(actor, ids).await
    }
}

/// That of the timesheet that locks the log, if one does.
pub async fn status_of_log(viewer: &Viewer, log_id: Id) -> service::Result<Option<Status>> {
    if viewer.services.may_have_timesheets() { viewer.load(StatusByLog, log_id).await } else { Ok(None) }
}

impl Timesheet {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Timesheets, id).await?.transpose()?.map(Self))
    }
}

impl Paged for Timesheet {
    const LIST: List = List::Of(Kind::Timesheet);

    fn cursor(&self) -> Cursor {
        self.0.cursor()
    }

    fn text_bytes(&self) -> usize {
        self.0.note.len()
    }
}

/// Days that a user has handed in. That user, their approver, admins and auditors see it.
#[Object]
impl Timesheet {
    /// The record's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// Starts at 1 and rises with each step.
    async fn version(&self) -> i32 {
        self.0.version
    }

    /// Whose days they are.
    async fn user(&self) -> Related<User> {
        self.0.user_id.into()
    }

    /// Its first day.
    async fn from(&self) -> Date {
        Date(self.0.from)
    }

    /// Its last day.
    async fn to(&self) -> Date {
        Date(self.0.to)
    }

    /// Where it stands.
    async fn status(&self) -> TimesheetStatus {
        self.0.status.into()
    }

    /// What was said with its latest step. Its `changes` have the earlier notes.
    async fn note(&self) -> Text<'_> {
        (&self.0.note).into()
    }

    /// When it was last submitted.
    async fn submitted_at(&self) -> DateTime {
        DateTime(self.0.submitted_at)
    }

    /// Set while it is APPROVED or REJECTED.
    async fn decided_at(&self) -> Option<DateTime> {
        self.0.decided_at.map(DateTime)
    }

    /// Set while it is APPROVED or REJECTED, unless that user was deleted.
    async fn decided_by(&self, ctx: &Context<'_>) -> Nullable<User> {
        let id = self.0.decided_by?;
        nullable(async { User::find(&*viewer(ctx)?, id).await }).await
    }

    /// Sums over its user's logs on its days, as they are now.
    async fn totals(&self, ctx: &Context<'_>) -> Result<Totals> {
        request_of(ctx)?.size.spend(LOADED_FIELD_VALUES).await?;
        Ok(Totals(viewer(ctx)?.load(TimesheetTotals, self.0.id).await?.unwrap_or_default()))
    }
}

/// Narrows the list of timesheets.
#[derive(InputObject, Default)]
struct TimesheetFilter {
    /// Those of this user.
    user_id: Option<ID>,
    /// Those that stand there.
    status: Option<TimesheetStatus>,
    /// Those that end on this day or later.
    from: Option<Date>,
    /// Those that start on this day or earlier.
    to: Option<Date>,
}

#[derive(Default)]
pub struct TimesheetQueries;

#[Object]
impl TimesheetQueries {
    /// The timesheets that the viewer may see, by their first day.
    async fn timesheets(
        &self,
        ctx: &Context<'_>,
        filter: Option<TimesheetFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<Timesheet>> {
        let (viewer, page) = (viewer(ctx)?, Timesheet::page_request(first, after, last, before)?);
        let TimesheetFilter { user_id, status, from, to } = filter.unwrap_or_default();
        let filter = timesheet::TimesheetFilter {
            user_id: optional_id(Kind::User, user_id),
            status: status.map(Into::into),
            dates: date_range(from, to),
        };
        let page = viewer.services.timesheet_page(&viewer.actor, filter, &page).await?;
        let count = async move { viewer.services.timesheet_count(&viewer.actor, filter).await };
        Connection::new(ctx, page.map(Timesheet), count).await
    }
}
