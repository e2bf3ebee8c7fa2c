//! Sums over logs. Whole months come from the monthly sums wherever the question allows it.

use std::{collections::HashMap, ops::ControlFlow};

use chrono::Weekday;

use crate::{
    domain::{
        catalogue::Level,
        id::Id,
        log_filter::LogFilter,
        money::Money,
        report::{Dimension, Group, Period, Report, Totals},
        sight::Scope,
        tag::Spellings,
    },
    store::{
        Connection, Engine, Result,
        engine::{
            decode::{FromRow, Row},
            sql::{Sql, all_of},
        },
        logs::{conditions, log_rows::read_tags},
    },
};

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub scope: Scope<'a>,
    pub filter: &'a LogFilter,
    /// Only logs under these items.
    pub under: Option<(Level, &'a [Id])>,
    pub dimensions: &'a [Dimension],
    /// Read only when grouping by week.
    pub week_start: Weekday,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Logs,
    TaskSums,
    ProjectSums,
}

pub(in crate::store) const CURRENCIES: &str = "s.currency, s.cost_currency";

/// The columns of `Totals`, for rows grouped by `CURRENCIES`, each of which stands for `logs` logs.
pub(in crate::store) fn sums(logs: &str) -> String {
    format!(
        "CAST(SUM({logs}) AS BIGINT), CAST(SUM(s.seconds) AS BIGINT),
         CAST(SUM(CASE WHEN s.billable THEN s.seconds ELSE 0 END) AS BIGINT), CAST(SUM(s.rounded_by) AS BIGINT),
         CAST(SUM(s.amount) AS BIGINT), s.currency, CAST(SUM(s.cost) AS BIGINT), s.cost_currency"
    )
}

impl FromRow for Totals {
    fn read(row: &mut Row) -> Result<Self> {
        let [count, seconds, billable_seconds, rounded_by]: [i64; 4] =
            [row.take()?, row.take()?, row.take()?, row.take()?];
        let (amount, cost): (Option<Money>, Option<Money>) = row.take()?;
        Ok(Self {
            count,
            seconds,
            billable_seconds,
            billed_seconds: billable_seconds + rounded_by,
            uncosted_seconds: if cost.is_some() { 0 } else { seconds },
            amounts: amount.into_iter().collect(),
            costs: cost.into_iter().collect(),
        })
    }
}

impl<'a> Question<'a> {
    pub fn total(scope: Scope<'a>, filter: &'a LogFilter) -> Self {
        Self { scope, filter, under: None, dimensions: &[], week_start: Weekday::Mon }
    }

    /// The smallest table that can answer for whole months.
    fn best_source(&self) -> Source {
        let (filter, groups_by) = (self.filter, |dimension| self.dimensions.contains(&dimension));
        let by_log = filter.needs_logs() || groups_by(Dimension::Tag);
        let by_day = groups_by(Dimension::Period(Period::Day)) || groups_by(Dimension::Period(Period::Week));
        let by_user = !matches!(self.scope, Scope::Everyone | Scope::Projects(_))
            || filter.user_lists().next().is_some()
            || groups_by(Dimension::User);
        let by_task = filter.names_items(Level::Task)
            || self.under.is_some_and(|(level, _)| level == Level::Task)
            || groups_by(Dimension::Item(Level::Task));
        match () {
            () if by_log || by_day => Source::Logs,
            () if by_user || by_task => Source::TaskSums,
            () => Source::ProjectSums,
        }
    }

    fn period(&self, engine: Engine, source: Source, period: Period) -> String {
        match (period, engine) {
            (Period::Day, _) => "s.date".into(),
            (Period::Month, _) if source != Source::Logs => "s.date".into(),
            (Period::Week, Engine::Sqlite) => {
                format!("date(s.date, '-6 days', 'weekday {}')", self.week_start.num_days_from_sunday())
            }
            // Counted from 1 January 1894, a Monday before any date that a log can have.
            (Period::Week, Engine::Postgres) => {
                format!("s.date - (s.date - DATE '1894-01-01' - {}) % 7", self.week_start.num_days_from_monday())
            }
            (Period::Month, _) => engine.month_of("s.date"),
            (Period::Year, Engine::Sqlite) => "substr(s.date, 1, 5) || '01-01'".into(),
            (Period::Year, Engine::Postgres) => "date_trunc('year', s.date::timestamp)::date".into(),
        }
    }

    fn select(&self, sql: &mut Sql, source: Source, filter: &LogFilter) -> String {
        let (mut tables, grain, logs, project_id) = match source {
            Source::Logs => (String::from("task_logs s"), Level::Task, "1", "t.project_id"),
            Source::TaskSums => (String::from("task_sums s"), Level::Task, "s.logs", "t.project_id"),
            Source::ProjectSums => (String::from("project_sums s"), Level::Project, "s.logs", "s.project_id"),
        };
        let groups_by = |level| self.dimensions.contains(&Dimension::Item(level));
        if grain == Level::Task && (groups_by(Level::Project) || groups_by(Level::Company)) {
            tables += " JOIN tasks t ON t.id = s.task_id";
        }
        if groups_by(Level::Company) {
            tables += &format!(" JOIN projects p ON p.id = {project_id}");
        }
        let column = |dimension: &Dimension| match *dimension {
            Dimension::Item(Level::Company) => "p.company_id".into(),
            Dimension::Item(Level::Project) => project_id.into(),
            Dimension::Item(Level::Task) => "s.task_id".into(),
            Dimension::User => "s.user_id".into(),
            Dimension::Billable => "s.billable".into(),
            Dimension::Tag => "s.tags".into(),
            Dimension::Period(period) => self.period(sql.engine, source, period),
        };
        let keys: String = self.dimensions.iter().map(|dimension| column(dimension) + ", ").collect();
        let mut conditions = conditions::of(sql, self.scope, filter, grain);
        conditions.extend(self.under.map(|(level, ids)| conditions::under(sql, grain, level, ids)));
        format!("SELECT {keys} {} FROM {tables} WHERE {} GROUP BY {keys} {CURRENCIES}", sums(logs), all_of(&conditions))
    }

    /// For the whole months, and for the days at each end.
    fn selects(&self, sql: &mut Sql) -> Vec<String> {
        let source = self.best_source();
        let (months, days) = match source {
            Source::Logs => (None, vec![self.filter.dates]),
            _ => self.filter.dates.split_by_month(),
        };
        let parts =
            months.map(|dates| (source, dates)).into_iter().chain(days.into_iter().map(|dates| (Source::Logs, dates)));
        parts.map(|(source, dates)| self.select(sql, source, &LogFilter { dates, ..self.filter.clone() })).collect()
    }

    /// The database groups by whole lists of tags, so that no log counts twice there.
    fn read(&self, row: &mut Row) -> Result<(Group, Vec<String>, Totals)> {
        let (mut group, mut tags) = (Group::default(), Vec::new());
        for dimension in self.dimensions {
            match dimension {
                Dimension::Item(level) => group.item_ids[*level as usize] = row.take()?,
                Dimension::User => group.user_id = row.take()?,
                Dimension::Billable => group.billable = row.take()?,
                Dimension::Tag => tags = read_tags(row)?,
                Dimension::Period(_) => group.period = row.take()?,
            }
        }
        Ok((group, tags, row.take()?))
    }
}

/// One statement, so every figure is of the same instant. The rows are in no order. It stops early once there are over `max_groups`.
pub async fn sum(db: &mut Connection, question: &Question<'_>, max_groups: usize) -> Result<Report> {
    let (mut sql, mut selects) = (db.sql(), Vec::new());
    for scope in question.scope.parts_beside(question.filter) {
        selects.extend(Question { scope, ..*question }.selects(&mut sql));
    }
    let (mut groups, mut all, mut spellings) =
        (HashMap::<Group, Totals>::new(), Totals::default(), Spellings::default());
    db.for_each(sql.finish(selects.join(" UNION ALL ")), &mut |mut row| {
        let (group, tags, totals) = question.read(&mut row)?;
        all.add(&totals);
        if tags.is_empty() {
            groups.entry(group.clone()).or_default().add(&totals);
        }
        for tag in tags {
            let tag = Some(spellings.count(tag, totals.count));
            groups.entry(Group { tag, ..group.clone() }).or_default().add(&totals);
        }
        Ok(if groups.len() > max_groups { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })
    .await?;
    let spelled = |group: Group| Group { tag: group.tag.and_then(|key| spellings.commonest(&key)), ..group };
    Ok(Report { rows: groups.into_iter().map(|(group, totals)| (spelled(group), totals)).collect(), totals: all })
}

/// Leaves out items without logs.
pub async fn of_items(
    db: &mut Connection,
    scope: Scope<'_>,
    (level, ids): (Level, &[Id]),
    filter: &LogFilter,
) -> Result<HashMap<Id, Totals>> {
    let question =
        Question { under: Some((level, ids)), dimensions: &[Dimension::Item(level)], ..Question::total(scope, filter) };
    let groups = sum(db, &question, ids.len()).await?.rows;
    Ok(groups.into_iter().filter_map(|(group, totals)| Some((group.item_id(level)?, totals))).collect())
}
