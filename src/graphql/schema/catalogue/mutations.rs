use std::sync::Arc;

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object, Result};

use super::{Company, ItemType, Project, Task};
use crate::{
    domain::{
        catalogue::{ItemEdit, Level},
        id::{Id, Kind},
    },
    graphql::{
        runtime::context::{request_of, viewer_for_mutation},
        schema::{
            billing::{budgets::BudgetInput, rounding::RoundingInput},
            clearable,
            invoices::parties::PartyInput,
            optional_id,
            payload::{DeletePayload, Payload, payload, payload_type, with_any_repricing},
        },
    },
    service::Repriced,
};

/// A new company.
#[derive(InputObject)]
struct CompanyCreateInput {
    /// 1 to 200 characters, unique in any letter case.
    name: String,
}

/// Changes to a company.
#[derive(InputObject)]
struct CompanyUpdateInput {
    /// A new name.
    name: Option<String>,
    /// Archives or restores it.
    archived: Option<bool>,
    /// Reprices its unlocked logs; null clears it.
    rounding: MaybeUndefined<RoundingInput>,
    /// The buyer on invoices that are issued from now on; null clears it.
    bill_to: MaybeUndefined<PartyInput>,
}

/// A new project.
#[derive(InputObject)]
struct ProjectCreateInput {
    /// The company that it belongs to.
    company_id: ID,
    /// 1 to 200 characters, unique in its company in any letter case.
    name: String,
    /// What a new log's `billable` is when it names none.
    #[graphql(default = true)]
    billable: bool,
    /// True hides it from all but its members, admins and auditors.
    restricted: Option<bool>,
    /// 1 to 64 characters.
    code: Option<String>,
    /// As `#rrggbb`.
    color: Option<String>,
    /// Up to 10,000 characters.
    notes: Option<String>,
    /// Gives it a task for each of this project's that is not archived, up to 1,000. Rates and logs are not copied.
    copy_tasks_from_id: Option<ID>,
}

/// Changes to a project.
#[derive(InputObject)]
struct ProjectUpdateInput {
    /// Moves it, with its tasks and logs, to this company.
    company_id: Option<ID>,
    /// A new name.
    name: Option<String>,
    /// The default for new logs; existing ones keep theirs.
    billable: Option<bool>,
    /// True hides it from all but its members, admins and auditors.
    restricted: Option<bool>,
    /// 1 to 64 characters; null clears it.
    code: MaybeUndefined<String>,
    /// As `#rrggbb`; null clears it.
    color: MaybeUndefined<String>,
    /// Up to 10,000 characters.
    notes: Option<String>,
    /// Archives or restores it.
    archived: Option<bool>,
    /// Wins over its company's, and reprices its unlocked logs; null clears it.
    rounding: MaybeUndefined<RoundingInput>,
    /// Replaces its budget as a whole; null clears it.
    budget: MaybeUndefined<BudgetInput>,
}

/// A new task.
#[derive(InputObject)]
struct TaskCreateInput {
    /// The project that it belongs to.
    project_id: ID,
    /// 1 to 200 characters, unique in its project in any letter case.
    name: String,
}

/// Changes to a task.
#[derive(InputObject)]
struct TaskUpdateInput {
    /// Moves it, with its logs, to this project.
    project_id: Option<ID>,
    /// A new name.
    name: Option<String>,
    /// Archives or restores it.
    archived: Option<bool>,
}

payload_type! {
    /// The result of a write to a company.
    CompanyPayload {
        /// The company after the write.
        company: Option<Company>,
    }
}

payload_type! {
    /// The result of a write to a project.
    ProjectPayload {
        /// The project after the write.
        project: Option<Project>,
    }
}

payload_type! {
    /// The result of a write to a task.
    TaskPayload {
        /// The task after the write.
        task: Option<Task>,
    }
}

enum Target {
    /// With the project whose tasks it gets.
    New(Option<Id>),
    Existing(ID, Option<i32>),
}

async fn save<T: ItemType, P: Payload>(
    ctx: &Context<'_>,
    target: Target,
    edit: ItemEdit,
    done: fn(String, T) -> P,
) -> Result<P> {
    let viewer = viewer_for_mutation(ctx).await?;
    payload(async {
        let (services, actor) = (&viewer.services, &viewer.actor);
        let ((item, repriced), verb) = match target {
            Target::New(template_id) => {
                ((services.create_item(actor, T::LEVEL, edit, template_id).await?, Repriced::default()), "created")
            }
            Target::Existing(id, expected) => {
                let item = (T::LEVEL, T::LEVEL.kind().id_from(&id));
                (services.update_item(actor, item, edit, expected, request_of(ctx)?.patience()).await?, "saved")
            }
        };
        Ok(done(with_any_repricing(format!("{} was {verb}.", item.label()), &repriced), T::wrap(Arc::new(item))))
    })
    .await
}

async fn delete(ctx: &Context<'_>, level: Level, id: ID, expected: Option<i32>) -> Result<DeletePayload> {
    let viewer = viewer_for_mutation(ctx).await?;
    let id = level.kind().id_from(&id);
    payload(async { Ok(viewer.services.delete_item(&viewer.actor, level, id, expected).await?.into()) }).await
}

#[derive(Default)]
pub struct CatalogueMutations;

#[Object]
impl CatalogueMutations {
    /// Adds a company. For admins.
    async fn company_create(&self, ctx: &Context<'_>, input: CompanyCreateInput) -> Result<CompanyPayload> {
        let edit = ItemEdit { name: Some(input.name), ..ItemEdit::default() };
        save::<Company, _>(ctx, Target::New(None), edit, CompanyPayload::done).await
    }

    /// Changes, archives or restores a company. For admins.
    async fn company_update(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: CompanyUpdateInput,
        expected_version: Option<i32>,
    ) -> Result<CompanyPayload> {
        let edit = ItemEdit {
            name: input.name,
            archived: input.archived,
            rounding: clearable(input.rounding),
            bill_to: clearable(input.bill_to),
            ..ItemEdit::default()
        };
        save::<Company, _>(ctx, Target::Existing(id, expected_version), edit, CompanyPayload::done).await
    }

    /// Deletes a company that has no projects and no invoices, and its rates. For admins.
    async fn company_delete(&self, ctx: &Context<'_>, id: ID, expected_version: Option<i32>) -> Result<DeletePayload> {
        delete(ctx, Level::Company, id, expected_version).await
    }

    /// Adds a project to a company. For admins.
    async fn project_create(&self, ctx: &Context<'_>, input: ProjectCreateInput) -> Result<ProjectPayload> {
        let edit = ItemEdit {
            parent_id: Some(Kind::Company.id_from(&input.company_id)),
            name: Some(input.name),
            billable: Some(input.billable),
            restricted: input.restricted,
            code: Some(input.code),
            color: Some(input.color),
            notes: input.notes,
            ..ItemEdit::default()
        };
        save::<Project, _>(
            ctx,
            Target::New(optional_id(Kind::Project, input.copy_tasks_from_id)),
            edit,
            ProjectPayload::done,
        )
        .await
    }

    /// Changes or moves a project. A move reprices its unlocked logs. For admins.
    async fn project_update(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: ProjectUpdateInput,
        expected_version: Option<i32>,
    ) -> Result<ProjectPayload> {
        let ProjectUpdateInput {
            company_id,
            name,
            billable,
            restricted,
            code,
            color,
            notes,
            archived,
            rounding,
            budget,
        } = input;
        let edit = ItemEdit {
            parent_id: optional_id(Kind::Company, company_id),
            name,
            billable,
            archived,
            restricted,
            code: code.into(),
            color: color.into(),
            notes,
            rounding: clearable(rounding),
            budget: clearable(budget),
            bill_to: None,
        };
        save::<Project, _>(ctx, Target::Existing(id, expected_version), edit, ProjectPayload::done).await
    }

    /// Deletes a project that has no tasks, with its rates and memberships. For admins.
    async fn project_delete(&self, ctx: &Context<'_>, id: ID, expected_version: Option<i32>) -> Result<DeletePayload> {
        delete(ctx, Level::Project, id, expected_version).await
    }

    /// Adds a task to a project. For admins and its managers.
    async fn task_create(&self, ctx: &Context<'_>, input: TaskCreateInput) -> Result<TaskPayload> {
        let parent_id = Some(Kind::Project.id_from(&input.project_id));
        let edit = ItemEdit { parent_id, name: Some(input.name), ..ItemEdit::default() };
        save::<Task, _>(ctx, Target::New(None), edit, TaskPayload::done).await
    }

    /// Changes or moves a task. A move reprices its unlocked logs. For admins, and for managers within their projects.
    async fn task_update(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: TaskUpdateInput,
        expected_version: Option<i32>,
    ) -> Result<TaskPayload> {
        let TaskUpdateInput { project_id, name, archived } = input;
        let edit =
            ItemEdit { parent_id: optional_id(Kind::Project, project_id), name, archived, ..ItemEdit::default() };
        save::<Task, _>(ctx, Target::Existing(id, expected_version), edit, TaskPayload::done).await
    }

    /// Deletes a task that has no logs and no running timer, and its rates. For admins and its project's managers.
    async fn task_delete(&self, ctx: &Context<'_>, id: ID, expected_version: Option<i32>) -> Result<DeletePayload> {
        delete(ctx, Level::Task, id, expected_version).await
    }
}
