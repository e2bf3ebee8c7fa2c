use std::{fs, path::Path};

use crate::support::*;

fn examples_in(markdown: &str) -> impl Iterator<Item = String> {
    markdown.split("```graphql\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned())
}

/// Each GraphQL example of the README, the docs and the playground that is meant for the demo.
fn examples() -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut pages: Vec<_> = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path()).collect();
    pages.retain(|page| page.extension().is_some_and(|ending| ending == "md") && !page.ends_with("month.md"));
    pages.push(root.join("README.md"));
    pages.sort();
    let playground = fs::read_to_string(root.join("src/http/playground/examples.graphql")).unwrap();
    let mut examples: Vec<_> = playground.split("\n\n").map(String::from).collect();
    for page in pages {
        examples.extend(examples_in(&fs::read_to_string(page).unwrap()));
    }
    examples
}

#[tokio::test]
async fn every_graphql_example_works_on_the_demo() {
    let app = TestApp::with(&["--demo"]).await;
    // As the playground fills them in. What the others logged last depends on the day, and may not be billable.
    let task =
        app.admin.query("taskSuggestions", json!({ "first": 1 }), "id project { id company { id } }").await[0].take();
    let log = app.admin.query("taskLogs", json!({ "last": 1 }), "nodes { id }").await["nodes"][0].take();
    let today = now().date_naive();
    let week = today.week(chrono::Weekday::Mon);
    let variables = json!({
        "login": "admin", "password": PASSWORD, "refreshToken": app.admin.refresh_token, "userId": app.admin.id,
        "logId": log["id"], "taskId": task["id"], "projectId": task["project"]["id"],
        "companyId": task["project"]["company"]["id"], "today": today, "monday": week.first_day(), "sunday": week.last_day(),
        "now": now(), "anHourAgo": now() - chrono::TimeDelta::hours(1), "type": "TaskLog",
    });
    let examples = examples();
    assert!(examples.len() > 15);

    for example in examples {
        let data = if example.lines().any(|line| line.starts_with("subscription")) {
            let mut socket = Socket::open(&app.admin).await;
            socket.start("1", &example).await;
            socket.wait_for_pong().await;
            app.admin.log(&text(&task["id"]), json!({ "date": today })).await;
            socket.change().await
        } else {
            let response = app.admin.send_with(&example, variables.clone()).await;
            assert_eq!(response.message(), "", "{example}");
            response.data()
        };
        let shown = data.to_string();
        let is_dull = shown.contains("\"seconds\":0") || shown.contains("\"nodes\":[]");
        assert!(!shown.contains("\"success\":false") && !is_dull, "{example}\n{data}");
    }
}

/// Keeps each value whose name ends in `Id`, and the link.
fn note_variables(data: &Value, variables: &mut Value) {
    for (name, value) in data.as_object().into_iter().flatten() {
        if name.ends_with("Id") || name == "link" {
            variables[name] = value.clone();
        }
        note_variables(value, variables);
    }
}

#[tokio::test]
async fn the_walk_through_a_month_gives_the_figures_that_it_names() {
    let (app, page) = (TestApp::new().await, include_str!("../../docs/month.md"));
    let (mut variables, mut answers) = (json!({}), String::new());

    for example in examples_in(page) {
        let mut client = app.admin.clone();
        if example.contains("timesheetSubmit") {
            client.set_password(&token_in(&text(&variables["link"])), PASSWORD).await.ok();
            client = client.sign_in("ada", PASSWORD).await;
        }
        let data = client.send_with(&example, variables.clone()).await.data();
        assert!(!data.to_string().contains("\"success\":false"), "{example}\n{data}");
        note_variables(&data, &mut variables);
        answers += &data.to_string();
    }

    for figure in ["825.00", "345.00", "981.75"] {
        assert!(
            page.contains(&format!("`{figure}`")) && answers.contains(&format!("\"{figure}\"")),
            "{figure} in {answers}"
        );
    }
    assert!(answers.contains("\"usedPercent\":80.0") && answers.contains("\"number\":\"INV-"), "{answers}");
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
