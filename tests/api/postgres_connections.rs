//! PostgreSQL behind a pooler, behind a NAT, and after a failover.

use futures_util::future::join_all;
use sqlx::{Connection, PgConnection, Row};
use tokio::process::{Child, Command};

use crate::support::*;

struct PgBouncer {
    url: String,
    _process: Child,
    _folder: tempfile::TempDir,
}

impl PgBouncer {
    /// With its default settings, but for `settings`.
    async fn before(database_url: &str, settings: &str) -> Self {
        let (mut url, folder, port) = (database_url.parse::<reqwest::Url>().unwrap(), owned_folder(), free_port());
        let (host, user) = (url.host_str().unwrap(), url.username());
        let password = url.password().map(|password| format!("password={password}")).unwrap_or_default();
        let ini = format!(
            "[databases]\n* = host={host} port={} user={user} {password}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
             listen_port = {port}\nunix_socket_dir =\nauth_type = any\n{settings}\n",
            url.port().unwrap_or(5432)
        );
        std::fs::write(folder.path().join("ini"), ini).unwrap();
        let process =
            Command::from(run_as_owner(folder.path(), "exec pgbouncer -q ini")).kill_on_drop(true).spawn().unwrap();
        eventually("PgBouncer listens", async || std::net::TcpStream::connect(("127.0.0.1", port)).is_ok()).await;
        url.set_ip_host([127, 0, 0, 1].into()).and(url.set_port(Some(port))).unwrap();
        Self { url: url.into(), _process: process, _folder: folder }
    }
}

/// Leaves an idle connection in every place of the pools that it can.
async fn use_every_pool(client: &Client, task: &str) {
    join_all((0..24).map(|_| client.count("taskLogs"))).await;
    client.log(task, json!({})).await;
    client.export("").await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL's programs and PgBouncer"]
async fn behind_pgbouncer_no_request_fails_once_a_crashed_database_is_back() {
    let cluster = Cluster::new();
    cluster.start("");
    let pooler = PgBouncer::before(&cluster.url(), "").await;
    let app = TestApp::on(Database::at(pooler.url.clone()), &[]).await;
    let task = app.task().await;
    use_every_pool(&app.admin, &task).await;

    cluster.crash();
    cluster.start("");

    use_every_pool(&app.admin, &task).await;
    let mut socket = Socket::follow(&app.admin, &Value::Null, "nodeId").await;
    let other = Server::start(&pooler.url, &[]).await;
    let log = app.admin.on(&other).log(&task, json!({})).await;
    assert_eq!(socket.change().await["nodeId"], log);
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL and PgBouncer"]
async fn a_pooler_that_shares_sessions_is_named_as_the_cause() {
    let database = Database::postgres().await;
    for settings in [
        "pool_mode = transaction",
        "pool_mode = transaction\nserver_round_robin = 1\nmin_pool_size = 2",
        "pool_mode = statement",
    ] {
        let pooler = PgBouncer::before(&database.url, settings).await;

        let line = run(command(&pooler.url).arg("serve")).await.failure();

        assert!(line.contains("transaction or statement mode") && line.contains("pool_mode = session"), "{line}");
    }
    assert!(database.tables().await.is_empty());
}

#[tokio::test]
#[ignore = "needs PostgreSQL's programs"]
async fn a_running_server_follows_a_switch_to_a_base_backup() {
    let cluster = Cluster::new();
    cluster.start("");
    let app = TestApp::on(Database::at(cluster.url()), &[]).await;
    let tree = app.tree("Kept").await;
    app.rate("100.00", json!({})).await;
    cluster.shell(&format!("pg_basebackup --checkpoint=fast --no-sync -D backup -d {}", cluster.url()));
    app.rate("999.00", json!({ "taskId": tree.task })).await;
    app.admin.update("company", &tree.company, json!({ "name": "Lost" })).await.ok();
    let mut socket = Socket::follow(&app.admin, &Value::Null, "nodeId").await;
    app.admin.log(&tree.task, json!({})).await;
    socket.change().await;
    assert_eq!(app.admin.find("company", &tree.company, "name").await["name"], "Lost");

    cluster.crash();
    cluster.shell("rm -r db; mv backup db");
    cluster.start("");

    let log = app.admin.log(&tree.task, json!({})).await;
    assert_eq!(app.admin.find("taskLog", &log, "amount { amount }").await["amount"]["amount"], "100.00");
    assert_eq!(app.admin.find("company", &tree.company, "name").await["name"], "Kept");
    assert_eq!(socket.receive().await["payload"]["errors"][0]["extensions"]["reason"], "HISTORY_LOST");
    assert_eq!(socket.change().await["nodeId"], log);
    app.command(&["check"]).await.ok();
}

/// A server whose connections pass a relay, and one on the same database whose do not.
async fn relayed(flags: &[&str]) -> (TestApp, Relay, Server) {
    let direct = TestApp::on(Database::postgres().await, &[]).await;
    let relay = Relay::to(&direct.database.url).await;
    let server = Server::spawn(command(&relay.url).env("PGAPPNAME", "relayed").arg("serve").args(flags)).await;
    (direct, relay, server)
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn requests_get_past_silent_connections_within_their_time_limit() {
    let (direct, relay, server) = relayed(&["--request-timeout", "15"]).await;
    let (client, task) = (direct.admin.on(&server), direct.task().await);
    use_every_pool(&client, &task).await;

    let silenced_at = &direct.database.sql("SELECT now()").await[0];
    relay.silence();

    use_every_pool(&client, &task).await;
    assert_eq!(client.count("taskLogs").await, 2);
    let left_behind = format!(
        "SELECT 1 FROM pg_stat_activity
         WHERE datname = current_database() AND application_name = 'relayed' AND backend_start < '{silenced_at}'"
    );
    eventually("the silent backends end", async || direct.database.sql(&left_behind).await.is_empty()).await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_short_time_limit_costs_one_request_and_not_one_for_each_silent_connection() {
    let (direct, relay, server) = relayed(&["--request-timeout", "2500ms"]).await;
    let (client, task) = (direct.admin.on(&server), direct.task().await);
    use_every_pool(&client, &task).await;

    relay.silence();

    assert_eq!(client.send("{ viewer { id } }").await.code(), "TIMEOUT");
    assert!(client.is_signed_in().await);
    use_every_pool(&client, &task).await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn other_servers_changes_get_past_silent_connections() {
    let (direct, relay, server) = relayed(&[]).await;
    let task = direct.task().await;
    let mut socket = Socket::follow(&direct.admin.on(&server), &Value::Null, "nodeId").await;
    let listeners = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'";
    eventually("it listens", async || direct.database.sql(listeners).await.len() == 1).await;
    let first = direct.database.sql(listeners).await;

    relay.silence();

    let log = direct.admin.log(&task, json!({})).await;
    assert_eq!(socket.change().await["nodeId"], log);
    let is_another = |now: Vec<String>| now.len() == 1 && now != first;
    eventually("it listens anew", async || is_another(direct.database.sql(listeners).await)).await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_long_wait_is_left_alone_and_a_silent_holder_of_the_lock_is_ended() {
    let (direct, relay, server) = relayed(&[]).await;
    let (client, task) = (direct.admin.on(&server), direct.task().await);
    let lock = direct.database.hold_lock().await;
    let waiting = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'
                   AND now() - query_start > '5 s'";
    let silence_and_release = async {
        eventually("the write has waited long", async || !direct.database.sql(waiting).await.is_empty()).await;
        assert!(!server.log().contains("silent"));
        relay.silence();
        drop(lock);
    };

    tokio::join!(client.log(&task, json!({})), silence_and_release);

    direct.admin.log(&task, json!({})).await;
    assert_eq!(client.count("taskLogs").await, 2);
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_short_read_whose_client_leaves_keeps_its_connection_and_answers_nobody_else() {
    let app = TestApp::new().await;
    app.admin.log(&app.task().await, json!({})).await;
    let mut holder = PgConnection::connect(&app.database.url).await.unwrap();
    let waiting = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";

    // A busy machine can miss the moment, so one success is enough.
    eventually("a connection is kept", async || {
        sqlx::raw_sql("BEGIN; LOCK TABLE task_logs").execute(&mut holder).await.unwrap();
        tokio::select! {
            _ = app.admin.send("{ taskLogs { nodes { id } } }") => panic!("the read did not wait"),
            () = eventually("the read waits", async || !app.database.sql(waiting).await.is_empty()) => {}
        }
        let backend = sqlx::raw_sql(waiting).fetch_optional(&mut holder).await.unwrap().map(|row| row.get::<i32, _>(0));
        sqlx::raw_sql("SELECT pg_sleep(0.04); COMMIT; SELECT pg_sleep(0.5)").execute(&mut holder).await.unwrap();

        assert_eq!((app.admin.count("users").await, app.admin.count("taskLogs").await), (1, 1));
        let alive = format!("SELECT 1 FROM pg_stat_activity WHERE pid = {}", backend.unwrap_or_default());
        !app.database.sql(&alive).await.is_empty()
    })
    .await;
}
