//! Data stays whole from one release to the next, and from SQLite to PostgreSQL.

use std::{fs, path::PathBuf};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256};
use tokio::process::Command;

use crate::support::{provider::Provider, *};

const EVERYTHING: &str = include_str!("../fixtures/formats/everything.graphql");
const IMPORTED: &str = "User,Client,Project,Task,Date,Duration\nZoë Sample,North,Site,Roof,2025-02-03,1:02:03\n";

fn keyed_log() -> Value {
    json!({ "date": "2025-01-15", "startTime": "09:30", "description": "Café 'talk'\nline two", "tags": ["On site"], "idempotencyKey": "k" })
}

/// Puts something in every table, and returns what `assert_whole` expects to find.
async fn populate(app: &TestApp, provider: &Provider) -> Value {
    let (admin, ada) = (&app.admin, app.user("ada", json!({ "timeZone": "Asia/Tokyo" })).await);
    let (tree, closed) = (app.tree("Straße").await, app.tree("Closed").await);
    app.rate("32.25", json!({})).await;
    app.rate("9000", json!({ "currency": "JPY", "projectId": closed.project, "userId": ada.id })).await;
    let keyed = ada.log(&tree.task, keyed_log()).await;
    let (edited, deleted) =
        (ada.log(&closed.task, json!({})).await, admin.log(&tree.task, json!({ "billable": false })).await);
    admin.import(IMPORTED, "").await;
    let at = now();
    admin.update("taskLog", &edited, json!({ "seconds": 4790 })).await.ok();
    admin.delete("taskLog", &deleted).await.ok();
    admin.update("company", &closed.company, json!({ "name": "Renamed", "archived": true })).await.ok();
    admin
        .update("project", &tree.project, json!({ "code": "S-1", "color": "#2f6fde", "notes": "Ring\nfirst" }))
        .await
        .ok();
    add_a_team(app, &ada, &tree).await;
    add_billing(app, &tree).await;
    add_accounts(app, provider).await;
    admin
        .mutate(
            "timerStart",
            json!({ "input": { "taskId": tree.task, "description": "Running", "tags": ["Late"], "billable": false } }),
            "",
        )
        .await
        .ok();
    admin
        .mutate("settingsUpdate", json!({ "input": { "lockedThrough": "2025-01-31", "weekStart": "SUNDAY" } }), "")
        .await
        .ok();
    let (script, _) = admin.api_token(json!({ "readOnly": true })).await;
    json!({ "token": script.token, "at": at, "task": tree.task, "keyed": keyed, "answers": answers(admin, &json!(at)).await })
}

async fn add_a_team(app: &TestApp, ada: &Client, tree: &Tree) {
    let (admin, auditor) = (&app.admin, app.user("eve", json!({ "role": "AUDITOR" })).await);
    app.set_approver(ada, &auditor).await;
    app.restrict(&tree.project).await;
    app.join(ada, &tree.project, "MANAGER").await;
    let secret =
        admin.create("project", json!({ "name": "Secret", "companyId": tree.company, "restricted": true })).await;
    admin.delete("task", &admin.create("task", json!({ "name": "Gone", "projectId": secret })).await).await.ok();
    admin.delete("project", &secret).await.ok();
    let week = json!({ "from": "2025-04-07", "to": "2025-04-13" });
    let submitted = ada.mutate("timesheetSubmit", json!({ "input": week }), "timesheet { id }").await.ok();
    auditor.mutate("timesheetApprove", json!({ "id": submitted["timesheet"]["id"], "note": "Fine" }), "").await.ok();
    admin
        .create(
            "schedule",
            json!({ "userId": ada.id, "effectiveFrom": "2025-01-01", "minutes": [1, 2, 3, 4, 5, 6, 7] }),
        )
        .await;
    admin.create("absence", merged(week, json!({ "userId": ada.id, "halfDay": true, "reason": "Course" }))).await;
}

async fn add_billing(app: &TestApp, tree: &Tree) {
    let admin = &app.admin;
    app.rate("20", json!({ "kind": "COST", "currency": "CHF" })).await;
    let budget = json!({ "amount": "50", "currency": "EUR", "alertPercents": [50] });
    admin.update("project", &tree.project, json!({ "rounding": { "minutes": 45 }, "budget": budget })).await.ok();
    app.set_parties(&tree.company, json!({ "iban": "DE89370400440532013000" }), json!({ "name": "Buyer" })).await;
    let (credited, january) =
        (admin.fee_draft(&tree.company, json!({})).await, json!({ "to": "2025-01-31", "note": "Thanks" }));
    admin.issue(&credited).await;
    admin.credit(&credited).await;
    admin.issue(&admin.draft(&tree.company, january).await).await;
}

async fn add_accounts(app: &TestApp, provider: &Provider) {
    Authenticator::enabled_for(&app.member("two").await).await;
    app.admin.mutate("userInvite", invitation("new"), "").await.ok();
    let claims = json!({ "email": "two@example.com", "email_verified": true });
    provider.visit(&app.server, claims).await.come_back(&app.server).await.unwrap();
    let (receiver, id) = Receiver::of(&app.admin, &["Webhook", "Rate"]).await;
    app.admin.mutate("webhookUpdate", json!({ "id": id, "input": { "nodeTypes": ["Webhook"] } }), "").await.ok();
    receiver.deliveries(1).await;
    // Or a dump would send to a port that is no longer ours.
    app.admin.mutate("webhookUpdate", json!({ "id": id, "input": { "active": false } }), "").await.ok();
    eventually("it rests", async || {
        app.database.sql("SELECT url FROM webhooks WHERE lease IS NOT NULL").await.is_empty()
    })
    .await;
}

async fn answers(client: &Client, at: &Value) -> Value {
    let ask = async |name| {
        client
            .try_send(&json!({ "query": EVERYTHING, "operationName": name, "variables": { "at": at } }))
            .await
            .unwrap()
            .data()
    };
    merged(merged(ask("Everything").await, ask("Past").await), ask("Later").await)
}

/// What data of an older format answers to the query "Later".
fn defaults() -> Value {
    json!({
        "details": { "nodes": [{ "code": null, "color": null, "notes": "" }] },
        "running": { "tags": [], "billable": true },
        "team": { "nodes": [{ "restricted": false, "memberships": { "nodes": [] } }] },
        "hours": { "approver": null, "schedules": [] },
        "timesheets": { "nodes": [] },
        "absences": { "nodes": [] },
        "billing": { "nodes": [{ "rounding": null, "budget": null, "company": { "billTo": null } }] },
        "priced": { "nodes": [{ "billedSeconds": 3600, "hourly": { "amount": "32.25" }, "cost": null, "invoiced": false }] },
        "invoicing": { "seller": null, "invoicePrefix": "INV-", "nextInvoiceNumber": 1 },
        "invoices": { "nodes": [] },
        "factor": null,
        "webhooks": [],
    })
}

pub async fn assert_whole(app: &TestApp, expected: &Value) {
    let task = text(&expected["task"]);
    let answers = answers(&app.admin.with_token(&text(&expected["token"])), &expected["at"]).await;
    assert_eq!(answers, merged(defaults(), expected["answers"].clone()));

    assert_eq!(app.admin.sign_in("ada", PASSWORD).await.log(&task, keyed_log()).await, expected["keyed"]);
    let imported = app
        .admin
        .query("taskLogs", json!({ "filter": { "from": "2025-02-03", "to": "2025-02-03" } }), "nodes { id }")
        .await;
    app.admin.update("taskLog", &text(&imported["nodes"][0]["id"]), json!({ "minutes": 1 })).await.ok();
    assert_eq!(app.admin.import(IMPORTED, "").await["skipped"], 1);
    let new = app.admin.log(&task, json!({})).await;
    assert_eq!(app.admin.all("changes", json!({ "nodeId": new }), "action").await, json!([{ "action": "CREATED" }]));
}

fn format_folder(version: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/fixtures/formats", version].iter().collect()
}

/// Returns what `assert_whole` expects to find.
pub async fn load_dump(database: &Database, version: &str) -> Value {
    let read = |name| {
        fs::read_to_string(format_folder(version).join(name))
            .expect("a format has no dump yet; see docs/architecture.md")
    };
    database.sql(&read(if database.is_postgres() { "postgres.sql" } else { "sqlite.sql" })).await;
    serde_json::from_str(&read("expected.json")).unwrap()
}

#[tokio::test]
async fn a_dump_of_each_format_opens_whole() {
    let versions = TestApp::new().await.database.sql("SELECT CAST(version AS TEXT) FROM format_versions").await;
    assert!(versions.contains(&"1".into()));
    for version in versions {
        let database = Database::new().await;
        let expected = load_dump(&database, &version).await;

        assert_whole(&TestApp::on(database, &[]).await, &expected).await;
    }
}

#[tokio::test]
async fn a_session_of_format_1_is_refreshed_after_the_upgrade() {
    let database = Database::new().await;
    load_dump(&database, "1").await;
    // The dump holds only hashes, so it gets one whose secret is known.
    let (secret, now) = ("ttr_known", now().timestamp_micros());
    let hash = BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(secret));
    let session = "SELECT MAX(id) FROM sessions";
    database.sql(&format!("INSERT INTO refresh_tokens VALUES ('{hash}', ({session}), {now}, NULL)")).await;
    let server = Server::start(&database.url, &[]).await;

    let payload =
        server.anonymous().mutate("tokenRefresh", json!({ "refreshToken": secret }), "accessToken").await.ok();

    let ada = server.anonymous().with_token(&text(&payload["accessToken"]));
    assert_eq!(ada.query("viewer", json!({}), "username").await["username"], "ada");
    assert!(text(&ada.query("sessions", json!({}), "createdAt").await[0]["createdAt"]).starts_with("202"));
}

/// Also leaves the dumps of a new format, for committing.
#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_copy_in_postgres_answers_as_the_sqlite_original_did() {
    let provider = Provider::start().await;
    let flags = [&provider.flags()[..], &ALLOW_LOOPBACK].concat();
    let (source, target) = (TestApp::on(Database::sqlite(), &flags).await, Database::postgres().await);
    let expected = populate(&source, &provider).await;
    let copy = ["copy", "--to", &target.url];

    source.command(&copy).await.ok();

    assert!(source.command(&copy).await.failure().contains("already holds data"));
    assert_eq!(source.database.tables().await, target.tables().await);
    for table in
        target.tables().await.iter().filter(|table| !["write_probe", "jobs", "attempts"].contains(&table.as_str()))
    {
        let count = format!("SELECT COUNT(*) FROM {table}");
        assert_ne!(target.sql(&count).await, ["0"], "`populate` leaves {table} empty");
        assert_eq!(target.sql(&count).await, source.database.sql(&count).await, "{table}");
    }
    dump_if_new(&source.database, &target, &expected).await;
    let target = TestApp::on(target, &[]).await;
    assert!(source.admin.on(&target.server).is_signed_in().await);
    assert_whole(&target, &expected).await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_copy_takes_tables_of_many_batches() {
    let (source, target) = (TestApp::on(Database::sqlite(), &[]).await, Database::postgres().await);
    let days = chrono::NaiveDate::from_ymd_opt(1950, 1, 1).unwrap().iter_days().step_by(31).take(900);
    let rows: String = days.flat_map(|day| (0..5).map(move |task| format!("{day},{task},1\n"))).collect();
    source.admin.import(format!("Date,Task,Hours\n{rows}"), "user=admin").await;

    source.command(&["copy", "--to", &target.url]).await.ok();

    let target = TestApp::on(target, &[]).await;
    assert!(target.admin.export("").await == source.admin.export("").await);
    assert_eq!(
        target.admin.query("taskLogs", json!({ "filter": { "userId": source.admin.id } }), "totalCount").await["totalCount"],
        4500
    );
}

async fn dump_if_new(sqlite: &Database, postgres: &Database, expected: &Value) {
    let folder = format_folder(&sqlite.sql("SELECT MAX(version) FROM format_versions").await[0]);
    if folder.exists() {
        return;
    }
    let sqlite_dump = run(Command::new("sqlite3").arg(sqlite.file("test.db")).arg(".dump")).await.ok();
    let postgres_dump =
        run(Command::new("pg_dump").args(["--inserts", "--no-owner", "--no-privileges", &postgres.url])).await.ok();
    // Lines that start with a backslash are for psql alone.
    let statements =
        postgres_dump.lines().filter(|line| !line.is_empty() && !line.starts_with("--") && !line.starts_with('\\'));
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("sqlite.sql"), sqlite_dump).unwrap();
    fs::write(folder.join("postgres.sql"), statements.map(|line| format!("{line}\n")).collect::<String>()).unwrap();
    fs::write(folder.join("expected.json"), format!("{expected}\n")).unwrap();
}

#[tokio::test]
async fn history_of_format_1_follows_todays_rights() {
    let database = Database::new().await;
    let task = text(&load_dump(&database, "1").await["task"]);
    let app = TestApp::on(database, &[]).await;
    let (manager, outsider) = (app.member("max").await, app.member("out").await);
    let project = text(&app.admin.find("task", &task, "project { id }").await["project"]["id"]);
    app.restrict(&project).await;
    app.join(&manager, &project, "MANAGER").await;
    let history = async |viewer: &Client| viewer.all("changes", json!({}), "nodeType action fields { after }").await;

    let of_logs: Vec<_> = list(&history(&manager).await)
        .iter()
        .filter(|change| change["nodeType"] == "TaskLog")
        .map(|change| text(&change["action"]))
        .collect();

    assert_eq!(of_logs, ["CREATED", "CREATED", "DELETED"]);
    assert!(!history(&outsider).await.to_string().contains("Straße"));
    assert_eq!(app.admin.find("user", &app.admin.id, "role").await["role"], "ADMIN");
}
