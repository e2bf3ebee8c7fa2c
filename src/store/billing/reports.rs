//! Sums over logs. They come from the daily or the monthly sums wherever the question allows it.

use std::{collections::HashMap, ops::ControlFlow};

use chrono::Weekday;

use super::sums::{ALL_LOGS, UNTAGGED};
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
        logs::{conditions, log_rows::read_tags, shortcut::Shortcut},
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
    DaySums,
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

/// The same columns for a row of sums as it is.
const UNSUMMED: &str = "s.logs, s.seconds, CASE WHEN s.billable THEN s.seconds ELSE 0 END, s.rounded_by, \
                        s.amount, s.currency, s.cost, s.cost_currency";

/// What a row of the statement adds to.
enum Counts {
    /// The total, and the row of each of these tags or that of none.
    Everywhere(Vec<String>),
    InTotalAlone,
    InRowAlone(Option<String>),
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

    fn groups_by(&self, dimension: Dimension) -> bool {
        self.dimensions.contains(&dimension)
    }

    /// The smallest table that can answer; the monthly ones, for whole months.
    fn best_source(&self) -> Source {
        let by_day_or_tag = [Dimension::Tag, Dimension::Period(Period::Day), Dimension::Period(Period::Week)]
            .into_iter()
            .any(|dimension| self.groups_by(dimension));
        let by_user = !matches!(self.scope, Scope::Everyone | Scope::Projects(_))
            || self.filter.user_lists().next().is_some()
            || self.groups_by(Dimension::User);
        let by_level = |level| {
            self.filter.names_items(level)
                || self.under.is_some_and(|(under, _)| under == level)
                || self.groups_by(Dimension::Item(level))
        };
        let by_item = matches!(self.scope, Scope::Projects(_)) || Level::ALL.into_iter().any(by_level);
        match () {
            () if self.filter.needs_logs() => Source::Logs,
            () if !by_user && !by_item => Source::DaySums,
            () if by_day_or_tag => Source::Logs,
            () if by_user || by_level(Level::Task) => Source::TaskSums,
            () => Source::ProjectSums,
        }
    }

    /// Whether a group has but a row or two of that table, which the database would take longer to add than to send.
    fn is_as_fine_as(&self, source: Source) -> bool {
        const MONTH: Dimension = Dimension::Period(Period::Month);
        let key: &[_] = match source {
            Source::Logs => return false,
            Source::TaskSums => &[Dimension::Item(Level::Task), Dimension::User, MONTH],
            Source::ProjectSums => &[Dimension::Item(Level::Project), MONTH],
            Source::DaySums => &[Dimension::Period(Period::Day)],
        };
        key.iter().all(|dimension| self.groups_by(*dimension))
    }

    fn period(&self, engine: Engine, source: Source, period: Period) -> String {
        match (period, engine) {
            (Period::Day, _) => "s.date".into(),
            (Period::Month, _) if matches!(source, Source::TaskSums | Source::ProjectSums) => "s.date".into(),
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

    fn select(&self, sql: &mut Sql, source: Source, filter: &LogFilter, shortcut: &Shortcut) -> String {
        let (mut tables, grain, logs, project_id) = match source {
            Source::Logs => (String::from("task_logs s"), Level::Task, "1", "t.project_id"),
            Source::TaskSums => (String::from("task_sums s"), Level::Task, "s.logs", "t.project_id"),
            Source::ProjectSums => (String::from("project_sums s"), Level::Project, "s.logs", "s.project_id"),
            Source::DaySums => (String::from("day_sums s"), Level::Company, "s.logs", ""),
        };
        let groups_by = |level| self.groups_by(Dimension::Item(level));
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
            Dimension::Tag if source == Source::DaySums => "s.tag".into(),
            Dimension::Tag => "s.tags".into(),
            Dimension::Period(period) => self.period(sql.engine, source, period),
        };
        let keys: String = self.dimensions.iter().map(|dimension| column(dimension) + ", ").collect();
        let mut conditions = conditions::of(sql, self.scope, filter, grain);
        conditions.extend(self.under.map(|(level, ids)| conditions::under(sql, grain, level, ids)));
        conditions.extend(shortcut.condition(sql));
        conditions.extend(
            (source == Source::DaySums && !self.groups_by(Dimension::Tag)).then(|| format!("s.tag = '{ALL_LOGS}'")),
        );
        let rows = format!("FROM {tables} WHERE {}", all_of(&conditions));
        match self.is_as_fine_as(source) {
            true => format!("SELECT {keys} {UNSUMMED} {rows}"),
            false => format!("SELECT {keys} {} {rows} GROUP BY {keys} {CURRENCIES}", sums(logs)),
        }
    }

    /// For the whole months, and for the days at each end.
    fn selects(&self, sql: &mut Sql, shortcut: &Shortcut) -> Vec<String> {
        let source = self.best_source();
        let (months, days) = match source {
            Source::Logs => (None, vec![self.filter.dates]),
            Source::DaySums => (Some(self.filter.dates), Vec::new()),
            _ => self.filter.dates.split_by_month(),
        };
        let parts =
            months.map(|dates| (source, dates)).into_iter().chain(days.into_iter().map(|dates| (Source::Logs, dates)));
        parts
            .map(|(source, dates)| self.select(sql, source, &LogFilter { dates, ..self.filter.clone() }, shortcut))
            .collect()
    }

    /// Logs are grouped by whole lists of tags, so that none counts twice. The daily sums hold their total apart.
    fn read(&self, row: &mut Row, source: Source) -> Result<(Group, Counts, Totals)> {
        let (mut group, mut counts) = (Group::default(), Counts::Everywhere(Vec::new()));
        for dimension in self.dimensions {
            match dimension {
                Dimension::Item(level) => group.item_ids[*level as usize] = row.take()?,
                Dimension::User => group.user_id = row.take()?,
                Dimension::Billable => group.billable = row.take()?,
                Dimension::Tag if source == Source::DaySums => {
                    counts = match row.take::<String>()? {
                        tag if tag == ALL_LOGS => Counts::InTotalAlone,
                        tag => Counts::InRowAlone((tag != UNTAGGED).then_some(tag)),
                    }
                }
                Dimension::Tag => counts = Counts::Everywhere(read_tags(row)?),
                Dimension::Period(_) => group.period = row.take()?,
            }
        }
        Ok((group, counts, row.take()?))
    }
}

/// The rows of a report, as they add up.
#[derive(Default)]
struct Tally {
    groups: foldhash::HashMap<Group, Totals>,
    all: Totals,
    spellings: Spellings,
}

impl Tally {
    fn add(&mut self, group: Group, counts: Counts, totals: Totals) {
        match counts {
            Counts::InTotalAlone => self.all.add(&totals),
            Counts::InRowAlone(tag) => self.add_to_row(group, tag, totals),
            Counts::Everywhere(mut tags) => {
                self.all.add(&totals);
                let last = tags.pop();
                tags.into_iter().for_each(|tag| self.add_to_row(group.clone(), Some(tag), totals.clone()));
                self.add_to_row(group, last, totals);
            }
        }
    }

    fn add_to_row(&mut self, group: Group, tag: Option<String>, totals: Totals) {
        let tag = tag.map(|tag| self.spellings.count(tag, totals.count));
        self.groups.entry(Group { tag, ..group }).and_modify(|sum| sum.add(&totals)).or_insert(totals);
    }

    fn into_report(self) -> Report {
        let spelled = |group: Group| Group { tag: group.tag.and_then(|key| self.spellings.commonest(&key)), ..group };
        Report {
            rows: self.groups.into_iter().map(|(group, totals)| (spelled(group), totals)).collect(),
            totals: self.all,
        }
    }
}

/// One statement, so every figure is of the same instant. The rows are in no order. It stops early once there are over `max_groups`.
pub async fn sum(db: &mut Connection, question: &Question<'_>, max_groups: usize) -> Result<Report> {
    let shortcut = Shortcut::find(db, question.filter).await?;
    let (mut sql, mut selects) = (db.sql(), Vec::new());
    for scope in question.scope.parts_beside(question.filter) {
        selects.extend(Question { scope, ..*question }.selects(&mut sql, &shortcut));
    }
    let (mut tally, source) = (Tally::default(), question.best_source());
    db.for_each(sql.finish(selects.join(" UNION ALL ")), &mut |mut row| {
        let (group, counts, totals) = question.read(&mut row, source)?;
        tally.add(group, counts, totals);
        Ok(if tally.groups.len() > max_groups { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })
    .await?;
    Ok(tally.into_report())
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
