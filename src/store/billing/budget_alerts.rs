use crate::{
    domain::{budget::BudgetAlert, id::Id},
    store::{
        Connection, Result, StoreError,
        engine::{
            decode::{FromRow, Json, Row},
            sql::statement,
            whole_rows::fields,
        },
    },
};

const SELECT: &str = "SELECT id, project_id, allowance, month, percent, at FROM budget_alerts";

impl FromRow for BudgetAlert {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            project_id: row.take()?,
            allowance: row.take::<Json<_>>()?.0.ok_or(StoreError::Corrupt("allowance"))?,
            month: row.take()?,
            percent: row.take()?,
            at: row.take()?,
        })
    }
}

pub async fn by_ids(db: &mut Connection, ids: &[Id]) -> Result<Vec<BudgetAlert>> {
    db.fetch_by_ids(SELECT, ids).await
}

pub async fn of_project(db: &mut Connection, project_id: Id) -> Result<Vec<BudgetAlert>> {
    db.fetch(statement!(format!("{SELECT} WHERE project_id = $1 ORDER BY id"), project_id)).await
}

pub async fn insert(db: &mut Connection, alert: &BudgetAlert) -> Result<()> {
    let row = fields! {
        id: alert.id,
        project_id: alert.project_id,
        allowance: Json(Some(alert.allowance)),
        month: alert.month,
        percent: alert.percent,
        at: alert.at,
    };
    db.insert("budget_alerts", vec![row]).await
}

pub async fn delete_of_project(db: &mut Connection, project_id: Id) -> Result<()> {
    db.execute(statement!("DELETE FROM budget_alerts WHERE project_id = $1", project_id)).await
}
