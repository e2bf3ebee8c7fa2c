use std::collections::HashMap;

use async_graphql::{Context, ID, Object, Result};

use crate::{
    domain::{
        change::Recorded,
        id::{Id, Kind},
        page::{Cursor, Keyed, List},
        refusal::Refusal,
        timer,
    },
    graphql::{
        runtime::{
            context::viewer,
            metered::{Listed, Text},
            relation_field::{Relatable, Related},
            relations::Relation,
            viewer::Viewer,
        },
        schema::{
            Nullable,
            accounts::users::User,
            catalogue::{Project, Task},
            nullable,
            paging::{Connection, Paged},
            scalars::DateTime,
        },
    },
    service::{self, Actor, Services},
};

pub struct Timer(pub timer::Timer);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Timers;

impl Relation for Timers {
    type Value = Result<timer::Timer, Refusal>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.timers(actor, ids).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct TimersByUser;

impl Relation for TimersByUser {
    type Value = Result<timer::Timer, Refusal>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.timers_of(actor, ids).await
    }
}

impl Paged for Timer {
    const LIST: List = List::Of(Kind::Timer);

    fn cursor(&self) -> Cursor {
        self.0.cursor()
    }

    fn text_bytes(&self) -> usize {
        self.0.description.len() + self.0.tags.iter().map(String::len).sum::<usize>()
    }
}

impl Timer {
    pub async fn of_user(viewer: &Viewer, user_id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(TimersByUser, user_id).await?.transpose()?.map(Self))
    }

    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Timers, id).await?.transpose()?.map(Self))
    }
}

/// Work in progress. A user has at most one timer, and it is stored.
#[Object]
impl Timer {
    /// The record's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// Whose it is.
    async fn user(&self) -> Related<User> {
        self.0.user_id.into()
    }

    /// The task that its logs will have.
    async fn task(&self) -> Related<Task> {
        self.0.task_id.into()
    }

    /// The description that its logs will have.
    async fn description(&self) -> Text<'_> {
        (&self.0.description).into()
    }

    /// The tags that its logs will have.
    async fn tags(&self) -> Listed<Text<'_>> {
        self.0.tags.iter().map(Text::from).collect()
    }

    /// Whether its logs will be billable. Until that is set, it follows its task's project.
    async fn billable(&self, ctx: &Context<'_>) -> Result<bool> {
        if let Some(billable) = self.0.billable {
            return Ok(billable);
        }
        let viewer = viewer(ctx)?;
        let project_id = Task::load(&viewer, self.0.task_id).await?.0.parent_id.unwrap_or(Id::UNKNOWN);
        Ok(Project::load(&viewer, project_id).await?.0.billable)
    }

    /// When the work began.
    async fn started_at(&self) -> DateTime {
        DateTime(self.0.started_at)
    }
}

#[derive(Default)]
pub struct TimerQueries;

#[Object]
impl TimerQueries {
    /// The viewer's running timer, if any.
    async fn timer(&self, ctx: &Context<'_>) -> Nullable<Timer> {
        nullable(async {
            let viewer = viewer(ctx)?;
            Timer::of_user(&viewer, viewer.actor.user_id()).await
        })
        .await
    }

    /// Who is working: the running timers that the viewer may see, in the order in which they were made.
    async fn timers(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<Timer>> {
        let (viewer, page) = (viewer(ctx)?, Timer::page_request(first, after, last, before)?);
        let page = viewer.services.timer_page(&viewer.actor, &page).await?;
        Connection::new(ctx, page.map(Timer), async move { viewer.services.timer_count(&viewer.actor).await }).await
    }
}
