use crate::support::*;

async fn update(client: &Client, filter: Value, input: Value, extra: Value) -> Payload {
    client.mutate("taskLogsUpdate", merged(json!({ "filter": filter, "input": input }), extra), "count").await
}

async fn delete(client: &Client, filter: Value, expected: i32) -> Payload {
    client.mutate("taskLogsDelete", json!({ "filter": filter, "expectedCount": expected }), "count").await
}

#[tokio::test]
async fn each_log_that_matches_is_changed_priced_and_recorded() {
    let app = TestApp::new().await;
    let (admin, ada, from, to) = (&app.admin, app.member("ada").await, app.task().await, app.tree("To").await.task);
    app.rate("10", json!({ "taskId": to, "userId": ada.id })).await;
    let first =
        admin.log(&from, json!({ "tags": ["Old", "keep", "NEW"], "billable": false, "startTime": "09:00" })).await;
    admin.log(&from, json!({ "description": "Second" })).await;
    ada.log(&to, json!({ "tags": ["new"] })).await;
    admin.log(&from, json!({ "date": "2025-04-01" })).await;
    let (before, past) = (admin.whole_logs().await, json!({ "at": now(), "from": "2025-03-10", "to": "2025-03-10" }));
    let march = json!({ "to": "2025-03-31" });
    let input = json!({ "taskId": to, "userId": ada.id, "billable": true, "addTags": ["new"], "removeTags": [" old"] });

    let dry = update(admin, march.clone(), input.clone(), json!({ "dryRun": true })).await.ok();
    assert_eq!(
        (&dry["message"], admin.whole_logs().await),
        (&json!("The filter matches 3 logs. Would be changed: 2."), before.clone())
    );
    assert_eq!(update(admin, march, input, json!({ "expectedCount": 3 })).await.ok()["count"], 3);

    assert_eq!(
        admin.whole_logs().await,
        [
            "ada (ada Sample)|2025-03-10|09:00:00|3600|To|To|To||true|keep,NEW",
            "ada (ada Sample)|2025-03-10||3600|To|To|To|Second|true|new",
            &before[2],
            &before[3],
        ]
    );
    let logs = admin.all("taskLogs", json!({}), "version amount { amount }").await;
    assert_eq!(
        [each(&logs, "/version"), each(&logs, "/amount/amount")],
        [json!([2, 2, 1, 1]), json!(["10.00", "10.00", "10.00", null])]
    );
    let changes = admin.all("changes", json!({ "nodeId": first }), "fields { name }").await;
    assert_eq!(each(&changes[1]["fields"], "/name"), json!(["taskId", "userId", "billable", "tags", "amount"]));
    assert_eq!(each(&admin.all("taskLogsAsOf", past, "taskName").await, "/taskName"), json!(["Work", "Work", "To"]));
}

#[tokio::test]
async fn a_member_changes_only_their_own_and_the_count_must_be_as_expected() {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    let (own, _) = (ada.log(&task, json!({})).await, app.admin.log(&task, json!({})).await);

    let miscounted = delete(&ada, json!({}), 2).await;
    assert_eq!((miscounted.faults(), &miscounted["count"]), (vec!["expectedCount VERSION_CONFLICT".into()], &json!(1)));
    assert_eq!(update(&ada, json!({}), json!({}), json!({ "expectedCount": -1 })).await.code(), "VERSION_CONFLICT");
    assert_eq!(
        update(&ada, json!({}), json!({ "userId": app.admin.id }), json!({})).await.faults(),
        ["userId FORBIDDEN"]
    );
    assert_eq!(delete(&ada, json!({ "userIds": [app.admin.id] }), 1).await.code(), "FORBIDDEN");
    delete(&ada, json!({}), 1).await.ok();

    assert_eq!([ada.count("taskLogs").await, app.admin.count("taskLogs").await], [0, 1]);
    assert_eq!(
        each(&ada.all("changes", json!({ "nodeId": own }), "action").await, "/action"),
        json!(["CREATED", "DELETED"])
    );
}

#[tokio::test]
async fn a_fault_of_the_input_is_named_once_and_one_of_a_log_with_that_log() {
    let app = TestApp::new().await;
    let (admin, task, closed) = (&app.admin, app.task().await, app.tree("Closed").await);
    let full = admin.log(&task, json!({ "tags": Vec::from_iter((0..20).map(|n| n.to_string())) })).await;
    let open = admin.log(&task, json!({})).await;
    admin.log(&closed.task, json!({})).await;
    admin.update("project", &closed.project, json!({ "archived": true })).await.ok();
    let before = admin.whole_logs().await;
    let named = |payload: &Payload| {
        Vec::from_iter(
            list(&payload["errors"]).iter().map(|error| text(&error["message"]).split(' ').next().unwrap().to_owned()),
        )
    };

    for extra in [json!({}), json!({ "dryRun": true })] {
        let refused = async |input| update(admin, json!({}), input, extra.clone()).await;
        let bad = refused(json!({ "taskId": "x", "userId": "x", "addTags": [""], "removeTags": vec!["x"; 501] })).await;
        let (too_many, archived) =
            (refused(json!({ "addTags": ["x"] })).await, refused(json!({ "taskId": closed.task })).await);

        assert_eq!(bad.faults(), ["addTags INVALID", "removeTags INVALID", "taskId NOT_FOUND", "userId NOT_FOUND"]);
        assert_eq!((too_many.faults(), named(&too_many)), (vec!["addTags INVALID".into()], vec![full.clone()]));
        assert_eq!((named(&archived), &archived["count"]), (vec![full.clone(), open.clone()], &json!(3)));
    }
    assert_eq!(admin.whole_logs().await, before);
}

#[tokio::test]
async fn ten_thousand_logs_change_together_or_not_at_all() {
    let app = TestApp::new().await;
    let admin = &app.admin;
    // The locked ones come last, when the others are already written.
    let rows = ["2025-03-01,1\n".repeat(9800), "2025-02-01,1\n".repeat(200), "2025-01-01,1\n".into()].concat();
    admin.import(format!("Date,Minutes\n{rows}"), "user=admin").await;
    let (most, input) = (json!({ "from": "2025-02-01" }), json!({ "billable": false }));
    let billable = async || admin.query("report", json!({}), "totals { count billableSeconds }").await["totals"].take();
    app.lock_through("2025-02-01").await;

    let too_many = update(admin, json!({}), input.clone(), json!({})).await;
    assert_eq!((too_many.faults(), &too_many["count"]), (vec!["filter INVALID".into()], &json!(10_001)));
    assert!(text(&too_many["message"]).contains("Narrow the filter"));
    for locked in
        [update(admin, most.clone(), input.clone(), json!({})).await, delete(admin, most.clone(), 10_000).await]
    {
        assert_eq!(locked.faults(), ["- PERIOD_LOCKED"; 100]);
        assert!(text(&locked["message"]).starts_with("200 logs are refused"));
    }
    assert_eq!(billable().await, json!({ "count": 10_001, "billableSeconds": 600_060 }));

    app.lock_through(Value::Null).await;
    update(admin, most.clone(), input, json!({})).await.ok();
    assert_eq!(billable().await, json!({ "count": 10_001, "billableSeconds": 60 }));
    delete(admin, merged(most, json!({ "billable": false })), 10_000).await.ok();
    assert_eq!(billable().await, json!({ "count": 1, "billableSeconds": 60 }));
    app.command(&["check"]).await.ok();
}
