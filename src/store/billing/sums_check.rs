//! Compares the monthly sums with the logs, and builds them anew.

use std::ops::ControlFlow;

use crate::{
    domain::{
        catalogue::Level,
        report::{SumsCheck, WrongSum},
    },
    store::{
        Connection, Engine, Result,
        engine::sql::{Statement, statement},
    },
};

const MAX_LISTED: usize = 20;

struct Table {
    name: &'static str,
    level: Level,
    item: &'static str,
    /// What its key has besides the item, the month and the currencies.
    key: &'static str,
}

const TABLES: [Table; 2] = [
    Table { name: "task_sums", level: Level::Task, item: "task_id", key: "user_id, billable" },
    Table { name: "project_sums", level: Level::Project, item: "project_id", key: "billable" },
];

impl Table {
    fn columns(&self) -> String {
        format!("{}, date, {}, currency, cost_currency, logs, seconds, rounded_by, amount, cost", self.item, self.key)
    }

    /// The rows that the table should hold.
    fn expected(&self, engine: Engine) -> String {
        let key = format!(
            "{}, {}, {}, COALESCE(currency, ''), COALESCE(cost_currency, '')",
            self.item,
            engine.month_of("s.date"),
            self.key
        );
        let sums = ["seconds", "rounded_by", "amount", "cost"]
            .map(|column| format!("CAST(COALESCE(SUM({column}), 0) AS BIGINT)"));
        format!(
            "SELECT {key}, COUNT(*), {} FROM task_logs s JOIN tasks t ON t.id = s.task_id GROUP BY {key}",
            sums.join(", ")
        )
    }
}

/// Each table is compared in one statement, so writes beside it cause no false difference.
pub async fn compare(db: &mut Connection) -> Result<SumsCheck> {
    let mut check = SumsCheck::default();
    for table @ Table { name, level, item, .. } in &TABLES {
        let (columns, expected) = (table.columns(), table.expected(db.engine()));
        let text = format!(
            "WITH expected ({columns}) AS ({expected})
             SELECT DISTINCT {item}, date FROM (SELECT {columns} FROM {name} UNION ALL SELECT * FROM expected) both_sides
             GROUP BY {columns} HAVING COUNT(*) = 1 ORDER BY date, {item}"
        );
        db.for_each(statement!(text), &mut |mut row| {
            check.wrong += 1;
            if check.listed.len() < MAX_LISTED {
                check.listed.push(WrongSum { item: level.kind().node(row.take()?), month: row.take()? });
            }
            Ok(ControlFlow::Continue(()))
        })
        .await?;
    }
    Ok(check)
}

pub async fn rebuild(db: &mut Connection) -> Result<()> {
    for table @ Table { name, .. } in &TABLES {
        let (columns, expected) = (table.columns(), table.expected(db.engine()));
        db.execute(Statement::script(format!("DELETE FROM {name}; INSERT INTO {name} ({columns}) {expected}"))).await?;
    }
    Ok(())
}
