use crate::{rates::amount, support::*};

async fn billed(client: &Client, log: &str) -> Value {
    client.find("taskLog", log, "billedSeconds").await["billedSeconds"].take()
}

#[tokio::test]
async fn each_billable_log_is_billed_in_steps_and_keeps_its_seconds() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    app.rate("60", json!({})).await;
    let logged = [0, 1, 449, 450, 900, 901, 86_400];
    for seconds in logged {
        app.admin.log(&tree.task, json!({ "seconds": seconds })).await;
    }
    app.admin.log(&tree.task, json!({ "seconds": 901, "billable": false })).await;

    for (rounding, expected, total) in [
        (json!({ "minutes": 15 }), [0, 900, 900, 900, 900, 1800, 86_400, 0], "1530.00"),
        (json!({ "minutes": 15, "direction": "NEAREST" }), [0, 0, 0, 900, 900, 900, 86_400, 0], "1485.00"),
        (json!({ "minutes": 15, "direction": "DOWN" }), [0, 0, 0, 0, 900, 900, 86_400, 0], "1470.00"),
        (Value::Null, [0, 1, 449, 450, 900, 901, 86_400, 0], "1485.02"),
    ] {
        app.admin.update("company", &tree.company, json!({ "rounding": rounding })).await.ok();

        let logs = app.admin.all("taskLogs", json!({}), "seconds billedSeconds version").await;
        assert_eq!(each(&logs, "/billedSeconds"), json!(expected), "{rounding}");
        assert_eq!(list(&each(&logs, "/seconds"))[..7], logged.map(Value::from));
        assert_eq!(each(&logs, "/version"), json!([1; 8].to_vec()));
        for filter in [json!({}), json!({ "from": "2025-03-10" }), json!({ "userId": app.admin.id })] {
            let report = app
                .admin
                .query("report", json!({ "filter": filter }), "totals { billedSeconds amounts { amount } }")
                .await;
            assert_eq!(
                report["totals"],
                json!({ "billedSeconds": expected.iter().sum::<i32>(), "amounts": [{ "amount": total }] })
            );
        }
    }
    app.command(&["check"]).await.ok();
}

#[tokio::test]
async fn a_projects_rounding_wins_and_the_period_lock_keeps_the_old_one() {
    let app = TestApp::new().await;
    let (tree, ada) = (app.tree("Work").await, app.member("ada").await);
    app.rate("60", json!({})).await;
    app.admin.update("company", &tree.company, json!({ "rounding": { "minutes": 30 } })).await.ok();
    let locked = ada.log(&tree.task, json!({ "date": "2025-01-10", "minutes": 7 })).await;
    let open = ada.log(&tree.task, json!({ "minutes": 7 })).await;
    app.lock_through("2025-01-31").await;

    let saved = app.admin.update("project", &tree.project, json!({ "rounding": { "minutes": 6 } })).await.ok();

    assert!(text(&saved["message"]).ends_with("Logs repriced: 1."), "{saved}");
    assert_eq!([billed(&ada, &locked).await, billed(&ada, &open).await], [1800, 720]);
    assert_eq!([amount(&app.admin, &locked).await, amount(&app.admin, &open).await], ["30.00", "12.00"]);
    let rounding = json!({ "minutes": 6, "direction": "UP" });
    assert_eq!(ada.find("project", &tree.project, "rounding { minutes direction }").await["rounding"], rounding);
    let history = ada.all("changes", json!({ "nodeId": tree.project }), "fields { name before after }").await;
    assert_eq!(history[1]["fields"], json!([{ "name": "rounding", "before": null, "after": rounding }]));
}

#[tokio::test]
async fn a_step_has_1_to_480_minutes() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    for (minutes, faults) in [(0, 1), (-5, 1), (481, 1), (i32::MAX, 1), (1, 0), (480, 0)] {
        let payload = app.admin.update("project", &tree.project, json!({ "rounding": { "minutes": minutes } })).await;
        assert_eq!(payload.faults(), vec!["rounding.minutes INVALID"; faults], "{minutes}");
    }
}
