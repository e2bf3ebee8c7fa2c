//! Long work in short turns, and what happens between them.

use tokio::task::JoinHandle;

use crate::support::*;

/// Enough for many turns.
const LOGS: u64 = 20_000;

/// Hours in the first nine days of January, the last of them on a task of its own.
fn file() -> String {
    let rows: String = (1..LOGS).map(|n| format!("ben,North,App,Build,2025-01-0{},1\n", 1 + n % 9)).collect();
    format!("User,Client,Project,Task,Date,Hours\n{rows}ben,Work,Work,Work,2025-01-09,1")
}

async fn jobs(app: &TestApp) -> usize {
    app.database.sql("SELECT work FROM jobs").await.len()
}

async fn begun<T: Send + 'static>(app: &TestApp, work: impl Future<Output = T> + Send + 'static) -> JoinHandle<T> {
    let work = tokio::spawn(work);
    eventually("a job", async || jobs(app).await == 1).await;
    work
}

async fn begin_import(app: &TestApp) -> JoinHandle<reqwest::Result<reqwest::Response>> {
    begun(app, app.admin.post("/import").body(file()).send()).await
}

async fn begin_repricing(app: &TestApp) -> JoinHandle<reqwest::Result<Response>> {
    let rate = r#"{ hourly: "2", currency: "EUR", effectiveFrom: "2025-01-01" }"#;
    let (admin, body) = (
        app.admin.clone(),
        json!({ "query": format!("mutation {{ rateCreate(input: {rate}) {{ success message }} }}") }),
    );
    begun(app, async move { admin.try_send(&body).await }).await
}

async fn with_logs() -> TestApp {
    let app = TestApp::new().await;
    app.admin.import(file(), "").await;
    app
}

async fn assert_repriced(app: &TestApp) {
    let report = app.admin.query("report", json!({}), "totals { amounts { amount } }").await;
    assert_eq!(report["totals"]["amounts"], json!([{ "amount": format!("{}.00", 2 * LOGS) }]));
    let rate = app.admin.all("rates", json!({}), "id").await[0]["id"].take();
    let fields = app.admin.all("changes", json!({ "nodeId": rate }), "fields { name after }").await[0]["fields"].take();
    assert_eq!(list(&fields).last().unwrap(), &json!({ "name": "logsRepriced", "after": LOGS }));
    app.command(&["check"]).await.ok();
}

async fn assert_absent(app: &TestApp, companies: u64) {
    assert_eq!(app.admin.all("imports", json!({}), "status").await, json!([{ "status": "UNDONE" }]));
    assert_eq!(
        [app.admin.count("taskLogs").await, app.admin.count("users").await, app.admin.count("companies").await],
        [0, 1, companies]
    );
    app.command(&["check"]).await.ok();
}

#[tokio::test]
async fn others_write_between_the_turns_of_an_import_and_their_rate_counts() {
    let app = TestApp::new().await;
    let import = begin_import(&app).await;

    app.admin.sign_in("admin", PASSWORD).await;
    let running = app.admin.all("imports", json!({}), "importId: id status").await[0].take();
    assert_eq!((&running["status"], app.admin.undo(&running).await.code()), (&json!("RUNNING"), "IN_USE"));
    app.rate("2", json!({})).await;

    assert_eq!(import.await.unwrap().unwrap().status(), 200);
    let report = app.admin.query("report", json!({}), "totals { amounts { amount } }").await;
    assert_eq!(report["totals"]["amounts"][0]["amount"], format!("{}.00", 2 * LOGS));
    app.command(&["check"]).await.ok();
}

#[tokio::test]
async fn an_import_that_is_refused_midway_is_undone() {
    let app = TestApp::new().await;
    let task = app.task().await;
    let import = begin_import(&app).await;

    app.admin.update("task", &task, json!({ "archived": true })).await.ok();

    let report: Value = import.await.unwrap().unwrap().json().await.unwrap();
    assert_eq!((&report["created"], each(&report["errors"], "/line")), (&json!(0), json!([LOGS + 1])));
    assert_absent(&app, 1).await;
}

#[tokio::test]
async fn an_import_that_is_killed_is_wholly_absent_after_a_restart() {
    let mut app = TestApp::new().await;
    let _import = begin_import(&app).await;

    app.restart().await;

    eventually("the undoing", async || jobs(&app).await == 0).await;
    assert_absent(&app, 0).await;
}

#[tokio::test]
async fn a_command_clears_away_a_killed_import_where_no_server_runs() {
    let mut app = TestApp::new().await;
    let _import = begin_import(&app).await;

    app.server.kill().await;

    std::fs::write(app.database.file("in.csv"), "User,Date,Hours\nben,2025-01-01,2").unwrap();
    let dry_run =
        app.command(&["import", "--dry-run", "--json", app.database.file("in.csv").to_str().unwrap()]).await.ok();
    assert!(dry_run.contains("Another import is unfinished"));
    assert_eq!(app.command(&["export"]).await.ok().lines().count(), 1);
    assert!(app.command(&["imports", "list"]).await.ok().contains("UNDONE"));
}

#[tokio::test]
async fn a_repricing_that_is_killed_runs_to_its_end_after_a_restart() {
    let mut app = with_logs().await;
    let _repricing = begin_repricing(&app).await;

    app.server.kill().await;
    assert_eq!(jobs(&app).await, 1);
    app.restart().await;

    eventually("the end", async || jobs(&app).await == 0).await;
    assert_repriced(&app).await;
}

#[tokio::test]
async fn a_period_lock_set_during_a_repricing_freezes_the_new_amounts() {
    let app = with_logs().await;
    let repricing = begin_repricing(&app).await;

    app.lock_through("2025-12-31").await;

    assert_repriced(&app).await;
    assert!(
        text(&repricing.await.unwrap().unwrap().data()["rateCreate"]["message"])
            .ends_with(&format!("Logs repriced: {LOGS}."))
    );
}

#[tokio::test]
async fn a_repricing_that_outlasts_its_request_succeeds_and_goes_on() {
    let TestApp { database, .. } = with_logs().await;
    let app = TestApp::on(database, &["--request-timeout", "4"]).await;
    let repricing = begin_repricing(&app).await;

    let lock = app.database.hold_lock().await;
    let payload = repricing.await.unwrap().unwrap().data()["rateCreate"].take();
    drop(lock);

    assert!(payload["success"] == true && text(&payload["message"]).contains("Repricing goes on"), "{payload}");
    eventually("the end", async || jobs(&app).await == 0).await;
    assert_repriced(&app).await;
}

#[tokio::test]
async fn the_change_that_reprices_tells_admins_how_many_logs() {
    let app = TestApp::new().await;
    let (ada, from, to) = (app.member("ada").await, app.tree("From").await, app.tree("To").await);
    app.rate("10", json!({ "companyId": to.company })).await;
    for billable in [true, true, false] {
        ada.log(&from.task, json!({ "billable": billable })).await;
    }

    let payload = app.admin.update("task", &from.task, json!({ "projectId": to.project })).await.ok();

    let fields = async |client: &Client| {
        client.all("changes", json!({ "nodeId": from.task }), "fields { name after }").await[1]["fields"].take()
    };
    let moved = json!({ "name": "projectId", "after": to.project });
    assert_eq!(
        [fields(&app.admin).await, fields(&ada).await],
        [json!([moved, { "name": "logsRepriced", "after": 2 }]), json!([moved])]
    );
    assert!(text(&payload["message"]).ends_with("Logs repriced: 2."));
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_copy_takes_an_unfinished_job_along() {
    let (mut source, target) = (TestApp::on(Database::sqlite(), &[]).await, Database::postgres().await);
    let _import = begin_import(&source).await;
    source.server.kill().await;

    source.command(&["copy", "--to", &target.url]).await.ok();

    let target = TestApp::on(target, &[]).await;
    eventually("the undoing", async || jobs(&target).await == 0).await;
    assert_absent(&target, 0).await;
}

#[tokio::test]
async fn a_large_import_keeps_the_order_of_each_users_rows() {
    let app = TestApp::new().await;
    let rows: String = (0..21_000).map(|n| format!("user{},2025-01-01,1,{n}\n", n % 3)).collect();

    app.admin.import(format!("User,Date,Hours,Notes\n{rows}"), "").await;

    let export = app.command(&["export", "--user-id", "user1"]).await.ok();
    assert!(
        export
            .lines()
            .skip(1)
            .map(|line| line.split(',').nth(7).unwrap().parse::<u32>().unwrap())
            .eq((1..21_000).step_by(3))
    );
}
