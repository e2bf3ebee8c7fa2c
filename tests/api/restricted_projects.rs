use crate::support::*;

#[tokio::test]
async fn an_outsider_is_answered_as_if_the_project_did_not_exist() {
    let app = TestApp::new().await;
    let (ada, ben, open, secret) =
        (app.member("ada").await, app.member("ben").await, app.tree("Open").await, app.tree("Secret").await);
    app.restrict(&secret.project).await;
    app.admin.update("task", &secret.task, json!({ "archived": true })).await.ok();
    app.join(&ada, &open.project, "MANAGER").await;
    let (membership, log) = (app.join(&ben, &secret.project, "MEMBER").await, ada.log(&open.task, json!({})).await);
    let attempts = |task: &str, project: &str, company: &str, membership: &str| {
        let new = json!({ "taskId": task, "date": "2025-01-01", "minutes": 1 });
        [
            ("taskLogCreate", json!({ "input": new })),
            ("taskLogsSave", json!({ "input": { "create": [new] } })),
            ("taskLogUpdate", json!({ "id": log, "input": { "taskId": task } })),
            ("taskLogsUpdate", json!({ "filter": {}, "input": { "taskId": task } })),
            ("timerStart", json!({ "input": { "taskId": task } })),
            ("taskCreate", json!({ "input": { "name": "Secret", "projectId": project } })),
            ("taskUpdate", json!({ "id": task, "input": {}, "expectedVersion": 9 })),
            ("taskUpdate", json!({ "id": open.task, "input": { "name": "Secret", "projectId": project } })),
            ("taskDelete", json!({ "id": task })),
            ("projectUpdate", json!({ "id": project, "input": {} })),
            ("projectDelete", json!({ "id": project })),
            ("companyUpdate", json!({ "id": company, "input": {} })),
            ("membershipSet", json!({ "projectId": project, "userId": ada.id })),
            ("membershipDelete", json!({ "id": membership })),
        ]
    };

    let missing = attempts("task_999", "project_999", "company_999", "membership_999");
    for ((field, hidden), (_, missing)) in
        attempts(&secret.task, &secret.project, &secret.company, &membership).into_iter().zip(missing)
    {
        let answer = ada.mutate(field, hidden, "").await;
        assert_eq!((answer.code(), &answer.0), ("NOT_FOUND", &ada.mutate(field, missing, "").await.0), "{field}");
    }
    for (kind, id) in [("company", &secret.company), ("project", &secret.project), ("task", &secret.task)] {
        assert_eq!(ada.find(kind, id, "id").await, Value::Null);
    }
    assert_eq!(ada.all("projects", json!({ "filter": { "search": "secret" } }), "id").await, json!([]));
}

#[tokio::test]
async fn who_has_left_keeps_their_logs_and_adds_no_time() {
    let app = TestApp::new().await;
    let (ada, open, secret) = (app.member("ada").await, app.task().await, app.tree("Secret").await);
    app.restrict(&secret.project).await;
    let membership = app.join(&ada, &secret.project, "MEMBER").await;
    let log = ada.log(&secret.task, json!({ "billable": false })).await;
    ada.mutate("timerStart", json!({ "input": { "taskId": secret.task } }), "").await.ok();

    app.admin.delete("membership", &membership).await.ok();
    app.admin.update("project", &secret.project, json!({ "notes": "Later plans" })).await.ok();

    let project = ada
        .find(
            "taskLog",
            &log,
            "task { project { name notes company { name } tasks { totalCount } memberships { totalCount } } }",
        )
        .await;
    let none = json!({ "totalCount": 0 });
    assert_eq!(
        project["task"]["project"],
        json!({ "name": "Secret", "notes": "", "company": { "name": "Secret" }, "tasks": none, "memberships": none })
    );
    assert_eq!(ada.try_log(&secret.task, json!({})).await.faults(), ["taskId NOT_FOUND"]);
    assert_eq!(
        ada.update("taskLog", &log, json!({ "minutes": 61, "date": "2025-04-01", "billable": true })).await.faults(),
        ["billable FORBIDDEN", "date FORBIDDEN", "minutes FORBIDDEN"]
    );
    assert_eq!(
        ada.mutate("timerUpdate", json!({ "input": { "startedAt": "2025-01-01T00:00:00Z" } }), "").await.code(),
        "FORBIDDEN"
    );
    assert_eq!(ada.mutate("timerStop", json!({}), "").await.code(), "FORBIDDEN");
    ada.update("taskLog", &log, json!({ "taskId": secret.task, "minutes": 59, "description": "Less" })).await.ok();
    ada.update("taskLog", &log, json!({ "taskId": open })).await.ok();
    app.admin.mutate("timerStop", json!({ "userId": ada.id }), "").await.ok();
}

#[tokio::test]
async fn the_history_of_a_deleted_restricted_project_stays_hidden() {
    let app = TestApp::new().await;
    let (ada, ben, company) = (app.member("ada").await, app.member("ben").await, app.tree("Open").await.company);
    let before = ada.all("changes", json!({}), "cursor").await;
    let project =
        app.admin.create("project", json!({ "name": "Secret", "companyId": company, "restricted": true })).await;
    let task = app.admin.create("task", json!({ "name": "Secret", "projectId": project })).await;
    let membership = app.join(&ben, &project, "MEMBER").await;

    app.admin.delete("task", &task).await.ok();
    app.admin.delete("project", &project).await.ok();

    assert_eq!(ada.all("changes", json!({}), "cursor").await, before);
    let last = ben.query("changes", json!({ "last": 3 }), "nodes { nodeId node { id } }").await;
    assert_eq!(last["nodes"], json!([membership, project, task].map(|id| json!({ "nodeId": id, "node": null }))));
    let mut replay = Socket::follow(&ada, &list(&before).last().unwrap()["cursor"], "nodeId").await;
    app.admin.update("company", &company, json!({ "name": "Renamed" })).await.ok();
    assert_eq!(replay.change().await["nodeId"], company);
}

#[tokio::test]
async fn rights_change_on_every_server_and_on_open_sockets() {
    let app = TestApp::new().await;
    let (other, tree) = (Server::start(&app.database.url, &[]).await, app.tree("Secret").await);
    let ada = app.member("ada").await.on(&other);
    let past = json!({ "at": "2100-01-01T00:00:00Z", "from": "2025-01-01", "to": "2025-12-31" });
    ada.log(&tree.task, json!({})).await;
    let mut socket = Socket::follow(&ada, &Value::Null, "nodeId node { id }").await;
    assert_eq!(ada.count("projects").await, 1);

    app.restrict(&tree.project).await;
    assert_eq!(ada.count("projects").await, 0);
    for id in [&tree.project, &tree.task, &tree.company] {
        assert_eq!(socket.change().await, json!({ "nodeId": id, "node": null }));
    }
    assert_eq!(
        ada.all("taskLogsAsOf", past, "taskName companyName").await,
        json!([{ "taskName": "Secret", "companyName": "Secret" }])
    );

    let membership = app.join(&ada, &tree.project, "MANAGER").await;
    assert_eq!(ada.count("projects").await, 1);
    let log = app.admin.log(&tree.task, json!({})).await;
    for id in [membership, log] {
        assert_eq!(socket.change().await["node"]["id"], id);
    }
}

#[tokio::test]
async fn two_admins_who_follow_the_same_get_their_own_viewer_role() {
    let app = TestApp::new().await;
    let (ben, project) = (app.user("ben", json!({ "role": "ADMIN" })).await, app.tree("Work").await.project);
    app.join(&ben, &project, "MANAGER").await;
    let selection = "node { ... on Project { viewerRole } }";
    let mut sockets = [
        Socket::follow(&ben, &Value::Null, selection).await,
        Socket::follow(&app.admin, &Value::Null, selection).await,
    ];

    app.restrict(&project).await;

    assert_eq!(
        [
            sockets[0].change().await["node"]["viewerRole"].take(),
            sockets[1].change().await["node"]["viewerRole"].take()
        ],
        [json!("MANAGER"), Value::Null]
    );
}

#[tokio::test]
async fn a_deleted_tasks_history_goes_on_following_its_project() {
    let app = TestApp::new().await;
    let (manager, outsider, tree) = (app.member("max").await, app.member("out").await, app.tree("Secret").await);
    app.join(&manager, &tree.project, "MANAGER").await;
    let log = app.admin.log(&tree.task, json!({})).await;
    app.admin.delete("taskLog", &log).await.ok();
    app.restrict(&tree.project).await;

    app.admin.delete("task", &tree.task).await.ok();

    assert_eq!(
        each(&manager.all("changes", json!({ "nodeId": log }), "action").await, "/action"),
        json!(["CREATED", "DELETED"])
    );
    assert_eq!(
        outsider.all("changes", json!({ "nodeId": tree.task }), "node { id } fields { name }").await,
        json!([{ "node": null, "fields": [] }])
    );
}
