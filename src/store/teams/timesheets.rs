use std::collections::HashMap;

use chrono::{Days, NaiveDate};

use crate::{
    domain::{
        calendar::DateRange,
        catalogue::Level,
        id::Id,
        page::{Page, PageRequest},
        report::Totals,
        sight::{Scope, Sight},
        timesheet::{MAX_DAYS, Status, Timesheet, TimesheetFilter},
    },
    store::{
        Connection, Result,
        billing::reports::{CURRENCIES, sums},
        engine::{
            decode::{FromRow, Row},
            keyset::Order,
            sql::{Sql, all_of, statement},
            whole_rows::{Fields, fields},
        },
        logs::conditions::in_scope,
    },
};

const SELECT: &str = "SELECT id, version, user_id, first_day, last_day, status, note, submitted_at, decided_at, decided_by FROM timesheets";
const LOCKS: &str = "status IN ('SUBMITTED', 'APPROVED')";

impl FromRow for Status {
    fn read(row: &mut Row) -> Result<Self> {
        row.parse("status", |name| Self::ALL.into_iter().find(|status| status.as_str() == name))
    }
}

impl FromRow for Timesheet {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            version: row.take()?,
            user_id: row.take()?,
            from: row.take()?,
            to: row.take()?,
            status: row.take()?,
            note: row.take()?,
            submitted_at: row.take()?,
            decided_at: row.take()?,
            decided_by: row.take()?,
        })
    }
}

fn to_fields(timesheet: &Timesheet) -> Fields {
    fields! {
        id: timesheet.id,
        version: timesheet.version,
        user_id: timesheet.user_id,
        first_day: timesheet.from,
        last_day: timesheet.to,
        status: timesheet.status.as_str(),
        note: timesheet.note.as_str(),
        submitted_at: timesheet.submitted_at,
        decided_at: timesheet.decided_at,
        decided_by: timesheet.decided_by,
    }
}

/// The condition that the timesheet `sheet` has the day of the log `s`. Its first day has two bounds, for the index.
pub(in crate::store) fn holds_log(sql: &Sql) -> String {
    let earliest = sql.engine.days_after("s.date", -MAX_DAYS);
    format!(
        "sheet.user_id = s.user_id AND sheet.first_day > {earliest} AND sheet.first_day <= s.date AND sheet.last_day >= s.date"
    )
}

pub(in crate::store) fn locks_log(sql: &Sql) -> String {
    format!("EXISTS (SELECT 1 FROM timesheets sheet WHERE {} AND {LOCKS})", holds_log(sql))
}

fn conditions(sql: &mut Sql, sight: Sight<'_>, filter: TimesheetFilter) -> Vec<String> {
    let mut conditions = overlapping(sql, filter.dates);
    conditions.extend(sight.whole_people().map(|people| sql.one_of("user_id", people)));
    conditions.extend(filter.user_id.map(|id| sql.equals("user_id", id)));
    conditions.extend(filter.status.map(|status| sql.equals("status", status.as_str())));
    conditions
}

fn overlapping(sql: &mut Sql, dates: DateRange) -> Vec<String> {
    let earliest = dates.from.map(|from| from - Days::new(MAX_DAYS.unsigned_abs().into()));
    [sql.overlapping(dates), sql.within("first_day", DateRange { from: earliest, to: None })].concat()
}

/// Each one found, or `None` in place of one out of sight.
pub async fn by_ids(db: &mut Connection, sight: Sight<'_>, ids: &[Id]) -> Result<Vec<(Id, Option<Timesheet>)>> {
    let found: Vec<Timesheet> = db.fetch_by_ids(SELECT, ids).await?;
    Ok(found
        .into_iter()
        .map(|timesheet| (timesheet.id, sight.sees_all_of(timesheet.user_id).then_some(timesheet)))
        .collect())
}

pub async fn of_days(db: &mut Connection, user_id: Id, from: NaiveDate, to: NaiveDate) -> Result<Option<Timesheet>> {
    db.fetch_optional(statement!(
        format!("{SELECT} WHERE user_id = $1 AND first_day = $2 AND last_day = $3"),
        user_id,
        from,
        to
    ))
    .await
}

/// Those that lock one of the days, for these users or else for any.
pub async fn locking(db: &mut Connection, user_ids: Option<&[Id]>, dates: DateRange) -> Result<Vec<Timesheet>> {
    let mut sql = db.sql();
    let mut conditions = overlapping(&mut sql, dates);
    conditions.extend(user_ids.map(|ids| sql.one_of("user_id", ids)));
    db.fetch(sql.finish(format!("{SELECT} WHERE {LOCKS} AND {}", all_of(&conditions)))).await
}

pub async fn page(
    db: &mut Connection,
    sight: Sight<'_>,
    filter: TimesheetFilter,
    page: &PageRequest,
) -> Result<Page<Timesheet>> {
    let mut sql = db.sql();
    let conditions = conditions(&mut sql, sight, filter);
    let text = Order(&["first_day", "id"]).page(&mut sql, SELECT, conditions, page);
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}

pub async fn count(db: &mut Connection, sight: Sight<'_>, filter: TimesheetFilter) -> Result<i64> {
    let mut sql = db.sql();
    let text = format!("SELECT COUNT(*) FROM timesheets WHERE {}", all_of(&conditions(&mut sql, sight, filter)));
    db.fetch_one(sql.finish(text)).await
}

/// By log, for those that a timesheet locks.
pub async fn status_of_logs(db: &mut Connection, scope: Scope<'_>, log_ids: &[Id]) -> Result<Vec<(Id, Status)>> {
    let mut sql = db.sql();
    let mut conditions = vec![sql.one_of("s.id", log_ids), holds_log(&sql), LOCKS.into()];
    conditions.extend(in_scope(&mut sql, scope, Level::Task));
    db.fetch(sql.finish(format!(
        "SELECT s.id, sheet.status FROM task_logs s CROSS JOIN timesheets sheet WHERE {}",
        all_of(&conditions)
    )))
    .await
}

/// Leaves out those without logs.
pub async fn totals(db: &mut Connection, scope: Scope<'_>, ids: &[Id]) -> Result<HashMap<Id, Totals>> {
    let mut sql = db.sql();
    let mut conditions = vec![sql.one_of("sheet.id", ids)];
    conditions.extend(in_scope(&mut sql, scope, Level::Task));
    let text = format!(
        "SELECT sheet.id, {} FROM timesheets sheet CROSS JOIN task_logs s
         WHERE s.user_id = sheet.user_id AND s.date BETWEEN sheet.first_day AND sheet.last_day AND {} GROUP BY sheet.id, {CURRENCIES}",
        sums("1"),
        all_of(&conditions)
    );
    let mut all = HashMap::<Id, Totals>::new();
    db.fetch(sql.finish(text)).await?.into_iter().for_each(|(id, totals)| all.entry(id).or_default().add(&totals));
    Ok(all)
}

pub async fn exist_for_user(db: &mut Connection, user_id: Id) -> Result<bool> {
    db.exists("timesheets", "user_id", user_id).await
}

pub async fn insert(db: &mut Connection, timesheet: &Timesheet) -> Result<()> {
    db.insert("timesheets", vec![to_fields(timesheet)]).await
}

pub async fn update(db: &mut Connection, timesheet: &Timesheet) -> Result<()> {
    db.update("timesheets", timesheet.id, to_fields(timesheet)).await
}
