//! What managers, approvers and auditors may change. What they see is in `sight_model`.

use crate::support::*;

struct Team {
    app: TestApp,
    manager: Client,
    ada: Client,
    managed: [Tree; 2],
    other: Tree,
}

async fn team() -> Team {
    let app = TestApp::new().await;
    let (manager, ada) = (app.member("max").await, app.member("ada").await);
    let (managed, other) = ([app.tree("A").await, app.tree("B").await], app.tree("Other").await);
    for tree in &managed {
        app.join(&manager, &tree.project, "MANAGER").await;
    }
    Team { app, manager, ada, managed, other }
}

#[tokio::test]
async fn a_manager_edits_others_time_within_their_projects() {
    let Team { app: _app, manager, ada, managed: [a, b], other } = team().await;
    let (log, elsewhere) = (ada.log(&a.task, json!({})).await, ada.log(&other.task, json!({})).await);
    let edit = async |input| manager.update("taskLog", &log, input).await.faults();

    assert_eq!(edit(json!({ "taskId": b.task, "minutes": 90 })).await, [""; 0]);
    assert_eq!(edit(json!({ "taskId": other.task })).await, ["taskId FORBIDDEN"]);
    assert_eq!(edit(json!({ "userId": manager.id })).await, ["userId FORBIDDEN"]);
    assert_eq!(manager.update("taskLog", &elsewhere, json!({ "taskId": a.task })).await.code(), "FORBIDDEN");
    assert_eq!(manager.try_log(&other.task, json!({ "userId": ada.id })).await.faults(), ["userId FORBIDDEN"]);
    manager.log(&a.task, json!({ "userId": ada.id })).await;
    let hers = json!({ "userId": ada.id });
    assert_eq!(
        manager
            .mutate("taskLogsUpdate", json!({ "filter": hers, "input": { "taskId": other.task } }), "")
            .await
            .faults(),
        ["taskId FORBIDDEN"; 2]
    );
    manager.mutate("taskLogsDelete", json!({ "filter": hers, "expectedCount": 2 }), "").await.ok();
    assert_eq!(ada.all("taskLogs", json!({}), "id").await, json!([{ "id": elsewhere }]));
}

#[tokio::test]
async fn a_manager_ends_only_the_timers_on_their_projects() {
    let Team { app: _app, manager, ada, managed: [a, _], other } = team().await;
    let hers = json!({ "userId": ada.id });
    ada.mutate("timerStart", json!({ "input": { "taskId": other.task } }), "").await.ok();
    assert_eq!(manager.mutate("timerDiscard", hers.clone(), "").await.code(), "NOT_FOUND");
    assert_eq!(manager.find("user", &ada.id, "timer { id }").await["timer"], Value::Null);

    ada.mutate("timerUpdate", json!({ "input": { "taskId": a.task } }), "").await.ok();

    let moved = manager.mutate("timerUpdate", json!({ "userId": ada.id, "input": { "taskId": other.task } }), "").await;
    assert_eq!(moved.faults(), ["taskId FORBIDDEN"]);
    assert_eq!(
        manager.mutate("timerStop", hers, "taskLogs { user { id } }").await.ok()["taskLogs"][0]["user"]["id"],
        ada.id
    );
}

#[tokio::test]
async fn a_manager_runs_the_tasks_and_the_plain_members() {
    let Team { app, manager, ada, managed: [a, b], other } = team().await;
    app.rate("10", json!({ "projectId": b.project })).await;
    ada.log(&a.task, json!({})).await;

    let task = manager.create("task", json!({ "name": "New", "projectId": a.project })).await;
    assert_eq!(
        manager.update("task", &a.task, json!({ "projectId": b.project })).await.ok()["message"],
        "Task \"A\" was saved."
    );
    let membership = text(&manager.set_membership(&ada, &a.project, "MEMBER").await.ok()["membership"]["id"]);
    for refused in [
        manager.update("task", &task, json!({ "projectId": other.project })).await,
        manager.update("task", &other.task, json!({ "projectId": a.project })).await,
        manager.update("project", &a.project, json!({ "name": "Mine" })).await,
        manager.try_create("project", json!({ "name": "Mine", "companyId": a.company })).await,
        manager.set_membership(&ada, &a.project, "MANAGER").await,
        manager.set_membership(&manager, &a.project, "MEMBER").await,
        manager.set_membership(&ada, &other.project, "MEMBER").await,
        ada.delete("membership", &membership).await,
    ] {
        assert_eq!(refused.code(), "FORBIDDEN", "{refused:?}");
    }
    manager.delete("membership", &membership).await.ok();
    manager.delete("task", &task).await.ok();
}

#[tokio::test]
async fn exports_hold_no_address_or_money_that_their_reader_may_not_see() {
    let Team { app, manager, ada, managed: [a, _], .. } = team().await;
    let auditor = app.user("eve", json!({ "role": "AUDITOR" })).await;
    app.rate("77", json!({})).await;
    ada.log(&a.task, json!({})).await;

    for (reader, address, money) in
        [(&manager, false, false), (&auditor, false, true), (&ada, true, false), (&app.admin, true, true)]
    {
        let export = String::from_utf8(reader.export("").await).unwrap();
        assert_eq!(
            [export.contains(",ada,"), export.contains("ada@"), export.contains("77.00")],
            [true, address, money]
        );
    }
}

#[tokio::test]
async fn an_auditor_logs_time_only_where_a_member_could() {
    let app = TestApp::new().await;
    let (auditor, tree) = (app.user("eve", json!({ "role": "AUDITOR" })).await, app.tree("Secret").await);
    app.restrict(&tree.project).await;

    assert_eq!(auditor.try_log(&tree.task, json!({})).await.faults(), ["taskId FORBIDDEN"]);
    assert_eq!(
        auditor.mutate("timerStart", json!({ "input": { "taskId": tree.task } }), "").await.faults(),
        ["taskId FORBIDDEN"]
    );
    app.join(&auditor, &tree.project, "MEMBER").await;
    auditor.log(&tree.task, json!({})).await;
}

#[tokio::test]
async fn an_approver_is_someone_else_and_goes_with_their_user() {
    let Team { app, manager, ada, .. } = team().await;
    let set = async |id: &str| app.admin.update("user", &ada.id, json!({ "approverId": id })).await.faults();

    app.admin.update("user", &manager.id, json!({ "active": false })).await.ok();
    assert_eq!(set(&manager.id).await, ["approverId INVALID"]);
    app.admin.update("user", &manager.id, json!({ "active": true })).await.ok();
    let manager = manager.sign_in("max", PASSWORD).await;
    assert_eq!(
        [set(&ada.id).await, set("x").await, set(&manager.id).await],
        [vec!["approverId INVALID"], vec!["approverId NOT_FOUND"], vec![]]
    );
    let told = manager.query("changes", json!({ "last": 1 }), "nodes { nodeId fields { name } }").await;
    assert_eq!(told["nodes"], json!([{ "nodeId": ada.id, "fields": [] }]));
    app.admin.delete("user", &manager.id).await.ok();

    assert_eq!(ada.query("viewer", json!({}), "approver { id }").await["approver"], Value::Null);
    assert_eq!(
        each(&ada.all("projects", json!({}), "memberships { totalCount }").await, "/memberships/totalCount"),
        json!([0, 0, 0])
    );
}

#[tokio::test]
async fn a_manager_leaves_rates_and_locked_time_where_they_are() {
    let Team { app, manager, ada, managed: [a, b], .. } = team().await;
    app.rate("10", json!({ "taskId": b.task })).await;
    ada.log(&a.task, json!({})).await;
    let moved = async || manager.update("task", &a.task, json!({ "projectId": b.project })).await;

    assert_eq!(manager.delete("task", &b.task).await.code(), "FORBIDDEN");
    app.lock_through("2025-03-10").await;
    assert_eq!(moved().await.code(), "FORBIDDEN");
    app.lock_through(Value::Null).await;
    ada.mutate("timesheetSubmit", json!({ "input": { "from": "2025-03-10", "to": "2025-03-10" } }), "").await.ok();
    assert_eq!(moved().await.code(), "FORBIDDEN");
}

#[tokio::test]
async fn a_managers_pages_go_on_past_long_runs_of_others_logs() {
    let Team { app, manager, .. } = team().await;
    let managed = [0, 1, 2, 3, 300, 301, 599];
    let row = |n| format!("ada,{0},{0},{0},2025-01-01,1,{n}\n", if managed.contains(&n) { "A" } else { "Other" });
    app.admin
        .import(format!("User,Client,Project,Task,Date,Hours,Notes\n{}", (0..600).map(row).collect::<String>()), "")
        .await;
    let mut expected = managed.map(|n| n.to_string());

    for order in ["ASC", "DESC"] {
        for (first, order_by) in [(1, "CREATION"), (2, "START_TIME"), (50, "CREATION")] {
            let logs = manager
                .all("taskLogs", json!({ "first": first, "order": order, "orderBy": order_by }), "description")
                .await;
            assert_eq!(each(&logs, "/description"), json!(expected));
        }
        expected.reverse();
    }
}
