//! Writes that wait for the lock.

use futures_util::future::join_all;

use crate::support::*;

async fn in_the_queue(app: &TestApp, count: usize) {
    let gauge = |state| format!("tasktime_db_pool_connections{{pool=\"write\",state=\"{state}\"}}");
    let (busy, waiting) = (gauge("busy"), gauge("waiting"));
    let queued = async || app.server.metric(&busy).await + app.server.metric(&waiting).await;
    eventually("the writes queue up", async || queued().await >= count as f64).await;
}

/// Sends `first`, then `second`, while the lock is held, and returns the second's answer.
async fn behind<T>(app: &TestApp, first: impl Future<Output = Payload>, second: impl Future<Output = T>) -> T {
    let lock = app.database.hold_lock().await;
    let second = async {
        in_the_queue(app, 1).await;
        second.await
    };
    let release = async {
        in_the_queue(app, 2).await;
        drop(lock);
    };
    let (first, second, ()) = tokio::join!(first, second, release);
    first.ok();
    second
}

#[tokio::test]
async fn a_user_deactivated_while_waiting_writes_nothing() {
    let app = TestApp::with(&["--metrics"]).await;
    let task = app.task().await;
    let ben = app.admin.create("user", merged(new_user("ben"), json!({ "role": "ADMIN" }))).await;
    for (mutation, arguments) in [
        ("userUpdate", json!({ "id": ben, "input": { "active": true } })),
        ("taskLogCreate", json!({ "input": { "taskId": task, "date": "2025-01-01", "minutes": 1 } })),
        ("timerStart", json!({ "input": { "taskId": task } })),
        ("apiTokenCreate", json!({ "input": { "name": "Way back in" } })),
    ] {
        let client = app.admin.sign_in("ben", PASSWORD).await;
        let deactivate = app.admin.update("user", &ben, json!({ "active": false }));

        let response = behind(&app, deactivate, client.try_mutate(mutation, arguments, "")).await;

        assert_eq!(response.code(), "UNAUTHENTICATED", "{mutation}");
        let last = app.admin.query("changes", json!({ "last": 1 }), "nodes { actorUsername }").await;
        assert_eq!(last["nodes"][0]["actorUsername"], "admin");
        app.admin.update("user", &ben, json!({ "active": true })).await.ok();
    }
}

#[tokio::test]
async fn an_admin_demoted_while_waiting_writes_as_a_member() {
    let app = TestApp::with(&["--metrics"]).await;
    let (ben, task) = (app.member("ben").await, app.task().await);
    let theirs = app.admin.log(&task, json!({})).await;
    let log = |user: &str| json!({ "input": { "taskId": task, "userId": user, "date": "2025-01-01", "minutes": 1 } });
    let set_role = |role| app.admin.update("user", &ben.id, json!({ "role": role }));
    for (mutation, arguments, expected) in [
        ("userUpdate", json!({ "id": ben.id, "input": { "role": "ADMIN" } }), "FORBIDDEN"),
        ("companyCreate", json!({ "input": { "name": "Late" } }), "FORBIDDEN"),
        ("settingsUpdate", json!({ "input": { "weekStart": "SUNDAY" } }), "FORBIDDEN"),
        ("taskLogUpdate", json!({ "id": theirs, "input": { "minutes": 1 } }), "FORBIDDEN"),
        ("taskLogDelete", json!({ "id": theirs }), "FORBIDDEN"),
        ("taskLogCreate", log(&app.admin.id), "FORBIDDEN"),
        ("taskLogCreate", log(&ben.id), "OK"),
    ] {
        set_role("ADMIN").await.ok();

        assert_eq!(
            behind(&app, set_role("MEMBER"), ben.mutate(mutation, arguments, "")).await.code(),
            expected,
            "{mutation}"
        );
    }
    set_role("ADMIN").await.ok();
    let import = ben.try_import("Date,Hours\n2025-01-01,1", "user=ben");
    assert_eq!(behind(&app, set_role("MEMBER"), import).await.0, 403);
}

#[tokio::test]
async fn a_token_deleted_while_its_log_waits_writes_nothing() {
    let app = TestApp::with(&["--metrics"]).await;
    let ((script, token), task) = (app.admin.api_token(json!({})).await, app.task().await);
    let log = script.try_mutate(
        "taskLogCreate",
        json!({ "input": { "taskId": task, "date": "2025-01-01", "minutes": 1 } }),
        "",
    );

    assert_eq!(behind(&app, app.admin.delete("apiToken", &token), log).await.code(), "UNAUTHENTICATED");
}

#[tokio::test]
async fn one_logs_fault_spares_the_others_of_its_group() {
    let app = TestApp::with(&["--metrics"]).await;
    let task = app.task().await;
    app.database
        .sql(match app.database.is_postgres() {
            true => "ALTER TABLE task_logs ADD CHECK (description <> '3')",
            false => "CREATE TRIGGER fault BEFORE INSERT ON task_logs WHEN NEW.description = '3' BEGIN SELECT RAISE(ABORT, 'no'); END",
        })
        .await;
    let statements = async || app.server.metric("tasktime_sql_statements_total").await;
    let (lock, before) = (app.database.hold_lock().await, statements().await);
    let checked = async |count: u8| {
        eventually("its token is checked", async || statements().await >= before + f64::from(count)).await
    };
    // One after another, so that each check is a statement of its own. The first log also waits for the lock with one.
    let log = async |number: u8| {
        checked(if number == 0 { 0 } else { number + 1 }).await;
        let input = json!({ "taskId": task, "date": "2025-01-01", "minutes": 1, "description": number.to_string() });
        app.admin.try_mutate("taskLogCreate", json!({ "input": input }), "").await
    };
    let release = async {
        checked(7).await;
        drop(lock);
    };

    let (responses, ()) = tokio::join!(join_all((0..6).map(log)), release);

    assert_eq!(responses.iter().map(Response::code).collect::<Vec<_>>(), ["", "", "", "INTERNAL", "", ""]);
    assert_eq!(list(&app.admin.all("taskLogs", json!({}), "id").await).len(), 5);
    assert_eq!(app.admin.count("taskLogs").await, 5);
}
