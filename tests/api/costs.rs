use crate::support::*;

const FIGURES: &str = "costs { amount currency } profits { amount currency } uncostedSeconds";

async fn cost(client: &Client, log: &str) -> Value {
    client.find("taskLog", log, "cost { amount }").await["cost"]["amount"].clone()
}

#[tokio::test]
async fn cost_is_priced_on_the_raw_seconds_of_every_log() {
    let app = TestApp::new().await;
    let (tree, ada) = (app.tree("Work").await, app.member("ada").await);
    app.admin.update("company", &tree.company, json!({ "rounding": { "minutes": 60 } })).await.ok();
    app.rate("100", json!({})).await;
    let early = ada.log(&tree.task, json!({ "date": "2025-02-28", "minutes": 10 })).await;
    let (paid, free) =
        (ada.log(&tree.task, json!({ "minutes": 30 })).await, ada.log(&tree.task, json!({ "billable": false })).await);
    app.admin.log(&tree.task, json!({})).await;

    app.rate("40", json!({ "kind": "COST", "effectiveFrom": "2025-03-01" })).await;
    app.rate("900", json!({ "kind": "COST", "currency": "SEK", "userId": app.admin.id })).await;

    assert_eq!(cost(&app.admin, &early).await, Value::Null);
    assert_eq!([cost(&app.admin, &paid).await, cost(&app.admin, &free).await], ["20.00", "40.00"]);
    assert_eq!(app.admin.find("taskLog", &paid, "hourly { amount }").await["hourly"]["amount"], "100.00");
    let expected = json!({
        "costs": [{ "amount": "60.00", "currency": "EUR" }, { "amount": "900.00", "currency": "SEK" }],
        "profits": [{ "amount": "240.00", "currency": "EUR" }, { "amount": "-900.00", "currency": "SEK" }],
        "uncostedSeconds": 600,
    });
    for filter in [json!({}), json!({ "from": "2025-02-02", "to": "2025-03-30" }), json!({ "taskId": tree.task })] {
        let report = app.admin.query("report", json!({ "filter": filter }), &format!("totals {{ {FIGURES} }}")).await;
        assert_eq!(report["totals"], expected, "{filter}");
    }
    app.command(&["check"]).await.ok();
}

#[tokio::test]
async fn the_period_lock_freezes_cost() {
    let app = TestApp::new().await;
    let log = app.admin.log(&app.task().await, json!({ "billable": false })).await;
    let rate = app.rate("40", json!({ "kind": "COST" })).await;
    app.lock_through("2025-03-31").await;

    app.admin.delete("rate", &rate).await.ok();

    assert_eq!(cost(&app.admin, &log).await, "40.00");
    app.lock_through(Value::Null).await;
    assert_eq!(cost(&app.admin, &log).await, Value::Null);
}

#[tokio::test]
async fn a_job_prices_the_cost_of_unbillable_logs() {
    let app = TestApp::new().await;
    let rows: String = (0..1200).map(|n| format!("2025-03-10,1,No,{n}\n")).collect();
    app.admin.import(format!("Date,Hours,Billable,Description\n{rows}"), "user=admin").await;

    app.rate("2", json!({ "kind": "COST" })).await;

    let report = app.admin.query("report", json!({}), "totals { costs { amount } }").await;
    assert_eq!(report["totals"]["costs"][0]["amount"], "2400.00");
}

#[tokio::test]
async fn each_kind_of_rate_has_its_own_list() {
    let app = TestApp::new().await;
    app.rate("100", json!({})).await;
    app.rate("40", json!({ "kind": "COST" })).await;

    for (arguments, kind) in [(json!({}), "BILLING"), (json!({ "kind": "COST" }), "COST")] {
        let rates = app.admin.query("rates", arguments, "totalCount nodes { kind }").await;
        assert_eq!(rates, json!({ "totalCount": 1, "nodes": [{ "kind": kind }] }));
    }
}

#[tokio::test]
async fn no_cost_reaches_a_member_or_a_manager() {
    let app = TestApp::new().await;
    let (tree, ada) = (app.tree("Work").await, app.member("ada").await);
    app.join(&ada, &tree.project, "MANAGER").await;
    app.rate("77.77", json!({ "kind": "COST" })).await;
    app.rate("77.77", json!({})).await;
    let log = ada.log(&tree.task, json!({})).await;

    assert_eq!(
        ada.find("taskLog", &log, "cost { amount } hourly { amount }").await,
        json!({ "cost": null, "hourly": null })
    );
    let totals = ada.find("project", &tree.project, &format!("totals {{ {FIGURES} }}")).await;
    assert_eq!(totals["totals"], json!({ "costs": null, "profits": null, "uncostedSeconds": null }));
    assert!(!ada.all("changes", json!({}), "fields { after }").await.to_string().contains("77.77"));
    assert!(!String::from_utf8(ada.export("").await).unwrap().contains("77.77"));
}
