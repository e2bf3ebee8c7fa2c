//! What an import does to the database.

use crate::support::*;

const HEADER: &str = "User,Client,Project,Task,Date,Minutes,Notes\n";

fn counts(report: &Value) -> [u64; 2] {
    ["created", "skipped"].map(|field| report[field].as_u64().unwrap())
}

#[tokio::test]
async fn a_dry_run_reports_what_a_real_one_does_and_changes_nothing() {
    let app = TestApp::new().await;
    app.tree("North").await;
    app.rate("60", json!({})).await;
    let file = "User,Client,Project,Task,Date,Minutes,Approved\nben, NORTH ,north,,2025-01-01,30,no\n";
    let changes = async || list(&app.admin.all("changes", json!({}), "cursor").await).len();
    let before = changes().await;

    let dry = app.admin.import(file, "dryRun=true").await;
    assert_eq!(changes().await, before);
    let real = app.admin.import(file, "").await;

    let expected = json!({
        "dryRun": false, "created": 1, "skipped": 0, "seconds": 1800, "companies": [], "projects": [], "tasks": ["(No task)"],
        "users": ["ben"], "ignoredColumns": ["Approved"], "warnings": [], "errors": [], "importId": real["importId"],
        "taskPaths": [["North", "North", "(No task)"]],
        "people": [{ "username": "ben", "fullName": "ben", "isNew": true, "rows": 1, "seconds": 1800 }],
        "columns": [
            { "header": "User", "meaning": "user" }, { "header": "Client", "meaning": "company" },
            { "header": "Project", "meaning": "project" }, { "header": "Task", "meaning": "task" },
            { "header": "Date", "meaning": "date" }, { "header": "Minutes", "meaning": "minutes" },
        ],
    });
    assert_eq!((&real, dry), (&expected, merged(expected.clone(), json!({ "dryRun": true, "importId": null }))));
    assert_eq!(changes().await, before + 3);
    assert_eq!(app.admin.all("taskLogs", json!({}), "amount { amount }").await[0]["amount"]["amount"], "30.00");
    assert!(text(&app.admin.import_errors(file, "dry_run=true").await[0]["message"]).contains("not a parameter"));
}

#[tokio::test]
async fn one_refused_row_keeps_the_whole_file_out() {
    let app = TestApp::new().await;
    let closed = app.tree("Closed").await;
    app.admin.update("project", &closed.project, json!({ "archived": true })).await.ok();
    let good = "ben,New,New,New,2025-01-01,1,\n".repeat(3000);
    let bad = format!("ben,Closed,Closed,Closed,2025-01-01,1,\nben,{},x,x,2025-01-01,1,\n", "x".repeat(201));

    let errors = app.admin.import_errors(format!("{HEADER}{good}{bad}"), "").await;

    assert_eq!((each(&errors, "/line"), each(&errors, "/column")), (json!([3002, 3003]), json!(["Task", "Client"])));
    assert_eq!(
        [app.admin.count("taskLogs").await, app.admin.count("companies").await, app.admin.count("users").await],
        [0, 1, 1]
    );
}

#[tokio::test]
async fn a_later_export_adds_only_what_is_new_even_after_edits_and_renames() {
    let app = TestApp::new().await;
    let (twice, other) = ("ben,N,P,T,2025-01-01,30,Same\n", "ben,N,P,T,2025-01-02,30,Other\n");
    assert_eq!(counts(&app.admin.import(format!("{HEADER}{twice}{twice}{other}"), "").await), [3, 0]);
    let logs = app.admin.all("taskLogs", json!({}), "id task { id }").await;
    app.admin.update("taskLog", &text(&logs[0]["id"]), json!({ "minutes": 45 })).await.ok();
    app.admin.update("taskLog", &text(&logs[2]["id"]), json!({ "date": "2030-01-01" })).await.ok();
    app.admin.update("task", &text(&logs[0]["task"]["id"]), json!({ "name": "Renamed" })).await.ok();
    app.lock_through("2025-12-31").await;

    let again = app.admin.import(format!("{HEADER}{other}{twice}{twice}"), "").await;
    app.lock_through(Value::Null).await;
    let later = app.admin.import(format!("{HEADER}{twice}{twice}{twice}"), "").await;

    assert_eq!((counts(&again), &again["tasks"], counts(&later)), ([0, 3], &json!([]), [1, 2]));
}

#[tokio::test]
async fn the_same_file_sent_twice_at_once_is_imported_once() {
    let app = TestApp::new().await;
    let (file, path) = (format!("{HEADER}{}", "ben,N,P,T,2025-01-01,1,\n".repeat(4000)), app.database.file("in.csv"));
    std::fs::write(&path, &file).unwrap();
    let arguments = ["import", "--json", path.to_str().unwrap()];

    let (by_http, by_command) = tokio::join!(app.admin.import(&file, ""), app.command(&arguments));

    let by_command: Value = serde_json::from_str(&by_command.ok()).unwrap();
    assert_eq!(counts(&by_http)[0] + counts(&by_command)[0], 4000);
    assert_eq!(app.admin.count("taskLogs").await, 4000);
}

#[tokio::test]
async fn users_match_by_address_then_username_then_full_name() {
    let app = TestApp::new().await;
    app.member("ada").await;
    app.member("ben").await;
    let rows = ["ben,ADA@example.com", "BEN,", "Ada Sample,", "Cy Sample,cy@one.example", "Cy Sample,cy@two.example"];
    let file = format!("User,Email,Date,Hours\n{}", rows.map(|row| format!("{row},2025-01-01,1\n")).concat());

    assert_eq!(app.admin.import(file, "").await["users"], json!(["cy", "cy2"]));

    let logs = app.admin.all("taskLogs", json!({}), "user { id username role }").await;
    assert_eq!(each(&logs, "/user/username"), json!(["ada", "ben", "ada", "cy", "cy2"]));
    assert_eq!(logs[3]["user"]["role"], "MEMBER");
    assert_eq!(app.admin.try_sign_in("cy", "").await.code(), "BAD_CREDENTIALS");
    app.admin.update("user", &text(&logs[3]["user"]["id"]), json!({ "password": PASSWORD })).await.ok();
    app.admin.try_sign_in("cy", PASSWORD).await.ok();
    let namesakes = app.admin.import_errors("User,Date,Hours\nCy Sample,2025-01-01,1", "").await;
    assert!(text(&namesakes[0]["message"]).contains("Several users"));
}

#[tokio::test]
async fn a_placeholder_for_an_address_does_not_merge_people_or_refuse_the_file() {
    let app = TestApp::new().await;

    let report = app.admin.import("User,Email,Date,Hours\nada,n/a,2025-01-01,1\nben,n/a,2025-01-01,1", "").await;

    assert_eq!((&report["users"], each(&report["warnings"], "/line")), (&json!(["ada", "ben"]), json!([2, 3])));
}

#[tokio::test]
async fn a_row_over_24_hours_is_spread_with_a_warning() {
    let app = TestApp::new().await;

    let report = app.admin.import("User,Date,Duration\nben,2025-01-31,49:00:01", "").await;

    let logs = app.admin.all("taskLogs", json!({}), "date seconds").await;
    assert_eq!(each(&logs, "/date"), json!(["2025-01-31", "2025-02-01", "2025-02-02"]));
    assert_eq!(each(&logs, "/seconds"), json!([86_400, 86_400, 3601]));
    assert_eq!(each(&report["warnings"], "/line"), json!([2]));
}

#[tokio::test]
async fn the_command_takes_named_columns_and_fails_with_a_report() {
    let app = TestApp::new().await;
    let path = app.database.file("in.csv");
    std::fs::write(&path, "When,Effort,Work item\n03/04/2025,2,Roof\n").unwrap();
    let import = [
        "import",
        path.to_str().unwrap(),
        "--user",
        "admin",
        "--column",
        "date=When",
        "--column",
        "hours=effort",
        "--column",
        "task=Work item",
    ];

    let refused = app.command(&[&import[..], &["--json"]].concat()).await;
    let done = app.command(&[&import[..], &["--date-order", "mdy"]].concat()).await.ok();

    assert!(
        !refused.succeeded && serde_json::from_str::<Value>(&refused.stdout).unwrap()["errors"][0]["column"] == "When"
    );
    for part in [
        "When = date, Effort = hours, Work item = task",
        "2.00 hours  admin (",
        "New tasks: (No project) / Roof",
        "Created 1 log with 2.00 hours",
    ] {
        assert!(done.contains(part), "{done}");
    }
}

#[tokio::test]
async fn a_dry_run_needs_no_write_lock() {
    let app = TestApp::new().await;
    let _lock = app.database.hold_lock().await;

    assert_eq!(counts(&app.admin.import(format!("{HEADER}ben,N,P,T,2025-01-01,1,"), "dryRun").await), [1, 0]);
}

#[tokio::test]
async fn rows_that_look_like_imported_logs_get_a_warning_with_their_line() {
    let app = TestApp::new().await;
    let kept = "ada,N,P,T,2025-01-02,5,Kept\n";
    app.admin.import(format!("{HEADER}ben,N,P,T,2025-01-01,30,Roof\n{kept}"), "").await;

    for (row, difference) in [
        ("ben,N,P,T,2025-01-01,30,", Some("description")),
        ("cy,N,P,T,2025-01-01,30,Roof", Some("user")),
        ("ben,N,P,T,2025-01-01,31,Roof", Some("duration")),
        ("ben,N,P,,2025-01-01,30,Roof", Some("company, project, task")),
        ("ben,,,APP-1,2025-01-01,30,Menu", Some("company, project, task")),
        ("cy,N,P,T,2025-01-01,31,Roof", None),
        // Its likeness is in the file too, so it is other work.
        ("ben,N,P,T,2025-01-02,5,Kept", None),
    ] {
        let warnings = app.admin.import(format!("{HEADER}{kept}{row}"), "dryRun").await["warnings"].take();

        assert_eq!(each(&warnings, "/line"), difference.iter().map(|_| 3).collect::<Value>(), "{row}");
        assert!(
            difference.is_none_or(|what| text(&warnings[0]["message"]).contains(&format!("but for its {what}"))),
            "{warnings}"
        );
    }
}

#[tokio::test]
async fn a_new_project_is_billable_unless_all_its_rows_say_otherwise() {
    let app = TestApp::new().await;
    let rows = ["Mixed,no", "Mixed,yes", "Office,no", "Office,no", "Silent,no", "Silent,"]
        .map(|row| format!("2025-01-01,1,{row}\n"));

    app.admin.import(format!("Date,Hours,Project,Billable\n{}", rows.concat()), "user=admin").await;

    assert_eq!(each(&app.admin.all("projects", json!({}), "billable").await, "/billable"), json!([true, false, true]));
}

#[tokio::test]
async fn the_same_file_with_other_options_gets_a_warning_until_it_is_undone() {
    let app = TestApp::new().await;
    let file = format!("{HEADER}ben,N,P,T,03/04/2025,30,");
    let first = app.admin.import(&file, "dateOrder=dmy").await;
    let warnings = async || app.admin.import(&file, "dateOrder=mdy&dryRun").await["warnings"].take();

    assert!(text(&warnings().await[0]["message"]).contains(&format!("imported as {}", text(&first["importId"]))));
    app.admin.undo(&first).await.ok();
    assert_eq!(warnings().await, json!([]));
}

#[tokio::test]
async fn a_name_matches_across_kinds_of_spaces_but_not_a_misread_yes() {
    let app = TestApp::new().await;
    app.admin.import("Employee?,Name,Date,Hours\nYes,Ana Sample,2025-01-01,1", "column=user=Employee%3F").await;

    let report = app.admin.import("Name,Date,Hours\nAna\u{a0}Sample,2025-01-01,1\nAna Sample,2025-01-02,1", "").await;

    assert_eq!(
        (each(&report["people"], "/username"), each(&report["warnings"], "/line")),
        (json!(["ana.sample"]), json!([2]))
    );
}

#[tokio::test]
async fn a_file_from_before_a_change_of_username_adds_nothing() {
    let app = TestApp::new().await;
    let (zoe, file) = (app.member("zoe").await, "Date,User,Hours\n2025-01-05,zoe,2\n");
    app.admin.import(file, "").await;
    app.admin.update("user", &zoe.id, json!({ "username": "zoe.k" })).await.ok();

    let again = app.admin.import(file, "").await;
    let other = app.admin.import("Date,User,Email,Hours\n2025-01-06,zoe,other@example.com,2\n", "").await;

    assert_eq!([&again["skipped"], &again["users"], &other["users"]], [&json!(1), &json!([]), &json!(["zoe"])]);
    assert!(again["warnings"].to_string().contains("once had that username"));
}
