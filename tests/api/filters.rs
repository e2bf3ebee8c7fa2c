//! A filter finds the same logs wherever it is used.

use crate::support::*;

struct Team {
    app: TestApp,
    users: [Client; 2],
    trees: [Tree; 3],
}

/// Logs are described by their user and their tree: "a0", "b2".
async fn team() -> Team {
    let app = TestApp::new().await;
    let users = [app.member("ada").await, app.member("ben").await];
    let trees = [app.tree("North, Ltd").await, app.tree("South").await, app.tree("West").await];
    let tags = [json!(["Café", "x"]), json!(["CAFÉ"]), json!([]), json!(["a,b"]), json!(["a"]), json!(["xx"])];
    for (n, tags) in tags.into_iter().enumerate() {
        let description = format!("{}{}", ["a", "b"][n / 3], n % 3);
        users[n / 3].log(&trees[n % 3].task, json!({ "description": description, "tags": tags })).await;
    }
    Team { app, users, trees }
}

fn described(csv: &[u8]) -> String {
    let rows = csv::Reader::from_reader(csv).into_records();
    rows.map(|row| row.unwrap()[7].to_owned()).collect::<Vec<_>>().join(" ")
}

/// Each item of a list as a pair of its own.
fn pairs(filter: &Value) -> Vec<(String, String)> {
    let own = |(name, value): (&String, &Value)| match value.as_array() {
        Some(items) if items.is_empty() => vec![(name.clone(), String::new())],
        Some(items) => items.iter().map(|item| (name.clone(), text(item))).collect(),
        None => vec![(name.clone(), text(value))],
    };
    filter.as_object().unwrap().iter().flat_map(own).collect()
}

async fn assert_finds(viewer: &Client, filter: &Value, expected: &str) {
    let (arguments, count) = (json!({ "filter": filter }), expected.split_whitespace().count());
    let page = viewer.query("taskLogs", arguments.clone(), "totalCount nodes { description }").await;
    let report = viewer.query("report", arguments.clone(), "totals { count }").await;
    let bulk = merged(arguments, json!({ "input": {}, "expectedCount": count }));
    viewer.mutate("taskLogsUpdate", bulk, "").await.ok();
    let export = viewer.get("/export").query(&pairs(filter)).send().await.unwrap().bytes().await.unwrap();

    assert_eq!(each(&page["nodes"], "/description"), json!(Vec::from_iter(expected.split_whitespace())), "{filter}");
    assert_eq!([&page["totalCount"], &report["totals"]["count"]], [count; 2], "{filter}");
    assert_eq!(described(&export), expected, "{filter}");
}

#[tokio::test]
async fn a_list_matches_any_of_its_items_beside_all_other_conditions() {
    let Team { app, users: [ada, ben], trees: [north, south, west] } = team().await;
    for (filter, expected) in [
        (json!({ "userIds": [ben.id, app.admin.id] }), "b0 b1 b2"),
        (json!({ "userIds": [ada.id, ben.id], "userId": ada.id }), "a0 a1 a2"),
        (json!({ "companyIds": [north.company, west.company] }), "a0 a2 b0 b2"),
        (json!({ "projectIds": [south.project, west.project, south.project] }), "a1 a2 b1 b2"),
        (json!({ "taskIds": [south.task, north.task], "projectIds": [south.project, west.project] }), "a1 b1"),
        (json!({ "tags": ["café", "A"] }), "a0 a1 b1"),
        (json!({ "tags": ["a,b", "x"] }), "a0 b0"),
        (json!({ "tag": " " }), ""),
        (json!({ "tags": ["café"], "tag": "X" }), "a0"),
    ] {
        assert_finds(&app.admin, &filter, expected).await;
        let flag = |name: &str| format!("--{}", name.replace("Id", "-id"));
        let flags: Vec<_> = pairs(&filter).into_iter().flat_map(|(name, value)| [flag(&name), value]).collect();
        let arguments: Vec<_> = ["export"].into_iter().chain(flags.iter().map(String::as_str)).collect();
        assert_eq!(described(app.command(&arguments).await.ok().as_bytes()), expected, "{filter}");
    }
    assert_finds(&app.admin, &json!({ "taskIds": [west.task, south.project, "nonsense"] }), "a2 b2").await;
    assert_finds(&ben, &json!({ "userIds": [ben.id], "tags": ["x", "xx"] }), "b2").await;
    for list in ["userIds", "companyIds", "projectIds", "taskIds", "tags"] {
        assert_finds(&app.admin, &json!({ list: [] }), "").await;
        assert_finds(&ada, &json!({ list: [] }), "").await;
    }
}

#[tokio::test]
async fn exports_take_ids_between_commas_and_the_command_takes_names() {
    let Team { app, trees: [north, _, west], .. } = team().await;
    let both = format!("{},{}", north.task, west.task);
    let run = async |flags: &[&str]| app.command(&[&["export"], flags].concat()).await;

    assert_eq!(described(&app.admin.export(&format!("taskIds={both}")).await), "a0 a2 b0 b2");
    assert_eq!(described(run(&["--task-ids", &both]).await.ok().as_bytes()), "a0 a2 b0 b2");
    let named = run(&["--company-ids", "north, ltd", "--company-ids", "South", "--user-ids", "ben"]).await;
    assert_eq!(described(named.ok().as_bytes()), "b0 b1");
    assert!(
        run(&["--project-ids", "South", "--project-ids", "East"])
            .await
            .failure()
            .contains("No project matches \"East\"")
    );
}

#[tokio::test]
async fn a_list_has_up_to_500_items_and_a_member_names_nobody_else() {
    let Team { app, users: [ada, ben], trees } = team().await;
    let many = |last: &str, length: usize| {
        Vec::from_iter((1..length).map(|n| format!("task_{}", 9000 + n)).chain([last.into()]))
    };

    assert_finds(&app.admin, &json!({ "taskIds": many(&trees[0].task, 500), "tags": many("x", 500) }), "a0").await;
    for (viewer, filter, code, status) in [
        (&app.admin, json!({ "tags": many("x", 501) }), "BAD_USER_INPUT", 400),
        (&app.admin, json!({ "userIds": many("x", 501) }), "BAD_USER_INPUT", 400),
        (&app.admin, json!({ "tags": ["a\0"] }), "BAD_USER_INPUT", 400),
        (&ada, json!({ "userIds": [ada.id, ben.id] }), "FORBIDDEN", 403),
    ] {
        for field in ["taskLogs", "report"] {
            assert_eq!(viewer.try_query(field, json!({ "filter": filter }), "__typename").await.code(), code);
        }
        assert_eq!(viewer.get("/export").query(&pairs(&filter)).send().await.unwrap().status(), status);
    }
}
