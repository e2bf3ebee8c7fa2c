use std::collections::HashMap;

use async_graphql::{Context, Enum, ID, InputObject, MaybeUndefined, Object, Result};

use crate::{
    domain::{
        change::Recorded,
        id::{Id, Kind},
        settings,
    },
    graphql::{
        runtime::{
            context::{request_of, viewer, viewer_for_mutation},
            relations::{Relation, required},
            viewer::Viewer,
        },
        schema::{
            payload::{payload, payload_type, repricing},
            scalars::Date,
        },
    },
    service::{self, Actor, Services},
};

/// A day of the week.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "chrono::Weekday")]
enum Weekday {
    /// Monday.
    #[graphql(name = "MONDAY")]
    Mon,
    /// Tuesday.
    #[graphql(name = "TUESDAY")]
    Tue,
    /// Wednesday.
    #[graphql(name = "WEDNESDAY")]
    Wed,
    /// Thursday.
    #[graphql(name = "THURSDAY")]
    Thu,
    /// Friday.
    #[graphql(name = "FRIDAY")]
    Fri,
    /// Saturday.
    #[graphql(name = "SATURDAY")]
    Sat,
    /// Sunday.
    #[graphql(name = "SUNDAY")]
    Sun,
}

pub struct Settings(pub settings::Settings);

#[derive(Clone, PartialEq, Eq, Hash)]
struct TheSettings;

impl Relation for TheSettings {
    type Value = settings::Settings;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        let settings = services.settings(actor).await?;
        Ok(ids.iter().map(|id| (*id, settings)).collect())
    }
}

impl Settings {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        if id == settings::Settings::ID { Self::load(viewer).await.map(Some) } else { Ok(None) }
    }

    pub async fn load(viewer: &Viewer) -> service::Result<Self> {
        required(viewer.load(TheSettings, Id::default()).await?, Kind::Settings).map(Self)
    }
}

/// What holds for the whole team.
#[Object]
impl Settings {
    /// The record's id, which is always the same.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// Logs on or before this day cannot change, not even for admins.
    async fn locked_through(&self) -> Option<Date> {
        self.0.locked_through.map(Date)
    }

    /// The first day of a week in reports.
    async fn week_start(&self) -> Weekday {
        self.0.week_start.into()
    }
}

/// Changes to the settings.
#[derive(InputObject)]
struct SettingsUpdateInput {
    /// Null lifts the lock. A later day waits for repricing and imports that are under way. Logs that come out of the lock take the rates in force for them now.
    locked_through: MaybeUndefined<Date>,
    /// The first day of a week in reports.
    week_start: Option<Weekday>,
}

#[derive(Default)]
pub struct SettingsQueries;

#[Object]
impl SettingsQueries {
    /// The period lock and the start of the week.
    async fn settings(&self, ctx: &Context<'_>) -> Result<Settings> {
        Ok(Settings::load(&*viewer(ctx)?).await?)
    }
}

payload_type! {
    /// The result of changing the settings.
    SettingsPayload {
        /// The settings after the write.
        settings: Option<Settings>,
    }
}

#[derive(Default)]
pub struct SettingsMutations;

#[Object]
impl SettingsMutations {
    /// Moves the period lock, or sets the start of the week. For admins.
    async fn settings_update(&self, ctx: &Context<'_>, input: SettingsUpdateInput) -> Result<SettingsPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let (lock, week_start) =
            (input.locked_through.map_value(|date| date.0).into(), input.week_start.map(Into::into));
        payload(async {
            let (settings, repriced) = viewer
                .services
                .update_settings(viewer.actor.require_admin()?, lock, week_start, request_of(ctx)?.patience())
                .await?;
            Ok(SettingsPayload::done(format!("The settings were saved. {}", repricing(&repriced)), Settings(settings)))
        })
        .await
    }
}
