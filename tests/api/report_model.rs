//! Reports and amounts after random logs, bulk changes, rates, moves and locks, against plain sums and a plain price rule.

use std::collections::{BTreeMap, HashMap};

use chrono::{Datelike, Days, NaiveDate};

use crate::support::*;

const LOG: &str = "id date seconds billable tags locked amount { amount currency } user { id } task { id project { id company { id } } }";
const RATE: &str = "id effectiveFrom hourly { amount currency } user { id } task { id } project { id } company { id }";
const TOTALS: &str = "totals { count seconds billableSeconds amounts { amount currency } }";

fn minor_units(money: &Value) -> i64 {
    text(&money["amount"]).replace('.', "").parse().unwrap()
}

fn id_at<'a>(log: &'a Value, dimension: &str) -> &'a Value {
    let record = match dimension {
        "company" => &log["task"]["project"]["company"],
        "project" => &log["task"]["project"],
        other => &log[other],
    };
    &record["id"]
}

fn price(log: &Value, rates: &Value) -> Option<(i64, String)> {
    let applies = |rate: &&Value| {
        let fits = |field| rate[field].is_null() || rate[field]["id"] == *id_at(log, field);
        log["billable"] == true
            && text(&rate["effectiveFrom"]) <= text(&log["date"])
            && ["task", "project", "company", "user"].into_iter().all(fits)
    };
    let precedence = |rate: &&Value| {
        (["task", "project", "company", "user"].map(|field| !rate[field].is_null()), text(&rate["effectiveFrom"]))
    };
    let hourly = &list(rates).iter().filter(applies).max_by_key(precedence)?["hourly"];
    Some(((minor_units(hourly) * log["seconds"].as_i64().unwrap() * 2 + 3600) / 7200, text(&hourly["currency"])))
}

#[derive(Debug, Default, PartialEq)]
struct Sum {
    counts: [i64; 3],
    amounts: BTreeMap<String, i64>,
}

impl Sum {
    fn add(&mut self, log: &Value) {
        let seconds = log["seconds"].as_i64().unwrap();
        let added = [1, seconds, if log["billable"] == true { seconds } else { 0 }];
        self.counts = std::array::from_fn(|index| self.counts[index] + added[index]);
        if log["amount"].is_object() {
            *self.amounts.entry(text(&log["amount"]["currency"])).or_default() += minor_units(&log["amount"]);
        }
    }

    fn reported(totals: &Value) -> Self {
        let amounts = totals["amounts"].as_array().into_iter().flatten();
        Self {
            counts: ["count", "seconds", "billableSeconds"].map(|field| totals[field].as_i64().unwrap()),
            amounts: amounts.map(|money| (text(&money["currency"]), minor_units(money))).collect(),
        }
    }
}

fn group_of(log: &Value, dimension: &str) -> Value {
    let date: NaiveDate = text(&log["date"]).parse().unwrap();
    match dimension {
        "BILLABLE" => log["billable"].clone(),
        "DAY" => json!(date),
        "WEEK" => json!(date.week(chrono::Weekday::Mon).first_day()),
        "MONTH" => json!(date.with_day(1)),
        "YEAR" => json!(date.with_ordinal(1)),
        item => id_at(log, &item.to_lowercase()).clone(),
    }
}

fn lower_case(tag: &Value) -> Value {
    tag.as_str().map(str::to_lowercase).into()
}

async fn assert_report_matches_logs(viewer: &Client, filter: &Value, dimensions: &[&str]) {
    let (mut rows, mut total) = (HashMap::<_, Sum>::new(), Sum::default());
    for log in list(&viewer.all("taskLogs", json!({ "filter": filter }), LOG).await) {
        let tags: Vec<_> = list(&log["tags"]).iter().filter(|_| dimensions.contains(&"TAG")).map(lower_case).collect();
        for tag in if tags.is_empty() { vec![Value::Null] } else { tags } {
            let group = |dimension: &&str| if *dimension == "TAG" { tag.clone() } else { group_of(log, dimension) };
            rows.entry(Value::from_iter(dimensions.iter().map(group))).or_default().add(log);
        }
        total.add(log);
    }
    let selection = format!(
        "{TOTALS} rows {{ {TOTALS} period billable tag company {{ id }} project {{ id }} task {{ id }} user {{ id }} }}"
    );
    let report = viewer.query("report", json!({ "filter": filter, "groupBy": dimensions }), &selection).await;
    let key = |row: &Value| {
        Value::from_iter(dimensions.iter().map(|dimension| match *dimension {
            "BILLABLE" => row["billable"].clone(),
            "TAG" => lower_case(&row["tag"]),
            "DAY" | "WEEK" | "MONTH" | "YEAR" => row["period"].clone(),
            item => row[item.to_lowercase()]["id"].clone(),
        }))
    };
    let reported: HashMap<_, _> =
        list(&report["rows"]).iter().map(|row| (key(row), Sum::reported(&row["totals"]))).collect();
    assert_eq!((reported, Sum::reported(&report["totals"])), (rows, total), "{filter} by {dimensions:?}");
}

async fn assert_item_totals_match_logs(viewer: &Client, dates: &Value) {
    let logs = viewer.all("taskLogs", json!({ "filter": dates }), LOG).await;
    let totals = Client::field("totals", dates, "count seconds billableSeconds amounts { amount currency }");
    for (name, level) in [("companies", "company"), ("projects", "project"), ("tasks", "task")] {
        for item in list(&viewer.all(name, json!({}), &format!("id {totals}")).await) {
            let mut expected = Sum::default();
            list(&logs).iter().filter(|log| *id_at(log, level) == item["id"]).for_each(|log| expected.add(log));
            assert_eq!(Sum::reported(&item["totals"]), expected, "{level} over {dates}");
        }
    }
}

fn tags(random: &mut fastrand::Rng) -> Vec<&'static str> {
    (0..random.u8(..3)).map(|_| *pick(random, &["x", "X", "y", "z"])).collect()
}

struct World {
    app: TestApp,
    users: [Client; 3],
    trees: [Tree; 3],
    random: fastrand::Rng,
    logs: Vec<Value>,
    rates: Value,
}

impl World {
    /// Often the first or the last of a month, where the monthly sums begin and end.
    fn date(&mut self) -> NaiveDate {
        let first = NaiveDate::from_ymd_opt(2024, 11, 1).unwrap() + chrono::Months::new(self.random.u32(..5));
        first + Days::new(*pick(&mut self.random, &[0, 1, 1, 2, 15])) - Days::new(1)
    }

    fn scope(&mut self) -> Value {
        let tree = pick(&mut self.random, &self.trees);
        let levels = [
            json!({}),
            json!({}),
            json!({ "companyId": tree.company }),
            json!({ "projectId": tree.project }),
            json!({ "taskId": tree.task }),
        ];
        let user = (self.random.u8(..3) == 0).then(|| &pick(&mut self.random, &self.users).id);
        merged(pick(&mut self.random, &levels).clone(), json!({ "userId": user }))
    }

    /// A scope, and sometimes a list beside it.
    fn filter(&mut self) -> Value {
        let [a, b] = [(); 2].map(|()| pick(&mut self.random, &self.trees));
        let lists = [
            json!({}),
            json!({}),
            json!({ "companyIds": [a.company, b.company] }),
            json!({ "projectIds": [a.project, b.project] }),
            json!({ "taskIds": [a.task, b.task] }),
        ];
        merged(pick(&mut self.random, &lists).clone(), self.scope())
    }

    /// Returns whether it changed more than one log.
    async fn write_many(&mut self) -> bool {
        let (mut dates, filter) = ([self.date(), self.date(), self.date()], self.filter());
        // Mostly past the lock, or few would go through.
        let lock = self.app.admin.query("settings", json!({}), "lockedThrough").await["lockedThrough"].take();
        let from = lock
            .as_str()
            .filter(|_| self.random.u8(..4) > 0)
            .map(|last| last.parse::<NaiveDate>().unwrap() + Days::new(1));
        dates = dates.map(|date| from.map_or(date, |from| date.max(from)));
        let Self { app: TestApp { admin, .. }, random, trees, users, logs, .. } = self;
        let [task, user] = [&pick(random, trees).task, &pick(random, users).id];
        let outcome = match random.u8(..6) {
            0 => {
                let filter = merged(filter, json!({ "from": dates[0], "to": dates[0] + Days::new(31) }));
                let count =
                    admin.query("taskLogs", json!({ "filter": filter }), "totalCount").await["totalCount"].take();
                admin.mutate("taskLogsDelete", json!({ "filter": filter, "expectedCount": count }), "count").await
            }
            1..=3 => {
                let [task, user] = [task, user].map(|id| random.bool().then_some(id));
                let input = json!({ "taskId": task, "userId": user, "billable": random.u8(..4) > 0, "addTags": tags(random), "removeTags": tags(random) });
                admin
                    .mutate(
                        "taskLogsUpdate",
                        json!({ "filter": merged(filter, json!({ "from": from })), "input": input }),
                        "count",
                    )
                    .await
            }
            _ => {
                let cells = dates.map(|date| json!({ "taskId": task, "userId": user, "date": date, "seconds": random.u32(..20_000), "tags": tags(random) }));
                let chosen = random.choose_multiple(logs.iter().map(|log| &log["id"]), 3);
                let update = Vec::from_iter(
                    chosen.iter().skip(1).zip(&cells).map(|(id, cell)| json!({ "id": id, "input": cell })),
                );
                let delete = Vec::from_iter(chosen.first().map(|id| json!({ "id": id })));
                admin
                    .mutate(
                        "taskLogsSave",
                        json!({ "input": { "create": cells, "update": update, "delete": delete } }),
                        "",
                    )
                    .await
            }
        };
        if outcome.code() != "OK" {
            assert_eq!(outcome.code(), "PERIOD_LOCKED");
            assert_eq!(list(&admin.all("taskLogs", json!({}), LOG).await), &logs[..]);
        }
        outcome.code() == "OK" && outcome["count"].as_u64().is_none_or(|count| count > 1)
    }

    async fn write(&mut self) {
        let (date, scope) = (self.date(), self.scope());
        let Self { app: TestApp { admin, .. }, random, trees, users, .. } = self;
        let (tree, other) = (pick(random, trees), pick(random, trees));
        let log = random.choice(&self.logs).map_or(String::new(), |log| text(&log["id"]));
        let rate = random.choice(list(&self.rates)).map_or(String::new(), |rate| text(&rate["id"]));
        let fields = json!({
            "taskId": tree.task, "userId": pick(random, users).id, "date": date, "seconds": random.u32(..20_000),
            "billable": random.u8(..4) > 0, "tags": tags(random), "description": pick(random, &["one", "two"]),
        });
        let (currency, decimals) = *pick(random, &[("EUR", ".25"), ("USD", ".99"), ("JPY", "")]);
        let new_rate =
            json!({ "hourly": format!("{}{decimals}", random.u8(..)), "currency": currency, "effectiveFrom": date });
        let outcome = match random.u8(..20) {
            0..=2 => admin.try_create("rate", merged(new_rate, scope)).await,
            3 => admin.delete("rate", &rate).await,
            4 => admin.update("task", &tree.task, json!({ "projectId": other.project })).await,
            5 => admin.update("project", &tree.project, json!({ "companyId": other.company })).await,
            6 => {
                admin
                    .mutate(
                        "settingsUpdate",
                        json!({ "input": { "lockedThrough": random.bool().then_some(date) } }),
                        "",
                    )
                    .await
            }
            7 | 8 => admin.delete("taskLog", &log).await,
            9..=11 => admin.update("taskLog", &log, fields).await,
            _ => admin.try_create("taskLog", fields).await,
        };
        assert!(["OK", "PERIOD_LOCKED", "NOT_FOUND", "ALREADY_EXISTS"].contains(&outcome.code()), "{outcome:?}");
    }

    async fn check_amounts(&mut self) {
        let logs = list(&self.app.admin.all("taskLogs", json!({}), LOG).await).to_vec();
        self.rates = self.app.admin.all("rates", json!({}), RATE).await;
        for log in &logs {
            if log["locked"] == true {
                assert_eq!(log["amount"], self.logs.iter().find(|old| old["id"] == log["id"]).unwrap()["amount"]);
            } else {
                let amount =
                    log["amount"].is_object().then(|| (minor_units(&log["amount"]), text(&log["amount"]["currency"])));
                assert_eq!(amount, price(log, &self.rates), "{log}");
            }
        }
        self.logs = logs;
    }

    async fn check_a_report(&mut self) {
        let mut bounds = [self.date(), self.date()];
        bounds.sort();
        let [from, to] = bounds.map(|date| self.random.bool().then_some(date));
        let (dates, scope, random) = (json!({ "from": from, "to": to }), self.filter(), &mut self.random);
        let narrowings = [
            json!({}),
            json!({}),
            json!({}),
            json!({ "billable": true }),
            json!({ "tag": "x" }),
            json!({ "tags": ["X", "z"] }),
            json!({ "search": "ON" }),
        ];
        let viewer = if scope["userId"].is_null() { pick(random, &self.users) } else { &self.app.admin };
        let filter = merged(merged(dates.clone(), scope), pick(random, &narrowings).clone());
        let mut dimensions = [
            "COMPANY",
            "PROJECT",
            "TASK",
            "USER",
            "BILLABLE",
            "TAG",
            *pick(random, &["DAY", "WEEK", "MONTH", "MONTH", "YEAR"]),
        ];
        random.shuffle(&mut dimensions);
        assert_report_matches_logs(viewer, &filter, &dimensions[..random.usize(..4)]).await;
        if random.u8(..6) == 0 {
            assert_item_totals_match_logs(viewer, &dates).await;
        }
    }
}

#[tokio::test]
async fn reports_equal_plain_sums_after_any_writes() {
    for seed in 0..2 {
        let app = TestApp::new().await;
        let users = [app.admin.clone(), app.member("ada").await, app.member("ben").await];
        let trees = [app.tree("A").await, app.tree("B").await, app.tree("C").await];
        let mut world =
            World { app, users, trees, random: fastrand::Rng::with_seed(seed), logs: Vec::new(), rates: json!([]) };
        let (mut bulk_changes, mut most_priced) = (0, 0);
        for step in 0..150 {
            match step % 3 {
                0 => bulk_changes += u32::from(world.write_many().await),
                _ => world.write().await,
            }
            world.check_amounts().await;
            most_priced = most_priced.max(world.logs.iter().filter(|log| log["amount"].is_object()).count());
            world.check_a_report().await;
            assert_report_matches_logs(&world.app.admin, &json!({}), &["PROJECT", "MONTH"]).await;
            let by_daily_sums: [&[_]; 4] = [&["DAY"], &["TAG", "WEEK"], &["DAY", "TAG", "BILLABLE"], &["MONTH"]];
            assert_report_matches_logs(&world.app.admin, &json!({}), by_daily_sums[step % 4]).await;
        }
        world.app.command(&["check"]).await.ok();
        assert!(bulk_changes > 5, "{bulk_changes}");
        assert!(most_priced > 5, "{most_priced}");
    }
}
