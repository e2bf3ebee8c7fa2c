use crate::support::*;

pub async fn amount(client: &Client, log: &str) -> Value {
    client.find("taskLog", log, "amount { amount }").await["amount"]["amount"].clone()
}

async fn total(client: &Client) -> Value {
    client.query("report", json!({}), "totals { amounts { amount currency } }").await["totals"]["amounts"].take()
}

#[tokio::test]
async fn an_amount_is_rounded_half_up_once_to_the_currencys_minor_unit() {
    let app = TestApp::new().await;
    for (hourly, currency, minutes, expected) in [
        ("60.00", "USD", 5, "5.00"),
        ("32.25", "EUR", 30, "16.13"),
        ("1001", "JPY", 30, "501"),
        ("0.001", "KWD", 30, "0.001"),
    ] {
        let tree = app.tree(currency).await;
        app.rate(hourly, json!({ "currency": currency, "taskId": tree.task })).await;
        let log = app.admin.log(&tree.task, json!({ "minutes": minutes })).await;
        app.admin.log(&tree.task, json!({ "minutes": minutes })).await;
        assert_eq!(amount(&app.admin, &log).await, expected);
    }

    let totals = total(&app.admin).await;

    assert_eq!(each(&totals, "/currency"), json!(["EUR", "JPY", "KWD", "USD"]));
    assert_eq!(each(&totals, "/amount"), json!(["32.26", "1002", "0.002", "10.00"]));
}

#[tokio::test]
async fn each_log_takes_the_rate_in_force_on_its_date() {
    let app = TestApp::new().await;
    let task = app.task().await;
    let unpriced = app.admin.log(&task, json!({ "date": "2024-12-31" })).await;
    app.admin.log(&task, json!({ "date": "2025-01-31" })).await;
    app.admin.log(&task, json!({ "date": "2025-02-01" })).await;
    let unbillable = app.admin.log(&task, json!({ "date": "2025-02-01", "billable": false })).await;

    app.rate("120", json!({ "effectiveFrom": "2025-02-01" })).await;
    app.rate("100", json!({ "effectiveFrom": "2025-01-01" })).await;

    assert_eq!(total(&app.admin).await[0]["amount"], "220.00");
    assert_eq!(
        [amount(&app.admin, &unpriced).await, amount(&app.admin, &unbillable).await],
        [Value::Null, Value::Null]
    );
}

#[tokio::test]
async fn the_most_specific_rate_wins_as_rates_come_and_go() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    let log = app.admin.log(&tree.task, json!({})).await;
    let mut rates = Vec::new();
    for level in [
        json!({}),
        json!({ "companyId": tree.company }),
        json!({ "projectId": tree.project }),
        json!({ "taskId": tree.task }),
    ] {
        for user in [Value::Null, json!(app.admin.id)] {
            // Each is older than the one before, so only being more specific can make it win.
            let (hourly, from) = (format!("{}.00", rates.len()), format!("{}-01-01", 2020 - rates.len()));
            let id = app.rate(&hourly, merged(level.clone(), json!({ "userId": user, "effectiveFrom": from }))).await;
            assert_eq!(amount(&app.admin, &log).await, hourly);
            rates.push((id, hourly));
        }
    }
    while let Some((id, _)) = rates.pop() {
        app.admin.delete("rate", &id).await.ok();
        assert_eq!(amount(&app.admin, &log).await, json!(rates.last().map(|rate| &rate.1)));
    }
}

#[tokio::test]
async fn moving_a_log_a_task_or_a_project_reprices() {
    let app = TestApp::new().await;
    let free = app.tree("Free").await;
    app.rate("0", json!({ "companyId": free.company })).await;
    for (kind, field, target) in [
        ("taskLog", "taskId", &free.task),
        ("task", "projectId", &free.project),
        ("project", "companyId", &free.company),
    ] {
        let paid = app.tree(kind).await;
        app.rate("80", json!({ "companyId": paid.company })).await;
        let log = app.admin.log(&paid.task, json!({})).await;
        let moved = [("taskLog", &log), ("task", &paid.task), ("project", &paid.project)]
            .into_iter()
            .find(|found| found.0 == kind)
            .unwrap()
            .1;

        app.admin.update(kind, moved, json!({ field: target })).await.ok();

        assert_eq!(amount(&app.admin, &log).await, "0.00");
    }
    assert_eq!(total(&app.admin).await[0]["amount"], "0.00");
}

#[tokio::test]
async fn a_bad_rate_is_refused_at_its_field() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    app.rate("1", json!({})).await;
    for (extra, faults) in [
        (
            json!({ "hourly": "-1", "currency": "EURO", "userId": "x" }),
            vec!["currency INVALID", "hourly INVALID", "userId NOT_FOUND"],
        ),
        (json!({ "hourly": "100.5", "currency": "JPY" }), vec!["hourly INVALID"]),
        (json!({ "hourly": "79228162514264337593543950335" }), vec!["hourly INVALID"]),
        (json!({ "projectId": tree.project, "taskId": tree.task }), vec!["taskId INVALID"]),
        (json!({ "companyId": tree.task }), vec!["companyId NOT_FOUND"]),
        (json!({}), vec!["effectiveFrom ALREADY_EXISTS"]),
    ] {
        let input = merged(json!({ "hourly": "2", "currency": "EUR", "effectiveFrom": "2000-01-01" }), extra);
        assert_eq!(app.admin.try_create("rate", input).await.faults(), faults);
    }
}

#[tokio::test]
async fn deleting_a_record_takes_its_rates_with_it() {
    let app = TestApp::new().await;
    let (tree, ada) = (app.tree("Work").await, app.member("ada").await);
    for (kind, id) in [("user", &ada.id), ("task", &tree.task), ("project", &tree.project), ("company", &tree.company)]
    {
        let rate = app.rate("1", json!({ format!("{kind}Id"): id })).await;
        assert_eq!(
            app.admin.find("node", &rate, &format!("... on Rate {{ {kind} {{ id }} }}")).await[kind]["id"],
            **id
        );

        app.admin.delete(kind, id).await.ok();

        assert_eq!(app.admin.count("rates").await, 0);
        assert_eq!(app.admin.all("changes", json!({ "nodeId": rate }), "action").await[1]["action"], "DELETED");
    }
}

#[tokio::test]
async fn no_money_reaches_a_member() {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    let rate = app.rate("77.77", json!({})).await;
    let log = ada.log(&task, json!({})).await;

    assert_eq!([amount(&ada, &log).await, total(&ada).await], [Value::Null, Value::Null]);
    assert_eq!(ada.find("task", &task, "totals { amounts { amount } }").await["totals"]["amounts"], Value::Null);
    assert_eq!(ada.try_query("node", json!({ "id": rate }), "id").await.code(), "FORBIDDEN");
    let exported = String::from_utf8(ada.export("").await).unwrap();
    assert!(exported.contains("ada") && !exported.contains("77.77") && !exported.contains("Amount"));
}
