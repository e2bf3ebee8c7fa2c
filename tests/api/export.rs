use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};

use crate::support::*;

const LOG: &str = "date startTime seconds description billable tags user { username email } task { name project { name company { name } } }";

async fn app_with_one_log() -> (TestApp, Client) {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.tree("@Work").await.task);
    app.rate("32.25", json!({})).await;
    ada.log(&task, json!({ "minutes": 30, "startTime": "09:00", "description": "=1+1, \"so\"", "tags": ["a,b", "c"] }))
        .await;
    (app, ada)
}

#[tokio::test]
async fn csv_has_a_flat_row_a_log_and_no_live_formula() {
    let (app, _) = app_with_one_log().await;
    let expected = "\u{feff}Date,Start,User,E-mail,Company,Project,Task,Description,Duration,Hours,Billable,Tags,Amount,Currency,\
                    Billed hours,Invoiced,Hourly,Cost,Cost currency,Invoice\r\n\
        2025-03-10,09:00:00,ada,ada@example.com,'@Work,'@Work,'@Work,\"'=1+1, \"\"so\"\"\",00:30:00,0.5,Yes,\"\"\"a,b\"\", c\",16.13,EUR,0.5,No,32.25,,,\r\n";

    assert_eq!(String::from_utf8(app.admin.export("").await).unwrap(), expected);
    assert_eq!(app.command(&["export", "--from", "2025-03-10", "--billable"]).await.ok(), expected);
}

#[tokio::test]
async fn xlsx_has_real_dates_and_numbers_and_text_as_text() {
    let (app, _) = app_with_one_log().await;
    let path = app.database.file("out.xlsx");
    app.command(&["export", "--output", path.to_str().unwrap()]).await.ok();

    for file in [app.admin.export("format=xlsx").await, std::fs::read(path).unwrap()] {
        let mut workbook = Xlsx::new(Cursor::new(file)).unwrap();
        let sheet = workbook.worksheet_range("Task logs").unwrap();
        let row = sheet.rows().nth(1).unwrap();
        assert!(matches!(&row[0], Data::DateTime(date) if date.as_f64() == 45_726.0), "{row:?}");
        assert!(matches!(&row[8], Data::DateTime(duration) if duration.is_duration()));
        assert_eq!(
            [&row[7], &row[9], &row[12]],
            [&Data::String("=1+1, \"so\"".into()), &Data::Float(0.5), &Data::Float(16.13)]
        );
        assert!(workbook.worksheet_formula("Task logs").unwrap().is_empty());
    }
}

#[tokio::test]
async fn filters_and_permissions_are_those_of_task_logs() {
    let (app, ada) = app_with_one_log().await;
    let ben = app.member("ben").await;
    let rows = async |client: &Client, options: &str| {
        client.export(options).await.iter().filter(|byte| **byte == b'\n').count() - 1
    };
    let status =
        async |client: &Client, options: &str| client.get(&format!("/export?{options}")).send().await.unwrap().status();

    assert_eq!(
        [rows(&ada, "tag=C&search=so&to=20250310").await, rows(&ada, "billable=false").await, rows(&ben, "").await],
        [1, 0, 0]
    );
    assert_eq!(status(&ben, &format!("userId={}", ada.id)).await, 403);
    assert_eq!(status(&app.server.anonymous(), "").await, 401);
    for bad in ["format=pdf", "from=yesterday", "from=2025-02-01&to=2025-01-01", "user=ada"] {
        assert_eq!(status(&ada, bad).await, 400, "{bad}");
    }
}

#[tokio::test]
async fn a_csv_download_is_of_one_instant() {
    let app = TestApp::new().await;
    let rows = format!("2025-01-01,1,{}\n", "x".repeat(3000)).repeat(4000);
    app.admin.import(format!("Date,Minutes,Notes\n{rows}"), "user=admin").await;
    let last = app.admin.query("taskLogs", json!({ "last": 1 }), "nodes { id task { id } }").await["nodes"][0].take();
    let before = app.admin.export("").await;

    let download = app.admin.get("/export").send().await.unwrap();
    app.admin.log(&text(&last["task"]["id"]), json!({})).await;
    app.admin.delete("taskLog", &text(&last["id"])).await.ok();

    assert!(download.bytes().await.unwrap() == before);
}

#[tokio::test]
async fn random_logs_survive_the_round_trip_in_both_formats() {
    let source = TestApp::new().await;
    let mut random = fastrand::Rng::with_seed(7);
    let pieces = [
        "=", "+", "-", "@", "'", "\"", ",", ";", " ", "\\", "é", "e\u{301}", "😀", "Total", "007", "1/2", "_x0041_",
        "<b>", "&amp;", "TRUE",
    ];
    let words = |random: &mut fastrand::Rng, extra: &[&str]| {
        let pieces = [&pieces[..], extra].concat();
        (0..random.u8(1..4)).map(|_| *pick(random, &pieces)).collect::<String>()
    };
    let mut users = vec![source.admin.id.clone()];
    for (n, username) in ["=ada", "Ben Sample", "-"].into_iter().enumerate() {
        users.push(
            source
                .admin
                .create("user", merged(new_user(username), json!({ "email": format!("+{n}@example.com") })))
                .await,
        );
    }
    let mut tasks = vec![source.tree("-").await.task, source.tree("Total").await.task];
    for n in 0..8 {
        tasks.push(source.tree(&format!("{}{n}", words(&mut random, &[]))).await.task);
    }
    for _ in 0..200 {
        let date =
            *pick(&mut random, &["1900-01-01", "1900-02-28", "1900-03-01", "2024-02-29", "2025-03-04", "2999-12-31"]);
        let start = [Value::Null, json!("00:00"), json!("23:59:59"), json!("09:15:07")];
        let tags: Vec<_> =
            (0..random.u8(..3)).map(|_| words(&mut random, &[])).filter(|tag| !tag.trim().is_empty()).collect();
        let log = json!({
            "userId": pick(&mut random, &users), "date": date, "startTime": pick(&mut random, &start), "billable": random.bool(),
            "seconds": *pick(&mut random, &[0, 1, 59, 4790, 86_399, 86_400]), "tags": tags,
            "description": words(&mut random, &["\n", "\r\n", "\r", "\t", "\u{1}", ""]),
        });
        source.admin.log(&tasks[random.usize(..tasks.len())], log).await;
    }
    let expected = source.admin.all("taskLogs", json!({}), LOG).await;

    for format in ["format=csv", "format=xlsx"] {
        let (file, target) = (source.admin.export(format).await, TestApp::new().await);
        assert_eq!(target.admin.import(&file, "").await["created"], 200);
        for (found, expected) in list(&target.admin.all("taskLogs", json!({}), LOG).await).iter().zip(list(&expected)) {
            assert_eq!(found, expected, "{format}");
        }
        assert_eq!(source.admin.import(&file, "").await["skipped"], 200, "{format}");
    }
}
