//! Turns logs into lines: one for each group and hourly price.

use std::collections::HashMap;

use crate::{
    domain::{
        id::Id,
        invoice_line::{Line, too_large},
        money::Money,
        refusal::Refusal,
        task_log::TaskLog,
        text,
        user::User,
    },
    service::{
        Result,
        billing::pricing::{Pricing, distinct},
    },
    store::{Connection, accounts::users},
};

pub const MAX_LINES: usize = 10_000;
pub const MAX_LINE_BYTES: usize = 5_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grouping {
    Project,
    Task,
    User,
    Log,
}

pub fn too_many_lines() -> Refusal {
    let message =
        "An invoice has up to 10,000 lines, with 5 MB of text. Group by something coarser, or choose fewer days.";
    Refusal::invalid("groupBy", message)
}

struct Sum<'a> {
    first: &'a TaskLog,
    seconds: i64,
    minor_units: i128,
}

/// For logs that come by date, with amounts in the currency of `zero`. Lines of single logs stay in that order, and others go by name.
pub async fn of_logs(
    db: &mut Connection,
    logs: &[TaskLog],
    pricing: &Pricing,
    grouping: Grouping,
    zero: Money,
) -> Result<Vec<Line>> {
    let (mut sums, mut places) = (Vec::new(), HashMap::new());
    for log in logs {
        let group = match grouping {
            Grouping::Project => pricing.place_of(log)?.project.id,
            Grouping::Task => log.task_id,
            Grouping::User => log.user_id,
            Grouping::Log => log.id,
        };
        let place = *places.entry((group, log.price.hourly.map(|hourly| hourly.minor_units))).or_insert(sums.len());
        if place == sums.len() {
            sums.push(Sum { first: log, seconds: 0, minor_units: 0 });
        }
        sums[place].seconds += i64::from(log.billed_seconds());
        sums[place].minor_units += i128::from(log.price.amount.unwrap_or(zero).minor_units);
    }
    let users = users::by_ids(db, &distinct(sums.iter().map(|sum| sum.first.user_id))).await?;
    let name_of = |user: &User| Some(user.full_name()).filter(|name| !name.is_empty()).unwrap_or(user.username.clone());
    let names: HashMap<Id, String> = users.iter().map(|user| (user.id, name_of(user))).collect();
    let mut lines = Vec::new();
    for Sum { first, seconds, minor_units } in sums {
        let description = describe(first, pricing, names.get(&first.user_id).map_or("", String::as_str), grouping)?;
        lines.push(match first.price.hourly {
            Some(price) => Line::hourly(description, seconds, price)?,
            None => Line::lump_sum(description, seconds, zero.with_units(minor_units).ok_or_else(too_large)?),
        });
    }
    if grouping != Grouping::Log {
        lines.sort_by_cached_key(|line| text::search_key(&line.description));
    }
    Ok(lines)
}

fn describe(log: &TaskLog, pricing: &Pricing, person: &str, grouping: Grouping) -> Result<String> {
    let place = pricing.place_of(log)?;
    let (project, task) = (&place.project.name, &place.task.name);
    Ok(match grouping {
        Grouping::Project => project.clone(),
        Grouping::Task => format!("{project} – {task}"),
        Grouping::User => person.into(),
        Grouping::Log => {
            format!("{}, {person}: {project} – {task}\n{}", log.date, log.description.trim()).trim_end().into()
        }
    })
}
