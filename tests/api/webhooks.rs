use std::time::Duration;

use base64::{Engine, prelude::BASE64_STANDARD};
use futures_util::future::join_all;
use ring::hmac;

use crate::support::*;

const CHANGE: &str = "cursor at action nodeType nodeId actorUsername fields { name before after }";

pub async fn company(client: &Client, name: &str) -> String {
    client.create("company", json!({ "name": name })).await
}

pub async fn stored(admin: &Client, id: &str) -> Value {
    admin.find("node", id, "... on Webhook { url nodeTypes active cursor attempts { at status error } }").await
}

pub async fn change(admin: &Client, id: &str, input: Value) -> Payload {
    admin.mutate("webhookUpdate", json!({ "id": id, "input": input }), "secret").await
}

pub async fn wait_until_caught_up(server: &Server, id: &str) {
    let lag = format!("tasktime_webhook_lag_changes{{webhook=\"{id}\"}}");
    eventually("it has caught up", async || server.metric(&lag).await == 0.0).await;
}

fn is_signed_with(delivery: &Delivery, secret: &str) -> bool {
    let key =
        hmac::Key::new(hmac::HMAC_SHA256, &BASE64_STANDARD.decode(secret.strip_prefix("whsec_").unwrap()).unwrap());
    let header = |name: &str| delivery.headers[name].to_str().unwrap();
    let signed = format!("{}.{}.{}", header("webhook-id"), header("webhook-timestamp"), delivery.text);
    header("webhook-signature") == format!("v1,{}", BASE64_STANDARD.encode(hmac::sign(&key, signed.as_bytes())))
}

#[tokio::test]
async fn a_new_secret_signs_what_was_refused_before() {
    let app = TestApp::with(&ALLOW_LOOPBACK).await;
    let (receiver, id) = Receiver::of(&app.admin, &[]).await;
    receiver.desk().status = Some(401);
    let first = company(&app.admin, "First").await;
    receiver.deliveries(1).await;
    receiver.desk().status = None;

    let secret = text(&change(&app.admin, &id, json!({ "newSecret": true })).await.ok()["secret"]);

    let deliveries = receiver.deliveries(3).await;
    assert_eq!(receiver.node_ids(3).await, [&*first, &first, &id]);
    assert!(!is_signed_with(&deliveries[0], &secret) && is_signed_with(&deliveries[2], &secret));
    assert_eq!(deliveries[2].body["data"]["fields"], json!([{ "name": "secret", "before": null, "after": null }]));
}

#[tokio::test]
async fn a_webhook_gets_each_later_change_signed_and_as_an_admin_reads_it() {
    let (app, receiver) = (TestApp::with(&ALLOW_LOOPBACK).await, Receiver::start().await);
    let tree = app.tree("Earlier").await;
    let input = json!({ "input": { "url": receiver.url } });
    let created = app.admin.mutate("webhookCreate", input, "secret webhook { id cursor nodeTypes }").await.ok();
    let (id, secret) = (text(&created["webhook"]["id"]), text(&created["secret"]));
    let start = app.admin.query("changes", json!({ "last": 1 }), "nodes { cursor }").await["nodes"][0]["cursor"].take();
    app.rate("10", json!({})).await;
    let ada = app.member("ada").await;
    let log = ada.log(&tree.task, json!({ "description": "Café \"x\"\n" })).await;
    ada.update("taskLog", &log, json!({ "minutes": 5 })).await.ok();
    app.restrict(&tree.project).await;
    app.admin.delete("taskLog", &log).await.ok();
    app.admin.update("user", &ada.id, json!({ "password": "another password" })).await.ok();

    wait_until_caught_up(&app.server, &id).await;

    let changes =
        app.admin.query("changes", json!({ "after": start }), &format!("nodes {{ {CHANGE} }}")).await["nodes"].take();
    let deliveries = receiver.deliveries(7).await;
    assert_eq!(deliveries.len(), list(&changes).len());
    for (delivery, mut data) in deliveries.iter().zip(list(&changes).to_vec()) {
        let [action, at] = ["action", "at"].map(|name| text(&data.as_object_mut().unwrap().remove(name).unwrap()));
        let kind = format!("{}.{}", text(&data["nodeType"]), action.to_lowercase());
        assert_eq!(delivery.body, json!({ "type": kind, "timestamp": at, "data": data }));
        assert!(is_signed_with(delivery, &secret));
        assert!(!delivery.text.contains("another password") && !delivery.text.contains("argon2"));
    }
    let webhook = stored(&app.admin, &id).await;
    assert_eq!((&created["webhook"]["cursor"], &webhook["cursor"]), (&Value::Null, &changes[6]["cursor"]));
    assert_eq!(each(&webhook["attempts"], "/status"), json!([204; 7].to_vec()));
}

#[tokio::test]
async fn its_history_holds_neither_its_secret_nor_its_path_and_is_for_admins() {
    let (app, receiver) =
        (TestApp::with(&[&ALLOW_LOOPBACK[..], &["--log-level", "debug"]].concat()).await, Receiver::start().await);
    let auditor = app.user("eve", json!({ "role": "AUDITOR" })).await;
    receiver.desk().status = Some(500);
    let created = app
        .admin
        .mutate("webhookCreate", json!({ "input": { "url": receiver.url } }), "secret webhook { id }")
        .await
        .ok();
    let id = text(&created["webhook"]["id"]);

    assert_eq!(
        change(&app.admin, &id, json!({ "url": format!("{}2", receiver.url) })).await.ok()["secret"],
        Value::Null
    );
    eventually("it has failed", async || app.server.log().contains("not taken")).await;
    app.admin.delete("webhook", &id).await.ok();

    let history = app.admin.all("changes", json!({ "nodeId": id }), "fields { name before after }").await;
    assert_eq!(each(&history, "/fields/0/name"), json!(["host", "url", "host"]));
    let told = format!("{history} {} {}", app.server.log(), receiver.deliveries(1).await[0].text);
    assert!(!told.contains("private") && !told.contains(&text(&created["secret"])[6..]));
    assert_eq!(auditor.all("changes", json!({ "nodeId": id }), "action").await, json!([]));
}

#[tokio::test]
async fn it_takes_its_types_pauses_and_replays() {
    let app = TestApp::with(&ALLOW_LOOPBACK).await;
    let (receiver, id) = Receiver::of(&app.admin, &["Company", "Company"]).await;
    let (first, second) = (app.tree("First").await.company, app.tree("Second").await.company);
    let earlier = receiver.deliveries(2).await;

    change(&app.admin, &id, json!({ "active": false })).await.ok();
    let (third, (witness, _)) = (company(&app.admin, "Third").await, Receiver::of(&app.admin, &[]).await);
    app.member("ada").await;
    witness.deliveries(1).await;
    assert_eq!(receiver.desk().deliveries.len(), 2);
    change(&app.admin, &id, json!({ "active": true })).await.ok();
    receiver.deliveries(3).await;
    change(&app.admin, &id, json!({ "cursor": earlier[0].body["data"]["cursor"] })).await.ok();

    wait_until_caught_up(&app.server, &id).await;
    assert_eq!(receiver.node_ids(5).await, [&*first, &second, &third, &second, &third]);
    assert_eq!(receiver.deliveries(5).await[3].headers["webhook-id"], earlier[1].headers["webhook-id"]);
    assert_ne!(earlier[0].headers["webhook-id"], earlier[1].headers["webhook-id"]);
    assert_eq!(stored(&app.admin, &id).await["nodeTypes"], json!(["Company"]));
}

#[tokio::test]
async fn bad_input_is_named_and_changes_nothing() {
    let app = TestApp::with(&ALLOW_LOOPBACK).await;
    let (receiver, id) = Receiver::of(&app.admin, &["Rate"]).await;
    let (before, lost) = (stored(&app.admin, &id).await, BASE64_STANDARD.encode("Change:999999:"));

    for url in [
        "",
        "example",
        "ftp://127.0.0.1/",
        "http://",
        "http://127.0.0.1/\nx",
        &format!("{}{}", receiver.url, "x".repeat(2000)),
    ] {
        let input = json!({ "url": url, "nodeTypes": ["tasklog"] });
        assert_eq!(app.admin.try_create("webhook", input.clone()).await.faults(), ["nodeTypes INVALID", "url INVALID"]);
        assert_eq!(change(&app.admin, &id, input).await.faults(), ["nodeTypes INVALID", "url INVALID"]);
    }
    for cursor in ["x", lost.trim_end_matches('=')] {
        assert_eq!(
            change(&app.admin, &id, json!({ "cursor": cursor, "active": false })).await.faults(),
            ["cursor INVALID"]
        );
    }

    assert_eq!(stored(&app.admin, &id).await, before);
    for n in 2..=51 {
        let code = if n <= 50 { "OK" } else { "INVALID" };
        assert_eq!(
            app.admin.try_create("webhook", json!({ "url": receiver.url, "nodeTypes": ["Rate"] })).await.code(),
            code
        );
    }
}

#[tokio::test]
async fn two_servers_send_each_change_once_in_commit_order_and_one_at_a_time() {
    let app = TestApp::with(&ALLOW_LOOPBACK).await;
    let (second, task) = (Server::start(&app.database.url, &ALLOW_LOOPBACK).await, app.task().await);
    let (receiver, id) = Receiver::of(&app.admin, &["TaskLog"]).await;
    receiver.desk().delay = Duration::from_millis(5);
    let write = async |client: Client| {
        for _ in 0..15 {
            client.log(&task, json!({ "minutes": 1 })).await;
        }
    };

    join_all([app.admin.clone(), app.admin.on(&second)].map(write)).await;
    let rows: String = (1..=150).map(|n| format!("2025-01-01,0:01,Row {n}\n")).collect();
    let file = app.database.file("logs.csv");
    std::fs::write(&file, format!("Date,Duration,Description\n{rows}")).unwrap();
    app.command(&["import", file.to_str().unwrap(), "--user", "admin"]).await.ok();

    wait_until_caught_up(&second, &id).await;
    let changes = app.admin.all("changes", json!({}), "nodeId").await;
    let in_order: Vec<_> =
        list(&changes).iter().map(|change| text(&change["nodeId"])).filter(|id| id.starts_with("log_")).collect();
    assert_eq!(receiver.node_ids(180).await, in_order);
    assert_eq!(receiver.desk().most_at_once, 1);
    assert_eq!(list(&stored(&app.admin, &id).await["attempts"]).len(), 20);
}
