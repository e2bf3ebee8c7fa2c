//! The lists of the types that implement an interface.

use async_graphql::{Context, ID, Interface, Object};

use super::{
    Nullable,
    accounts::{
        api_tokens::{ApiToken, ApiTokenPayload},
        links::LinkPayload,
        second_factor::{RecoveryCodesPayload, TotpSetupPayload},
        sessions::Session,
        sign_in::AuthPayload,
        user_mutations::UserPayload,
        users::User,
    },
    billing::{
        budgets::BudgetAlert,
        rates::{Rate, RatePayload},
        settings::{Settings, SettingsPayload},
    },
    catalogue::{
        Company, Project, Task,
        mutations::{CompanyPayload, ProjectPayload, TaskPayload},
        relations::find_item,
    },
    imports::{Import, ImportUndoPayload},
    invoices::{Invoice, mutations::InvoicePayload},
    logs::{
        bulk_mutations::{CountPayload, TaskLogsSavePayload},
        task_log_mutations::TaskLogPayload,
        task_logs::TaskLog,
        timer_mutations::TimerPayload,
        timers::Timer,
    },
    nullable,
    payload::{BasicPayload, DeletePayload, UserError},
    teams::{
        absences::{Absence, AbsencePayload},
        memberships::{Membership, MembershipPayload},
        schedules::{Schedule, SchedulePayload},
        timesheet_mutations::TimesheetPayload,
        timesheets::Timesheet,
    },
    webhooks::{Webhook, WebhookPayload},
};
use crate::{
    domain::{
        catalogue::Level,
        id::{Kind, NodeId},
    },
    graphql::runtime::{context::viewer, viewer::Viewer},
    service,
};

/// A record that `node` can find. Ids are opaque, unique across all types, and reused only after a restore from a backup.
#[derive(Interface)]
#[graphql(field(name = "id", ty = "ID", desc = "The record's id."))]
pub enum Node {
    Company(Company),
    Project(Project),
    Task(Task),
    User(User),
    TaskLog(TaskLog),
    Timer(Timer),
    Rate(Rate),
    Import(Import),
    ApiToken(ApiToken),
    Settings(Settings),
    Membership(Membership),
    Timesheet(Timesheet),
    Schedule(Schedule),
    Absence(Absence),
    BudgetAlert(BudgetAlert),
    Invoice(Invoice),
    Session(Session),
    Webhook(Webhook),
}

impl Node {
    pub async fn find(viewer: &Viewer, NodeId { kind, id }: NodeId) -> service::Result<Option<Self>> {
        Ok(match kind {
            Kind::Company => find_item(viewer, Level::Company, id).await?.map(|item| Company(item).into()),
            Kind::Project => find_item(viewer, Level::Project, id).await?.map(|item| Project(item).into()),
            Kind::Task => find_item(viewer, Level::Task, id).await?.map(|item| Task(item).into()),
            Kind::User => User::find(viewer, id).await?.map(Self::from),
            Kind::TaskLog => TaskLog::find(viewer, id).await?.map(Self::from),
            Kind::Timer => Timer::find(viewer, id).await?.map(Self::from),
            Kind::Rate => Rate::find(viewer, id).await?.map(Self::from),
            Kind::Import => Import::find(viewer, id).await?.map(Self::from),
            Kind::ApiToken => ApiToken::find(viewer, id).await?.map(Self::from),
            Kind::Membership => Membership::find(viewer, id).await?.map(Self::from),
            Kind::Timesheet => Timesheet::find(viewer, id).await?.map(Self::from),
            Kind::Schedule => Schedule::find(viewer, id).await?.map(Self::from),
            Kind::Absence => Absence::find(viewer, id).await?.map(Self::from),
            Kind::BudgetAlert => BudgetAlert::find(viewer, id).await?.map(Self::from),
            Kind::Invoice => Invoice::find(viewer, id).await?.map(Self::from),
            Kind::Session => Session::find(viewer, id).await?.map(Self::from),
            Kind::Webhook => Webhook::find(viewer, id).await?.map(Self::from),
            Kind::Settings => Settings::find(viewer, id).await?.map(Self::from),
        })
    }
}

/// What every mutation returns.
#[derive(Interface)]
#[graphql(
    field(name = "success", ty = "&bool", desc = "Where this is false, nothing was changed."),
    field(name = "message", ty = "&Option<String>", desc = "A sentence to show or log."),
    field(name = "errors", ty = "&Vec<UserError>", desc = "Every reason for a refusal, up to 100; empty on success.")
)]
pub enum MutationResult {
    Basic(BasicPayload),
    Delete(DeletePayload),
    Company(CompanyPayload),
    Project(ProjectPayload),
    Task(TaskPayload),
    User(UserPayload),
    TaskLog(TaskLogPayload),
    TaskLogsSave(TaskLogsSavePayload),
    Count(CountPayload),
    ApiToken(ApiTokenPayload),
    Auth(AuthPayload),
    Timer(TimerPayload),
    Membership(MembershipPayload),
    Timesheet(TimesheetPayload),
    Schedule(SchedulePayload),
    Absence(AbsencePayload),
    Rate(RatePayload),
    Settings(SettingsPayload),
    Invoice(InvoicePayload),
    ImportUndo(ImportUndoPayload),
    Link(LinkPayload),
    Webhook(WebhookPayload),
    TotpSetup(TotpSetupPayload),
    RecoveryCodes(RecoveryCodesPayload),
}

#[derive(Default)]
pub struct NodeQueries;

#[Object]
impl NodeQueries {
    /// Any record by its id; null where there is none.
    async fn node(&self, ctx: &Context<'_>, id: ID) -> Nullable<Node> {
        nullable(async {
            let viewer = viewer(ctx)?;
            let Some(id) = NodeId::parse(&id) else { return Ok(None) };
            Node::find(&viewer, id).await
        })
        .await
    }
}
