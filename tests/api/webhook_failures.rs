use chrono::{DateTime, Utc};

use crate::{
    support::*,
    webhooks::{change, company, stored, wait_until_caught_up},
};

async fn progress(database: &Database) -> Value {
    serde_json::from_str(
        &database.sql("SELECT progress FROM webhooks WHERE lease IS NULL").await.pop().unwrap_or("{}".into()),
    )
    .unwrap()
}

fn instant(value: &Value) -> DateTime<Utc> {
    text(value).parse().unwrap()
}

#[tokio::test]
async fn a_failure_is_retried_after_five_seconds_with_the_same_id_and_holds_back_what_follows() {
    let app = TestApp::with(&ALLOW_LOOPBACK).await;
    let (receiver, id) = Receiver::of(&app.admin, &[]).await;
    receiver.desk().status = Some(307);
    let (first, second) = (company(&app.admin, "First").await, company(&app.admin, "Second").await);
    receiver.deliveries(1).await;
    receiver.desk().status = Some(200);

    wait_until_caught_up(&app.server, &id).await;

    let (deliveries, attempts) = (receiver.deliveries(3).await, stored(&app.admin, &id).await["attempts"].take());
    assert_eq!(receiver.node_ids(3).await, [&*first, &first, &second]);
    assert_eq!(deliveries[0].headers["webhook-id"], deliveries[1].headers["webhook-id"]);
    assert_ne!(deliveries[0].headers["webhook-timestamp"], deliveries[1].headers["webhook-timestamp"]);
    assert_eq!(each(&attempts, "/status"), json!([200, 200, 307]));
    assert!(text(&attempts[2]["error"]).contains("redirect") && attempts[1]["error"].is_null());
    assert!((instant(&attempts[1]["at"]) - instant(&attempts[2]["at"])).num_seconds() >= 5);
}

#[tokio::test]
async fn retries_slow_down_for_a_day_and_then_it_is_switched_off() {
    let app = TestApp::with(&ALLOW_LOOPBACK).await;
    let (receiver, id) = Receiver::of(&app.admin, &["Company"]).await;
    receiver.desk().status = Some(503);
    company(&app.admin, "First").await;
    let mut pauses = Vec::new();

    loop {
        let mut waiting = Value::Null;
        eventually("it fails", async || {
            waiting = progress(&app.database).await;
            waiting["failures"].as_u64() > Some(pauses.len() as u64)
        })
        .await;
        let Some(due) = waiting["retry_at"].as_str() else { break };
        pauses.push((instant(&waiting["retry_at"]) - instant(&waiting["attempts"][0]["at"])).num_seconds());
        // Skips the wait, and wakes the server with a write.
        app.database
            .sql(&format!("UPDATE webhooks SET progress = REPLACE(progress, '{due}', '2020-01-01T00:00:00Z')"))
            .await;
        app.admin.api_token(json!({})).await;
    }

    assert!(pauses.is_sorted() && pauses[0] >= 5 && pauses.iter().sum::<i64>() / 600 == 24 * 6, "{pauses:?}");
    eventually("it is off", async || stored(&app.admin, &id).await["active"] == false).await;
    assert_eq!(receiver.desk().deliveries.len(), pauses.len() + 1);
}

#[tokio::test]
async fn a_receiver_that_is_gone_switches_it_off_and_switched_on_it_resumes() {
    let app = TestApp::with(&ALLOW_LOOPBACK).await;
    let ((receiver, id), metric) = (Receiver::of(&app.admin, &["Company"]).await, async |name: &str, id: &str| {
        app.server.metric(&format!("tasktime_webhook_{name}{{webhook=\"{id}\"}}")).await
    });
    receiver.desk().status = Some(410);
    let first = company(&app.admin, "First").await;

    eventually("it is off", async || metric("active", &id).await == 0.0).await;

    let history = app.admin.all("changes", json!({ "nodeId": id }), "actorUsername fields { name after }").await;
    assert_eq!(history[1], json!({ "actorUsername": null, "fields": [{ "name": "active", "after": false }] }));
    let second = company(&app.admin, "Second").await;
    assert_eq!(metric("lag_changes", &id).await, 3.0);
    eventually("the lag has an age", async || metric("lag_seconds", &id).await >= 1.0).await;
    receiver.desk().status = None;
    change(&app.admin, &id, json!({ "active": true })).await.ok();
    assert_eq!(receiver.node_ids(3).await, [&*first, &first, &second]);
}

#[tokio::test]
async fn a_stuck_receiver_delays_nothing_else_and_is_left_after_15_seconds() {
    let app = TestApp::with(&[&ALLOW_LOOPBACK[..], &["--request-timeout", "10"]].concat()).await;
    let _second = Server::start(&app.database.url, &ALLOW_LOOPBACK).await;
    let ((stuck, id), (other, _)) =
        (Receiver::of(&app.admin, &["Company"]).await, Receiver::of(&app.admin, &["Company"]).await);
    stuck.desk().is_stuck = true;
    company(&app.admin, "First").await;
    stuck.deliveries(1).await;

    company(&app.admin, "Second").await;

    other.deliveries(2).await;
    assert_eq!(stored(&app.admin, &id).await["attempts"], json!([]));
    eventually("it gives up", async || stored(&app.admin, &id).await["attempts"] != json!([])).await;
    let attempt = stored(&app.admin, &id).await["attempts"][0].take();
    assert!(attempt["status"].is_null() && text(&attempt["error"]).contains("15 seconds"), "{attempt}");
    assert_eq!(stuck.desk().deliveries.len(), 1);
}

#[tokio::test]
async fn another_server_sends_again_what_a_killed_one_had_under_way() {
    let mut app = TestApp::with(&ALLOW_LOOPBACK).await;
    let (receiver, id) = Receiver::of(&app.admin, &[]).await;
    let first = company(&app.admin, "First").await;
    wait_until_caught_up(&app.server, &id).await;
    receiver.desk().is_stuck = true;
    let (second, third) = (company(&app.admin, "Second").await, company(&app.admin, "Third").await);
    receiver.deliveries(2).await;

    app.server.kill().await;
    receiver.desk().is_stuck = false;
    let _next = Server::start(&app.database.url, &ALLOW_LOOPBACK).await;

    assert_eq!(receiver.node_ids(4).await, [&*first, &second, &second, &third]);
    let deliveries = receiver.deliveries(4).await;
    assert_eq!(deliveries[1].headers["webhook-id"], deliveries[2].headers["webhook-id"]);
}

#[tokio::test]
async fn a_cursor_that_is_set_during_a_delivery_counts() {
    let app = TestApp::with(&ALLOW_LOOPBACK).await;
    let (receiver, id) = Receiver::of(&app.admin, &["Company"]).await;
    receiver.desk().is_stuck = true;
    let first = company(&app.admin, "First").await;
    receiver.deliveries(1).await;
    let skipped = company(&app.admin, "Skipped").await;
    let cursor = app.admin.all("changes", json!({ "nodeId": skipped }), "cursor").await[0]["cursor"].take();

    change(&app.admin, &id, json!({ "cursor": cursor })).await.ok();
    let last = company(&app.admin, "Last").await;
    receiver.desk().is_stuck = false;

    assert_eq!(receiver.node_ids(2).await, [first, last]);
}

#[tokio::test]
async fn an_endless_reply_is_not_read() {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    let (app, listener) =
        (TestApp::with(&ALLOW_LOOPBACK).await, tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap());
    let id = app.admin.create("webhook", json!({ "url": format!("http://{}/", listener.local_addr().unwrap()) })).await;
    company(&app.admin, "First").await;
    let (mut stream, mut megabytes) = (listener.accept().await.unwrap().0, 0);
    assert!(stream.read(&mut [0; 4096]).await.unwrap() > 0);

    stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").await.unwrap();
    while stream.write_all(&vec![b'x'; 1 << 20]).await.is_ok() {
        megabytes += 1;
    }

    // The system's buffers take some.
    assert!(megabytes < 50, "{megabytes}");
    wait_until_caught_up(&app.server, &id).await;
}
