use crate::support::*;

#[tokio::test]
async fn weeks_start_on_the_day_that_the_settings_name() {
    let app = TestApp::new().await;
    let task = app.task().await;
    app.admin.log(&task, json!({ "date": "2021-04-04" })).await;
    app.admin.log(&task, json!({ "date": "1900-01-02" })).await;
    for (start, weeks) in [
        ("SUNDAY", ["1899-12-31", "2021-04-04"]),
        ("MONDAY", ["1900-01-01", "2021-03-29"]),
        ("SATURDAY", ["1899-12-30", "2021-04-03"]),
    ] {
        app.admin.mutate("settingsUpdate", json!({ "input": { "weekStart": start } }), "").await.ok();
        let report = app.admin.query("report", json!({ "groupBy": ["WEEK"] }), "rows { period }").await;
        assert_eq!(each(&report["rows"], "/period"), json!(weeks));
    }
}

#[tokio::test]
async fn seconds_are_summed_before_rounding_and_rows_come_by_name() {
    let app = TestApp::new().await;
    for name in ["b", "Ä", "C"] {
        app.admin.log(&app.tree(name).await.task, json!({ "seconds": 24 })).await;
    }

    let report = app
        .admin
        .query(
            "report",
            json!({ "groupBy": ["COMPANY"] }),
            "totals { minutes hours } rows { company { name } task { id } totals { minutes } }",
        )
        .await;

    assert_eq!(report["totals"], json!({ "minutes": 1, "hours": 0.02 }));
    let row = |name| json!({ "company": { "name": name }, "task": null, "totals": { "minutes": 0 } });
    assert_eq!(report["rows"], json!(["Ä", "b", "C"].map(row)));
}

#[tokio::test]
async fn bad_groupings_are_refused() {
    let app = TestApp::new().await;
    for dimensions in [json!(["DAY", "MONTH"]), json!(["USER", "USER"]), json!(["COMPANY", "PROJECT", "TASK", "USER"])]
    {
        assert_eq!(
            app.admin.try_query("report", json!({ "groupBy": dimensions }), "totals { count }").await.code(),
            "BAD_USER_INPUT"
        );
    }
}

#[tokio::test]
async fn over_10000_rows_is_refused_not_cut() {
    let app = TestApp::new().await;
    let days = chrono::NaiveDate::from_ymd_opt(1990, 1, 1).unwrap().iter_days().take(10_001);
    app.admin
        .import(format!("Date,Minutes\n{}", days.map(|day| format!("{day},1\n")).collect::<String>()), "user=admin")
        .await;
    let by_day = |from| {
        app.admin.try_query("report", json!({ "groupBy": ["DAY"], "filter": { "from": from } }), "rows { period }")
    };

    assert_eq!(by_day("1990-01-01").await.code(), "LIMIT_EXCEEDED");
    assert_eq!(list(&by_day("1990-01-02").await.data()["report"]["rows"]).len(), 10_000);
}
