use futures_util::future::join_all;

use crate::support::*;

const EXCEEDED: &str = "BUDGET_EXCEEDED";

async fn set_budget(app: &TestApp, project: &str, budget: Value) {
    app.admin.update("project", project, json!({ "budget": budget })).await.ok();
}

async fn used(client: &Client, project: &str, arguments: &str) -> Value {
    client.find("project", project, &format!("budget {{ usedPercent{arguments} }}")).await["budget"]["usedPercent"]
        .take()
}

/// Each as "percent month actor".
async fn alerts(client: &Client) -> Vec<String> {
    let changes =
        client.all("changes", json!({}), "nodeType actorUsername node { ... on BudgetAlert { percent month } }").await;
    let line = |change: &Value| {
        let alert = &change["node"];
        format!("{} {} {}", alert["percent"], alert["month"].as_str().unwrap_or("-"), text(&change["actorUsername"]))
    };
    list(&changes).iter().filter(|change| change["nodeType"] == "BudgetAlert").map(line).collect()
}

async fn start_timer(client: &Client, input: Value) -> Payload {
    client.mutate("timerStart", json!({ "input": input }), "").await
}

#[tokio::test]
async fn a_hard_stop_refuses_what_adds_and_overruns_on_every_path() {
    let app = TestApp::new().await;
    let (tree, other, ada) = (app.tree("Work").await, app.tree("Other").await, app.member("ada").await);
    set_budget(&app, &tree.project, json!({ "minutes": 120, "hardStop": true })).await;
    let (first, second) =
        (ada.log(&tree.task, json!({})).await, ada.log(&tree.task, json!({ "billable": false })).await);
    let outside = ada.log(&other.task, json!({})).await;

    let refused = ada.try_log(&tree.task, json!({ "seconds": 1 })).await;
    assert_eq!(refused.code(), EXCEEDED);
    assert!(text(&refused["message"]).contains("time budget of Project \"Work"), "{refused:?}");
    assert_eq!(ada.update("taskLog", &first, json!({ "minutes": 61 })).await.code(), EXCEEDED);
    assert_eq!(ada.update("taskLog", &outside, json!({ "taskId": tree.task })).await.code(), EXCEEDED);
    assert_eq!(app.admin.update("task", &other.task, json!({ "projectId": tree.project })).await.code(), EXCEEDED);
    for dry_run in [true, false] {
        let all = json!({ "filter": { "taskId": other.task }, "input": { "taskId": tree.task }, "dryRun": dry_run });
        assert_eq!(ada.mutate("taskLogsUpdate", all, "").await.code(), EXCEEDED, "{dry_run}");
    }
    let swap = |minutes: i32| {
        let create = json!([{ "taskId": tree.task, "date": "2025-03-11", "minutes": minutes }]);
        json!({ "input": { "create": create, "delete": [{ "id": second }] } })
    };
    assert_eq!(ada.mutate("taskLogsSave", swap(61), "").await.code(), EXCEEDED);
    assert_eq!(start_timer(&ada, json!({ "taskId": tree.task })).await.code(), EXCEEDED);
    start_timer(&ada, json!({ "taskId": other.task })).await.ok();
    assert_eq!(ada.mutate("timerUpdate", json!({ "input": { "taskId": tree.task } }), "").await.code(), EXCEEDED);

    ada.mutate("taskLogsSave", swap(60), "").await.ok();
    assert_eq!(used(&app.admin, &tree.project, "").await, 100.0);
    app.command(&["check"]).await.ok();
}

#[tokio::test]
async fn what_adds_nothing_or_was_already_worked_passes() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    app.rate("100", json!({})).await;
    set_budget(&app, &tree.project, json!({ "amount": "150", "currency": "EUR", "hardStop": true })).await;
    let log = app.admin.log(&tree.task, json!({})).await;
    let started_at = (now() - chrono::TimeDelta::hours(2)).to_rfc3339();
    start_timer(&app.admin, json!({ "taskId": tree.task, "startedAt": started_at })).await.ok();

    app.admin.mutate("timerStop", json!({}), "").await.ok();
    let export = String::from_utf8(app.admin.export("to=2025-12-31").await).unwrap();
    assert_eq!(app.admin.import(export.replace("2025-03-10", "2025-03-11"), "").await["created"], 1);
    app.rate("200", json!({ "projectId": tree.project })).await;
    app.admin.update("taskLog", &log, json!({ "description": "Planning", "date": "2025-04-01" })).await.ok();
    app.admin.update("taskLog", &log, json!({ "minutes": 30 })).await.ok();
    let free = app.admin.log(&tree.task, json!({ "billable": false })).await;
    start_timer(&app.admin, json!({ "taskId": tree.task, "billable": false })).await.ok();

    assert!(used(&app.admin, &tree.project, "").await.as_f64().unwrap() > 466.0);
    assert_eq!(app.admin.update("taskLog", &free, json!({ "billable": true })).await.code(), EXCEEDED);
    assert_eq!(app.admin.mutate("timerUpdate", json!({ "input": { "billable": true } }), "").await.code(), EXCEEDED);
}

#[tokio::test]
async fn no_race_gets_past_a_hard_stop() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    set_budget(&app, &tree.project, json!({ "minutes": 430, "hardStop": true, "alertPercents": [50] })).await;

    let outcomes = join_all((0..40).map(|_| app.admin.try_log(&tree.task, json!({})))).await;

    let count = |code| outcomes.iter().filter(|payload| payload.code() == code).count();
    assert_eq!((count("OK"), count(EXCEEDED), app.admin.count("taskLogs").await), (7, 33, 7));
    assert_eq!(alerts(&app.admin).await, ["50 - admin"]);
}

#[tokio::test]
async fn a_monthly_budget_counts_each_month_and_alerts_once_for_each_threshold() {
    let app = TestApp::new().await;
    let (tree, ada) = (app.tree("Work").await, app.member("ada").await);
    let budget = |minutes: i32| json!({ "period": "MONTHLY", "minutes": minutes, "alertPercents": [100, 50, 50], "hardStop": true });
    set_budget(&app, &tree.project, budget(120)).await;

    let log = ada.log(&tree.task, json!({ "date": "2025-03-31" })).await;
    ada.delete("taskLog", &log).await.ok();
    ada.log(&tree.task, json!({ "date": "2025-03-01", "minutes": 120 })).await;
    let april = ada.log(&tree.task, json!({ "date": "2025-04-01", "minutes": 30 })).await;
    ada.log(&tree.task, json!({ "date": now().date_naive(), "minutes": 48 })).await;

    assert_eq!(ada.update("taskLog", &april, json!({ "date": "2025-03-31" })).await.code(), EXCEEDED);
    assert_eq!(used(&app.admin, &tree.project, r#"(on: "2025-04-30")"#).await, 25.0);
    assert_eq!(used(&app.admin, &tree.project, "").await, 40.0);
    assert_eq!(alerts(&app.admin).await, ["50 2025-03-01 ada", "100 2025-03-01 ada"]);
    set_budget(&app, &tree.project, budget(90)).await;
    assert_eq!(alerts(&app.admin).await[2..], [format!("50 {} admin", now().format("%Y-%m-01"))]);
}

#[tokio::test]
async fn managers_see_budgets_and_alerts_of_time_alone() {
    let app = TestApp::new().await;
    let (time, money) = (app.tree("Time").await, app.tree("Money").await);
    let (ada, meg, audrey) =
        (app.member("ada").await, app.member("meg").await, app.user("audrey", json!({ "role": "AUDITOR" })).await);
    let stranger = app.member("stranger").await;
    app.join(&stranger, &app.tree("Other").await.project, "MANAGER").await;
    for project in [&time.project, &money.project] {
        app.join(&meg, project, "MANAGER").await;
    }
    set_budget(&app, &time.project, json!({ "minutes": 100, "alertPercents": [60] })).await;
    set_budget(&app, &money.project, json!({ "amount": "100", "currency": "EUR", "alertPercents": [80] })).await;
    let mut socket = Socket::follow(&meg, &Value::Null, "nodeType").await;

    ada.log(&money.task, json!({})).await;
    app.rate("90", json!({})).await;
    ada.log(&time.task, json!({})).await;

    for expected in ["TaskLog", "TaskLog", "BudgetAlert"] {
        assert_eq!(socket.change().await["nodeType"], expected);
    }
    assert_eq!(alerts(&audrey).await, ["80 - admin", "60 - ada"]);
    assert_eq!(alerts(&meg).await, ["60 - ada"]);
    assert_eq!([used(&meg, &time.project, "").await, used(&meg, &money.project, "").await], [json!(60.0), Value::Null]);
    for client in [&ada, &stranger] {
        assert_eq!((alerts(client).await.len(), used(client, &time.project, "").await), (0, Value::Null));
    }
    let history = meg.all("changes", json!({ "nodeId": money.project }), "fields { name }").await;
    assert!(!history.to_string().contains("budget"), "{history}");
}

#[tokio::test]
async fn a_project_goes_with_its_alerts() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    set_budget(&app, &tree.project, json!({ "minutes": 60, "alertPercents": [100] })).await;
    let log = app.admin.log(&tree.task, json!({})).await;

    for (kind, id) in [("taskLog", &log), ("task", &tree.task), ("project", &tree.project)] {
        app.admin.delete(kind, id).await.ok();
    }

    assert_eq!(alerts(&app.admin).await, ["null - admin"; 2]);
}

#[tokio::test]
async fn a_bad_budget_is_refused_at_its_field() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    for (budget, field) in [
        (json!({}), "budget"),
        (json!({ "minutes": 5, "amount": "5", "currency": "EUR" }), "budget"),
        (json!({ "minutes": 0 }), "budget.minutes"),
        (json!({ "minutes": 5, "currency": "EUR" }), "budget.currency"),
        (json!({ "amount": "5" }), "budget.currency"),
        (json!({ "amount": "5", "currency": "ABC" }), "budget.currency"),
        (json!({ "amount": "0", "currency": "EUR" }), "budget.amount"),
        (json!({ "amount": "1000000000000", "currency": "EUR" }), "budget.amount"),
        (json!({ "amount": "0.5", "currency": "JPY" }), "budget.amount"),
        (json!({ "minutes": 5, "alertPercents": [0] }), "budget.alertPercents"),
        (json!({ "minutes": 5, "alertPercents": Vec::from_iter(1..=11) }), "budget.alertPercents"),
    ] {
        let payload = app.admin.update("project", &tree.project, json!({ "budget": budget })).await;
        assert_eq!(payload.faults(), [format!("{field} INVALID")], "{budget}");
    }
}
