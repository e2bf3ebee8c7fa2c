use async_graphql::{Context, ID, Object, Result, SimpleObject};

use crate::{
    domain::id::Kind,
    graphql::{
        runtime::{context::viewer, metered::Listed},
        schema::{
            accounts::users::User,
            optional_id,
            scalars::{Date, Long},
        },
    },
    service,
};

/// One user's hours over some days.
#[derive(SimpleObject)]
struct Workload {
    /// Whose they are.
    user: User,
    /// What their schedules ask for, less absences and holidays. Days to come count too.
    expected_seconds: Long,
    /// All that they logged, billable or not.
    logged_seconds: Long,
    /// Overtime; below zero where they logged less than was expected.
    balance_seconds: Long,
}

#[derive(Default)]
pub struct WorkloadQueries;

#[Object]
impl WorkloadQueries {
    /// Expected and logged hours over up to five years, by username, for each active user all of whose time the viewer sees.
    async fn workload(
        &self,
        ctx: &Context<'_>,
        from: Date,
        to: Date,
        #[graphql(desc = "Only this user's row, if they have one.")] user_id: Option<ID>,
    ) -> Result<Listed<Workload>> {
        let viewer = viewer(ctx)?;
        let row = |service::Workload { user, expected_seconds, logged_seconds }| Workload {
            user: User::seen_by(&viewer, user),
            expected_seconds: Long(expected_seconds),
            logged_seconds: Long(logged_seconds),
            balance_seconds: Long(logged_seconds - expected_seconds),
        };
        Ok(viewer
            .services
            .workload(&viewer.actor, from.0, to.0, optional_id(Kind::User, user_id))
            .await?
            .into_iter()
            .map(row)
            .collect())
    }
}
