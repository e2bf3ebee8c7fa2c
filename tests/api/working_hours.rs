use crate::support::*;

async fn schedule(app: &TestApp, user: &Client, from: &str, minutes: Value) -> Payload {
    app.admin.try_create("schedule", json!({ "userId": user.id, "effectiveFrom": from, "minutes": minutes })).await
}

async fn away(app: &TestApp, user: Option<&Client>, from: &str, to: &str, extra: Value) -> Payload {
    app.admin
        .try_create("absence", merged(json!({ "userId": user.map(|user| &user.id), "from": from, "to": to }), extra))
        .await
}

/// Expected, logged and balance, in minutes.
async fn minutes(viewer: &Client, from: &str, to: &str) -> [f64; 3] {
    let rows = viewer
        .query(
            "workload",
            json!({ "from": from, "to": to, "userId": viewer.id }),
            "expectedSeconds loggedSeconds balanceSeconds",
        )
        .await;
    ["expectedSeconds", "loggedSeconds", "balanceSeconds"].map(|field| rows[0][field].as_f64().unwrap() / 60.0)
}

#[tokio::test]
async fn going_part_time_in_march_leaves_february_alone() {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    let part_time = schedule(&app, &ada, "2025-03-01", json!([240, 240, 0, 0, 0, 0, 1])).await.ok();
    schedule(&app, &ada, "2025-02-01", json!([480, 480, 480, 480, 480, 0, 0])).await.ok();
    for date in ["2025-01-31", "2025-02-28", "2025-03-10"] {
        ada.log(&task, json!({ "date": date })).await;
    }

    assert_eq!(minutes(&ada, "2025-01-01", "2025-01-31").await, [0.0, 60.0, 60.0]);
    assert_eq!(minutes(&ada, "2025-02-01", "2025-02-28").await, [9600.0, 60.0, -9540.0]);
    assert_eq!(minutes(&ada, "2025-02-28", "2025-03-05").await, [961.0, 60.0, -901.0]);
    app.admin.delete("schedule", &text(&part_time["schedule"]["id"])).await.ok();
    assert_eq!(minutes(&ada, "2025-03-01", "2025-03-31").await[0], 21.0 * 480.0);
}

#[tokio::test]
async fn of_absences_that_overlap_the_larger_counts() {
    let app = TestApp::new().await;
    let (ada, half) = (app.member("ada").await, json!({ "halfDay": true }));
    schedule(&app, &ada, "2025-01-01", json!([100, 101, 200, 400, 800, 0, 0])).await.ok();
    // Monday is off, Tuesday twice half off, Wednesday a holiday and half off, and Thursday somebody else's leave.
    away(&app, Some(&ada), "2025-02-01", "2025-03-10", json!({})).await.ok();
    away(&app, Some(&ada), "2025-03-11", "2025-03-12", half.clone()).await.ok();
    away(&app, None, "2025-03-10", "2025-03-11", half).await.ok();
    let holiday = away(&app, None, "2025-03-12", "2025-03-12", json!({})).await.ok();
    away(&app, Some(&app.admin), "2025-03-13", "2025-04-13", json!({})).await.ok();

    assert_eq!(minutes(&ada, "2025-03-10", "2025-03-16").await[0], 50.5 + 400.0 + 800.0);
    app.admin.delete("absence", &text(&holiday["absence"]["id"])).await.ok();
    assert_eq!(minutes(&ada, "2025-03-12", "2025-03-12").await[0], 100.0);
}

#[tokio::test]
async fn reasons_schedules_and_workloads_are_for_the_user_their_approver_and_auditors() {
    let app = TestApp::new().await;
    let (ada, boss, manager) = (app.member("ada").await, app.member("boss").await, app.member("max").await);
    let (auditor, gone) = (app.user("eve", json!({ "role": "AUDITOR" })).await, app.member("gone").await);
    app.set_approver(&ada, &boss).await;
    app.join(&manager, &app.tree("Work").await.project, "MANAGER").await;
    app.admin.update("user", &gone.id, json!({ "active": false })).await.ok();
    schedule(&app, &ada, "2025-01-01", json!([1, 2, 3, 4, 5, 6, 7])).await.ok();
    let leave =
        away(&app, Some(&ada), "2025-03-10", "2025-03-14", json!({ "reason": "Ill" })).await.ok()["absence"].take();
    away(&app, None, "2025-03-14", "2025-03-14", json!({ "reason": "Fair" })).await.ok();
    away(&app, Some(&ada), "2025-03-15", "2025-03-15", json!({})).await.ok();
    away(&app, Some(&boss), "2025-03-14", "2025-03-14", json!({})).await.ok();

    for (viewer, is_told, rows) in [
        (&ada, true, "ada"),
        (&boss, true, "ada boss"),
        (&auditor, true, "ada admin boss eve max"),
        (&manager, false, "max"),
    ] {
        let (reason, hers) =
            (if is_told { "Ill" } else { "" }, json!({ "userId": ada.id, "from": "2025-03-14", "to": "2025-03-14" }));
        let listed = viewer.query("absences", hers, "totalCount nodes { reason }").await;
        assert_eq!(listed, json!({ "totalCount": 2, "nodes": [{ "reason": reason }, { "reason": "Fair" }] }));
        assert_eq!(viewer.query("node", leave.clone(), "... on Absence { reason }").await["reason"], reason);
        assert_eq!(viewer.all("changes", json!({}), "fields { after }").await.to_string().contains("Ill"), is_told);
        let schedules = viewer.find("user", &ada.id, "schedules { minutes }").await;
        assert_eq!(schedules["schedules"], json!(is_told.then(|| json!([{ "minutes": [1, 2, 3, 4, 5, 6, 7] }]))));
        let workload =
            viewer.query("workload", json!({ "from": "2025-03-01", "to": "2025-03-31" }), "user { username }").await;
        assert_eq!(each(&workload, "/user/username"), json!(Vec::from_iter(rows.split(' '))));
    }
    assert_eq!(
        manager
            .query("workload", json!({ "from": "2025-03-01", "to": "2025-03-31", "userId": ada.id }), "loggedSeconds")
            .await,
        json!([])
    );
    app.admin.delete("user", &ada.id).await.ok();
    assert_eq!(app.admin.count("absences").await, 2);
}

#[tokio::test]
async fn bad_schedules_absences_and_ranges_are_refused() {
    let app = TestApp::new().await;
    let (admin, week) = (&app.admin, json!([0, 0, 0, 0, 0, 0, 1440]));
    schedule(&app, admin, "2025-01-01", week.clone()).await.ok();
    let five_years =
        async |to| admin.try_query("workload", json!({ "from": "2024-01-01", "to": to }), "expectedSeconds").await;

    assert_eq!(schedule(&app, admin, "2025-01-01", week).await.faults(), ["effectiveFrom ALREADY_EXISTS"]);
    for minutes in [json!([1, 2, 3, 4, 5]), json!([0, 0, 0, 0, 0, 0, 1441]), json!([-1, 0, 0, 0, 0, 0, 0])] {
        assert_eq!(schedule(&app, admin, "2025-02-01", minutes).await.faults(), ["minutes INVALID"]);
    }
    let bad = away(&app, None, "2025-01-02", "2025-01-01", json!({ "userId": "x", "reason": "x".repeat(201) })).await;
    assert_eq!(bad.faults(), ["from INVALID", "reason INVALID", "userId NOT_FOUND"]);
    assert_eq!(away(&app, None, "2025-01-01", "2028-01-02", json!({})).await.faults(), ["to INVALID"]);
    assert_eq!(
        [
            five_years("2028-12-31").await.code(),
            five_years("2029-01-01").await.code(),
            five_years("2023-12-31").await.code()
        ],
        ["", "BAD_USER_INPUT", "BAD_USER_INPUT"]
    );
}

#[tokio::test]
async fn the_demo_has_a_team() {
    let app = TestApp::with(&["--demo"]).await;
    let projects = app.admin.all("projects", json!({}), "restricted memberships { nodes { role } }").await;

    let states = each(&app.admin.all("timesheets", json!({}), "status").await, "/status");

    assert_eq!(states, json!(["APPROVED", "SUBMITTED", "REJECTED", "REOPENED"]));
    assert!(
        list(&projects)
            .iter()
            .any(|project| project["restricted"] == true && project["memberships"]["nodes"][0]["role"] == "MANAGER")
    );
}
