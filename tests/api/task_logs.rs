use futures_util::future::join_all;

use crate::support::*;

const FIELDS: &str = "version date startTime seconds minutes description billable tags user { username }";

#[tokio::test]
async fn a_log_keeps_what_it_was_given_and_an_update_what_it_leaves_out() {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    let given = json!({ "date": "20130814", "startTime": "09:30", "seconds": 90, "description": " <b>\n", "tags": [" x ", "X", "y"] });
    let log = ada.log(&task, given).await;
    let created = json!({
        "version": 1, "date": "2013-08-14", "startTime": "09:30:00", "seconds": 90, "minutes": 2,
        "description": " <b>\n", "billable": true, "tags": ["x", "y"], "user": { "username": "ada" },
    });
    assert_eq!(ada.find("taskLog", &log, FIELDS).await, created);

    ada.update("taskLog", &log, json!({ "minutes": 5, "startTime": null })).await.ok();

    let changed = json!({ "version": 2, "startTime": null, "seconds": 300, "minutes": 5 });
    assert_eq!(ada.find("taskLog", &log, FIELDS).await, merged(created, changed));
}

#[tokio::test]
async fn billable_follows_the_project_unless_given() {
    let app = TestApp::new().await;
    let tree = app.tree("Internal").await;
    app.admin.update("project", &tree.project, json!({ "billable": false })).await.ok();
    for (given, expected) in [(Value::Null, false), (json!(true), true)] {
        let log = app.admin.log(&tree.task, json!({ "billable": given })).await;
        assert_eq!(app.admin.find("taskLog", &log, "billable").await["billable"], expected);
    }
}

#[tokio::test]
async fn bad_values_are_refused_together_and_the_bounds_themselves_pass() {
    let app = TestApp::new().await;
    let task = app.task().await;
    let tags = |count| (0..count).map(|n| format!("tag{n}")).collect::<Vec<_>>();
    let bad = json!({ "minutes": 1441, "description": "x".repeat(10_001), "tags": tags(21), "userId": "user_999" });

    let faults = app.admin.try_log("task_999", bad).await.faults();

    assert_eq!(
        faults,
        ["description INVALID", "minutes INVALID", "tags INVALID", "taskId NOT_FOUND", "userId NOT_FOUND"]
    );
    for bad in [
        json!({ "minutes": -1 }),
        json!({ "minutes": i32::MAX }),
        json!({ "minutes": null }),
        json!({ "seconds": 86_401 }),
        json!({ "minutes": 1, "seconds": 60 }),
        json!({ "description": "\0" }),
        json!({ "tags": [""] }),
        json!({ "idempotencyKey": "\0" }),
    ] {
        assert_eq!(app.admin.try_log(&task, bad).await.code(), "INVALID");
    }
    app.admin
        .log(
            &task,
            json!({ "minutes": 1440, "description": "é".repeat(10_000), "tags": tags(20), "date": "2999-12-31" }),
        )
        .await;
    app.admin.log(&task, json!({ "seconds": 0, "date": "1900-01-01" })).await;
    assert_eq!(app.admin.count("taskLogs").await, 2);
}

#[tokio::test]
async fn impossible_dates_and_reversed_ranges_are_refused() {
    let app = TestApp::new().await;
    for from in
        ["2025-02-29", "1899-12-31", "3000-01-01", "2025-1-1", "2025-01-01T00:00:00Z", "２０２５-01", "2025-06-01"]
    {
        let filter = json!({ "filter": { "from": from, "to": "2025-05-31" } });
        assert_eq!(app.admin.try_query("taskLogs", filter, "nodes { id }").await.code(), "BAD_USER_INPUT", "{from}");
    }
}

#[tokio::test]
async fn a_member_can_neither_take_over_nor_give_away_a_log() {
    let app = TestApp::new().await;
    let (owner, other, task) = (app.member("owner").await, app.member("other").await, app.task().await);
    let log = owner.log(&task, json!({})).await;
    let before = owner.find("taskLog", &log, FIELDS).await;

    assert_eq!(other.update("taskLog", &log, json!({ "userId": other.id })).await.code(), "FORBIDDEN");
    assert_eq!(owner.update("taskLog", &log, json!({ "userId": other.id })).await.code(), "FORBIDDEN");
    assert_eq!(other.try_log(&task, json!({ "userId": owner.id })).await.code(), "FORBIDDEN");

    assert_eq!(owner.find("taskLog", &log, FIELDS).await, before);
    assert_eq!(other.count("taskLogs").await, 0);
    assert_eq!(other.find("task", &task, "totals { count }").await["totals"]["count"], 0);
}

#[tokio::test]
async fn each_filter_narrows_the_list_and_its_count() {
    let app = TestApp::new().await;
    let (ada, one, two) = (app.member("ada").await, app.tree("One").await, app.tree("Two").await);
    let first =
        ada.log(&one.task, json!({ "date": "2025-01-31", "tags": ["Design"], "description": "Café 100%" })).await;
    let second =
        app.admin.log(&two.task, json!({ "date": "2025-02-01", "tags": ["designer", "x"], "billable": false })).await;

    for (filter, expected) in [
        (json!({ "userId": ada.id }), vec![&first]),
        (json!({ "companyId": two.company }), vec![&second]),
        (json!({ "projectId": one.project }), vec![&first]),
        (json!({ "taskId": two.task }), vec![&second]),
        (json!({ "from": "2025-02-01" }), vec![&second]),
        (json!({ "to": "2025-01-31" }), vec![&first]),
        (json!({ "billable": false }), vec![&second]),
        (json!({ "tag": "design" }), vec![&first]),
        (json!({ "tag": "designer\n\nx" }), vec![]),
        (json!({ "search": "CAFE" }), vec![&first]),
        (json!({ "search": "_" }), vec![]),
        (json!({ "companyId": one.company, "taskId": two.task }), vec![]),
        (json!({ "taskId": "unknown" }), vec![]),
    ] {
        let page = app.admin.query("taskLogs", json!({ "filter": filter }), "totalCount nodes { id }").await;
        assert_eq!(
            (each(&page["nodes"], "/id"), &page["totalCount"]),
            (json!(expected), &json!(expected.len())),
            "{filter}"
        );
    }
}

#[tokio::test]
async fn racing_retries_with_one_idempotency_key_make_one_log() {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    let keyed = json!({ "idempotencyKey": "once" });

    let ids = join_all((0..16).map(|_| ada.log(&task, keyed.clone()))).await;

    assert!(ids.iter().all(|id| *id == ids[0]));
    assert_eq!(
        ada.try_log(&task, merged(keyed.clone(), json!({ "minutes": 5 }))).await.faults(),
        ["idempotencyKey INVALID"]
    );
    assert_ne!(app.admin.log(&task, keyed.clone()).await, ids[0], "keys are each user's own");
    app.admin.update("taskLog", &ids[0], json!({ "userId": app.admin.id })).await.ok();
    assert_eq!(ada.try_log(&task, keyed.clone()).await.code(), "FORBIDDEN");
    app.admin.delete("taskLog", &ids[0]).await.ok();
    assert_eq!(ada.try_log(&task, keyed).await.code(), "NOT_FOUND");
    assert_eq!(app.admin.count("taskLogs").await, 1);
}

#[tokio::test]
async fn a_refusal_spares_the_logs_that_arrive_with_it() {
    let app = TestApp::new().await;
    let task = app.task().await;

    let outcomes =
        join_all((0..40).map(|n| app.admin.try_log(&task, json!({ "minutes": if n % 2 == 0 { n } else { -n } }))))
            .await;

    for (n, outcome) in outcomes.iter().enumerate() {
        assert_eq!(outcome.code(), if n % 2 == 0 { "OK" } else { "INVALID" });
    }
    assert_eq!(app.admin.query("report", json!({}), "totals { minutes }").await["totals"]["minutes"], 380);
}

#[tokio::test]
async fn each_field_that_is_selected_alone_in_a_page_is_as_by_id() {
    let app = TestApp::new().await;
    app.rate("10", json!({})).await;
    let id = app.admin.log(&app.task().await, json!({ "startTime": "09:30", "description": "x", "tags": ["y"] })).await;
    app.lock_through("2025-12-31").await;
    let fields =
        app.admin.query("__type", json!({ "name": "TaskLog" }), "fields { name type { ofType { kind } kind } }").await;

    for field in list(&fields["fields"]) {
        let inner = if field["type"].to_string().contains("OBJECT") { "{ __typename }" } else { "" };
        let selection = format!("it: {} {inner}", text(&field["name"]));
        let by_id = app.admin.find("taskLog", &id, &selection).await;
        for (page, pointer) in
            [("nodes { ... on TaskLog { X } }", "/nodes/0"), ("a: edges { b: node { X } }", "/a/0/b")]
        {
            let page = app.admin.query("taskLogs", json!({}), &page.replace('X', &selection)).await;
            assert_eq!(page.pointer(pointer), Some(&by_id), "{selection}");
        }
    }
}
