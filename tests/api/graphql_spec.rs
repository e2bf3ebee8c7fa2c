//! What the GraphQL spec demands and the executor alone would get wrong.

use crate::support::*;

#[tokio::test]
async fn a_failed_nullable_field_is_null_beside_intact_siblings() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    let log = app.admin.log(&app.task().await, json!({})).await;

    let response = ada.send(&format!("{{ viewer {{ username }}\n  theirs: taskLog(id: \"{log}\") {{ id }} }}")).await.0;

    assert_eq!(response["data"], json!({ "viewer": { "username": "ada" }, "theirs": null }));
    assert_eq!(response["errors"][0]["path"], json!(["theirs"]));
    assert_eq!(response["errors"][0]["locations"], json!([{ "line": 2, "column": 3 }]));
}

#[tokio::test]
async fn a_failed_non_null_field_nulls_its_nearest_nullable_parent() {
    let app = TestApp::new().await;
    let company = app.tree("Work").await.company;

    let response = app
        .admin
        .send(&format!(
            "{{ company(id: \"{company}\") {{ name projects(first: -1) {{ totalCount }} }} viewer {{ role }} }}"
        ))
        .await;

    assert_eq!(response.0["data"], json!({ "company": null, "viewer": { "role": "ADMIN" } }));
    assert_eq!(response.0["errors"][0]["path"], json!(["company", "projects"]));
}

#[tokio::test]
async fn a_bad_variable_or_a_conflict_stops_the_request_before_any_mutation() {
    let app = TestApp::new().await;
    let log = |fields: &str| format!("taskLogCreate(input: {{ taskId: \"x\", {fields} }}) {{ success }}");
    let named = "companyCreate(input: { name: $v }) { success }".to_owned();
    for (declaration, second, variables, code) in [
        ("($v: String!)", named.clone(), json!({}), "BAD_USER_INPUT"),
        ("($v: String!)", named.clone(), json!({ "v": 5 }), "BAD_USER_INPUT"),
        ("($v: String = \"x\")", named.clone(), json!({ "v": null }), "BAD_USER_INPUT"),
        ("($v: Int!)", named.clone(), json!({ "v": 5 }), "GRAPHQL_VALIDATION_FAILED"),
        ("($v: String)", named.clone(), json!({}), "GRAPHQL_VALIDATION_FAILED"),
        ("", named, json!({ "v": "x" }), "GRAPHQL_VALIDATION_FAILED"),
        ("($v: Date!)", log("date: $v"), json!({ "v": "2025-02-30" }), "BAD_USER_INPUT"),
        ("($v: Int)", log("date: \"2025-01-01\", minutes: $v"), json!({ "v": 1.5 }), "BAD_USER_INPUT"),
        (
            "($v: [String!]!)",
            log("date: \"2025-01-01\", description: $v"),
            json!({ "v": ["x"] }),
            "GRAPHQL_VALIDATION_FAILED",
        ),
        ("", log("date: \"2025-01-01\", startTime: \"25:00\""), json!({}), "BAD_USER_INPUT"),
        ("", "first: logout { success }".into(), json!({}), "GRAPHQL_VALIDATION_FAILED"),
        (
            "",
            "first: companyCreate(input: { name: \"Other\" }) { success }".into(),
            json!({}),
            "GRAPHQL_VALIDATION_FAILED",
        ),
        (
            "",
            "companyCreate(input: { name: \"B\", name: 5 }) { success }".into(),
            json!({}),
            "GRAPHQL_VALIDATION_FAILED",
        ),
        ("", log("date: \"2025-01-01\", minutes: 1, billable"), json!({}), "GRAPHQL_PARSE_FAILED"),
        ("", "logout {".into(), json!({}), "GRAPHQL_PARSE_FAILED"),
    ] {
        let document = format!(
            "mutation {declaration} {{ first: companyCreate(input: {{ name: \"First\" }}) {{ success }} {second} }}"
        );
        let response = app.admin.send_with(&document, variables).await;
        assert_eq!((response.code(), response.0.get("data")), (code, None), "{document}");
    }
    assert_eq!(app.admin.count("companies").await, 0);
}

#[tokio::test]
async fn defaults_apply_to_variables_arguments_and_directives() {
    let app = TestApp::new().await;
    let company = app.tree("Work").await.company;
    let query = r#"query ($hide: Boolean = true, $show: Boolean = true, $order: SortDirection, $by: [ReportDimension!], $n: Int = 0) {
        viewer { id @skip(if: $hide) ... @include(if: $show) { role } }
        taskLogs(order: $order) { totalCount }
        report(groupBy: $by) { totals { count } }
        users(first: $n) { nodes { id } }
    }"#;
    let mutation = r#"mutation ($id: ID!, $b: Boolean) { projectCreate(input: { companyId: $id, name: "P", billable: $b }) { project { billable } } }"#;

    let data = app.admin.send(query).await.data();
    let created = app.admin.send_with(mutation, json!({ "id": company })).await.data();

    assert_eq!((&data["viewer"], &data["users"]["nodes"]), (&json!({ "role": "ADMIN" }), &json!([])));
    assert_eq!(created["projectCreate"]["project"]["billable"], true);
}

#[tokio::test]
async fn an_omitted_variable_differs_from_null() {
    let app = TestApp::new().await;
    let log = app.admin.log(&app.task().await, json!({ "startTime": "09:00" })).await;
    let update = "mutation ($id: ID!, $t: LocalTime) { taskLogUpdate(id: $id, input: { startTime: $t }) { taskLog { startTime } } }";
    let start_after = async |variables| {
        app.admin.send_with(update, variables).await.data()["taskLogUpdate"]["taskLog"]["startTime"].take()
    };

    assert_eq!(start_after(json!({ "id": log })).await, "09:00:00");
    assert_eq!(start_after(json!({ "id": log, "t": null })).await, Value::Null);
}

#[tokio::test]
async fn a_repeated_mutation_key_writes_once_and_merges_its_selections() {
    let app = TestApp::new().await;
    let call = "taskLogCreate(input: { taskId: $task, date: \"2025-01-01\", minutes: 1, tags: \"one\" })";
    let document = format!(
        "mutation ($task: ID!) {{ {call} {{ taskLog {{ minutes }} }} ...Again }}
         fragment Again on Mutation {{ {call} {{ ... on MutationResult {{ success }} taskLog {{ tags }} }} }}"
    );

    let data = app.admin.send_with(&document, json!({ "task": app.task().await })).await.data();

    assert_eq!(data["taskLogCreate"], json!({ "taskLog": { "minutes": 1, "tags": ["one"] }, "success": true }));
    assert_eq!(app.admin.count("taskLogs").await, 1);
}

#[tokio::test]
async fn fragments_on_an_interface_follow_the_records_type() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    let selection = "__typename ... on Node { id ... on Task { name } } ... on Company { archived }";

    assert_eq!(
        app.admin.find("node", &tree.task, selection).await,
        json!({ "__typename": "Task", "id": tree.task, "name": "Work" })
    );
    assert_eq!(
        app.admin.find("node", &tree.company, selection).await,
        json!({ "__typename": "Company", "id": tree.company, "archived": false })
    );
    assert_eq!(app.admin.find("company", &tree.task, "id").await, Value::Null);
}

#[tokio::test]
async fn fields_merge_only_where_their_lists_are_equal() {
    let app = TestApp::new().await;
    let both = async |other| {
        let report = |by| format!("a: report(groupBy: {by}) {{ totals {{ count }} }}");
        app.admin.send(&format!("{{ {} {} }}", report("[MONTH]"), report(other))).await
    };

    assert_eq!(both("[MONTH]").await.data(), json!({ "a": { "totals": { "count": 0 } } }));
    for other in ["[MONTH, USER]", "[]"] {
        let response = both(other).await;
        assert!(
            response.code() == "GRAPHQL_VALIDATION_FAILED" && response.message().contains("conflicting"),
            "{response:?}"
        );
    }
}

#[tokio::test]
async fn a_subscriptions_root_field_may_be_written_twice() {
    let app = TestApp::new().await;
    let mut socket = Socket::open(&app.admin).await;
    socket.start("1", "subscription { changed { action } changed { nodeType } }").await;
    socket.wait_for_pong().await;

    app.task().await;

    assert_eq!(socket.change().await, json!({ "action": "CREATED", "nodeType": "Company" }));
}

#[tokio::test]
async fn a_whole_float_is_an_int_in_a_variable() {
    let app = TestApp::new().await;
    let create = "mutation ($input: TaskLogCreateInput!) { taskLogCreate(input: $input) { taskLog { minutes } } }";
    let input = json!({ "taskId": app.task().await, "date": "2025-01-01", "minutes": 30.0 });

    let data = app.admin.send_with(create, json!({ "input": input })).await.data();

    assert_eq!(data["taskLogCreate"]["taskLog"]["minutes"], 30);
}

#[tokio::test]
async fn an_unknown_name_is_the_only_error_and_gets_a_suggestion() {
    let app = TestApp::new().await;
    for (document, unknown, meant) in [
        ("{ viewer { usernme } }", "usernme", "username"),
        (
            "query ($n: Int) { viewer { id } userz(first: $n) { ...F } } fragment F on UserConnection { totalCount }",
            "userz",
            "user` or `users",
        ),
        ("{ users(frist: 1) { totalCount } }", "frist", "first"),
        ("{ users(filter: { serach: \"a\" }) { totalCount } }", "serach", "search"),
        ("{ taskLogs(order: desc) { totalCount } }", "desc", "DESC` or `ASC"),
        ("{ viewer { ... on Usr { id } } }", "Usr", "User"),
    ] {
        let response = app.admin.send(document).await;

        assert_eq!(list(&response.0["errors"]).len(), 1, "{response:?}");
        assert!(response.message().contains(unknown), "{response:?}");
        assert!(response.message().ends_with(&format!("Did you mean `{meant}`?")), "{response:?}");
    }
}
