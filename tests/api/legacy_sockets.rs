//! The protocol of `subscriptions-transport-ws`, whose real client runs with the client checks.

use crate::support::*;

const CHANGES: &str = "subscription { changed { nodeId } }";

async fn connect(client: &Client) -> Socket {
    Socket::upgrade(client, &[("sec-websocket-protocol", "graphql-ws")]).await.0
}

async fn open(client: &Client) -> Socket {
    let mut socket = connect(client).await;
    socket.initialise(client).await;
    assert_eq!(socket.receive().await["type"], "connection_ack");
    assert_eq!(socket.receive().await["type"], "ka");
    socket
}

async fn start(socket: &mut Socket, id: &str, query: &str) {
    socket.send(json!({ "type": "start", "id": id, "payload": { "query": query } })).await;
}

/// The payload of the next `data` message for this operation.
async fn result(socket: &mut Socket, id: &str) -> Response {
    loop {
        let mut message = socket.receive().await;
        if message["type"] == "data" && message["id"] == id {
            return Response(message["payload"].take());
        }
    }
}

#[tokio::test]
async fn a_subscription_gets_the_change_of_the_next_message_with_its_relations() {
    let app = TestApp::new().await;
    let (mut socket, task) = (open(&app.admin).await, app.task().await);
    let create = Client::field(
        "taskLogCreate",
        &json!({ "input": { "taskId": task, "date": "2025-01-01", "minutes": 1 } }),
        "success",
    );

    start(&mut socket, "s", "subscription { changed { node { ... on TaskLog { task { project { name } } } } } }").await;
    start(&mut socket, "m", &format!("mutation {{ {create} }}")).await;

    assert_eq!(
        result(&mut socket, "s").await.data()["changed"]["node"],
        json!({ "task": { "project": { "name": "Work" } } })
    );
}

#[tokio::test]
async fn operations_pass_the_gate_and_are_capped() {
    let app = TestApp::new().await;
    let mut socket = open(&app.admin).await;
    start(&mut socket, "bad", "{ nope }").await;
    assert_eq!(result(&mut socket, "bad").await.code(), "GRAPHQL_VALIDATION_FAILED");
    assert_eq!(socket.receive().await, json!({ "type": "complete", "id": "bad" }));

    for id in 0..=50 {
        start(&mut socket, &id.to_string(), CHANGES).await;
    }

    assert_eq!(result(&mut socket, "50").await.code(), "LIMIT_EXCEEDED");
    assert_eq!(socket.receive().await["type"], "complete");
    socket.send(json!({ "type": "stop", "id": "0" })).await;
    start(&mut socket, "again", "{ __typename }").await;
    result(&mut socket, "again").await.data();
}

#[tokio::test]
async fn operations_count_against_the_rate_limit() {
    let app = TestApp::with(&["--rate-limit", "1", "--rate-burst", "3"]).await;
    let mut socket = open(&app.admin).await;
    let mut codes = Vec::new();

    for id in (0..12).map(|id| id.to_string()) {
        start(&mut socket, &id, "{ __typename }").await;
        codes.push(result(&mut socket, &id).await.code().to_owned());
    }

    assert!(codes[0].is_empty() && codes.contains(&"RATE_LIMITED".into()), "{codes:?}");
}

#[tokio::test]
async fn a_bad_or_revoked_token_closes_the_socket() {
    let app = TestApp::new().await;
    let (mut stranger, mut socket) = (connect(&app.admin).await, open(&app.admin).await);
    start(&mut socket, "s", CHANGES).await;

    stranger.initialise(&app.admin.with_token("forged")).await;
    app.admin.mutate("logout", json!({}), "").await.ok();

    assert_eq!(stranger.receive().await["type"], "connection_error");
    assert_eq!([stranger.close_code().await, socket.close_code().await], [4403, 4403]);
}

#[tokio::test]
async fn breaking_the_protocol_closes_the_socket_and_a_quiet_one_is_kept_alive() {
    let app = TestApp::new().await;
    let (mut silent, mut quiet) = (connect(&app.admin).await, open(&app.admin).await);
    for (is_open, message, code) in [
        (false, json!({ "type": "start", "id": "1", "payload": { "query": CHANGES } }), 4401),
        (true, json!({ "type": "x".repeat(500) }), 4400),
        (true, json!({ "type": "stop", "id": "x".repeat(300_000) }), 1009),
        (true, json!({ "type": "connection_terminate" }), 1000),
    ] {
        let mut socket = if is_open { open(&app.admin).await } else { connect(&app.admin).await };
        socket.send(message).await;
        assert_eq!(socket.close_code().await, code);
    }
    assert_eq!(silent.close_code().await, 4408);
    assert_eq!(quiet.receive().await, json!({ "type": "ka" }));
}
