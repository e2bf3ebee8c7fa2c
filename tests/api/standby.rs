//! A real streaming standby, which may cost speed and nothing else.

use crate::support::*;

struct Pair {
    app: TestApp,
    task: String,
    standby: Cluster,
    on_standby: Database,
    primary: Cluster,
}

impl Pair {
    async fn new() -> Self {
        let primary = Cluster::new();
        primary.start("");
        let standby = primary.standby();
        standby.start("-c max_standby_streaming_delay=0");
        let app = Self::app(&primary, &standby).await;
        let pair = Self { task: app.task().await, on_standby: Database::at(standby.url()), app, standby, primary };
        pair.until_the_standby_serves().await;
        pair
    }

    async fn app(primary: &Cluster, standby: &Cluster) -> TestApp {
        TestApp::on(Database::at(primary.url()), &["--metrics", "--read-database-url", &standby.url()]).await
    }

    async fn reads(&self, outcome: &str) -> f64 {
        self.app.server.metric(&format!("tasktime_standby_reads_total{{outcome=\"{outcome}\"}}")).await
    }

    async fn logs(&self) -> usize {
        list(&self.app.admin.query("taskLogs", json!({}), "nodes { id }").await["nodes"]).len()
    }

    async fn until_the_standby_serves(&self) {
        let before = self.reads("served").await;
        eventually("the standby serves a read", async || {
            self.logs().await;
            self.reads("served").await > before
        })
        .await;
    }

    /// A list, a report and an export.
    async fn assert_each_read_finds(&self, logs: usize) {
        assert_eq!(self.logs().await, logs);
        assert_eq!(self.app.admin.query("report", json!({}), "totals { count }").await["totals"]["count"], logs);
        assert_eq!(self.app.admin.export("").await.iter().filter(|byte| **byte == b'\n').count(), logs + 1);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL's programs"]
async fn a_standby_serves_lists_reports_and_exports_only_while_it_has_caught_up() {
    let pair = Pair::new().await;
    let (script, token_id) = pair.app.admin.api_token(json!({})).await;
    for logs in 1..=20 {
        let input = json!({ "input": { "taskId": pair.task, "date": "2025-03-04", "minutes": 1 } });
        let payload = pair.app.admin.mutate("taskLogCreate", input, "taskLog { task { totals { count } } }").await.ok();
        assert_eq!(payload["taskLog"]["task"]["totals"]["count"], logs);
    }
    pair.until_the_standby_serves().await;
    let served = pair.reads("served").await;
    pair.assert_each_read_finds(20).await;
    assert_eq!(pair.reads("served").await, served + 3.0);

    pair.on_standby.sql("SELECT pg_wal_replay_pause()::text").await;
    let other = Server::start(&pair.primary.url(), &[]).await;
    pair.app.admin.on(&other).log(&pair.task, json!({})).await;
    pair.app.admin.on(&other).delete("apiToken", &token_id).await.ok();

    let behind = pair.reads("behind").await;
    pair.assert_each_read_finds(21).await;
    assert!(!script.is_signed_in().await);
    assert_eq!(pair.reads("served").await, served + 3.0);
    assert!(pair.reads("behind").await > behind);
    assert_eq!(pair.on_standby.sql("SELECT COUNT(*) FROM task_logs").await, ["20"]);
    eventually("the log tells of the lag", async || {
        pair.logs().await == 21 && pair.app.server.log().contains("stays behind")
    })
    .await;

    pair.on_standby.sql("SELECT pg_wal_replay_resume()::text").await;
    pair.until_the_standby_serves().await;
    pair.assert_each_read_finds(21).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL's programs"]
async fn a_standby_that_is_stopped_or_frozen_fails_no_request_and_no_start() {
    let mut pair = Pair::new().await;
    pair.app.admin.log(&pair.task, json!({})).await;
    pair.until_the_standby_serves().await;
    let warnings = |pair: &Pair| pair.app.server.log().matches("the standby failed").count();
    let earlier = warnings(&pair);

    let everyone = "$(head -n 1 db/postmaster.pid) $(pgrep -P $(head -n 1 db/postmaster.pid))";
    pair.standby.shell(&format!("kill -STOP {everyone}"));
    pair.assert_each_read_finds(1).await;
    pair.standby.shell(&format!("kill -CONT {everyone}"));
    pair.until_the_standby_serves().await;
    pair.standby.crash();
    pair.assert_each_read_finds(1).await;
    assert_eq!(warnings(&pair), earlier + 2);

    pair.app = Pair::app(&pair.primary, &pair.standby).await;
    pair.assert_each_read_finds(1).await;
    assert_eq!(pair.app.admin.get("/health").send().await.unwrap().status(), 200);
    assert_eq!(warnings(&pair), 1);
    pair.standby.start("");
    pair.until_the_standby_serves().await;
    assert!(pair.app.server.log().contains("the standby serves reads again"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL's programs"]
async fn an_export_that_a_conflict_ends_on_the_standby_goes_on_from_the_same_instant() {
    let pair = Pair::new().await;
    // Far more than the sockets between can hold, so that the export waits for its reader.
    let rows: String = (0..4000).map(|n| format!("2025-03-04,Work,1,{n} {}\n", "x".repeat(6000))).collect();
    pair.app.admin.import(format!("Date,Task,Minutes,Notes\n{rows}"), "user=admin").await;
    pair.until_the_standby_serves().await;
    let (whole, failed) = (pair.app.admin.export("").await, pair.reads("failed").await);

    let download = pair.app.admin.get("/export").send().await.unwrap();
    let last = pair.app.admin.query("taskLogs", json!({ "last": 1 }), "nodes { id }").await;
    pair.app.admin.delete("taskLog", &text(&last["nodes"][0]["id"])).await.ok();
    // The export has read this table on the standby alone, and so is in the way of this lock only there.
    pair.app.database.sql("BEGIN; LOCK companies; COMMIT; SELECT pg_switch_wal()::text").await;
    let conflicts = "SELECT COUNT(*) FROM pg_stat_database_conflicts WHERE confl_lock > 0";
    eventually("the standby ends the export", async || pair.on_standby.sql(conflicts).await == ["1"]).await;

    assert!(download.bytes().await.unwrap() == whole);
    assert_eq!(pair.reads("failed").await, failed + 1.0);
}

#[tokio::test]
#[ignore = "needs PostgreSQL's programs"]
async fn a_query_that_the_standby_cancels_is_answered_by_the_primary() {
    let pair = Pair::new().await;
    pair.app.admin.log(&pair.task, json!({})).await;
    // Makes a list slow on the standby alone, so that it is running when the conflict comes.
    let slow = "ALTER TABLE task_logs RENAME TO stored_logs;
        CREATE VIEW task_logs AS SELECT * FROM stored_logs WHERE (SELECT pg_sleep(pg_is_in_recovery()::int * 600)::text) = ''";
    pair.until_the_standby_serves().await;
    pair.app.database.sql(slow).await;
    let views = "SELECT COUNT(*) FROM pg_views WHERE viewname = 'task_logs'";
    eventually("the standby has the view", async || pair.on_standby.sql(views).await == ["1"]).await;
    let conflict = async {
        let sleepers = "SELECT COUNT(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
        eventually("the list runs", async || pair.on_standby.sql(sleepers).await == ["1"]).await;
        pair.app.database.sql("BEGIN; LOCK stored_logs; COMMIT; SELECT pg_switch_wal()::text").await;
    };

    assert_eq!(tokio::join!(pair.logs(), conflict).0, 1);
    assert!(pair.app.server.log().contains("conflict with recovery"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL's programs"]
async fn a_standby_that_has_gone_its_own_way_is_not_believed() {
    let pair = Pair::new().await;
    pair.standby.shell("pg_ctl -D db -w promote");
    pair.app.admin.log(&pair.task, json!({})).await;
    let other = Server::start(&pair.standby.url(), &[]).await;
    for _ in 0..2 {
        pair.app.admin.on(&other).log(&pair.task, json!({})).await;
    }

    pair.assert_each_read_finds(1).await;

    assert!(pair.app.server.log().contains("holds writes that the primary does not"));
}

#[tokio::test]
async fn a_standby_needs_postgres_on_both_sides_and_its_password_stays_unsaid() {
    let database = Database::sqlite();
    for (standby, cause) in
        [("postgres://u:secret@127.0.0.1:1/db", "of a PostgreSQL"), ("pg://u:secret@h", "starts with")]
    {
        let error = run(command(&database.url).args(["serve", "--read-database-url", standby])).await.failure();
        assert!(error.contains("--read-database-url") && error.contains(cause) && !error.contains("secret"), "{error}");
    }
}
