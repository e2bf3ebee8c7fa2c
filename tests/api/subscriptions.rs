use std::time::Duration;

use tokio_tungstenite::tungstenite::Message;

use crate::support::*;

const NOW: &Value = &Value::Null;

#[tokio::test]
async fn each_event_shows_the_present_and_a_cursor_resumes_without_gap_or_repeat() {
    let app = TestApp::new().await;
    let tree = app.tree("Old").await;
    let selection = "cursor nodeId node { ... on TaskLog { task { name } } }";
    let mut socket = Socket::follow(&app.admin, NOW, selection).await;

    app.admin.log(&tree.task, json!({})).await;
    let first = socket.change().await;
    app.admin.update("task", &tree.task, json!({ "name": "New" })).await.ok();
    let missed = app.admin.log(&tree.task, json!({})).await;

    assert_eq!(first["node"]["task"]["name"], "Old");
    assert_eq!(socket.change().await["nodeId"], tree.task);
    assert_eq!(socket.change().await["node"]["task"]["name"], "New");
    let mut resumed = Socket::follow(&app.admin, &first["cursor"], selection).await;
    let live = app.admin.log(&tree.task, json!({})).await;
    for expected in [tree.task, missed, live] {
        assert_eq!(resumed.change().await["nodeId"], expected);
    }
}

#[tokio::test]
async fn subscribers_to_the_same_document_each_get_their_own_view() {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    app.rate("60", json!({})).await;
    let selection = "nodeId fields { name } node { ... on TaskLog { amount { amount } } }";
    let (mut admins, mut adas) =
        (Socket::follow(&app.admin, NOW, selection).await, Socket::follow(&ada, NOW, selection).await);

    let (theirs, hers) = (app.admin.log(&task, json!({})).await, ada.log(&task, json!({})).await);

    assert_eq!(admins.change().await["nodeId"], theirs);
    assert_eq!(admins.change().await["node"]["amount"]["amount"], "60.00");
    let seen = adas.change().await;
    assert_eq!((&seen["nodeId"], &seen["node"]["amount"]), (&json!(hers), &Value::Null));
    assert!(!seen["fields"].to_string().contains("amount"));
}

#[tokio::test]
async fn a_role_change_applies_to_an_open_socket() {
    let app = TestApp::new().await;
    let (ada, task) = (app.user("ada", json!({ "role": "ADMIN" })).await, app.task().await);
    let mut socket = Socket::follow(&ada, NOW, "nodeId").await;

    app.admin.update("user", &ada.id, json!({ "role": "MEMBER" })).await.ok();
    app.admin.log(&task, json!({})).await;
    let own = ada.log(&task, json!({})).await;

    assert_eq!(socket.change().await["nodeId"], own);
}

#[tokio::test]
async fn a_socket_closes_when_its_token_is_revoked_or_expires() {
    let app = TestApp::new().await;
    let (ada, ben) = (app.member("ada").await, app.member("ben").await);
    let (script, token) = app.admin.api_token(json!({})).await;
    let (brief, _) = app.admin.api_token(json!({ "expiresAt": now() + Duration::from_secs(4) })).await;
    let mut sockets = vec![Socket::open(&brief).await, Socket::open(&script).await];
    sockets.extend([Socket::follow(&ada, NOW, "cursor").await, Socket::follow(&ben, NOW, "cursor").await]);

    ada.mutate("logout", json!({}), "").await.ok();
    app.admin.update("user", &ben.id, json!({ "active": false })).await.ok();
    app.admin.delete("apiToken", &token).await.ok();
    app.task().await;

    for mut socket in sockets {
        assert_eq!(socket.close_code().await, 4403);
    }
}

#[tokio::test]
async fn breaking_the_protocol_closes_the_socket_with_its_code() {
    let app = TestApp::new().await;
    let subscribe =
        json!({ "type": "subscribe", "id": "1", "payload": { "query": "subscription { changed { cursor } }" } });
    let mut silent = Socket::connect(&app.admin).await;
    for (is_open, messages, code) in [
        (false, vec![subscribe.clone()], 4401),
        (false, vec![json!({ "type": "connection_init" })], 4403),
        (true, vec![json!({ "type": "connection_init" })], 4429),
        (true, vec![json!({ "type": "nonsense" })], 4400),
        (true, vec![subscribe.clone(), subscribe], 4409),
        (true, vec![json!({ "type": "ping", "payload": "x".repeat(300_000) })], 1009),
    ] {
        let mut socket = if is_open { Socket::open(&app.admin).await } else { Socket::connect(&app.admin).await };
        for message in messages {
            socket.send(message).await;
        }
        assert_eq!(socket.close_code().await, code);
    }
    assert_eq!(silent.close_code().await, 4408);
}

#[tokio::test]
async fn operations_on_a_socket_pass_the_gate_and_are_capped() {
    let app = TestApp::new().await;
    let mut socket = Socket::open(&app.admin).await;
    let aliases: String = (0..501).map(|n| format!("a{n}: cursor ")).collect();
    for (query, code) in [
        ("subscription { changed { nope } }".into(), "GRAPHQL_VALIDATION_FAILED"),
        ("subscription { changed(after: \"x\") { cursor } }".into(), "BAD_USER_INPUT"),
        (format!("subscription {{ changed {{ {aliases} }} }}"), "LIMIT_EXCEEDED"),
    ] {
        socket.start("1", &query).await;
        assert_eq!(socket.receive().await["payload"][0]["extensions"]["code"], code);
    }
    socket.start("1", "{ viewer { role } }").await;
    assert_eq!(socket.receive().await["payload"]["data"]["viewer"]["role"], "ADMIN");
    assert_eq!(socket.receive().await, json!({ "type": "complete", "id": "1" }));

    for id in 0..=50 {
        socket.start(&id.to_string(), "subscription { changed { cursor } }").await;
    }
    let refused = socket.receive().await;
    assert_eq!(
        (&refused["id"], &refused["payload"][0]["extensions"]["code"]),
        (&json!("50"), &json!("LIMIT_EXCEEDED"))
    );
    socket.send(json!({ "type": "complete", "id": "0" })).await;
    socket.start("0", "{ __typename }").await;
    assert_eq!(socket.receive().await["type"], "next");
}

#[tokio::test]
async fn a_quiet_socket_is_pinged() {
    let app = TestApp::new().await;
    assert!(matches!(Socket::open(&app.admin).await.frame().await, Message::Ping(_)));
}

#[tokio::test]
async fn a_subscriber_who_does_not_read_holds_nobody_up_and_catches_up_later() {
    let app = TestApp::new().await;
    let task = app.task().await;
    let mut slow = Socket::follow(&app.admin, NOW, "cursor a: fields { after } b: fields { after }").await;
    let mut quick = Socket::follow(&app.admin, NOW, "cursor").await;
    let mut cursors = Vec::new();

    // Far more than the socket's buffers and the shared window hold.
    for _ in 0..60 {
        futures_util::future::join_all(
            (0..10).map(|_| app.admin.log(&task, json!({ "description": "😀".repeat(5000) }))),
        )
        .await;
        for _ in 0..10 {
            cursors.push(quick.change().await["cursor"].take());
        }
    }

    for cursor in cursors {
        assert_eq!(slow.change().await["cursor"], cursor);
    }
}

#[tokio::test]
async fn changes_made_on_the_command_line_arrive_too() {
    let app = TestApp::new().await;
    let mut socket = Socket::follow(&app.admin, NOW, "nodeType actorUsername").await;
    let file = app.database.file("in.csv");
    std::fs::write(&file, "User,Date,Hours\nadmin,2025-01-01,1").unwrap();

    app.command(&["import", file.to_str().unwrap()]).await.ok();

    for kind in ["Company", "Project", "Task", "TaskLog"] {
        assert_eq!(socket.change().await, json!({ "nodeType": kind, "actorUsername": null }));
    }
}

#[tokio::test]
async fn the_upgrades_token_counts_where_connection_init_has_none() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    for protocol in ["graphql-transport-ws", "graphql-ws"] {
        let open = async |token: &str, payload: Value| {
            let headers = [("sec-websocket-protocol", protocol), ("authorization", &format!("Bearer {token}"))];
            let (mut socket, _) = Socket::upgrade(&ada, &headers).await;
            socket.send(json!({ "type": "connection_init", "payload": payload })).await;
            socket
        };
        let in_init = json!({ "Authorization": format!("Bearer {}", app.admin.token) });
        for (token, payload, username) in
            [(&*ada.token, Value::Null, "ada"), (&ada.token, in_init.clone(), "admin"), ("stale", in_init, "admin")]
        {
            let mut socket = open(token, payload).await;
            assert_eq!(socket.receive().await["type"], "connection_ack");
            socket.start("1", "{ viewer { username } }").await;
            if protocol == "graphql-ws" {
                assert_eq!(socket.receive().await["type"], "ka");
            }
            assert_eq!(socket.receive().await["payload"]["data"]["viewer"]["username"], username);
        }
    }
    let bearer = format!("Bearer {}", ada.token);
    let (mut socket, _) =
        Socket::upgrade(&ada, &[("sec-websocket-protocol", "graphql-transport-ws"), ("authorization", &bearer)]).await;
    ada.mutate("logout", json!({}), "").await.ok();
    socket.send(json!({ "type": "connection_init" })).await;
    assert_eq!(socket.close_code().await, 4403);
}

#[tokio::test]
async fn a_client_that_offers_both_protocols_gets_the_newer_and_one_that_offers_neither_is_closed() {
    let app = TestApp::new().await;
    for offer in ["graphql-ws, graphql-transport-ws", "graphql-transport-ws, graphql-ws"] {
        let (mut socket, chosen) = Socket::upgrade(&app.admin, &[("sec-websocket-protocol", offer)]).await;
        socket.initialise(&app.admin).await;
        socket.receive().await;
        socket.start("1", "{ __typename }").await;
        assert_eq!((&*chosen, &socket.receive().await["type"]), ("graphql-transport-ws", &json!("next")));
    }
    assert_eq!(Socket::upgrade(&app.admin, &[]).await.0.close_code().await, 4406);
}

#[tokio::test]
async fn the_settings_are_a_node_for_all_and_a_token_for_its_user_alone() {
    let app = TestApp::new().await;
    let (ada, ben) = (app.member("ada").await, app.user("ben", json!({ "role": "ADMIN" })).await);
    let mut sockets = [Socket::open(&ben).await, Socket::open(&app.admin).await];
    for socket in &mut sockets {
        socket.start("1", "subscription { changed { node { id } } }").await;
        socket.wait_for_pong().await;
    }
    let settings = ada.query("settings", json!({}), "id").await;

    let token = json!({ "id": app.admin.api_token(json!({})).await.1 });
    app.lock_through("2025-01-01").await;

    for (socket, node) in sockets.iter_mut().zip([&Value::Null, &token]) {
        assert_eq!([&socket.change().await["node"], &socket.change().await["node"]], [node, &settings]);
    }
    for (viewer, node) in [(&ada, &Value::Null), (&ben, &Value::Null), (&app.admin, &token)] {
        assert_eq!(&viewer.query("node", token.clone(), "id").await, node);
        assert_eq!(viewer.query("node", settings.clone(), "id").await, settings);
    }
    assert_eq!(ada.query("node", json!({ "id": "settings_2" }), "id").await, Value::Null);
}
