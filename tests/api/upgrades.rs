//! What an operator sees of an upgrade, and what is left if it is cut short.

use std::process::Stdio;

use tokio::io::{AsyncBufReadExt, BufReader};

use super::stored_data::{assert_whole, load_dump};
use crate::support::*;

#[tokio::test]
async fn an_upgrade_names_each_step_and_a_new_database_none() {
    let (old, new) = (Database::new().await, Database::new().await);
    load_dump(&old, "1").await;

    let told = run(command(&old.url).arg("migrate")).await.stderr;

    let steps: Vec<_> =
        told.lines().filter(|line| line.starts_with("upgrading, step ") && !line.ends_with("so far)")).collect();
    assert!(steps.len() >= 8 && told.contains("the index of descriptions"), "{told}");
    for (number, step) in (1..).zip(&steps) {
        assert!(step.contains(&format!("step {number} of {}: ", steps.len())), "{told}");
    }
    for database in [&old, &new] {
        assert_eq!(run(command(&database.url).arg("migrate")).await.stderr, "");
    }
}

#[tokio::test]
async fn a_kill_in_the_middle_of_an_upgrade_leaves_the_old_format_whole() {
    let database = Database::new().await;
    let expected = load_dump(&database, "1").await;
    // So many that the last steps take a while.
    let filler = "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 200000)
        INSERT INTO task_logs SELECT -n, version, task_id, user_id, date, start_time, seconds, description, billable, tags, amount,
            currency, created_at, updated_at, import_key, description_key, tags_key FROM numbers, task_logs WHERE tags <> '[]'";
    database.sql(filler).await;
    let tables = database.tables().await;
    let mut upgrade = command(&database.url).arg("migrate").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(upgrade.stderr.take().unwrap()).lines();
    while !lines.next_line().await.unwrap().unwrap().contains("the daily sums") {}

    upgrade.kill().await.unwrap();

    assert_eq!(database.sql("SELECT CAST(MAX(version) AS TEXT) FROM format_versions").await, ["1"]);
    assert_eq!(database.tables().await, tables);
    assert_eq!(database.sql("SELECT COUNT(*) FROM task_logs WHERE id < 0").await, ["200000"]);
    database.sql("DELETE FROM task_logs WHERE id < 0").await;
    assert_whole(&TestApp::on(database, &[]).await, &expected).await;
}
