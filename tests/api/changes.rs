use crate::support::*;

const CHANGE: &str = "action actorUsername nodeType node { id } fields { name before after }";

async fn history(client: &Client, id: &str) -> Value {
    client.all("changes", json!({ "nodeId": id }), CHANGE).await
}

#[tokio::test]
async fn a_records_history_says_who_changed_which_fields_from_what_to_what() {
    let app = TestApp::new().await;
    let editor = app.user("editor", json!({ "role": "ADMIN" })).await;
    let company = app.admin.create("company", json!({ "name": "Old" })).await;
    editor.update("company", &company, json!({ "name": "New", "archived": false })).await.ok();
    app.admin.delete("company", &company).await.ok();
    app.admin.delete("user", &editor.id).await.ok();

    let changes = history(&app.admin, &company).await;

    let field = |name, before, after| json!({ "name": name, "before": before, "after": after });
    assert_eq!(each(&changes, "/action"), json!(["CREATED", "UPDATED", "DELETED"]));
    assert_eq!(each(&changes, "/actorUsername"), json!(["admin", "editor", "admin"]));
    assert_eq!(each(&changes, "/node"), json!([null, null, null]));
    assert_eq!(changes[1]["fields"], json!([field("name", json!("Old"), json!("New"))]));
    assert_eq!(
        changes[2]["fields"],
        json!([field("name", json!("New"), Value::Null), field("archived", json!(false), Value::Null)])
    );
}

#[tokio::test]
async fn a_refused_write_and_one_that_changes_nothing_record_nothing() {
    let app = TestApp::new().await;
    let tree = app.tree("Same").await;
    let log = app.admin.log(&tree.task, json!({ "idempotencyKey": "k" })).await;
    let before = app.admin.all("changes", json!({}), "cursor").await;

    assert_eq!(
        app.admin.update("company", &tree.company, json!({ "name": " Same " })).await.ok()["company"]["version"],
        1
    );
    app.admin.update("taskLog", &log, json!({ "seconds": 3600 })).await.ok();
    app.admin.update("user", &app.admin.id, json!({ "role": "ADMIN" })).await.ok();
    app.admin.log(&tree.task, json!({ "idempotencyKey": "k" })).await;
    app.lock_through(Value::Null).await;
    assert_eq!(app.admin.delete("task", &tree.task).await.code(), "IN_USE");

    assert_eq!(app.admin.all("changes", json!({}), "cursor").await, before);
}

#[tokio::test]
async fn every_kind_of_record_is_on_record_and_members_see_only_their_part() {
    let app = TestApp::new().await;
    let (ada, ben, task) = (app.member("ada").await, app.member("ben").await, app.task().await);
    app.rate("50", json!({})).await;
    ada.log(&task, json!({})).await;
    ada.mutate("timerStart", json!({ "input": { "taskId": task } }), "").await.ok();
    let (script, _) = ada.api_token(json!({})).await;
    app.lock_through("2000-01-01").await;
    app.admin.update("user", &app.admin.id, json!({ "password": "another password" })).await.ok();

    let all = app.admin.all("changes", json!({}), CHANGE).await;
    let seen_by_ada = ada.all("changes", json!({}), CHANGE).await;

    let kinds = [
        "User", "User", "User", "Company", "Project", "Task", "Rate", "TaskLog", "Timer", "ApiToken", "Settings",
        "User",
    ];
    assert_eq!(each(&all, "/nodeType"), json!(kinds));
    assert_eq!(all[0]["actorUsername"], Value::Null);
    assert_eq!(all[11]["fields"], json!([{ "name": "password", "before": null, "after": null }]));
    assert!(
        all.to_string().contains("50.00")
            && !all.to_string().contains("argon2")
            && !all.to_string().contains(&script.token)
    );
    assert_eq!(each(&seen_by_ada, "/nodeType"), json!(["Company", "Project", "Task", "TaskLog", "Timer"]));
    assert!(!seen_by_ada.to_string().contains("amount"));
    assert_eq!(each(&ben.all("changes", json!({}), CHANGE).await, "/nodeType"), json!(["Company", "Project", "Task"]));
    assert_eq!(history(&ben, &text(&all[7]["node"]["id"])).await, json!([]));
}

#[tokio::test]
async fn when_a_log_changes_hands_each_member_sees_only_their_side() {
    let app = TestApp::new().await;
    let (ada, ben) = (app.member("ada").await, app.member("ben").await);
    let log = ada.log(&app.task().await, json!({ "description": "Ada's words" })).await;
    app.admin.update("taskLog", &log, json!({ "userId": ben.id, "description": "Ben's words" })).await.ok();
    ben.update("taskLog", &log, json!({ "minutes": 5 })).await.ok();

    let (adas, bens) = (history(&ada, &log).await, history(&ben, &log).await);

    assert_eq!(each(&adas, "/action"), json!(["CREATED", "UPDATED"]));
    assert_eq!(
        (&adas[1]["node"], &adas[1]["fields"]),
        (&Value::Null, &json!([{ "name": "userId", "before": ada.id, "after": null }]))
    );
    assert_eq!(each(&bens, "/node/id"), json!([log, log]));
    assert!(!adas.to_string().contains("Ben's") && !bens.to_string().contains("Ada's"));
    let feed = ada.query("changes", json!({ "last": 2 }), &format!("nodes {{ {CHANGE} }}")).await;
    assert_eq!(feed["nodes"], adas);
}
