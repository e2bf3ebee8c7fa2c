use crate::{
    domain::settings::Settings,
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            sql::statement,
        },
    },
};

pub(in crate::store) const COLUMNS: &str = "locked_through, week_start";

impl FromRow for Settings {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self { locked_through: row.take()?, week_start: row.parse("weekday", |name| name.parse().ok())? })
    }
}

pub async fn get(db: &mut Connection) -> Result<Settings> {
    db.fetch_one(statement!(format!("SELECT {COLUMNS} FROM settings"))).await
}

pub async fn update(db: &mut Connection, settings: &Settings) -> Result<()> {
    let text = "UPDATE settings SET locked_through = $1, week_start = $2";
    db.execute(statement!(text, settings.locked_through, settings.week_start_name())).await
}

pub async fn signing_key(db: &mut Connection) -> Result<Option<String>> {
    db.fetch_one(statement!("SELECT signing_key FROM settings")).await
}

/// Returns the stored key, which is `candidate` unless another server came first.
pub async fn claim_signing_key(db: &mut Connection, candidate: String) -> Result<String> {
    let text = "UPDATE settings SET signing_key = COALESCE(signing_key, $1) RETURNING signing_key";
    db.fetch_one(statement!(text, candidate)).await
}
