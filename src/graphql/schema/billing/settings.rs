use std::collections::HashMap;

use async_graphql::{Context, Enum, ID, InputObject, MaybeUndefined, Object, Result};

use crate::{
    domain::{
        id::{Id, Kind},
        invoicing::{Invoicing, InvoicingEdit},
        settings,
    },
    graphql::{
        runtime::{
            context::{request_of, viewer, viewer_for_mutation},
            relations::{Relation, required},
            viewer::Viewer,
        },
        schema::{
            Nullable,
            billing::money::Money,
            clearable,
            invoices::parties::{Party, PartyInput},
            nullable,
            payload::{payload, payload_type, repricing},
            scalars::Date,
        },
    },
    service::{self, Actor, Services, SettingsEdit},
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

#[derive(Clone, PartialEq, Eq, Hash)]
struct TheInvoicing;

impl Relation for TheInvoicing {
    type Value = Invoicing;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        let invoicing = services.invoicing(actor).await?;
        Ok(ids.iter().map(|id| (*id, invoicing.clone())).collect())
    }
}

async fn invoicing(ctx: &Context<'_>) -> service::Result<Invoicing> {
    required(viewer(ctx)?.load(TheInvoicing, Id::default()).await?, Kind::Settings)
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
        Kind::Settings.node(settings::Settings::ID).into()
    }

    /// Logs on or before this day cannot change, not even for admins.
    async fn locked_through(&self) -> Option<Date> {
        self.0.locked_through.map(Date)
    }

    /// The first day of a week in reports.
    async fn week_start(&self) -> Weekday {
        self.0.week_start.into()
    }

    /// Who issues the invoices. Null for members.
    async fn seller(&self, ctx: &Context<'_>) -> Nullable<Party> {
        nullable(async { Ok(invoicing(ctx).await?.seller.filter(|_| Money::is_visible(ctx)).map(Party)) }).await
    }

    /// What an invoice's number has before the counter.
    async fn invoice_prefix(&self, ctx: &Context<'_>) -> Result<String> {
        Ok(invoicing(ctx).await?.prefix)
    }

    /// The counter of the next invoice or credit note. Null for members.
    async fn next_invoice_number(&self, ctx: &Context<'_>) -> Nullable<i32> {
        nullable(async { Ok(Some(invoicing(ctx).await?.next_number).filter(|_| Money::is_visible(ctx))) }).await
    }
}

/// Changes to the settings.
#[derive(InputObject)]
struct SettingsUpdateInput {
    /// Null lifts the lock. A later day waits for repricing and imports that are under way. Logs that come out of the lock take the rates in force for them now.
    locked_through: MaybeUndefined<Date>,
    /// The first day of a week in reports.
    week_start: Option<Weekday>,
    /// For invoices that are issued from now on; null clears it.
    seller: MaybeUndefined<PartyInput>,
    /// Up to 32 characters, or none.
    invoice_prefix: Option<String>,
    /// It can only rise, to 999,999,999 at most.
    next_invoice_number: Option<i32>,
}

#[derive(Default)]
pub struct SettingsQueries;

#[Object]
impl SettingsQueries {
    /// The period lock, the start of the week, and what invoices need.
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
    /// Changes the settings, such as the period lock. For admins.
    async fn settings_update(&self, ctx: &Context<'_>, input: SettingsUpdateInput) -> Result<SettingsPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let edit = SettingsEdit {
            locked_through: input.locked_through.map_value(|date| date.0).into(),
            week_start: input.week_start.map(Into::into),
            invoicing: InvoicingEdit {
                seller: clearable(input.seller),
                prefix: input.invoice_prefix,
                next_number: input.next_invoice_number,
            },
        };
        payload(async {
            let (settings, repriced) = viewer
                .services
                .update_settings(viewer.actor.require_admin()?, edit, request_of(ctx)?.patience())
                .await?;
            Ok(SettingsPayload::done(format!("The settings were saved. {}", repricing(&repriced)), Settings(settings)))
        })
        .await
    }
}
