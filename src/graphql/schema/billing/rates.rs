use std::collections::HashMap;

use async_graphql::{Context, Enum, ID, InputObject, Object, Result};

use crate::{
    domain::{
        catalogue::Level,
        change::Recorded,
        id::{Id, Kind},
        page::{Cursor, Keyed, List},
        rate,
    },
    graphql::{
        runtime::{
            context::{request_of, viewer, viewer_for_mutation},
            relation_field::Related,
            relations::Relation,
            viewer::Viewer,
        },
        schema::{
            accounts::users::User,
            billing::money::Money,
            catalogue::{Company, Project, Task},
            optional_id,
            paging::{Connection, Paged},
            payload::{DeletePayload, payload, payload_type, repricing, with_any_repricing},
            scalars::{Date, Decimal},
        },
    },
    service::{self, Actor, NewRate, Services},
};

/// What a rate prices.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "rate::RateKind")]
enum RateKind {
    /// What the client pays for an hour of billable work, after rounding.
    Billing,
    /// What an hour of any work costs the team, as logged.
    Cost,
}

pub struct Rate(pub rate::Rate);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Rates;

impl Relation for Rates {
    type Value = rate::Rate;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.rates(actor.require_auditor()?, ids).await
    }
}

impl Rate {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Rates, id).await?.map(Self))
    }
}

impl Paged for Rate {
    const LIST: List = List::Of(Kind::Rate);

    fn cursor(&self) -> Cursor {
        self.0.cursor()
    }
}

/// An hourly price from a day on, for at most one of company, project and task, and for one user or all.
///
/// A log takes the most specific rate of each kind in force on its date: task, project, company, then general. Within a level, one
/// for its user beats one for all, and then the latest wins.
#[Object]
impl Rate {
    /// The record's id.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// What it prices.
    async fn kind(&self) -> RateKind {
        self.0.kind.into()
    }

    /// The price of an hour.
    async fn hourly(&self) -> Money {
        Money(self.0.hourly)
    }

    /// The first day that it applies to.
    async fn effective_from(&self) -> Date {
        Date(self.0.effective_from)
    }

    /// Set for a company's rate.
    async fn company(&self) -> Option<Related<Company>> {
        self.0.item_id(Level::Company).map(Related::from)
    }

    /// Set for a project's rate.
    async fn project(&self) -> Option<Related<Project>> {
        self.0.item_id(Level::Project).map(Related::from)
    }

    /// Set for a task's rate.
    async fn task(&self) -> Option<Related<Task>> {
        self.0.item_id(Level::Task).map(Related::from)
    }

    /// Null for a rate that applies to all users.
    async fn user(&self) -> Option<Related<User>> {
        self.0.user_id.map(Related::from)
    }
}

/// A new rate. Give at most one of `companyId`, `projectId` and `taskId`; with none it is a general rate.
#[derive(InputObject)]
struct RateCreateInput {
    /// What it prices.
    #[graphql(default_with = "RateKind::Billing")]
    kind: RateKind,
    /// The price of an hour, with no more decimals than the currency has.
    hourly: Decimal,
    /// An ISO 4217 code.
    currency: String,
    /// The first day that it applies to.
    effective_from: Date,
    /// For logs under this company.
    company_id: Option<ID>,
    /// For logs under this project.
    project_id: Option<ID>,
    /// For logs on this task.
    task_id: Option<ID>,
    /// Left out: all users.
    user_id: Option<ID>,
}

#[derive(Default)]
pub struct RateQueries;

#[Object]
impl RateQueries {
    /// The rates of one kind, by `effectiveFrom`. For admins and auditors.
    async fn rates(
        &self,
        ctx: &Context<'_>,
        #[graphql(default_with = "RateKind::Billing", desc = "Which to list.")] kind: RateKind,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<Rate>> {
        let viewer = viewer(ctx)?;
        let page = viewer
            .services
            .rate_page(viewer.actor.require_auditor()?, kind.into(), &Rate::page_request(first, after, last, before)?)
            .await?;
        let count = async move { viewer.services.rate_count(viewer.actor.require_auditor()?, kind.into()).await };
        Connection::new(ctx, page.map(Rate), count).await
    }
}

payload_type! {
    /// The result of creating a rate.
    RatePayload {
        /// The new rate.
        rate: Option<Rate>,
    }
}

#[derive(Default)]
pub struct RateMutations;

#[Object]
impl RateMutations {
    /// Adds a rate, and reprices the unlocked logs concerned. For admins.
    async fn rate_create(&self, ctx: &Context<'_>, input: RateCreateInput) -> Result<RatePayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        let named = Level::ALL.into_iter().zip([input.company_id, input.project_id, input.task_id]);
        let new = NewRate {
            kind: input.kind.into(),
            hourly: input.hourly.0,
            currency: input.currency,
            effective_from: input.effective_from.0,
            items: named.filter_map(|(level, id)| Some((level, optional_id(level.kind(), id)?))).collect(),
            user_id: optional_id(Kind::User, input.user_id),
        };
        payload(async {
            let (rate, repriced) =
                viewer.services.create_rate(viewer.actor.require_admin()?, new, request_of(ctx)?.patience()).await?;
            Ok(RatePayload::done(format!("The rate was created. {}", repricing(&repriced)), Rate(rate)))
        })
        .await
    }

    /// Deletes a rate, and reprices the unlocked logs concerned. For admins.
    async fn rate_delete(&self, ctx: &Context<'_>, id: ID) -> Result<DeletePayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        payload(async {
            let (admin, patience) = (viewer.actor.require_admin()?, request_of(ctx)?.patience());
            let (deleted, repriced) = viewer.services.delete_rate(admin, Kind::Rate.id_from(&id), patience).await?;
            Ok(DeletePayload::done(with_any_repricing(deleted.message, &repriced), ID::from(deleted.node)))
        })
        .await
    }
}
