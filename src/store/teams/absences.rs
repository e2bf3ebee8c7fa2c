use crate::{
    domain::{
        calendar::DateRange,
        id::Id,
        page::{Page, PageRequest},
        sight::Sight,
        working_hours::Absence,
    },
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            keyset::Order,
            sql::{Sql, all_of},
            whole_rows::fields,
        },
    },
};

impl FromRow for Absence {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            user_id: row.take()?,
            from: row.take()?,
            to: row.take()?,
            half_day: row.take()?,
            reason: row.take()?,
        })
    }
}

/// A reason that is not for the viewer is read as empty.
fn select(sql: &mut Sql, sight: Sight<'_>) -> String {
    let is_told = all_of(&conditions(sql, sight.whole_people(), DateRange::default()));
    format!(
        "SELECT id, user_id, first_day, last_day, half_day, CASE WHEN {is_told} THEN reason ELSE '' END FROM absences"
    )
}

/// Holidays are everyone's.
fn conditions(sql: &mut Sql, user_ids: Option<&[Id]>, dates: DateRange) -> Vec<String> {
    let whose = user_ids.map(|ids| format!("(user_id IS NULL OR {})", sql.one_of("user_id", ids)));
    sql.overlapping(dates).into_iter().chain(whose).collect()
}

pub async fn by_ids(db: &mut Connection, sight: Sight<'_>, ids: &[Id]) -> Result<Vec<Absence>> {
    let mut sql = db.sql();
    let text = format!("{} WHERE {}", select(&mut sql, sight), sql.one_of("id", ids));
    db.fetch(sql.finish(text)).await
}

pub async fn of_users(
    db: &mut Connection,
    sight: Sight<'_>,
    user_ids: &[Id],
    dates: DateRange,
) -> Result<Vec<Absence>> {
    let mut sql = db.sql();
    let text = format!(
        "{} WHERE {} ORDER BY id",
        select(&mut sql, sight),
        all_of(&conditions(&mut sql, Some(user_ids), dates))
    );
    db.fetch(sql.finish(text)).await
}

pub async fn page(
    db: &mut Connection,
    sight: Sight<'_>,
    user_id: Option<Id>,
    dates: DateRange,
    page: &PageRequest,
) -> Result<Page<Absence>> {
    let mut sql = db.sql();
    let (select, conditions) =
        (select(&mut sql, sight), conditions(&mut sql, user_id.as_ref().map(std::slice::from_ref), dates));
    let text = Order(&["first_day", "id"]).page(&mut sql, &select, conditions, page);
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}

pub async fn count(db: &mut Connection, user_id: Option<Id>, dates: DateRange) -> Result<i64> {
    let mut sql = db.sql();
    let conditions = all_of(&conditions(&mut sql, user_id.as_ref().map(std::slice::from_ref), dates));
    db.fetch_one(sql.finish(format!("SELECT COUNT(*) FROM absences WHERE {conditions}"))).await
}

pub async fn insert(db: &mut Connection, absence: &Absence) -> Result<()> {
    let row = fields! {
        id: absence.id,
        user_id: absence.user_id,
        first_day: absence.from,
        last_day: absence.to,
        half_day: absence.half_day,
        reason: absence.reason.as_str(),
    };
    db.insert("absences", vec![row]).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.delete("absences", id).await
}
