use crate::{
    domain::{invoicing::Invoicing, settings::Settings},
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Json, Row},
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

pub async fn invoicing(db: &mut Connection) -> Result<Invoicing> {
    let text = "SELECT seller, invoice_prefix, next_invoice_number FROM settings";
    let (Json(seller), (prefix, next_number)) = db.fetch_one(statement!(text)).await?;
    Ok(Invoicing { seller, prefix, next_number })
}

pub async fn update_invoicing(
    db: &mut Connection,
    Invoicing { seller, prefix, next_number }: &Invoicing,
) -> Result<()> {
    let text = "UPDATE settings SET seller = $1, invoice_prefix = $2, next_invoice_number = $3";
    db.execute(statement!(text, Json(seller.as_ref()), prefix.as_str(), *next_number)).await
}

pub async fn signing_key(db: &mut Connection) -> Result<Option<String>> {
    db.fetch_one(statement!("SELECT signing_key FROM settings")).await
}

/// Returns the stored key, which is `candidate` unless another server came first.
pub async fn claim_signing_key(db: &mut Connection, candidate: String) -> Result<String> {
    let text = "UPDATE settings SET signing_key = COALESCE(signing_key, $1) RETURNING signing_key";
    db.fetch_one(statement!(text, candidate)).await
}
