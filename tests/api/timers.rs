use futures_util::future::join_all;

use crate::support::*;

const LOGS: &str = "timer { id } taskLogs { date startTime minutes }";

async fn start(client: &Client, task: &str, at: impl Into<Value>) -> Payload {
    client.mutate("timerStart", json!({ "input": { "taskId": task, "startedAt": at.into() } }), LOGS).await
}

async fn stop(client: &Client, at: impl Into<Value>) -> Payload {
    client.mutate("timerStop", json!({ "stoppedAt": at.into() }), LOGS).await
}

async fn is_running(client: &Client) -> bool {
    client.query("timer", json!({}), "id").await.is_object()
}

#[tokio::test]
async fn logs_have_the_real_elapsed_time_split_at_local_midnight() {
    let app = TestApp::new().await;
    let task = app.task().await;
    for (zone, from, to, expected) in [
        (
            "Europe/Berlin",
            "2021-10-31T01:00:00+02:00",
            "2021-10-31T04:00:00+01:00",
            vec![("2021-10-31", "01:00:00", 240)],
        ),
        (
            "Europe/Berlin",
            "2021-03-28T01:00:00+01:00",
            "2021-03-28T04:00:00+02:00",
            vec![("2021-03-28", "01:00:00", 120)],
        ),
        (
            "Europe/Berlin",
            "2025-06-02T21:00:00+02:00",
            "2025-06-03T03:00:00+02:00",
            vec![("2025-06-02", "21:00:00", 180), ("2025-06-03", "00:00:00", 180)],
        ),
        ("UTC", "2025-06-02T23:00:00Z", "2025-06-03T00:00:00Z", vec![("2025-06-02", "23:00:00", 60)]),
        ("UTC", "2025-06-02T00:00:00Z", "2025-06-03T00:00:00Z", vec![("2025-06-02", "00:00:00", 1440)]),
        // Midnight was skipped, and in the next case the hour before it came twice.
        (
            "America/Sao_Paulo",
            "2018-11-03T23:00:00-03:00",
            "2018-11-04T02:00:00-02:00",
            vec![("2018-11-03", "23:00:00", 60), ("2018-11-04", "01:00:00", 60)],
        ),
        (
            "America/Sao_Paulo",
            "2019-02-16T23:00:00-02:00",
            "2019-02-17T01:00:00-03:00",
            vec![("2019-02-16", "23:00:00", 120), ("2019-02-17", "00:00:00", 60)],
        ),
        // A day of 23 hours fits inside a run of 24.
        (
            "Europe/Berlin",
            "2021-03-27T23:30:00+01:00",
            "2021-03-29T00:30:00+02:00",
            vec![("2021-03-27", "23:30:00", 30), ("2021-03-28", "00:00:00", 1380), ("2021-03-29", "00:00:00", 30)],
        ),
    ] {
        app.admin.update("user", &app.admin.id, json!({ "timeZone": zone })).await.ok();
        start(&app.admin, &task, from).await.ok();
        let expected: Value = expected
            .iter()
            .map(|(date, start, minutes)| json!({ "date": date, "startTime": start, "minutes": minutes }))
            .collect();
        assert_eq!(stop(&app.admin, to).await.ok()["taskLogs"], expected, "{zone} {from}");
    }
}

#[tokio::test]
async fn an_evening_in_new_york_has_its_local_date_everywhere() {
    let app = TestApp::new().await;
    let ben = app.user("ben", json!({ "timeZone": "America/New_York" })).await;
    start(&ben, &app.task().await, "2026-01-19T04:30:00Z").await.ok();
    stop(&ben, "2026-01-19T04:45:00Z").await.ok();

    let that_day = json!({ "filter": { "from": "2026-01-18", "to": "2026-01-18" } });
    assert_eq!(
        app.admin.all("taskLogs", that_day, "date minutes").await,
        json!([{ "date": "2026-01-18", "minutes": 15 }])
    );
    assert_eq!(
        app.admin.query("report", json!({ "groupBy": ["DAY"] }), "rows { period }").await["rows"],
        json!([{ "period": "2026-01-18" }])
    );
    assert!(String::from_utf8(app.admin.export("").await).unwrap().contains("\n2026-01-18,23:30:00,ben,"));
}

#[tokio::test]
async fn a_timer_that_cannot_be_logged_is_kept_even_through_a_restart() {
    let mut app = TestApp::new().await;
    let task = app.task().await;
    start(&app.admin, &task, "2025-01-01T22:00:00Z").await.ok();
    let end = "2025-01-02T02:00:00Z";

    assert_eq!(stop(&app.admin, Value::Null).await.faults(), ["stoppedAt INVALID"]);
    assert_eq!(start(&app.admin, &task, Value::Null).await.code(), "INVALID");
    assert_eq!(stop(&app.admin, "2025-01-01T21:00:00Z").await.code(), "INVALID");
    app.lock_through("2025-01-01").await;
    assert_eq!(stop(&app.admin, end).await.code(), "PERIOD_LOCKED");
    app.lock_through(Value::Null).await;
    app.admin.update("task", &task, json!({ "archived": true })).await.ok();
    assert_eq!(stop(&app.admin, end).await.code(), "INVALID");
    app.admin.update("task", &task, json!({ "archived": false })).await.ok();
    app.restart().await;

    assert_eq!(app.admin.count("taskLogs").await, 0);
    assert_eq!(each(&stop(&app.admin, end).await.ok()["taskLogs"], "/minutes"), json!([120, 120]));
    assert_eq!(stop(&app.admin, end).await.code(), "NOT_FOUND");
}

#[tokio::test]
async fn a_new_timer_ends_the_old_one_and_devices_starting_at_once_leave_one() {
    let app = TestApp::new().await;
    let task = app.task().await;
    start(&app.admin, &task, "2025-01-01T09:00:00Z").await.ok();
    assert_eq!(start(&app.admin, &task, "2025-01-01T09:30:00Z").await.ok()["taskLogs"][0]["minutes"], 30);
    assert_eq!(start(&app.admin, &task, "2999-01-01T00:00:00Z").await.faults(), ["startedAt INVALID"]);
    app.admin.mutate("timerDiscard", json!({}), "").await.ok();

    let started = join_all((0..8).map(|_| start(&app.admin, &task, Value::Null))).await;

    assert_eq!(
        started.into_iter().filter(|payload| payload.code() == "OK" && payload["taskLogs"] == json!([])).count(),
        1
    );
    stop(&app.admin, Value::Null).await.ok();
    assert!(!is_running(&app.admin).await);
}

#[tokio::test]
async fn a_running_timer_is_private_and_keeps_its_task_and_user_in_use() {
    let app = TestApp::new().await;
    let (ada, ben, task) = (app.member("ada").await, app.member("ben").await, app.task().await);
    let timer = start(&ada, &task, Value::Null).await.ok()["timer"].take();

    assert!(is_running(&ada).await && !is_running(&ben).await);
    assert_eq!(ben.try_query("node", timer.clone(), "id").await.code(), "FORBIDDEN");
    assert_eq!(app.admin.query("node", timer.clone(), "id").await, timer);
    assert_eq!(app.admin.delete("task", &task).await.code(), "IN_USE");
    assert_eq!(app.admin.delete("user", &ada.id).await.code(), "IN_USE");
}

async fn edit(client: &Client, input: Value) -> Payload {
    client.mutate("timerUpdate", json!({ "input": input }), "timer { id billable }").await
}

#[tokio::test]
async fn a_timer_is_edited_while_it_runs_and_its_logs_get_all_of_it() {
    let app = TestApp::new().await;
    let (ada, first, second) = (app.member("ada").await, app.task().await, app.tree("Second").await.task);
    assert_eq!(edit(&ada, json!({})).await.code(), "NOT_FOUND");
    let input = json!({ "taskId": first, "tags": ["a", " A", "b"], "billable": false });
    let timer = ada.mutate("timerStart", json!({ "input": input }), "timer { id tags }").await.ok()["timer"].take();

    let bad = json!({ "taskId": ada.id, "description": "\0", "tags": [""], "startedAt": "2999-01-01T00:00:00Z" });
    assert_eq!(
        edit(&ada, bad).await.faults(),
        ["description INVALID", "startedAt INVALID", "tags INVALID", "taskId NOT_FOUND"]
    );
    app.admin.update("task", &first, json!({ "archived": true })).await.ok();
    edit(&ada, json!({ "taskId": first, "description": "Night", "tags": null })).await.ok();
    edit(&ada, json!({ "taskId": second, "startedAt": "2025-01-01T23:00:00Z" })).await.ok();
    edit(&ada, json!({ "description": "Night" })).await.ok();
    assert_eq!(edit(&ada, json!({ "taskId": first })).await.faults(), ["taskId INVALID"]);

    assert_eq!(timer["tags"], json!(["a", "b"]));
    let selection = "taskLogs { minutes description tags billable task { id } }";
    let log = json!({ "minutes": 60, "description": "Night", "tags": ["a", "b"], "billable": false, "task": { "id": second } });
    assert_eq!(
        ada.mutate("timerStop", json!({ "stoppedAt": "2025-01-02T01:00:00Z" }), selection).await.ok()["taskLogs"],
        json!([log, log])
    );
    let changes = ada.all("changes", json!({ "nodeId": timer["id"] }), "action").await;
    assert_eq!(each(&changes, "/action"), json!(["CREATED", "UPDATED", "UPDATED", "DELETED"]));
}

#[tokio::test]
async fn a_timer_follows_its_project_until_it_is_told_whether_it_is_billable() {
    let app = TestApp::new().await;
    let (admin, paid, unpaid) = (&app.admin, app.task().await, app.tree("Own").await);
    admin.update("project", &unpaid.project, json!({ "billable": false })).await.ok();
    let billable = async |input| edit(admin, input).await.ok()["timer"]["billable"] == true;
    start(admin, &paid, Value::Null).await.ok();

    assert!(billable(json!({})).await);
    assert!(!billable(json!({ "taskId": unpaid.task })).await);
    start(admin, &paid, Value::Null).await.ok();
    assert!(billable(json!({ "billable": true })).await);
    assert!(billable(json!({ "taskId": unpaid.task })).await);
    stop(admin, Value::Null).await.ok();
    let logs = admin.all("taskLogs", json!({}), "billable").await;
    assert_eq!([list(&logs).first(), list(&logs).last()].map(|log| log.unwrap()["billable"] == true), [false, true]);
}

#[tokio::test]
async fn admins_see_who_is_working_and_end_anyones_timer() {
    let app = TestApp::new().await;
    let (admin, task) = (&app.admin, app.task().await);
    let (ada, ben) = (app.user("ada", json!({ "timeZone": "Asia/Tokyo" })).await, app.member("ben").await);
    for user in [&ben, &ada] {
        start(user, &task, "2025-01-01T20:00:00Z").await.ok();
    }
    let working = async |viewer: &Client| {
        let names = each(&viewer.all("timers", json!({ "first": 1 }), "user { username }").await, "/user/username");
        assert_eq!(viewer.count("timers").await, list(&names).len() as u64);
        names
    };
    assert_eq!([working(admin).await, working(&ada).await], [json!(["ben", "ada"]), json!(["ada"])]);
    for field in ["timerStop", "timerDiscard"] {
        assert_eq!(ben.mutate(field, json!({ "userId": ada.id }), "").await.faults(), ["userId FORBIDDEN"]);
        assert_eq!(admin.mutate(field, json!({ "userId": task }), "").await.faults(), ["userId NOT_FOUND"]);
    }
    admin.update("user", &ada.id, json!({ "active": false })).await.ok();

    let end = json!({ "userId": ada.id, "stoppedAt": "2025-01-01T21:00:00Z" });
    let stopped = admin.mutate("timerStop", end, "taskLogs { date startTime user { id } }").await.ok();
    let discarded = admin.mutate("timerDiscard", json!({ "userId": ben.id }), "").await.ok();

    assert_eq!(
        stopped["taskLogs"],
        json!([{ "date": "2025-01-02", "startTime": "05:00:00", "user": { "id": ada.id } }])
    );
    assert_eq!(discarded["message"], "The running timer of \"ben\" was deleted by admin.");
    assert_eq!(working(admin).await, json!([]));
    assert_eq!(ben.mutate("timerDiscard", json!({ "userId": ben.id }), "").await.faults(), ["- NOT_FOUND"]);
}
