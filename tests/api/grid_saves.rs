use crate::support::*;

async fn save(client: &Client, input: Value) -> Payload {
    client
        .mutate(
            "taskLogsSave",
            json!({ "input": input }),
            "created { id minutes } updated { id version minutes } deletedIds",
        )
        .await
}

fn cell(task: &str, extra: Value) -> Value {
    merged(json!({ "taskId": task, "date": "2025-03-10", "minutes": 30 }), extra)
}

#[tokio::test]
async fn a_grid_is_saved_in_one_transaction_with_a_change_for_each_log() {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    let [edited, same, gone] =
        [ada.log(&task, json!({})).await, ada.log(&task, json!({})).await, ada.log(&task, json!({})).await];
    let cursor =
        ada.query("changes", json!({ "last": 1 }), "pageInfo { endCursor }").await["pageInfo"]["endCursor"].take();

    let saved = save(&ada, json!({
        "create": [cell(&task, json!({})), cell(&task, json!({ "minutes": 1 }))],
        "update": [{ "id": same, "input": { "minutes": 60 } }, { "id": edited, "input": { "minutes": 5 }, "expectedVersion": 1 }],
        "delete": [{ "id": gone }],
    })).await.ok();

    assert_eq!(each(&saved["created"], "/minutes"), json!([30, 1]));
    assert_eq!(
        saved["updated"],
        json!([{ "id": same, "version": 1, "minutes": 60 }, { "id": edited, "version": 2, "minutes": 5 }])
    );
    assert_eq!(saved["deletedIds"], json!([gone]));
    assert_eq!(each(&ada.all("taskLogs", json!({}), "minutes").await, "/minutes"), json!([5, 60, 30, 1]));
    let changes = ada.all("changes", json!({ "after": cursor }), "action at").await;
    assert_eq!(each(&changes, "/action"), json!(["CREATED", "CREATED", "UPDATED", "DELETED"]));
    assert_eq!(changes[0]["at"], changes[3]["at"]);
    save(&ada, json!({})).await.ok();
}

#[tokio::test]
async fn one_refusal_saves_nothing_and_each_names_its_item() {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    let (locked, others) =
        (ada.log(&task, json!({ "date": "2025-01-01" })).await, app.admin.log(&task, json!({})).await);
    let [good, bad, stale] =
        [ada.log(&task, json!({})).await, ada.log(&task, json!({})).await, ada.log(&task, json!({})).await];
    app.lock_through("2025-01-31").await;
    let before = app.admin.whole_logs().await;
    let keyed = cell(&task, json!({ "idempotencyKey": "k" }));

    let refused = save(&ada, json!({
        "create": [keyed, cell(&task, json!({ "date": "2025-01-02" })), cell(&task, json!({ "userId": app.admin.id }))],
        "update": [{ "id": good, "input": { "minutes": 1 } }, { "id": others, "input": {} }, { "id": bad, "input": { "minutes": -1, "taskId": "x" } }],
        "delete": [{ "id": locked }, { "id": stale, "expectedVersion": 2 }, { "id": good }, { "id": task }],
    })).await;

    assert_eq!(
        refused.faults(),
        [
            "create.1.date PERIOD_LOCKED",
            "create.2.userId FORBIDDEN",
            "delete.0 PERIOD_LOCKED",
            "delete.1.expectedVersion VERSION_CONFLICT",
            "delete.2.id INVALID",
            "delete.3.id NOT_FOUND",
            "update.1 FORBIDDEN",
            "update.2.minutes INVALID",
            "update.2.taskId NOT_FOUND",
        ]
    );
    assert!(text(&refused["message"]).starts_with("8 logs are refused"), "{refused:?}");
    assert_eq!(app.admin.whole_logs().await, before);
    ada.log(&task, json!({ "idempotencyKey": "k", "minutes": 7 })).await;
}

#[tokio::test]
async fn idempotency_keys_are_shared_with_the_single_mutation() {
    let app = TestApp::new().await;
    let (admin, task) = (&app.admin, app.task().await);
    let [a, b] = ["a", "b"].map(|key| cell(&task, json!({ "idempotencyKey": key })));
    let single = admin.create("taskLog", a.clone()).await;

    let first = save(admin, json!({ "create": [a, b, b] })).await.ok()["created"].take();
    let again = save(admin, json!({ "create": [a, b] })).await.ok();
    let twice = save(admin, json!({ "create": [a], "delete": [{ "id": single }] })).await;

    let second = admin.create("taskLog", b.clone()).await;
    assert_eq!(each(&first, "/id"), json!([single, second, second]));
    assert_eq!(again["created"], json!([{ "id": single, "minutes": 30 }, { "id": second, "minutes": 30 }]));
    assert_eq!(twice.faults(), ["delete.0.id INVALID"]);
    assert_eq!(admin.count("taskLogs").await, 2);
    assert_eq!(
        save(admin, json!({ "create": [merged(b, json!({ "minutes": 1 }))] })).await.faults(),
        ["create.0.idempotencyKey INVALID"]
    );
}

#[tokio::test]
async fn a_save_takes_500_items_and_lists_100_errors() {
    let app = TestApp::new().await;
    let (admin, task) = (&app.admin, app.task().await);
    let cells = |count, minutes: i32| vec![cell(&task, json!({ "minutes": minutes })); count];

    assert_eq!(
        save(admin, json!({ "create": cells(500, 1), "delete": [{ "id": "x" }] })).await.faults(),
        ["- INVALID"]
    );
    assert_eq!(save(admin, json!({ "create": cells(101, -1) })).await.faults().len(), 100);
    assert_eq!(list(&save(admin, json!({ "create": cells(500, 1) })).await.ok()["created"]).len(), 500);
}
