use std::{collections::HashMap, sync::Arc};

use async_graphql::{Context, Enum, ID, Object, Result};
use chrono::NaiveDate;

use crate::{
    domain::{
        calendar::DateRange,
        change::Recorded,
        id::{Id, Kind},
        membership::Side,
        page::{Cursor, Keyed, List},
        refusal::Refusal,
        report, user,
    },
    graphql::{
        runtime::{
            context::{request_of, viewer},
            metered::{Listed, Text},
            relation_field::{Relatable, Related},
            relations::{Relation, required},
            response_size::LOADED_FIELD_VALUES,
            viewer::Viewer,
        },
        schema::{
            Nullable,
            billing::reports::Totals,
            logs::timers::Timer,
            nullable,
            paging::{Connection, Paged},
            scalars::{Date, date_range},
            teams::{
                memberships::{self, Membership},
                schedules::Schedule,
            },
        },
    },
    service::{self, Actor, Services},
};

/// What a user may do.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "user::Role")]
pub enum Role {
    /// Runs the catalogue, the users and the rates, and sees and changes everyone's logs.
    Admin,
    /// Reads the catalogue but for restricted projects that they are not in, and keeps their own logs.
    Member,
    /// Reads the whole catalogue, and all time and money. Changes only what a member may.
    Auditor,
}

pub struct User {
    user: Arc<user::User>,
    shows_account: bool,
}

impl User {
    pub fn seen_by(viewer: &Viewer, user: impl Into<Arc<user::User>>) -> Self {
        let user = user.into();
        Self { shows_account: viewer.actor.sees_account_of(user.id), user }
    }

    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        let user = match viewer.services.cached_user(&viewer.actor, id) {
            None => viewer.load(Users, id).await?,
            cached => cached,
        };
        Ok(user.map(|user| Self::seen_by(viewer, user)))
    }

    /// For the user who has just signed in, whoever the request's token names.
    pub fn seen_by_themselves(user: user::User) -> Self {
        Self { user: Arc::new(user), shows_account: true }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Users;

impl Relation for Users {
    type Value = Arc<user::User>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.users(actor, ids).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct UserTotals(DateRange);

impl Relation for UserTotals {
    type Value = Result<report::Totals, Refusal>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.user_totals(actor, ids, self.0).await
    }
}

impl Relatable for User {
    async fn load(viewer: &Viewer, id: Id) -> service::Result<Self> {
        required(Self::find(viewer, id).await?, Kind::User)
    }
}

impl Paged for User {
    const LIST: List = List::Of(Kind::User);

    fn cursor(&self) -> Cursor {
        self.user.cursor()
    }
}

/// A person who logs time.
#[Object]
impl User {
    /// The record's id.
    pub async fn id(&self) -> ID {
        self.user.node().into()
    }

    /// Starts at 1 and rises with each update.
    async fn version(&self) -> i32 {
        self.user.version
    }

    /// Unique in any letter case. An admin can change it, so refer to a user by `id`.
    async fn username(&self) -> Text<'_> {
        (&self.user.username).into()
    }

    /// The given name.
    async fn first_name(&self) -> Text<'_> {
        (&self.user.first_name).into()
    }

    /// The family name. It can be empty for a user whom an import created.
    async fn last_name(&self) -> Text<'_> {
        (&self.user.last_name).into()
    }

    /// The first name, then the last.
    async fn full_name(&self) -> Text<'_> {
        Text(self.user.full_name().into())
    }

    /// Null where the user has none, and for anyone but that user and admins.
    async fn email(&self) -> Option<Text<'_>> {
        self.user.email.as_ref().filter(|_| self.shows_account).map(Text::from)
    }

    /// Whether `login` asks them for a code. Null for anyone but that user and admins.
    async fn totp_enabled(&self) -> Option<bool> {
        self.shows_account.then_some(self.user.totp_enabled)
    }

    /// What the user may do.
    async fn role(&self) -> Role {
        self.user.role.into()
    }

    /// An inactive user keeps their logs, and cannot sign in.
    async fn active(&self) -> bool {
        self.user.active
    }

    /// An IANA name. The user's timers are dated in it.
    async fn time_zone(&self) -> &str {
        &self.user.time_zone
    }

    /// Who reads all their time, and decides their timesheets.
    async fn approver(&self) -> Option<Related<User>> {
        self.user.approver_id.map(Related::from)
    }

    /// Their places in the projects that the viewer may see, the oldest first.
    async fn memberships(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<Membership>> {
        let page = Membership::page_request(first, after, last, before)?;
        Box::pin(memberships::connection(ctx, Side::User, self.user.id, page)).await
    }

    /// Their working hours, the earliest first. Null for all but them, their approver, admins and auditors.
    async fn schedules(&self, ctx: &Context<'_>) -> Nullable<Listed<Schedule>> {
        nullable(Box::pin(async {
            request_of(ctx)?.size.spend(LOADED_FIELD_VALUES).await?;
            Schedule::of_user(&*viewer(ctx)?, self.user.id).await
        }))
        .await
    }

    /// Their running timer, if the viewer may see it. FORBIDDEN where the viewer may see none of their time.
    async fn timer(&self, ctx: &Context<'_>) -> Nullable<Timer> {
        nullable(Box::pin(async {
            request_of(ctx)?.size.spend(LOADED_FIELD_VALUES).await?;
            Timer::of_user(&*viewer(ctx)?, self.user.id).await
        }))
        .await
    }

    /// Sums over those of their logs that the viewer may see. FORBIDDEN where the viewer may see none of their time.
    async fn totals(&self, ctx: &Context<'_>, from: Option<Date>, to: Option<Date>) -> Nullable<Totals> {
        nullable(Box::pin(async {
            request_of(ctx)?.size.spend(LOADED_FIELD_VALUES).await?;
            let found = viewer(ctx)?.load(UserTotals(date_range(from, to)), self.user.id).await?;
            Ok(Some(Totals(found.transpose()?.unwrap_or_default())))
        }))
        .await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Today;

impl Relation for Today {
    type Value = NaiveDate;
    const IS_PERSONAL: bool = true;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        let today = services.today(actor).await?;
        Ok(ids.iter().map(|id| (*id, today)).collect())
    }
}

/// In the viewer's time zone.
pub async fn today(viewer: &Viewer) -> service::Result<NaiveDate> {
    required(viewer.load(Today, Id::default()).await?, Kind::User)
}
