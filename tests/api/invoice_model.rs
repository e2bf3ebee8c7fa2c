//! Random logs, rates, rounding, locks, invoices and credits, against a plain statement of the rules.

use std::collections::BTreeMap;

use crate::support::*;

#[derive(Clone, Copy, Default, PartialEq, Debug)]
struct Price {
    billed: i64,
    hourly: i64,
    cost: Option<i64>,
}

struct Log {
    id: String,
    task: usize,
    day: i64,
    seconds: i64,
    billable: bool,
    elsewhere: bool,
    invoice: Option<String>,
    price: Price,
}

#[derive(Default)]
struct Model {
    logs: Vec<Log>,
    /// Cents by whether they are a cost, and their first day.
    rates: BTreeMap<(bool, i64), i64>,
    /// The step in seconds, and what is added before cutting down to it.
    rounding: Option<(i64, i64)>,
    locked_through: i64,
    drafts: Vec<String>,
    issued: Vec<String>,
    numbers: u32,
}

fn date(day: i64) -> String {
    (chrono::NaiveDate::from_ymd_opt(2025, 1, 1).unwrap() + chrono::TimeDelta::days(day)).to_string()
}

fn money(cents: i64) -> String {
    format!("{}.{:02}", cents / 100, cents % 100)
}

fn worth(seconds: i64, hourly: i64) -> i64 {
    (2 * seconds * hourly + 3600) / 7200
}

impl Model {
    fn reprice(&mut self) {
        for log in self.logs.iter_mut().filter(|log| log.day > self.locked_through) {
            let rate =
                |is_cost| self.rates.range((is_cost, i64::MIN)..=(is_cost, log.day)).next_back().map(|rate| *rate.1);
            log.price.cost = rate(true).map(|hourly| worth(log.seconds, hourly));
            if log.invoice.is_none() {
                let billed = self.rounding.map_or(log.seconds, |(step, push)| (log.seconds + push) / step * step);
                (log.price.billed, log.price.hourly) = (if log.billable { billed } else { 0 }, rate(false).unwrap());
            }
        }
    }

    fn free(&mut self, invoice: &str) {
        self.logs.iter_mut().for_each(|log| drop(log.invoice.take_if(|own| own == invoice)));
    }

    async fn draft(&mut self, admin: &Client, company: &str, from: i64, to: i64) {
        let payload =
            admin.try_draft(company, json!({ "from": date(from), "to": date(to), "taxPercent": "7.7" })).await;
        let is_due =
            |log: &&mut Log| log.billable && !log.elsewhere && log.invoice.is_none() && (from..=to).contains(&log.day);
        let mut lines = BTreeMap::<_, i64>::new();
        for log in self.logs.iter_mut().filter(is_due) {
            *lines.entry((log.task, log.price.hourly)).or_default() += log.price.billed;
            log.invoice = Some(text(&payload["invoice"]["id"]));
        }
        if lines.is_empty() {
            return assert_eq!(payload.code(), "INVALID");
        }
        let id = text(&payload["invoice"]["id"]);
        let net: i64 = lines.iter().map(|((_, hourly), seconds)| worth(*seconds, *hourly)).sum();
        let found = admin.find("invoice", &id, "lines { seconds } net { amount } total { amount }").await;
        assert_eq!(
            [&found["net"]["amount"], &found["total"]["amount"]],
            [&money(net), &money(net + (net * 77 + 500) / 1000)]
        );
        let seconds = list(&found["lines"]).iter().map(|line| line["seconds"].as_i64().unwrap());
        assert_eq!((seconds.len(), seconds.sum::<i64>()), (lines.len(), lines.values().sum()));
        self.drafts.push(id);
    }

    async fn step(&mut self, app: &TestApp, company: &str, tasks: &[String], random: &mut fastrand::Rng) {
        let (admin, day, seconds) = (&app.admin, random.i64(1..90), random.i64(0..9000));
        let chosen = (!self.logs.is_empty()).then(|| random.usize(..self.logs.len()));
        match (random.u8(..20), chosen) {
            (0..=6, _) if day > self.locked_through => {
                let (task, billable) = (random.usize(..tasks.len()), random.u8(..5) > 0);
                let id = admin
                    .log(&tasks[task], json!({ "date": date(day), "seconds": seconds, "billable": billable }))
                    .await;
                self.logs.push(Log {
                    id,
                    task,
                    day,
                    seconds,
                    billable,
                    elsewhere: false,
                    invoice: None,
                    price: Price::default(),
                });
            }
            (7 | 8, Some(index)) => {
                let log = &mut self.logs[index];
                let is_open = log.invoice.is_none() && log.day > self.locked_through;
                let payload = admin.update("taskLog", &log.id, json!({ "seconds": seconds })).await;
                assert_eq!(payload.code(), if is_open { "OK" } else { "PERIOD_LOCKED" });
                log.seconds = if is_open { seconds } else { log.seconds };
            }
            (9 | 10, _) => {
                let (is_cost, cents) = (random.bool(), random.i64(1..20_000));
                if *self.rates.entry((is_cost, day)).or_insert(cents) == cents {
                    let kind = if is_cost { "COST" } else { "BILLING" };
                    app.rate(&money(cents), json!({ "kind": kind, "effectiveFrom": date(day) })).await;
                }
            }
            (11, _) => {
                let step = 60 * random.i64(1..=60);
                let (direction, push) = *pick(random, &[("UP", step - 1), ("NEAREST", step / 2), ("DOWN", 0)]);
                let rounding = json!({ "rounding": { "minutes": step / 60, "direction": direction } });
                admin.update("company", company, rounding).await.ok();
                self.rounding = Some((step, push));
            }
            (12, _) => {
                self.locked_through = day / 2;
                app.lock_through(date(day / 2)).await;
            }
            (13, _) => {
                let (filter, flag) = (json!({ "from": date(day), "to": date(day + 5) }), random.bool());
                let payload = admin
                    .mutate("taskLogsUpdate", json!({ "filter": filter, "input": { "billedElsewhere": flag } }), "")
                    .await;
                let logs: Vec<_> = self.logs.iter_mut().filter(|log| (day..=day + 5).contains(&log.day)).collect();
                let passes = !flag || logs.iter().all(|log| log.invoice.is_none());
                assert_eq!(payload.code() == "OK", passes);
                logs.into_iter().filter(|_| passes).for_each(|log| log.elsewhere = flag);
            }
            (14 | 15, _) => self.draft(admin, company, day - 30, day + 10).await,
            (16 | 17, _) if let Some(id) = self.drafts.pop() => {
                self.numbers += 1;
                assert_eq!(admin.issue(&id).await, format!("INV-{}", self.numbers));
                self.issued.push(id);
            }
            (18, _) if let Some(id) = self.drafts.pop() => {
                admin.delete("invoice", &id).await.ok();
                self.free(&id);
            }
            (19, _) if let Some(id) = self.issued.pop() => {
                admin.credit(&id).await;
                self.numbers += 1;
                self.free(&id);
            }
            _ => {}
        }
        self.reprice();
    }

    async fn assert_agrees(&self, admin: &Client) {
        let found = admin
            .all("taskLogs", json!({}), "id billedSeconds amount { amount } cost { amount } invoiced invoice { id }")
            .await;
        let amount_of = |log: &Log| worth(log.price.billed, log.price.hourly);
        assert_eq!(list(&found).len(), self.logs.len());
        for log in &self.logs {
            let expected = json!({
                "id": log.id,
                "billedSeconds": log.price.billed,
                "amount": log.billable.then(|| json!({ "amount": money(amount_of(log)) })),
                "cost": log.price.cost.map(|cents| json!({ "amount": money(cents) })),
                "invoiced": log.elsewhere || log.invoice.is_some(),
                "invoice": log.invoice.as_ref().map(|id| json!({ "id": id })),
            });
            assert_eq!(list(&found).iter().find(|found| found["id"] == log.id), Some(&expected));
        }
        let report = admin
            .query("report", json!({}), "totals { billedSeconds uncostedSeconds amounts { amount } costs { amount } }")
            .await;
        let sum = |part: &dyn Fn(&Log) -> i64| self.logs.iter().map(part).sum::<i64>();
        let (totals, cents) =
            (&report["totals"], |list: &Value| list[0]["amount"].as_str().unwrap_or("0.00").to_owned());
        assert_eq!(
            [cents(&totals["amounts"]), cents(&totals["costs"])],
            [sum(&amount_of), sum(&|log| log.price.cost.unwrap_or(0))].map(money)
        );
        let uncosted = sum(&|log| if log.price.cost.is_none() { log.seconds } else { 0 });
        assert_eq!([&totals["billedSeconds"], &totals["uncostedSeconds"]], [sum(&|log| log.price.billed), uncosted]);
    }
}

#[tokio::test]
async fn no_log_is_billed_twice_or_lost_and_every_sum_is_exact() {
    for seed in 1..=3 {
        let (app, mut random) = (TestApp::new().await, fastrand::Rng::with_seed(seed));
        let tree = app.client().await;
        let tasks = [tree.task, app.admin.create("task", json!({ "name": "Second", "projectId": tree.project })).await];
        let mut model = Model { rates: [((false, 0), 10_000)].into(), ..Model::default() };

        for step in 1..=160 {
            model.step(&app, &tree.company, &tasks, &mut random).await;
            if step % 8 == 0 {
                model.assert_agrees(&app.admin).await;
            }
        }

        model.draft(&app.admin, &tree.company, 0, 90).await;
        model.assert_agrees(&app.admin).await;
        assert!(
            model.numbers > 3 && model.logs.iter().all(|log| !log.billable || log.elsewhere || log.invoice.is_some())
        );
        app.command(&["check"]).await.ok();
    }
}
