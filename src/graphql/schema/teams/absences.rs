use std::collections::HashMap;

use async_graphql::{Context, ID, InputObject, Object, Result};

use crate::{
    domain::{
        change::Recorded,
        id::{Id, Kind},
        page::{Cursor, Keyed, List},
        working_hours,
    },
    graphql::{
        runtime::{
            context::{viewer, viewer_for_mutation},
            metered::Text,
            relation_field::Related,
            relations::Relation,
            viewer::Viewer,
        },
        schema::{
            accounts::users::User,
            optional_id,
            paging::{Connection, Paged},
            payload::{DeletePayload, payload, payload_type},
            scalars::{Date, date_range},
        },
    },
    service::{self, Actor, Services},
};

pub struct Absence(working_hours::Absence);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Absences;

impl Relation for Absences {
    type Value = working_hours::Absence;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.absences(actor, ids).await
    }
}

impl Absence {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Absences, id).await?.map(Self))
    }
}

impl Paged for Absence {
    const LIST: List = List::Of(Kind::Absence);

    fn cursor(&self) -> Cursor {
        self.0.cursor()
    }
}

/// Days on which less work is expected, or none: one user's leave, or a holiday. Overlapping ones do not add up.
#[Object]
impl Absence {
    /// The record's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// Who is away; null for a holiday of everyone.
    async fn user(&self) -> Option<Related<User>> {
        self.0.user_id.map(Related::from)
    }

    /// Its first day.
    async fn from(&self) -> Date {
        Date(self.0.from)
    }

    /// Its last day.
    async fn to(&self) -> Date {
        Date(self.0.to)
    }

    /// Whether half of each day's hours are still expected.
    async fn half_day(&self) -> bool {
        self.0.half_day
    }

    /// Of a user's leave, it is empty for all but that user, their approver, admins and auditors.
    async fn reason(&self) -> Text<'_> {
        (&self.0.reason).into()
    }
}

/// A new absence.
#[derive(InputObject)]
struct AbsenceCreateInput {
    /// Who is away. Left out: everyone, as on a holiday.
    user_id: Option<ID>,
    /// The first day.
    from: Date,
    /// The last day: up to three years in all.
    to: Date,
    /// True leaves half of each day's hours.
    #[graphql(default)]
    half_day: bool,
    /// One line of up to 200 characters. Everyone can read that of a holiday.
    #[graphql(default)]
    reason: String,
}

payload_type! {
    /// The result of creating an absence.
    AbsencePayload {
        /// The new absence.
        absence: Option<Absence>,
    }
}

#[derive(Default)]
pub struct AbsenceQueries;

#[Object]
impl AbsenceQueries {
    /// Who is away on some day from `from` through `to`, and the holidays, by their first day.
    async fn absences(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only this user's, and the holidays.")] user_id: Option<ID>,
        from: Option<Date>,
        to: Option<Date>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<Absence>> {
        let (viewer, page) = (viewer(ctx)?, Absence::page_request(first, after, last, before)?);
        let (user_id, dates) = (optional_id(Kind::User, user_id), date_range(from, to));
        let page = viewer.services.absence_page(&viewer.actor, user_id, dates, &page).await?;
        let count = async move { viewer.services.absence_count(&viewer.actor, user_id, dates).await };
        Connection::new(ctx, page.map(Absence), count).await
    }
}

#[derive(Default)]
pub struct AbsenceMutations;

#[Object]
impl AbsenceMutations {
    /// Notes leave or a holiday. Time can still be logged on its days. For admins.
    async fn absence_create(&self, ctx: &Context<'_>, input: AbsenceCreateInput) -> Result<AbsencePayload> {
        let (viewer, AbsenceCreateInput { user_id, from, to, half_day, reason }) =
            (viewer_for_mutation(ctx).await?, input);
        let new = working_hours::Absence {
            id: Id::UNKNOWN,
            user_id: optional_id(Kind::User, user_id),
            from: from.0,
            to: to.0,
            half_day,
            reason,
        };
        payload(async {
            let absence = viewer.services.create_absence(viewer.actor.require_admin()?, new).await?;
            Ok(AbsencePayload::done("The absence was created.", Absence(absence)))
        })
        .await
    }

    /// Deletes an absence. For admins.
    async fn absence_delete(&self, ctx: &Context<'_>, id: ID) -> Result<DeletePayload> {
        let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::Absence.id_from(&id));
        payload(async { Ok(viewer.services.delete_absence(viewer.actor.require_admin()?, id).await?.into()) }).await
    }
}
