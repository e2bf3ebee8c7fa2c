use crate::support::*;

const SHEET: &str = "timesheet { id version status note decidedBy { username } }";

async fn submit(client: &Client, from: &str, to: &str) -> Payload {
    client.mutate("timesheetSubmit", json!({ "input": { "from": from, "to": to } }), SHEET).await
}

/// Hands in the week of 10 March 2025, and returns the timesheet's id.
async fn submit_week(client: &Client) -> Value {
    submit(client, "2025-03-10", "2025-03-16").await.ok()["timesheet"]["id"].take()
}

async fn step(client: &Client, verb: &str, id: &Value) -> Payload {
    client.mutate(&format!("timesheet{verb}"), json!({ "id": id, "note": verb }), SHEET).await
}

#[tokio::test]
async fn each_step_reaches_the_owner_and_the_approver_live() {
    let app = TestApp::new().await;
    let (ada, boss) = (app.member("ada").await, app.member("boss").await);
    app.set_approver(&ada, &boss).await;
    let selection = "nodeId fields { name after }";
    let mut sockets =
        [Socket::follow(&ada, &Value::Null, selection).await, Socket::follow(&boss, &Value::Null, selection).await];

    let id = submit_week(&ada).await;
    let rejected = step(&boss, "Reject", &id).await.ok();
    assert_eq!(submit_week(&ada).await, id);
    step(&ada, "Reopen", &id).await.ok();
    submit_week(&ada).await;
    step(&boss, "Approve", &id).await.ok();
    assert_eq!(step(&ada, "Reopen", &id).await.code(), "FORBIDDEN");
    assert_eq!(step(&boss, "Reject", &id).await.faults(), ["id INVALID"]);
    assert_eq!(
        boss.mutate("timesheetReopen", json!({ "id": id, "expectedVersion": 5 }), "").await.code(),
        "VERSION_CONFLICT"
    );
    let reopened = step(&boss, "Reopen", &id).await.ok();

    assert_eq!(
        rejected["timesheet"],
        json!({ "id": id, "version": 2, "status": "REJECTED", "note": "Reject", "decidedBy": { "username": "boss" } })
    );
    assert_eq!(
        reopened["timesheet"],
        json!({ "id": id, "version": 7, "status": "REOPENED", "note": "Reopen", "decidedBy": null })
    );
    assert_eq!(step(&boss, "Approve", &id).await.faults(), ["id INVALID"]);
    for socket in &mut sockets {
        for status in ["SUBMITTED", "REJECTED", "SUBMITTED", "REOPENED", "SUBMITTED", "APPROVED", "REOPENED"] {
            let change = socket.change().await;
            assert!(
                change["nodeId"] == id
                    && list(&change["fields"]).contains(&json!({ "name": "status", "after": status })),
                "{change}"
            );
        }
    }
}

#[tokio::test]
async fn only_an_admin_decides_their_own_and_a_rejection_says_why() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    let (hers, admins) = (submit_week(&ada).await, submit_week(&app.admin).await);

    assert_eq!(step(&ada, "Approve", &hers).await.code(), "FORBIDDEN");
    assert_eq!(
        app.admin.mutate("timesheetReject", json!({ "id": hers, "note": " " }), "").await.faults(),
        ["note INVALID"]
    );
    step(&app.admin, "Approve", &admins).await.ok();
    assert_eq!(app.admin.delete("user", &ada.id).await.code(), "IN_USE");
}

#[tokio::test]
async fn days_are_handed_in_once_and_not_while_a_timer_runs_in_them() {
    let app = TestApp::new().await;
    let (ada, task) = (app.user("ada", json!({ "timeZone": "Asia/Tokyo" })).await, app.task().await);
    let id = submit_week(&ada).await;
    let start = json!({ "input": { "taskId": task, "startedAt": "2025-04-30T20:00:00Z" } });
    ada.mutate("timerStart", start, "").await.ok();

    for (from, to, fault) in [
        ("2025-03-10", "2025-03-16", "from ALREADY_EXISTS"),
        ("2025-03-16", "2025-03-17", "from ALREADY_EXISTS"),
        ("2025-03-01", "2025-03-31", "from ALREADY_EXISTS"),
        ("2025-01-02", "2025-01-01", "from INVALID"),
        ("2025-01-01", "2025-02-01", "to INVALID"),
        ("2025-05-01", "2025-05-01", "- IN_USE"),
        ("2025-06-01", "2025-06-07", "- IN_USE"),
    ] {
        assert_eq!(submit(&ada, from, to).await.faults(), [fault], "{from} {to}");
    }
    submit(&ada, "2025-03-31", "2025-04-30").await.ok();
    step(&ada, "Reopen", &id).await.ok();
    submit(&ada, "2025-03-16", "2025-03-17").await.ok();
    assert_eq!(submit(&ada, "2025-03-10", "2025-03-16").await.code(), "ALREADY_EXISTS");

    let listed =
        async |filter| each(&ada.all("timesheets", json!({ "filter": filter, "first": 1 }), "from").await, "/from");
    assert_eq!(listed(json!({ "from": "2025-03-16", "to": "2025-03-30" })).await, json!(["2025-03-10", "2025-03-16"]));
    assert_eq!(listed(json!({ "status": "SUBMITTED", "from": "2025-04-30" })).await, json!(["2025-03-31"]));
    assert_eq!(listed(json!({ "userId": app.admin.id })).await, json!([]));
}

#[tokio::test]
async fn handed_in_days_are_locked_for_that_user_on_every_path() {
    let app = TestApp::new().await;
    let (admin, ada, task) = (&app.admin, app.member("ada").await, app.task().await);
    let (inside, outside) = (ada.log(&task, json!({})).await, ada.log(&task, json!({ "date": "2025-03-17" })).await);
    let import = admin.import("User,Date,Hours\nada,2025-03-11,1\nada,2025-03-09,1\nadmin,2025-03-11,1", "").await;
    let id = submit_week(&ada).await;
    let admins = admin.log(&task, json!({})).await;
    let (hers, empty_day) =
        (json!({ "userId": ada.id }), json!({ "taskId": task, "date": "2025-03-16", "minutes": 1 }));
    let start = |at| json!({ "input": { "taskId": task, "startedAt": at } });
    ada.mutate("timerStart", start("2025-03-09T23:00:00Z"), "").await.ok();
    let before = admin.whole_logs().await;

    for (client, field, arguments) in [
        (&ada, "taskLogCreate", json!({ "input": empty_day })),
        (&ada, "taskLogUpdate", json!({ "id": inside, "input": { "date": "2025-03-17" } })),
        (&ada, "taskLogUpdate", json!({ "id": outside, "input": { "date": "2025-03-16" } })),
        (&ada, "taskLogDelete", json!({ "id": inside })),
        (&ada, "taskLogsSave", json!({ "input": { "create": [empty_day] } })),
        (&ada, "taskLogsSave", json!({ "input": { "delete": [{ "id": inside }] } })),
        (&ada, "taskLogsUpdate", json!({ "filter": {}, "input": { "billable": false }, "dryRun": true })),
        (&ada, "taskLogsDelete", json!({ "filter": {}, "expectedCount": 4 })),
        (&ada, "timerStart", start("2025-03-10T00:00:00Z")),
        (&ada, "timerUpdate", json!({ "input": { "startedAt": "2025-03-16T23:59:59Z" } })),
        (&ada, "timerStop", json!({ "stoppedAt": "2025-03-10T01:00:00Z" })),
        (admin, "taskLogUpdate", json!({ "id": inside, "input": { "userId": admin.id } })),
        (admin, "taskLogUpdate", json!({ "id": admins, "input": hers })),
        (admin, "taskLogsUpdate", json!({ "filter": { "userId": admin.id }, "input": hers })),
    ] {
        let refused = client.mutate(field, arguments, "").await;
        assert!(
            refused.code() == "PERIOD_LOCKED" && text(&refused["message"]).contains(&text(&id)),
            "{field}: {refused:?}"
        );
    }
    let errors = admin.import_errors("User,Date,Hours\nada,2025-03-17,2\nada,2025-03-12,2", "").await;
    assert!(errors[0]["line"] == 3 && text(&errors[0]["message"]).contains(&text(&id)), "{errors}");
    assert_eq!(admin.whole_logs().await, before);

    let preview = admin.mutate("importUndo", json!({ "id": import["importId"], "dryRun": true }), "deleted kept").await;
    for undone in [preview, admin.undo(&import).await] {
        assert_eq!([&undone["deleted"], &undone["kept"]], [2, 1]);
    }
    step(admin, "Reject", &id).await.ok();
    ada.delete("taskLog", &inside).await.ok();
}

#[tokio::test]
async fn approval_shows_on_logs_and_in_filters_and_leaves_prices_to_the_rates() {
    let app = TestApp::new().await;
    let (admin, ada, task) = (&app.admin, app.member("ada").await, app.task().await);
    for date in ["2025-01-01", "2025-01-31", "2025-02-01", "2025-03-10"] {
        ada.log(&task, json!({ "date": date })).await;
    }
    admin.log(&task, json!({ "date": "2025-01-15" })).await;
    let id = submit(&ada, "2025-01-01", "2025-01-31").await.ok()["timesheet"]["id"].take();
    step(admin, "Approve", &id).await.ok();
    submit_week(&ada).await;

    app.rate("10", json!({})).await;

    let logs = admin.all("taskLogs", json!({}), "locked approved").await;
    assert_eq!(
        [each(&logs, "/locked"), each(&logs, "/approved")],
        [json!([true, false, true, false, true]), json!([true, false, true, false, false])]
    );
    for (approved, count) in [(true, 2), (false, 3)] {
        let page = admin
            .query("taskLogs", json!({ "filter": { "approved": approved } }), "totalCount nodes { approved }")
            .await;
        assert_eq!(
            (&page["totalCount"], each(&page["nodes"], "/approved")),
            (&json!(count), json!(vec![approved; count]))
        );
        assert_eq!(admin.export(&format!("approved={approved}")).await.split(|byte| *byte == b'\n').count(), count + 2);
    }
    let sheets = admin.all("timesheets", json!({}), "totals { count amounts { amount } }").await;
    assert_eq!(
        [each(&sheets, "/totals/count"), each(&sheets, "/totals/amounts/0/amount")],
        [json!([2, 1]), json!(["20.00", "10.00"])]
    );
}
