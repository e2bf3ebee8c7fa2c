use std::{fs, path::Path};

use crate::support::*;

/// Each GraphQL example of the README, the docs and the playground.
fn examples() -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut pages: Vec<_> = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path()).collect();
    pages.retain(|page| page.extension().is_some_and(|ending| ending == "md"));
    pages.push(root.join("README.md"));
    pages.sort();
    let playground = fs::read_to_string(root.join("src/http/playground/examples.graphql")).unwrap();
    let mut examples: Vec<_> = playground.split("\n\n").map(String::from).collect();
    for page in pages {
        let markdown = fs::read_to_string(page).unwrap();
        examples
            .extend(markdown.split("```graphql\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()));
    }
    examples
}

#[tokio::test]
async fn every_graphql_example_works_on_the_demo() {
    let app = TestApp::with(&["--demo"]).await;
    let log = app
        .admin
        .query("taskLogs", json!({ "last": 1 }), "nodes { id task { id project { id company { id } } } }")
        .await["nodes"][0]
        .take();
    let today = now().date_naive();
    let variables = json!({
        "login": "admin", "password": PASSWORD, "refreshToken": app.admin.refresh_token, "userId": app.admin.id,
        "logId": log["id"], "taskId": log["task"]["id"], "projectId": log["task"]["project"]["id"],
        "companyId": log["task"]["project"]["company"]["id"], "today": today, "monday": today, "sunday": today,
    });
    let examples = examples();
    assert!(examples.len() > 15);

    for example in examples {
        let data = if example.starts_with("subscription") {
            let mut socket = Socket::open(&app.admin).await;
            socket.start("1", &example).await;
            socket.wait_for_pong().await;
            app.admin.log(&text(&log["task"]["id"]), json!({ "date": today })).await;
            socket.change().await
        } else {
            let response = app.admin.send_with(&example, variables.clone()).await;
            assert_eq!(response.message(), "", "{example}");
            response.data()
        };
        assert!(!data.to_string().contains("\"success\":false"), "{example}\n{data}");
    }
}

#[tokio::test]
async fn every_type_field_argument_and_value_has_a_description() {
    let app = TestApp::new().await;
    let parts = "fields { name description args { name description } } inputFields { name description } enumValues { name description }";
    let schema = app.admin.query("__schema", json!({}), &format!("types {{ name description {parts} }}")).await;
    let own = |of_type: &&Value| !text(&of_type["name"]).starts_with("__") && of_type["name"] != "ID";
    let mut pending: Vec<_> =
        list(&schema["types"]).iter().filter(own).map(|of_type| (String::new(), of_type)).collect();
    let (mut bare, mut seen) = (Vec::new(), 0);

    while let Some((above, part)) = pending.pop() {
        let path = format!("{above} {}", text(&part["name"]));
        bare.extend(part["description"].as_str().is_none_or(str::is_empty).then(|| path.clone()));
        let inner =
            ["fields", "args", "inputFields", "enumValues"].into_iter().filter_map(|list| part[list].as_array());
        pending.extend(inner.flatten().map(|inner| (path.clone(), inner)));
        seen += 1;
    }

    assert_eq!(bare, [""; 0]);
    assert!(seen > 500);
}
