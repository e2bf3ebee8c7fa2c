use async_graphql::{Context, ID, Object, Result};

use crate::{
    domain::{
        calendar::{DateRange, nearest_minute},
        change::Recorded,
        id::Kind,
        log_filter::LogFilter,
        page::{Cursor, Keyed, List},
        task_log::NamedLog,
    },
    graphql::{
        runtime::{
            context::viewer,
            metered::{Listed, Text},
        },
        schema::{
            optional_id,
            paging::{Paged, UncountedConnection},
            scalars::{Date, DateTime, LocalTime, int},
        },
    },
};

pub struct TaskLogSnapshot(NamedLog);

impl Paged for TaskLogSnapshot {
    const LIST: List = List::Of(Kind::TaskLog);

    fn cursor(&self) -> Cursor {
        self.0.cursor()
    }

    fn text_bytes(&self) -> usize {
        self.0.log.text_bytes()
    }
}

/// A log as it stood at a past instant, names included. It has no `id`, so that caches keep it apart from the live log.
#[Object]
impl TaskLogSnapshot {
    /// The id of the log, which may have been deleted since.
    async fn task_log_id(&self) -> ID {
        self.0.log.node().into()
    }

    /// The version that it had.
    async fn version(&self) -> i32 {
        self.0.log.version
    }

    /// The description that it had.
    async fn description(&self) -> Text<'_> {
        (&self.0.log.description).into()
    }

    /// The day that it counted for.
    async fn date(&self) -> Date {
        Date(self.0.log.date)
    }

    /// The start that it had.
    async fn start_time(&self) -> Option<LocalTime> {
        self.0.log.start_time.map(LocalTime)
    }

    /// The exact duration that it had.
    async fn seconds(&self) -> i32 {
        self.0.log.seconds
    }

    /// That duration to the nearest minute.
    async fn minutes(&self) -> i32 {
        int(nearest_minute(self.0.log.seconds.into()))
    }

    /// Whether it was billable.
    async fn billable(&self) -> bool {
        self.0.log.billable
    }

    /// The tags that it had.
    async fn tags(&self) -> Listed<Text<'_>> {
        self.0.log.tags.iter().map(Text::from).collect()
    }

    /// Who owned it.
    async fn username(&self) -> Text<'_> {
        (&self.0.username).into()
    }

    /// What its task was called.
    async fn task_name(&self) -> Text<'_> {
        (&self.0.task).into()
    }

    /// What the project that it was under was called.
    async fn project_name(&self) -> Text<'_> {
        (&self.0.project).into()
    }

    /// What the company that it was under was called.
    async fn company_name(&self) -> Text<'_> {
        (&self.0.company).into()
    }
}

#[derive(Default)]
pub struct SnapshotQueries;

#[Object]
impl SnapshotQueries {
    /// The logs from `from` through `to` as they stood at `at`, those deleted since included. The viewer gets those that
    /// their rights of today cover, by the user and the task that each had then.
    async fn task_logs_as_of(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The instant to look back at.")] at: DateTime,
        from: Date,
        to: Date,
        #[graphql(
            desc = "Only the logs that were this user's then. FORBIDDEN where the viewer may see none of their time."
        )]
        user_id: Option<ID>,
        first: Option<i32>,
        after: Option<String>,
    ) -> Result<UncountedConnection<TaskLogSnapshot>> {
        let viewer = viewer(ctx)?;
        let filter =
            LogFilter { user_id: optional_id(Kind::User, user_id), ..LogFilter::on(DateRange::between(from.0, to.0)) };
        let page = TaskLogSnapshot::page_request(first, after, None, None)?;
        UncountedConnection::new(
            ctx,
            viewer.services.logs_as_of(&viewer.actor, &filter, at.0, &page).await?.map(TaskLogSnapshot),
        )
        .await
    }
}
