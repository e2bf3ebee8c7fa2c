use crate::{
    domain::{
        catalogue::Level,
        id::Id,
        money::Money,
        page::{Page, PageRequest},
        rate::{Rate, RateKind},
    },
    store::{
        Connection, Result, StoreError,
        engine::{
            decode::{FromRow, Row},
            keyset::Order,
            sql::statement,
            whole_rows::fields,
        },
    },
};

const SELECT: &str =
    "SELECT id, kind, hourly, currency, effective_from, user_id, company_id, project_id, task_id FROM rates";
/// The item that a rate is for, or 0; spelled as in the index `rates_by_target`.
const ITEM: &str = "COALESCE(task_id, project_id, company_id, 0)";

impl FromRow for Rate {
    fn read(row: &mut Row) -> Result<Self> {
        let id = row.take()?;
        let kind = row.parse("kind of rate", |name| RateKind::ALL.into_iter().find(|kind| kind.as_str() == name))?;
        let hourly = row.take::<Option<Money>>()?.ok_or(StoreError::Corrupt("rate"))?;
        let mut rate = Self { id, kind, hourly, effective_from: row.take()?, user_id: row.take()?, item: None };
        for level in Level::ALL {
            rate.item = row.take::<Option<Id>>()?.map(|id| (level, id)).or(rate.item);
        }
        Ok(rate)
    }
}

pub async fn by_ids(db: &mut Connection, ids: &[Id]) -> Result<Vec<Rate>> {
    db.fetch_by_ids(SELECT, ids).await
}

pub async fn all(db: &mut Connection) -> Result<Vec<Rate>> {
    db.fetch(statement!(SELECT)).await
}

/// The rates of these items, and the general ones.
pub async fn applying_to(db: &mut Connection, item_ids: &[Id]) -> Result<Vec<Rate>> {
    let mut sql = db.sql();
    let text = format!("{SELECT} WHERE {}", sql.one_of(ITEM, &[item_ids, &[Id(0)]].concat()));
    db.fetch(sql.finish(text)).await
}

/// The rates that name this item or user.
pub async fn naming(db: &mut Connection, id: Id) -> Result<Vec<Rate>> {
    db.fetch(statement!(format!("{SELECT} WHERE {ITEM} = $1 OR user_id = $1 ORDER BY id"), id)).await
}

/// Whether a rate of the same kind, item and user starts on the same day.
pub async fn has_twin(db: &mut Connection, rate: &Rate) -> Result<bool> {
    let text = format!(
        "SELECT EXISTS (SELECT 1 FROM rates WHERE {ITEM} = $1 AND COALESCE(user_id, 0) = $2 AND effective_from = $3 AND kind = $4)"
    );
    let item_id = rate.item.map(|item| item.1).unwrap_or_default();
    db.fetch_one(statement!(text, item_id, rate.user_id.unwrap_or_default(), rate.effective_from, rate.kind.as_str()))
        .await
}

pub async fn page(db: &mut Connection, kind: RateKind, page: &PageRequest) -> Result<Page<Rate>> {
    let mut sql = db.sql();
    let conditions = vec![sql.equals("kind", kind.as_str())];
    let text = Order(&["effective_from", "id"]).page(&mut sql, SELECT, conditions, page);
    Ok(page.page(db.fetch(sql.finish(text)).await?))
}

pub async fn count(db: &mut Connection, kind: RateKind) -> Result<i64> {
    db.fetch_one(statement!("SELECT COUNT(*) FROM rates WHERE kind = $1", kind.as_str())).await
}

pub async fn insert(db: &mut Connection, rate: &Rate) -> Result<()> {
    let row = fields! {
        id: rate.id,
        kind: rate.kind.as_str(),
        hourly: rate.hourly.minor_units,
        currency: rate.hourly.currency.code(),
        effective_from: rate.effective_from,
        company_id: rate.item_id(Level::Company),
        project_id: rate.item_id(Level::Project),
        task_id: rate.item_id(Level::Task),
        user_id: rate.user_id,
    };
    db.insert("rates", vec![row]).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.delete("rates", id).await
}
