//! A log as a row.

use crate::{
    domain::{
        calendar,
        id::Id,
        money::Money,
        price::Price,
        task_log::{LogPart, NamedLog, TaskLog},
        text,
    },
    store::{
        Result,
        engine::{
            decode::{FromRow, Row},
            whole_rows::{Fields, fields},
        },
    },
};

pub(in crate::store) const COLUMNS: &str = "id, version, task_id, user_id, date, start_time, seconds, description, billable, tags, \
                                  created_at, updated_at, import_key, rounded_by, amount, currency, hourly, cost, cost_currency, \
                                  invoice_id, billed_elsewhere";

impl FromRow for Price {
    fn read(row: &mut Row) -> Result<Self> {
        let (rounded_by, amount): (_, Option<Money>) = row.take()?;
        let hourly =
            row.take::<Option<i64>>()?.zip(amount).map(|(minor_units, amount)| Money { minor_units, ..amount });
        Ok(Self { rounded_by, amount, hourly, cost: row.take()? })
    }
}

impl FromRow for TaskLog {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            version: row.take()?,
            task_id: row.take()?,
            user_id: row.take()?,
            date: row.take()?,
            start_time: row.take()?,
            seconds: row.take()?,
            description: row.take()?,
            billable: row.take()?,
            tags: read_tags(row)?,
            created_at: row.take()?,
            updated_at: row.take()?,
            import_key: row.take()?,
            price: row.take()?,
            invoice_id: row.take()?,
            billed_elsewhere: row.take()?,
        })
    }
}

pub(in crate::store) fn read_tags(row: &mut Row) -> Result<Vec<String>> {
    row.parse("list of tags", |json| serde_json::from_str(json).ok())
}

/// The columns for `read_parts`.
pub(super) fn columns_of(parts: &[LogPart]) -> String {
    let columns = parts.iter().map(|part| match part {
        LogPart::Version => ", version",
        LogPart::User => ", user_id",
        LogPart::StartTime => ", start_time",
        LogPart::Description => ", description",
        LogPart::Billable => ", billable",
        LogPart::Tags => ", tags",
        LogPart::Price => ", rounded_by, amount, currency, hourly, cost, cost_currency",
        LogPart::Invoice => ", invoice_id, billed_elsewhere",
        LogPart::Times => ", created_at, updated_at",
    });
    ["id, task_id, date, seconds"].into_iter().chain(columns).collect()
}

pub(super) fn read_parts(row: &mut Row, parts: &[LogPart]) -> Result<TaskLog> {
    let mut log = TaskLog {
        id: row.take()?,
        task_id: row.take()?,
        date: row.take()?,
        seconds: row.take()?,
        ..TaskLog::default()
    };
    for part in parts {
        match part {
            LogPart::Version => log.version = row.take()?,
            LogPart::User => log.user_id = row.take()?,
            LogPart::StartTime => log.start_time = row.take()?,
            LogPart::Description => log.description = row.take()?,
            LogPart::Billable => log.billable = row.take()?,
            LogPart::Tags => log.tags = read_tags(row)?,
            LogPart::Price => log.price = row.take()?,
            LogPart::Invoice => (log.invoice_id, log.billed_elsewhere) = row.take()?,
            LogPart::Times => (log.created_at, log.updated_at) = row.take()?,
        }
    }
    Ok(log)
}

impl FromRow for NamedLog {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            log: row.take()?,
            username: row.take()?,
            email: row.take()?,
            company: row.take()?,
            project: row.take()?,
            task: row.take()?,
            invoice: None,
        })
    }
}

pub(super) fn tag_key(tag: &str) -> String {
    text::unique_key(tag.trim()).replace('\n', "\r")
}

/// Each tag between line breaks, which no tag holds, so that a search matches whole tags only.
pub(super) fn tags_key<'a>(tags: impl IntoIterator<Item = &'a String>) -> String {
    tags.into_iter().map(|tag| format!("\n{}\n", tag_key(tag))).collect()
}

pub(super) fn price_fields(id: Id, Price { rounded_by, amount, hourly, cost }: Price) -> Fields {
    fields! {
        id: id,
        rounded_by: rounded_by,
        amount: amount.map(|money| money.minor_units),
        currency: amount.map(|money| money.currency.code()),
        hourly: hourly.map(|money| money.minor_units),
        cost: cost.map(|money| money.minor_units),
        cost_currency: cost.map(|money| money.currency.code()),
    }
}

pub(super) fn to_fields(log: &TaskLog) -> Fields {
    let mut fields = fields! {
        version: log.version,
        task_id: log.task_id,
        user_id: log.user_id,
        date: log.date,
        start_time: log.start_time.map(calendar::seconds_after_midnight),
        seconds: log.seconds,
        description: log.description.as_str(),
        billable: log.billable,
        tags: serde_json::json!(log.tags).to_string(),
        created_at: log.created_at,
        updated_at: log.updated_at,
        import_key: log.import_key,
        billed_elsewhere: log.billed_elsewhere,
        description_key: text::search_key(&log.description),
        tags_key: tags_key(&log.tags),
    };
    let price = price_fields(log.id, log.price);
    // With room for the import.
    fields.reserve_exact(price.len() + 1);
    fields.extend(price);
    fields
}
