//! Compares the sums and the index of tags with the logs, and builds them anew.

use std::ops::ControlFlow;

use super::sums::{ALL_LOGS, UNTAGGED};
use crate::{
    domain::{
        catalogue::Level,
        id::Kind,
        report::{SumsCheck, WrongSum},
    },
    store::{
        Connection, Engine, Result,
        engine::sql::{Statement, statement},
        logs::tags,
    },
};

const MAX_LISTED: usize = 20;

struct Table {
    name: &'static str,
    /// `None` for the daily sums, which belong to tags.
    level: Option<Level>,
    /// What its key has besides the date, `billable` and the currencies.
    key: &'static str,
    /// What a difference is reported by.
    subject: &'static str,
}

const TABLES: [Table; 3] = [
    Table { name: "task_sums", level: Some(Level::Task), key: "task_id, user_id", subject: "date, task_id" },
    Table { name: "project_sums", level: Some(Level::Project), key: "project_id", subject: "date, project_id" },
    Table { name: "day_sums", level: None, key: "tag", subject: "date" },
];

/// Each log once for each row of `day_sums` that it counts in.
fn logs_by_tag(engine: Engine) -> String {
    let tags = match engine {
        Engine::Sqlite => "json_each(l.tags) one",
        Engine::Postgres => "json_array_elements_text(l.tags::json) one (value)",
    };
    let rest = "date, billable, currency, cost_currency, seconds, rounded_by, amount, cost FROM task_logs l";
    format!(
        "(SELECT '{ALL_LOGS}' AS tag, {rest} UNION ALL SELECT '{UNTAGGED}', {rest} WHERE tags = '[]'
          UNION ALL SELECT one.value, {rest} CROSS JOIN {tags} WHERE tags <> '[]') s"
    )
}

impl Table {
    fn columns(&self) -> String {
        format!("{}, date, billable, currency, cost_currency, logs, seconds, rounded_by, amount, cost", self.key)
    }

    /// The rows that the table should hold.
    fn expected(&self, engine: Engine) -> String {
        let (date, logs) = match self.level {
            Some(_) => (engine.month_of("s.date"), "task_logs s JOIN tasks t ON t.id = s.task_id".into()),
            None => ("s.date".into(), logs_by_tag(engine)),
        };
        let key = format!("{}, {date}, billable, COALESCE(currency, ''), COALESCE(cost_currency, '')", self.key);
        let sums = ["seconds", "rounded_by", "amount", "cost"]
            .map(|column| format!("CAST(COALESCE(SUM({column}), 0) AS BIGINT)"));
        format!("SELECT {key}, COUNT(*), {} FROM {logs} GROUP BY {key}", sums.join(", "))
    }
}

/// Each table is compared in one statement, so writes beside it cause no false difference.
pub async fn compare(db: &mut Connection) -> Result<SumsCheck> {
    let mut check = SumsCheck::default();
    for table @ Table { name, level, subject, .. } in &TABLES {
        let (columns, expected) = (table.columns(), table.expected(db.engine()));
        let text = format!(
            "WITH expected ({columns}) AS ({expected})
             SELECT DISTINCT {subject} FROM (SELECT {columns} FROM {name} UNION ALL SELECT * FROM expected) both_sides
             GROUP BY {columns} HAVING COUNT(*) = 1 ORDER BY {subject}"
        );
        db.for_each(statement!(text), &mut |mut row| {
            check.wrong += 1;
            if check.listed.len() < MAX_LISTED {
                let date = row.take()?;
                check.listed.push(match level {
                    Some(level) => WrongSum::Month(level.kind().node(row.take()?), date),
                    None => WrongSum::Day(date),
                });
            }
            Ok(ControlFlow::Continue(()))
        })
        .await?;
    }
    let logs = tags::misindexed(db).await?;
    check.wrong += logs.len() as u64;
    check.listed.extend(
        logs.into_iter().map(|id| WrongSum::Tags(Kind::TaskLog.node(id))).take(MAX_LISTED - check.listed.len()),
    );
    Ok(check)
}

pub async fn rebuild(db: &mut Connection) -> Result<()> {
    for table @ Table { name, .. } in &TABLES {
        let (columns, expected) = (table.columns(), table.expected(db.engine()));
        db.execute(Statement::script(format!("DELETE FROM {name}; INSERT INTO {name} ({columns}) {expected}"))).await?;
    }
    tags::rebuild_index(db).await
}
