use async_graphql::{Context, Enum, Object, Result};

use super::money::Money;
use crate::{
    domain::{
        calendar::nearest_minute,
        catalogue::Level,
        report::{self, Dimension, Group, Period},
    },
    graphql::{
        runtime::{
            context::viewer,
            metered::{Listed, Text},
            relation_field::Related,
            row::Row,
        },
        schema::{
            accounts::users::User,
            catalogue::{Company, Project, Task},
            logs::filter::TaskLogFilter,
            scalars::{Date, Long, int},
        },
    },
};

pub struct Totals(pub report::Totals);

/// Sums over the logs that the viewer may see. Seconds are added before any rounding.
#[Object]
impl Totals {
    /// How many logs.
    async fn count(&self) -> i32 {
        int(self.0.count)
    }

    /// Their exact duration.
    async fn seconds(&self) -> Long {
        Long(self.0.seconds)
    }

    /// `seconds` to the nearest minute.
    async fn minutes(&self) -> Long {
        Long(nearest_minute(self.0.seconds))
    }

    /// `seconds` divided by 3,600, not rounded.
    async fn hours(&self) -> f64 {
        self.0.seconds as f64 / 3600.0
    }

    /// The part of `seconds` that is billable.
    async fn billable_seconds(&self) -> Long {
        Long(self.0.billable_seconds)
    }

    /// `billableSeconds` with each log rounded.
    async fn billed_seconds(&self) -> Long {
        Long(self.0.billed_seconds)
    }

    /// The sum of the logs' amounts, one for each currency, by its code. Null for members.
    async fn amounts(&self, ctx: &Context<'_>) -> Option<Listed<Money>> {
        Money::list_if_visible(ctx, &self.0.amounts)
    }

    /// The sum of the logs' costs, one for each currency. Null for members.
    async fn costs(&self, ctx: &Context<'_>) -> Option<Listed<Money>> {
        Money::list_if_visible(ctx, &self.0.costs)
    }

    /// The part of `seconds` without a cost rate, by which `profits` is too high. Null for members.
    async fn uncosted_seconds(&self, ctx: &Context<'_>) -> Option<Long> {
        Money::is_visible(ctx).then_some(Long(self.0.uncosted_seconds))
    }

    /// `amounts` less `costs`, one for each currency of either. Nothing is converted. Null for members.
    async fn profits(&self, ctx: &Context<'_>) -> Option<Listed<Money>> {
        Money::list_if_visible(ctx, &self.0.profits())
    }
}

/// What a report can be grouped by.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
enum ReportDimension {
    /// The company that a log is under now.
    Company,
    /// The project that a log is under now.
    Project,
    /// A log's task.
    Task,
    /// A log's owner.
    User,
    /// Whether a log is billable; false comes first.
    Billable,
    /// A log's date.
    Day,
    /// The week that starts on `Settings.weekStart`.
    Week,
    /// The calendar month.
    Month,
    /// The calendar year.
    Year,
    /// A log counts in the row of each of its tags. Those without one share a row, which comes last.
    Tag,
}

impl From<ReportDimension> for Dimension {
    fn from(dimension: ReportDimension) -> Self {
        match dimension {
            ReportDimension::Company => Self::Item(Level::Company),
            ReportDimension::Project => Self::Item(Level::Project),
            ReportDimension::Task => Self::Item(Level::Task),
            ReportDimension::User => Self::User,
            ReportDimension::Billable => Self::Billable,
            ReportDimension::Tag => Self::Tag,
            ReportDimension::Day => Self::Period(Period::Day),
            ReportDimension::Week => Self::Period(Period::Week),
            ReportDimension::Month => Self::Period(Period::Month),
            ReportDimension::Year => Self::Period(Period::Year),
        }
    }
}

struct ReportRow(Group, Totals);

/// The logs that agree in what `groupBy` names. The fields that it does not name are null.
#[Object]
impl ReportRow {
    /// Set when grouped by COMPANY.
    async fn company(&self) -> Option<Related<Company>> {
        self.0.item_id(Level::Company).map(Related::from)
    }

    /// Set when grouped by PROJECT.
    async fn project(&self) -> Option<Related<Project>> {
        self.0.item_id(Level::Project).map(Related::from)
    }

    /// Set when grouped by TASK.
    async fn task(&self) -> Option<Related<Task>> {
        self.0.item_id(Level::Task).map(Related::from)
    }

    /// Set when grouped by USER.
    async fn user(&self) -> Option<Related<User>> {
        self.0.user_id.map(Related::from)
    }

    /// Set when grouped by BILLABLE.
    async fn billable(&self) -> Option<bool> {
        self.0.billable
    }

    /// Set when grouped by TAG, in its commonest spelling; null in the row of the logs without a tag.
    async fn tag(&self) -> Option<Text<'_>> {
        self.0.tag.as_ref().map(Text::from)
    }

    /// The first day of the day, week, month or year.
    async fn period(&self) -> Option<Date> {
        self.0.period.map(Date)
    }

    /// The sums of this row's logs.
    async fn totals(&self) -> Row<'_, Totals> {
        Row(&self.1)
    }
}

struct Report(Vec<ReportRow>, Totals);

/// Sums of logs, all as of one instant.
#[Object]
impl Report {
    /// One for each group that has logs.
    async fn rows(&self) -> Listed<Row<'_, ReportRow>> {
        self.0.iter().map(Row).collect()
    }

    /// The sum of all logs, each counted once. The rows add up to it unless they are grouped by TAG.
    async fn totals(&self) -> &Totals {
        &self.1
    }
}

#[derive(Default)]
pub struct ReportQueries;

#[Object]
impl ReportQueries {
    /// Sums the logs that the viewer may see. Over 10,000 rows is LIMIT_EXCEEDED, never a cut.
    async fn report(
        &self,
        ctx: &Context<'_>,
        filter: Option<TaskLogFilter>,
        #[graphql(
            default,
            desc = "Up to three, at most one of them a period. Rows are sorted by these, by name or date."
        )]
        group_by: Vec<ReportDimension>,
    ) -> Result<Report> {
        let viewer = viewer(ctx)?;
        let dimensions: Vec<_> = group_by.into_iter().map(Dimension::from).collect();
        let report = viewer.services.report(&viewer.actor, &filter.unwrap_or_default().into(), &dimensions).await?;
        let rows = report.rows.into_iter().map(|(group, totals)| ReportRow(group, Totals(totals)));
        Ok(Report(rows.collect(), Totals(report.totals)))
    }
}
