use futures_util::future::join_all;

use crate::{rates::amount, support::*};

#[tokio::test]
async fn on_or_before_the_lock_not_even_an_admin_changes_a_log() {
    let app = TestApp::new().await;
    let (admin, task) = (&app.admin, app.task().await);
    let (inside, outside) = (
        admin.log(&task, json!({ "date": "2025-01-31" })).await,
        admin.log(&task, json!({ "date": "2025-02-01" })).await,
    );
    app.lock_through("2025-01-31").await;

    for refused in [
        admin.try_log(&task, json!({ "date": "2025-01-31" })).await,
        admin.update("taskLog", &inside, json!({ "description": "x" })).await,
        admin.update("taskLog", &inside, json!({ "date": "2025-02-01" })).await,
        admin.update("taskLog", &outside, json!({ "date": "2025-01-31" })).await,
        admin.delete("taskLog", &inside).await,
    ] {
        assert_eq!(refused.code(), "PERIOD_LOCKED");
    }
    let errors = admin.import_errors("Date,Hours\n2025-02-01,1\n2025-01-31,1", "user=admin").await;
    assert!(
        errors[0]["line"] == 3
            && errors[0]["column"] == "Date"
            && text(&errors[0]["message"]).starts_with("PERIOD_LOCKED")
    );
    assert_eq!(each(&admin.all("taskLogs", json!({}), "locked").await, "/locked"), json!([true, false]));
    admin.update("taskLog", &outside, json!({ "minutes": 1 })).await.ok();
}

#[tokio::test]
async fn a_locked_logs_amount_stands_until_the_lock_is_lifted() {
    let app = TestApp::new().await;
    let (tree, other) = (app.tree("Work").await, app.tree("Other").await);
    let rate = app.rate("100", json!({})).await;
    let log = app.admin.log(&tree.task, json!({})).await;
    app.lock_through("2025-12-31").await;

    app.admin.delete("rate", &rate).await.ok();
    app.rate("5", json!({ "projectId": other.project })).await;
    app.admin.update("task", &tree.task, json!({ "projectId": other.project })).await.ok();
    app.admin.mutate("settingsUpdate", json!({ "input": { "weekStart": "SUNDAY" } }), "").await.ok();

    assert_eq!(amount(&app.admin, &log).await, "100.00");
    app.lock_through(Value::Null).await;
    assert_eq!(amount(&app.admin, &log).await, "5.00");
}

#[tokio::test]
async fn no_write_that_races_the_lock_lands_after_it() {
    let app = TestApp::new().await;
    let task = app.task().await;
    let write_until_refused = async || while app.admin.try_log(&task, json!({})).await.code() == "OK" {};
    let lock = async {
        eventually("writes are under way", async || app.admin.count("taskLogs").await > 30).await;
        app.lock_through("2025-12-31").await;
        app.admin.count("taskLogs").await
    };

    let (_, at_the_lock) = tokio::join!(join_all((0..8).map(|_| write_until_refused())), lock);

    assert_eq!(app.admin.count("taskLogs").await, at_the_lock);
    assert_eq!(
        app.admin.query("changes", json!({ "last": 1 }), "nodes { nodeType }").await["nodes"][0]["nodeType"],
        "Settings"
    );
}
