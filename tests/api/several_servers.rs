use futures_util::future::join_all;

use crate::support::*;

/// Two servers that started, and migrated, at the same moment.
async fn two_servers() -> (TestApp, Server) {
    let database = Database::new().await;
    let (server, second) =
        tokio::join!(Server::start(&database.url, &["--demo"]), Server::start(&database.url, &["--demo"]));
    (TestApp { admin: server.anonymous().sign_in("admin", PASSWORD).await, server, database }, second)
}

#[tokio::test]
async fn a_token_a_change_and_a_revocation_on_one_server_hold_on_the_other() {
    let (app, second) = two_servers().await;
    let (tree, there) = (app.tree("Name 0").await, app.admin.on(&second));
    assert_eq!(there.count("users").await, 5);

    for round in 1..10 {
        let name = format!("Name {round}");
        app.admin.update("project", &tree.project, json!({ "name": name })).await.ok();
        assert_eq!(there.find("task", &tree.task, "project { name }").await["project"]["name"], name);
        assert_eq!(
            there.find("company", &tree.company, "projects { nodes { name } }").await["projects"]["nodes"][0]["name"],
            name
        );
    }
    let mut socket = Socket::open(&there).await;
    app.admin.mutate("logout", json!({}), "").await.ok();

    assert!(!there.is_signed_in().await);
    assert_eq!(socket.close_code().await, 4403);
}

#[tokio::test]
async fn a_subscriber_gets_each_of_2000_changes_once_and_in_order_through_cuts() {
    let (app, second) = two_servers().await;
    let (task, clients) = (app.task().await, [app.admin.clone(), app.admin.on(&second)]);
    let start = app.admin.query("changes", json!({ "last": 1 }), "nodes { cursor }").await["nodes"][0]["cursor"].take();
    let write = async |writer: usize| {
        for _ in 0..125 {
            let log = clients[writer % 2].log(&task, json!({})).await;
            clients[(writer + 1) % 2].update("taskLog", &log, json!({ "minutes": 1 })).await.ok();
        }
    };
    let cut_listeners = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'";
    let subscribe = async {
        let mut received: Vec<Value> = Vec::new();
        for connection in 0..5 {
            let after = received.last().map_or(&start, |change| &change["cursor"]);
            let mut socket = Socket::follow(&clients[connection % 2], after, "cursor nodeId action").await;
            for count in 0..400 {
                received.push(socket.change().await);
                if count == 200 && app.database.is_postgres() {
                    eventually("a LISTEN connection is cut", async || {
                        !app.database.sql(cut_listeners).await.is_empty()
                    })
                    .await;
                }
            }
        }
        received
    };

    let (_, received) = tokio::join!(join_all((0..8).map(write)), subscribe);

    assert!(Value::from(received) == app.admin.all("changes", json!({ "after": start }), "cursor nodeId action").await);
}
