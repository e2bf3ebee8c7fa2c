//! Which database, and which part of it, is Tasktime's.

use std::fs;

use futures_util::future::join_all;

use crate::{stored_data::load_dump, support::*};

const LATIN1: &str = "ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0";

#[tokio::test]
async fn commands_that_only_read_leave_another_programs_database_alone() {
    let database = Database::new().await;
    database.sql("CREATE TABLE theirs (id BIGINT)").await;
    let (file, backup) = (database.file("in.csv").display().to_string(), database.file("copy").display().to_string());
    fs::write(&file, "User,Date,Hours\nben,2025-01-01,1").unwrap();
    let bytes = || fs::read(database.file("test.db")).ok();
    let before = bytes();

    for arguments in
        [&["export"][..], &["backup", &backup], &["user", "reset-password", "admin"], &["check", "--repair"]]
    {
        let line = run(command(&database.url).args(arguments)).await.failure();
        assert!(line.contains("holds no Tasktime data"), "{line}");
    }
    let dry_run = run(command(&database.url).args(["import", "--dry-run", &file])).await;

    assert!(dry_run.stderr.contains("into an empty database") && dry_run.ok().contains("Would create 1 log"));
    assert_eq!(database.tables().await, ["theirs"]);
    assert!(bytes() == before && !database.file("copy").exists());
}

#[tokio::test]
async fn a_dry_run_creates_no_database_file() {
    let database = Database::sqlite();
    fs::write(database.file("in.csv"), "User,Date,Hours\nben,2025-01-01,1").unwrap();

    run(command(&database.url).args(["import", "--dry-run"]).arg(database.file("in.csv"))).await.ok();

    assert!(!database.file("test.db").exists());
}

#[tokio::test]
async fn a_dry_run_migrates_nothing_and_a_command_that_does_says_so() {
    let database = Database::new().await;
    load_dump(&database, "1").await;
    fs::write(database.file("in.csv"), "User,Date,Hours\nada,2025-06-01,1").unwrap();

    let output = run(command(&database.url).args(["import", "--dry-run"]).arg(database.file("in.csv"))).await;

    match database.is_postgres() {
        true => assert!(output.failure().contains("tasktime migrate")),
        false => assert!(output.stderr.is_empty() && !output.ok().contains("New users")),
    }
    assert_eq!(database.sql("SELECT version FROM format_versions").await, ["1"]);
    assert!(run(command(&database.url).arg("check")).await.stderr.contains("migrated the database from format 1"));
}

#[tokio::test]
async fn a_backup_before_an_upgrade_keeps_the_old_format() {
    let (database, copy) = (Database::sqlite(), Database::sqlite());
    load_dump(&database, "1").await;

    run(command(&database.url).arg("backup").arg(copy.file("test.db"))).await.ok();

    for database in [database, copy] {
        assert_eq!(database.sql("SELECT version FROM format_versions").await, ["1"]);
    }
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_schema_made_later_neither_hides_the_installation_nor_gets_its_new_tables() {
    let database = Database::postgres().await;
    load_dump(&database, "1").await;
    database.sql("CREATE SCHEMA AUTHORIZATION CURRENT_USER; CREATE TABLE users (theirs TEXT)").await;

    let app = TestApp::on(database, &[]).await;

    assert_eq!(app.admin.sign_in("ada", PASSWORD).await.count("companies").await, 3);
    assert_eq!(
        app.database.sql("SELECT tablename::text FROM pg_tables WHERE schemaname = current_user").await,
        ["users"]
    );
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn of_two_installations_on_the_path_the_first_is_used_and_the_other_named() {
    let mut app = TestApp::on(Database::postgres().await, &[]).await;
    app.task().await;
    app.database.sql("CREATE SCHEMA AUTHORIZATION CURRENT_USER").await;
    let user = &app.database.sql("SELECT current_user::text").await[0];
    run(command(&format!("{}?options=-csearch_path%3D{user}", app.database.url)).arg("migrate")).await.ok();

    app.restart().await;

    assert!(app.server.log().contains("\"public\" both hold Tasktime's tables"));
    assert_eq!(app.admin.sign_in("admin", PASSWORD).await.count("companies").await, 0);
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_new_installation_needs_an_encoding_that_holds_all_text() {
    let (latin1, bytes) = (Database::postgres_with(LATIN1).await, LATIN1.replace("LATIN1", "SQL_ASCII"));

    assert!(run(command(&latin1.url).arg("serve")).await.failure().contains("encoding is LATIN1"));

    assert!(latin1.tables().await.is_empty());
    let app = TestApp::on(Database::postgres_with(&bytes).await, &[]).await;
    let log = app.admin.log(&app.task().await, json!({ "description": "5 €" })).await;
    assert_eq!(app.admin.find("taskLog", &log, "description").await["description"], "5 €");
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn an_existing_latin1_installation_warns_and_refuses_only_the_log_that_it_cannot_hold() {
    let database = Database::postgres_with(LATIN1).await;
    let task = text(&load_dump(&database, "1").await["task"]);
    let app = TestApp::on(database, &[]).await;

    let logs =
        join_all(["5 £", "5 £", "5 €", "5 £"].map(|text| app.admin.try_log(&task, json!({ "description": text }))))
            .await;

    assert!(app.server.log().contains("encoding is LATIN1"));
    assert_eq!(logs.iter().map(Payload::code).collect::<Vec<_>>(), ["OK", "OK", "INVALID", "OK"]);
    assert!(text(&logs[2]["message"]).contains("encoding"));
}
