use crate::support::*;

async fn statements(app: &TestApp, query: &str) -> f64 {
    let before = app.server.metric("tasktime_sql_statements_total").await;
    app.admin.send(query).await.data();
    app.server.metric("tasktime_sql_statements_total").await - before
}

/// 500 logs, no two of which share a company, a project or a task.
async fn app_with_500_of_each(cache_size: &str) -> TestApp {
    let app = TestApp::with(&["--metrics", "--cache-size", cache_size]).await;
    let rows: String = (0..500).map(|n| format!("user{},C{n},P{n},T{n},2025-01-01,1\n", n % 100)).collect();
    app.admin.import(format!("User,Client,Project,Task,Date,Hours\n{rows}"), "").await;
    app
}

const LOGS: &str = "{ taskLogs(first: N) { nodes { locked user { id } task { project { company { name } } } } } }";
const TREE: &str = "{ companies(first: N) { nodes { projects { nodes { tasks { nodes { name } } } } } } }";

#[tokio::test]
async fn relations_take_as_many_statements_for_500_rows_as_for_5() {
    let app = app_with_500_of_each("0").await;
    // Each count includes the check of the token.
    for (query, expected) in [
        (LOGS, 7.0),
        (TREE, 4.0),
        (
            "{ companies(first: N) { edges { node { totals { count } projects { totalCount nodes { totals { count } } } } } } }",
            6.0,
        ),
    ] {
        for rows in ["5", "500"] {
            let counted = statements(&app, &query.replace("N)", &format!("{rows})"))).await;
            assert_eq!(counted, expected, "{rows} rows of {query}");
        }
    }
}

#[tokio::test]
async fn batches_stay_whole_in_trees_of_any_shape_while_other_requests_run() {
    let tree =
        "{ companies(first: 500) { nodes { projects(first: 500) { nodes { totals { count } tasks(first: 500) { nodes {
        totals { count } project { company { totals { count } } } } } } } } } }";
    // The executor treats lists of up to 30 differently from longer ones.
    for (companies, projects) in [(1, 20), (5, 25), (29, 290), (31, 62), (3, 300), (100, 600)] {
        let app = TestApp::with(&["--metrics", "--cache-size", "0"]).await;
        let row = |n| format!("user{},C{},P{},T{n},2025-01-01,1\n", n * 7 % 50, n % projects % companies, n % projects);
        app.admin
            .import(format!("User,Client,Project,Task,Date,Hours\n{}", (0..600).map(row).collect::<String>()), "")
            .await;
        for (query, expected) in [(tree.to_owned(), 9.0), (LOGS.replace("N)", "500)"), 7.0)] {
            let before = app.server.metric("tasktime_sql_statements_total").await;

            futures_util::future::join_all((0..3).map(|_| async { app.admin.send(&query).await.data() })).await;

            let counted = app.server.metric("tasktime_sql_statements_total").await - before;
            // They may share the check of their token.
            let fewest = 3.0 * (expected - 1.0) + 1.0;
            assert!((fewest..=3.0 * expected).contains(&counted), "{counted} for {companies}, {projects}: {query}");
        }
    }
}

#[tokio::test]
async fn a_batch_outlives_the_failure_of_the_field_that_began_it() {
    let app = TestApp::with(&["--cache-size", "0"]).await;
    let (tree, ada) = (app.tree("Work").await, app.member("ada").await);
    let task = format!("task(id: \"{}\")", tree.task);
    let doomed = "project { company { name } totals(from: \"2025-02-01\", to: \"2025-01-01\") { count } }";

    let response =
        ada.send(&format!("{{ a: {task} {{ {doomed} }} b: {task} {{ project {{ company {{ name }} }} }} }}")).await;

    assert_eq!(response.0["data"], json!({ "a": null, "b": { "project": { "company": { "name": "Work" } } } }));
}

#[tokio::test]
async fn a_reports_and_the_feeds_relations_are_batched() {
    let app = app_with_500_of_each("0").await;
    let report = "{ report(groupBy: [TASK, USER]) { rows { user { id } task { project { company { name } } } } } }";
    let feed = "{ changes(last: 500) { nodes { node { id } } } }";

    assert_eq!(statements(&app, report).await, 8.0);
    assert_eq!(statements(&app, feed).await, 6.0);
}

#[tokio::test]
async fn total_count_costs_nothing_unless_selected() {
    let app = TestApp::with(&["--metrics"]).await;
    for list in ["taskLogs", "companies", "users", "rates"] {
        assert_eq!(statements(&app, &format!("{{ {list} {{ nodes {{ id }} }} }}")).await, 2.0);
        assert_eq!(statements(&app, &format!("{{ {list} {{ totalCount nodes {{ id }} }} }}")).await, 3.0);
    }
}

#[tokio::test]
async fn the_cache_spares_the_catalogues_statements_until_it_changes() {
    let app = app_with_500_of_each("20000").await;
    let (logs, tree) = (LOGS.replace("N)", "500)"), TREE.replace("N)", "500)"));

    assert_eq!([statements(&app, &logs).await, statements(&app, &logs).await], [7.0, 3.0]);
    assert_eq!([statements(&app, &tree).await, statements(&app, &tree).await], [4.0, 2.0]);
    app.tree("New").await;
    assert_eq!(statements(&app, &logs).await, 7.0);
}

#[tokio::test]
async fn each_payload_of_a_document_shows_the_state_after_its_own_write() {
    let app = TestApp::new().await;
    let tree = app.tree("Old").await;
    let document = r#"mutation ($task: ID!, $project: ID!) {
        a: taskUpdate(id: $task, input: {}) { task { ...Above } }
        b: projectUpdate(id: $project, input: { name: "New" }) { success }
        c: taskLogCreate(input: { taskId: $task, date: "2025-01-01", minutes: 1 }) { taskLog { task { ...Above } } }
        d: taskCreate(input: { projectId: $project, name: "Second" }) { task { ...Above } }
    } fragment Above on Task { project { name totals { count } tasks { totalCount nodes { name } } } }"#;

    let data = app.admin.send_with(document, json!({ "task": tree.task, "project": tree.project })).await.data();

    let project = |name, logs, tasks: &[&str]| {
        let nodes: Vec<_> = tasks.iter().map(|name| json!({ "name": name })).collect();
        json!({ "name": name, "totals": { "count": logs }, "tasks": { "totalCount": tasks.len(), "nodes": nodes } })
    };
    assert_eq!(data["a"]["task"]["project"], project("Old", 0, &["Old"]));
    assert_eq!(data["c"]["taskLog"]["task"]["project"], project("New", 1, &["Old"]));
    assert_eq!(data["d"]["task"]["project"], project("New", 1, &["Old", "Second"]));
}

#[tokio::test]
async fn the_timers_and_totals_of_200_users_take_as_many_statements_as_those_of_5() {
    let app = TestApp::with(&["--metrics", "--cache-size", "0"]).await;
    let rows: String = (0..200).map(|n| format!("user{n},C{n},P{n},T{n},2025-01-01,1\n")).collect();
    app.admin.import(format!("User,Client,Project,Task,Date,Hours\n{rows}"), "").await;
    // As imported users cannot sign in to start them.
    let timers = "INSERT INTO timers (id, user_id, task_id, description, started_at) SELECT id + 9000, user_id, task_id, '', 0 FROM task_logs";
    app.database.sql(timers).await;

    for first in [5, 200] {
        let query = format!(
            "{{ users(first: {first}) {{ nodes {{ totals(from: \"2024-12-24\") {{ count }} timer {{ billable task {{ name }} }} }} }} }}"
        );
        assert_eq!(statements(&app, &query).await, 6.0, "{first} users");
    }
}

#[tokio::test]
async fn a_teams_lists_take_as_many_statements_for_30_users_as_for_3() {
    let app = TestApp::with(&["--metrics", "--cache-size", "0"]).await;
    let queries = [
        ("{ workload(from: \"2021-01-02\", to: \"2025-12-30\") { balanceSeconds user { username } } }", 5.0),
        ("{ timesheets { nodes { totals { count } user { schedules { minutes } } } } }", 5.0),
        ("{ projects { nodes { viewerRole memberships { totalCount nodes { user { id } } } } } }", 6.0),
        ("{ taskLogs { nodes { locked } } }", 4.0),
    ];
    for users in [3, 30] {
        let rows: String = (0..users).map(|n| format!("user{n},P{n},2025-01-01,1\n")).collect();
        app.admin.import(format!("User,Project,Date,Hours\n{rows}"), "").await;
        let logs = app
            .admin
            .all("taskLogs", json!({ "filter": { "approved": false } }), "locked user { id } task { project { id } }")
            .await;
        for log in list(&logs).iter().filter(|log| log["locked"] == false) {
            let (user, day) = (&log["user"]["id"], "2025-01-01");
            app.admin
                .mutate("membershipSet", json!({ "projectId": log["task"]["project"]["id"], "userId": user }), "")
                .await
                .ok();
            app.admin
                .mutate("timesheetSubmit", json!({ "input": { "userId": user, "from": day, "to": day } }), "")
                .await
                .ok();
            app.admin
                .create("schedule", json!({ "userId": user, "effectiveFrom": day, "minutes": [1, 1, 1, 1, 1, 1, 1] }))
                .await;
        }
        for (query, expected) in queries {
            assert_eq!(statements(&app, query).await, expected, "{users} users: {query}");
        }
    }
}

#[tokio::test]
async fn a_members_rights_cost_no_statement_without_teams_or_once_cached() {
    for (cache_size, with_teams) in [("0", 3.0), ("20000", 2.0)] {
        let mut app = TestApp::with(&["--metrics", "--cache-size", cache_size]).await;
        let (ada, project, query) =
            (app.member("ada").await, app.tree("Work").await.project, "{ taskLogs { nodes { id } } }");
        let admin = std::mem::replace(&mut app.admin, ada);
        assert_eq!(statements(&app, query).await, 2.0);

        admin.set_membership(&app.admin, &project, "MEMBER").await.ok();

        assert_eq!([statements(&app, query).await, statements(&app, query).await], [3.0, with_teams]);
    }
}
