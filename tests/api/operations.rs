use crate::support::*;

#[tokio::test]
async fn a_json_log_line_tells_who_ran_what_and_for_how_long() {
    let app = TestApp::with(&["--log-format", "json"]).await;
    let ada = app.member("a\"da").await;

    let response = ada.post("/graphql").json(&json!({ "query": "query Mine { viewer { id } }" })).send().await.unwrap();

    let lines: Vec<Value> = app.server.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line =
        lines.iter().find(|line| line["request_id"] == response.headers()["x-request-id"].to_str().unwrap()).unwrap();
    assert_eq!((&line["operation"], &line["user"], &line["status"]), (&json!("Mine"), &json!("a\"da"), &json!(200)));
    assert!(line["duration_ms"].as_f64().unwrap() > 0.0);
}

#[tokio::test]
async fn metrics_are_behind_their_flag_and_count_requests_and_errors() {
    assert_eq!(TestApp::new().await.admin.get("/metrics").send().await.unwrap().status(), 404);
    let app = TestApp::with(&["--metrics"]).await;

    app.admin.send("{").await;

    for (metric, value) in [
        (r#"tasktime_http_requests_total{route="/graphql",status="200"}"#, 2.0),
        (r#"tasktime_http_request_duration_seconds_count{route="/graphql"}"#, 2.0),
        (r#"tasktime_errors_total{code="GRAPHQL_PARSE_FAILED"}"#, 1.0),
        (r#"tasktime_db_pool_connections{pool="write",state="idle"}"#, 1.0),
    ] {
        assert_eq!(app.server.metric(metric).await, value, "{metric}");
    }
}

#[tokio::test]
async fn a_backup_taken_during_writes_restores_whole() {
    let app = TestApp::on(Database::sqlite(), &[]).await;
    let (task, restored) = (app.task().await, Database::sqlite());
    let file = restored.file("test.db").display().to_string();
    app.admin.log(&task, json!({})).await;
    let keep_writing = async {
        loop {
            app.admin.log(&task, json!({})).await;
        }
    };

    let backup = ["backup", &file];
    tokio::select! {
        output = app.command(&backup) => output.ok(),
        never = keep_writing => never,
    };

    assert!(app.command(&backup).await.failure().contains("exists"));
    let restored = TestApp::on(restored, &[]).await;
    let (kept, all) =
        (restored.admin.all("taskLogs", json!({}), "id").await, app.admin.all("taskLogs", json!({}), "id").await);
    assert!(!list(&kept).is_empty() && list(&all).starts_with(list(&kept)));
    assert_eq!(restored.admin.count("taskLogs").await, list(&kept).len() as u64);
    assert!(app.admin.on(&restored.server).is_signed_in().await);
}

#[tokio::test]
async fn the_playground_pins_what_it_loads_and_refuses_other_assets() {
    let app = TestApp::new().await;

    let page = app.admin.get("/").send().await.unwrap().text().await.unwrap();

    assert!(page.contains("graphiql@4.1.2") && page.matches("sha384-").count() == page.matches("https://").count());
    assert_eq!(app.admin.get("/playground/..%2FCargo.toml").send().await.unwrap().status(), 404);
    let empty = app.database.file("").display().to_string();
    assert!(app.command(&["serve", "--playground-assets", &empty]).await.failure().contains("npm install"));
}
