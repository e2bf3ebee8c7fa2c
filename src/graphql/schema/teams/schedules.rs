use std::collections::HashMap;

use async_graphql::{Context, ID, InputObject, Object, Result};

use crate::{
    domain::{
        change::Recorded,
        id::{Id, Kind},
        refusal::Refusal,
        working_hours,
    },
    graphql::{
        runtime::{
            context::viewer_for_mutation, metered::Listed, relation_field::Related, relations::Relation, viewer::Viewer,
        },
        schema::{
            accounts::users::User,
            payload::{DeletePayload, payload, payload_type},
            scalars::Date,
        },
    },
    service::{self, Actor, Services},
};

pub struct Schedule(working_hours::Schedule);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Schedules;

impl Relation for Schedules {
    type Value = Result<working_hours::Schedule, Refusal>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.schedules(actor, ids).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct SchedulesByUser;

impl Relation for SchedulesByUser {
    type Value = Vec<working_hours::Schedule>;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.schedules_of(actor, ids).await
    }
}

impl Schedule {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Schedules, id).await?.transpose()?.map(Self))
    }

    pub async fn of_user(viewer: &Viewer, user_id: Id) -> service::Result<Option<Listed<Self>>> {
        Ok(viewer.load(SchedulesByUser, user_id).await?.map(|own| own.into_iter().map(Self).collect()))
    }
}

/// The work that is expected of a user each week, until their next schedule.
#[Object]
impl Schedule {
    /// The record's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// Whose it is.
    async fn user(&self) -> Related<User> {
        self.0.user_id.into()
    }

    /// The first day that it applies to.
    async fn effective_from(&self) -> Date {
        Date(self.0.effective_from)
    }

    /// For each day from Monday to Sunday, whatever `Settings.weekStart` is.
    async fn minutes(&self) -> Listed<i32> {
        self.0.minutes.into_iter().map(i32::from).collect()
    }
}

/// A new schedule.
#[derive(InputObject)]
struct ScheduleCreateInput {
    /// Whose it is. A user can have 500.
    user_id: ID,
    /// The first day that it applies to. Earlier days keep the schedule that they had.
    effective_from: Date,
    /// Seven numbers from 0 to 1,440, Monday first.
    minutes: Vec<i32>,
}

payload_type! {
    /// The result of creating a schedule.
    SchedulePayload {
        /// The new schedule.
        schedule: Option<Schedule>,
    }
}

#[derive(Default)]
pub struct ScheduleMutations;

#[Object]
impl ScheduleMutations {
    /// Sets a user's working hours from a day on. For admins.
    async fn schedule_create(&self, ctx: &Context<'_>, input: ScheduleCreateInput) -> Result<SchedulePayload> {
        let (viewer, user_id) = (viewer_for_mutation(ctx).await?, Kind::User.id_from(&input.user_id));
        payload(async {
            let schedule = viewer
                .services
                .create_schedule(viewer.actor.require_admin()?, user_id, input.effective_from.0, &input.minutes)
                .await?;
            Ok(SchedulePayload::done("The schedule was created.", Schedule(schedule)))
        })
        .await
    }

    /// Deletes a schedule, so that the one before it goes on. For admins.
    async fn schedule_delete(&self, ctx: &Context<'_>, id: ID) -> Result<DeletePayload> {
        let (viewer, id) = (viewer_for_mutation(ctx).await?, Kind::Schedule.id_from(&id));
        payload(async { Ok(viewer.services.delete_schedule(viewer.actor.require_admin()?, id).await?.into()) }).await
    }
}
