use std::{cell::RefCell, time::Duration};

use futures_util::future::join_all;
use tokio::{io::AsyncWriteExt, net::TcpStream};

use crate::support::*;

fn create_log(task: &str, description: &str) -> Value {
    let input = json!({ "input": { "taskId": task, "date": "2025-01-01", "minutes": 1, "description": description } });
    json!({ "query": format!("mutation {{ {} }}", Client::field("taskLogCreate", &input, "taskLog { id }")) })
}

async fn health(app: &TestApp) -> u16 {
    app.admin.get("/health").send().await.unwrap().status().as_u16()
}

/// The logs, after checking that the sums and the audit trail agree with them.
async fn consistent_logs(app: &TestApp) -> Vec<Value> {
    let logs = each(&app.admin.all("taskLogs", json!({}), "id").await, "/id");
    let changes = app.admin.all("changes", json!({}), "nodeType nodeId").await;
    let recorded: Value = list(&changes)
        .iter()
        .filter(|change| change["nodeType"] == "TaskLog")
        .map(|change| change["nodeId"].clone())
        .collect();
    assert_eq!(recorded, logs);
    assert_eq!(app.admin.count("taskLogs").await, list(&logs).len() as u64);
    list(&logs).to_vec()
}

#[tokio::test]
async fn acknowledged_writes_survive_kill_9() {
    let mut app = TestApp::new().await;
    let (request, client, acknowledged) =
        (create_log(&app.task().await, ""), app.admin.clone(), RefCell::new(Vec::new()));
    let write_until_killed = async || {
        while let Ok(response) = client.try_send(&request).await {
            acknowledged.borrow_mut().push(response.data()["taskLogCreate"]["taskLog"]["id"].take());
        }
    };
    let kill = async {
        eventually("200 writes", async || acknowledged.borrow().len() >= 200).await;
        app.server.kill().await;
    };
    tokio::join!(join_all((0..8).map(|_| write_until_killed())), kill);

    app.restart().await;

    let stored = consistent_logs(&app).await;
    assert!(acknowledged.borrow().iter().all(|id| stored.contains(id)));
}

#[tokio::test]
#[ignore = "needs strace"]
async fn sqlite_syncs_a_write_before_it_is_acknowledged() {
    let mut app = TestApp::on(Database::sqlite(), &[]).await;
    let (task, trace) = (app.task().await, app.database.file("trace"));
    let mut strace = tokio::process::Command::new("strace");
    strace
        .args(["-f", "-e", "trace=fsync,fdatasync,write,writev,sendto", "-p", &app.server.pid().to_string(), "-o"])
        .arg(&trace);
    let mut strace = strace.stderr(std::process::Stdio::null()).kill_on_drop(true).spawn().unwrap();
    let traced = || std::fs::read_to_string(&trace).unwrap_or_default();
    eventually("strace attaches", async || {
        app.admin.get("/absent").send().await.is_ok() && traced().contains("HTTP/1.1 404")
    })
    .await;

    for _ in 0..5 {
        app.admin.log(&task, json!({})).await;
    }

    app.server.kill().await;
    strace.wait().await.unwrap();
    let trace = traced();
    let before_each_answer: Vec<_> = trace.split("HTTP/1.1 200").collect();
    assert_eq!(before_each_answer.len(), 6);
    assert!(
        before_each_answer[..5]
            .iter()
            .all(|calls| calls.lines().any(|call| call.contains("sync") && call.ends_with("= 0"))),
        "{trace}"
    );
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn postgres_commits_synchronously_even_where_its_default_is_off() {
    let mut app = TestApp::on(Database::postgres().await, &[]).await;
    let name = &app.database.sql("SELECT current_database()::text").await[0];
    let observe = "ALTER TABLE companies ADD COLUMN committed TEXT DEFAULT current_setting('synchronous_commit')";
    app.database.sql(&format!("ALTER DATABASE {name} SET synchronous_commit = off; {observe}")).await;
    app.restart().await;

    app.task().await;

    assert_eq!(app.database.sql("SELECT committed FROM companies").await, ["on"]);
}

#[tokio::test]
async fn a_client_that_leaves_in_mid_mutation_leaves_all_of_it_or_none() {
    let mut app = TestApp::new().await;
    let call = Client::field(
        "taskLogCreate",
        &json!({ "input": { "taskId": app.task().await, "date": "2025-01-01", "minutes": 1 } }),
        "success",
    );
    let body = json!({ "query": format!("mutation {{ a: {call} b: {call} c: {call} }}") }).to_string();
    let (token, length) = (&app.admin.token, body.len());
    let request = format!(
        "POST /graphql HTTP/1.1\r\nhost: x\r\nauthorization: Bearer {token}\r\ncontent-type: application/json\r\ncontent-length: {length}\r\n\r\n{body}"
    );
    for patience in 0..40 {
        let mut stream = TcpStream::connect(&app.server.address).await.unwrap();
        stream.write_all(request.as_bytes()).await.unwrap();
        tokio::time::sleep(Duration::from_millis(patience)).await;
    }

    assert!(app.server.terminate().await.success());
    app.restart().await;

    let count = consistent_logs(&app).await.len();
    assert!(count > 0 && count.is_multiple_of(3), "{count}");
}

#[tokio::test]
async fn thirty_two_writers_all_get_through() {
    let app = TestApp::new().await;
    let task = app.task().await;
    let write = async |writer| {
        for round in 0..5 {
            let log = app.admin.log(&task, json!({})).await;
            app.admin.update("taskLog", &log, json!({ "minutes": 2 })).await.ok();
            app.admin.create("company", json!({ "name": format!("{writer} {round}") })).await;
        }
    };

    join_all((0..32).map(write)).await;

    assert_eq!(app.admin.query("report", json!({}), "totals { minutes }").await["totals"]["minutes"], 320);
}

#[tokio::test]
async fn sigterm_lets_a_running_request_finish_and_exits_0() {
    let mut app = TestApp::new().await;
    let mut socket = Socket::open(&app.admin).await;
    let calls: String = (0..20)
        .map(|n| {
            format!("a{n}: {}", Client::field("userCreate", &json!({ "input": new_user(&format!("u{n}")) }), "success"))
        })
        .collect();
    let (client, document) = (app.admin.clone(), format!("mutation {{ {calls} }}"));
    let stop = async {
        eventually("the request runs", async || app.admin.count("users").await > 1).await;
        app.server.terminate().await
    };

    let (response, status) = tokio::join!(client.send(&document), stop);

    assert_eq!(response.data()["a19"]["success"], true);
    assert_eq!((status.code(), socket.close_code().await), (Some(0), 1001));
}

#[tokio::test]
async fn the_time_limit_stops_a_reads_and_a_writes_sql() {
    let app = TestApp::with(&["--request-timeout", "2"]).await;
    let task = app.task().await;
    let endless = "(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT COUNT(*) FROM n)";
    let (endless_read, running) = match app.database.is_postgres() {
        true => (
            "pg_sleep(600) IS NULL".into(),
            "SELECT COUNT(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'",
        ),
        // The first column tells whether a reader or a writer is in the way.
        false => (format!("{endless} = 0"), "PRAGMA wal_checkpoint(TRUNCATE)"),
    };
    app.database.sql(&format!("ALTER TABLE rates RENAME TO kept; CREATE VIEW rates AS SELECT * FROM kept UNION ALL SELECT 0, 0, 'EUR', NULL, NULL, NULL, NULL, NULL, 'BILLING' WHERE {endless_read}")).await;

    for request in [json!({ "query": "{ rates { totalCount } }" }), create_log(&task, "")] {
        assert_eq!(app.admin.try_send(&request).await.unwrap().code(), "TIMEOUT");
        eventually("the SQL stops", async || app.database.sql(running).await == ["0"]).await;
    }

    app.database.sql("DROP VIEW rates; ALTER TABLE kept RENAME TO rates").await;
    app.admin.log(&task, json!({})).await;
    assert_eq!(consistent_logs(&app).await.len(), 1);
}

#[track_caller]
fn assert_internal(app: &TestApp, response: &Response) {
    assert_eq!(response.code(), "INTERNAL", "{response:?}");
    assert!(response.message().starts_with("Something went wrong on the server."));
    let request_id = text(&response.0["errors"][0]["extensions"]["requestId"]);
    assert!(app.server.log().lines().any(|line| line.contains("cause=") && line.contains(&request_id)));
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_full_disk_is_an_internal_error_until_there_is_room_again() {
    let app = TestApp::on(Database::sqlite(), &[]).await;
    let request = create_log(&app.task().await, &"x".repeat(10_000));
    let limit_files = |bytes| {
        rlimit::prlimit(app.server.pid() as i32, rlimit::Resource::FSIZE, Some((bytes, rlimit::INFINITY)), None)
            .unwrap()
    };
    limit_files(1_500_000);

    let mut written = 0;
    let failure = loop {
        match app.admin.try_send(&request).await.unwrap() {
            response if response.code().is_empty() && written < 1000 => written += 1,
            response => break response,
        }
    };

    assert_internal(&app, &failure);
    assert_eq!(health(&app).await, 503);
    limit_files(rlimit::INFINITY);
    assert_eq!(health(&app).await, 200);
    app.admin.try_send(&request).await.unwrap().data();
    assert_eq!(consistent_logs(&app).await.len(), written + 1);
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn an_unreachable_postgres_is_an_internal_error_until_it_is_back() {
    let mut database = Database::postgres().await;
    let mut relay = Relay::to(&database.url).await;
    database.url = relay.url.clone();
    let app = TestApp::on(database, &[]).await;
    let request = create_log(&app.task().await, "");
    let mut socket = Socket::follow(&app.admin, &Value::Null, "nodeType").await;

    relay.cut().await;

    eventually("/health turns 503", async || health(&app).await == 503).await;
    assert_internal(&app, &app.admin.try_send(&request).await.unwrap());
    relay.resume().await;
    app.admin.try_send(&request).await.unwrap().data();
    assert_eq!(health(&app).await, 200);
    assert_eq!(socket.change().await["nodeType"], "TaskLog");
}
