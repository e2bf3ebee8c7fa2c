//! The records of imports, and taking them back.

use crate::support::*;

const HEADER: &str = "User,Client,Project,Task,Date,Minutes\n";

fn outcome(payload: Payload) -> [u64; 2] {
    let payload = payload.ok();
    ["deleted", "kept"].map(|field| payload[field].as_u64().unwrap())
}

async fn names(app: &TestApp, list: &str) -> Value {
    each(&app.admin.all(list, json!({}), if list == "users" { "name: username" } else { "name" }).await, "/name")
}

#[tokio::test]
async fn an_import_is_a_record_that_finds_its_logs() {
    let app = TestApp::new().await;
    let first = app
        .admin
        .import(format!("{HEADER}ben,N,P,T,2025-01-01,30\nben,N,P,T,2025-01-02,15"), "fileName=%3Cjan%3E.csv")
        .await;
    let second = app.admin.import(format!("{HEADER}ben,N,P,T,2025-01-03,1"), "").await;
    app.admin.import_errors(format!("{HEADER}ben,N,P,T,2025-01-33,1"), "").await;

    assert_eq!(
        app.admin.all("imports", json!({ "first": 1 }), "id actorUsername fileName status created seconds").await,
        json!([
            { "id": second["importId"], "actorUsername": "admin", "fileName": null, "status": "DONE", "created": 1, "seconds": 60 },
            { "id": first["importId"], "actorUsername": "admin", "fileName": "<jan>.csv", "status": "DONE", "created": 2, "seconds": 2700 },
        ])
    );
    let (id, ada) = (text(&first["importId"]), app.member("ada").await);
    let filter = json!({ "filter": { "importId": id } });
    assert_eq!(each(&app.admin.all("taskLogs", filter.clone(), "minutes").await, "/minutes"), json!([30, 15]));
    assert_eq!(app.admin.query("report", filter.clone(), "totals { seconds }").await["totals"]["seconds"], 2700);
    assert_eq!(ada.all("taskLogs", filter, "id").await, json!([]));
    assert_eq!(app.admin.find("node", &id, "... on Import { created }").await["created"], 2);
    assert_eq!(ada.try_query("node", json!({ "id": id }), "id").await.code(), "FORBIDDEN");
    let too_long = app.admin.try_import(HEADER, &format!("fileName={}", "x".repeat(256))).await.1;
    assert!(text(&too_long["errors"][0]["message"]).contains("255"));
}

#[tokio::test]
async fn undoing_keeps_what_was_edited_locked_or_used_since() {
    let app = TestApp::new().await;
    let rows = ["Locked,2025-01-01", "Edited,2025-02-01", "Used,2025-02-02", "Rated,2025-02-03", "Renamed,2025-02-04"];
    let rows = rows.map(|row| format!("ben,N,P,{row},1\n")).concat()
        + "cy,N,P,Gone,2025-02-05,1\ndee,Gone,Gone,Gone,2025-02-06,1";
    let report = app.admin.import(format!("{HEADER}{rows}"), "").await;
    let logs = app.admin.all("taskLogs", json!({}), "id task { id } user { id }").await;
    app.lock_through("2025-01-31").await;
    app.admin.update("taskLog", &text(&logs[1]["id"]), json!({ "minutes": 2 })).await.ok();
    app.admin.log(&text(&logs[2]["task"]["id"]), json!({})).await;
    app.rate("10", json!({ "taskId": logs[3]["task"]["id"] })).await;
    app.admin.update("task", &text(&logs[4]["task"]["id"]), json!({ "name": "Other" })).await.ok();
    app.admin.update("user", &text(&logs[5]["user"]["id"]), json!({ "password": PASSWORD })).await.ok();
    let before = now();

    let dry = app.admin.mutate("importUndo", json!({ "id": report["importId"], "dryRun": true }), "deleted kept").await;
    assert_eq!((outcome(dry), app.admin.count("taskLogs").await), ([5, 2], 8));
    assert_eq!(outcome(app.admin.undo(&report).await), [5, 2]);

    assert_eq!(names(&app, "tasks").await, json!(["Edited", "Locked", "Other", "Rated", "Used"]));
    assert_eq!(
        [names(&app, "companies").await, names(&app, "users").await],
        [json!(["N"]), json!(["admin", "ben", "cy"])]
    );
    assert_eq!(
        app.admin.all("imports", json!({}), "status created").await,
        json!([{ "status": "UNDONE", "created": 7 }])
    );
    let history = app.admin.all("changes", json!({ "nodeId": logs[6]["id"] }), "action actorUsername").await;
    assert_eq!(history[1], json!({ "action": "DELETED", "actorUsername": "admin" }));
    let then = app
        .admin
        .all("taskLogsAsOf", json!({ "at": before, "from": "2025-02-06", "to": "2025-02-06" }), "username taskName")
        .await;
    assert_eq!(then, json!([{ "username": "dee", "taskName": "Gone" }]));
    app.lock_through(Value::Null).await;
    assert_eq!(outcome(app.admin.undo(&report).await), [1, 1]);
    app.command(&["check"]).await.ok();
    assert_eq!(app.admin.undo(&json!({ "importId": "import_999" })).await.code(), "NOT_FOUND");
}

#[tokio::test]
async fn the_commands_list_and_undo_an_import_of_many_turns() {
    let app = TestApp::new().await;
    let path = app.database.file("big.csv");
    std::fs::write(&path, format!("{HEADER}{}", "ben,N,P,T,2025-01-01,1\n".repeat(3000))).unwrap();
    let summary = app.command(&["import", path.to_str().unwrap()]).await.ok();
    let id = summary.split_whitespace().last().unwrap();

    let listed = app.command(&["imports", "list"]).await.ok();
    assert!([id, "DONE", "3000", "50.00", "big.csv"].iter().all(|part| listed.contains(part)), "{listed}");
    assert!(app.command(&["imports", "undo", id, "--dry-run"]).await.ok().contains("would delete 3000 logs"));
    assert!(app.command(&["imports", "undo", id]).await.ok().contains("3000 logs deleted"));

    assert_eq!(
        [app.admin.count("taskLogs").await, app.admin.count("companies").await, app.admin.count("users").await],
        [0, 0, 1]
    );
    assert!(app.command(&["imports", "undo", "import_99999"]).await.failure().contains("import"));
    assert!(app.command(&["import", path.to_str().unwrap()]).await.ok().contains("Created 3000 logs"));
    app.command(&["check"]).await.ok();
}

#[tokio::test]
async fn the_demo_has_an_import_to_undo() {
    let app = TestApp::with(&["--demo"]).await;
    let (import, before) = (
        app.admin.all("imports", json!({}), "importId: id created").await[0].take(),
        app.admin.count("taskLogs").await,
    );

    let [deleted, _] = outcome(app.admin.undo(&import).await);

    assert!(deleted > 100 && import["created"] == deleted && app.admin.count("taskLogs").await == before - deleted);
}
