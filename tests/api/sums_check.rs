use crate::support::*;

#[tokio::test]
async fn each_kind_of_wrong_sum_is_found_and_repaired() {
    let app = TestApp::new().await;
    let (tree, other) = (app.tree("Work").await, app.tree("Other").await);
    app.rate("100.00", json!({ "taskId": tree.task })).await;
    for (task, extra) in [
        (&tree.task, json!({ "tags": ["a"] })),
        (&tree.task, json!({ "billable": false })),
        (&other.task, json!({ "date": "2024-12-31" })),
    ] {
        app.admin.log(task, extra).await;
    }
    let reports = async || {
        let rows = "totals { count } rows { period totals { count seconds amounts { amount currency } } }";
        let by = |level| app.admin.query("report", json!({ "groupBy": [level, "MONTH"] }), rows);
        [by("TASK").await, by("PROJECT").await, by("TAG").await]
    };
    let (right, number) = (reports().await, |id: &str| id.split_once('_').unwrap().1.to_owned());
    assert_eq!(app.command(&["check"]).await.ok(), "The sums agree with the logs.\n");

    for (damage, item, month) in [
        ("UPDATE task_sums SET seconds = 1 WHERE NOT billable".into(), &tree.task, "2025-03"),
        ("UPDATE project_sums SET amount = 99900 WHERE amount > 0".into(), &tree.project, "2025-03"),
        ("UPDATE project_sums SET currency = 'USD' WHERE amount > 0".into(), &tree.project, "2025-03"),
        ("DELETE FROM task_sums WHERE date = '2024-12-01'".into(), &other.task, "2024-12"),
        (
            format!(
                "INSERT INTO project_sums VALUES ({}, '2020-01-01', TRUE, '', 0, 0, 0, '', 0, 0)",
                number(&other.project)
            ),
            &other.project,
            "2020-01",
        ),
    ] {
        app.database.sql(&damage).await;

        let output = app.command(&["check"]).await;
        assert_eq!(output.stdout, format!("The sums of {item} for {month} differ from its logs.\n"));
        assert!(output.failure().contains("--repair"));
        assert_ne!(reports().await, right);
        assert!(app.command(&["check", "--repair"]).await.ok().contains("Rebuilt"));
        assert_eq!(reports().await, right);
        app.command(&["check"]).await.ok();
    }
    for damage in
        ["UPDATE day_sums SET seconds = 1 WHERE tag = 'a'", "DELETE FROM day_sums WHERE tag = '' AND amount > 0"]
    {
        app.database.sql(damage).await;

        assert_eq!(app.command(&["check"]).await.stdout, "The sums of 2025-03-10 differ from its logs.\n");
        assert_ne!(reports().await, right);
        app.command(&["check", "--repair"]).await.ok();
        assert_eq!(reports().await, right);
    }
}

#[tokio::test]
async fn many_wrong_sums_are_counted_and_few_listed() {
    let app = TestApp::with(&["--demo"]).await;
    app.command(&["check"]).await.ok();
    let months = app.database.sql("SELECT DISTINCT project_id, date FROM project_sums").await.len();
    app.database.sql("DELETE FROM project_sums").await;

    let output = app.command(&["check"]).await;

    assert!(output.stdout.ends_with(&format!("And {} more.\n", months - 20)), "{output:?}");
}
