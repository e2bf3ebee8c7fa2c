//! The readers of dates, times and durations.

use chrono::{Datelike, Days, NaiveDate};

use crate::support::*;

/// Imports one cell a row under `header`, and returns `field` of the logs in the order of the rows.
async fn read(app: &TestApp, header: &str, cells: &[String], field: &str, options: &str) -> Vec<Value> {
    let tag = fastrand::u64(..);
    let rows: String = cells.iter().enumerate().map(|(row, cell)| format!("{cell};{tag} {row:04};{tag}\n")).collect();
    app.admin.import(format!("{header};Notes;Tags\n{rows}"), &format!("user=admin&{options}")).await;
    let mut logs = list(
        &app.admin
            .all("taskLogs", json!({ "filter": { "tag": tag.to_string() } }), &format!("description {field}"))
            .await,
    )
    .to_vec();
    logs.sort_by_key(|log| text(&log["description"]));
    logs.iter().map(|log| log[field].clone()).collect()
}

async fn assert_reads(app: &TestApp, header: &str, field: &str, options: &str, cases: Vec<(String, Value)>) {
    let (cells, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    let found = read(app, header, &cells, field, options).await;
    assert_eq!(found.len(), cells.len());
    for ((cell, found), expected) in cells.iter().zip(found).zip(expected) {
        assert_eq!(found, expected, "{cell} under {header}");
    }
}

async fn refusal(app: &TestApp, file: &str) -> String {
    text(&app.admin.import_errors(file, "user=admin").await[0]["message"])
}

#[tokio::test]
async fn random_dates_read_back_in_every_usual_spelling() {
    let app = TestApp::new().await;
    let mut random = fastrand::Rng::with_seed(4);
    let plain = [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y%m%d",
        "%-d %b %Y",
        "%B %-d, %Y",
        "%A, %-d %B %Y",
        "%d-%b-%y",
        "%Y-%m-%dT00:00:00Z",
        "%Y年%-m月%-d日",
        "serial",
    ];
    for patterns in [
        &plain[..],
        &["%d/%m/%Y", "%-d.%-m.%Y", "%d.%m.%y", "%a %d-%m-%Y", "%d/%m/%Y 00:00"],
        &["%m/%d/%Y", "%-m/%-d/%y", "%m-%d-%Y"],
    ] {
        let mut case = || {
            let serial = random.u64(25_600..60_000);
            let date = NaiveDate::from_ymd_opt(1899, 12, 30).unwrap() + Days::new(serial);
            let pattern = pick(&mut random, patterns);
            let cell = if *pattern == "serial" { serial.to_string() } else { date.format(pattern).to_string() };
            assert!(date.year() < 2069);
            (format!("{cell};1"), json!(date))
        };
        assert_reads(&app, "Date;Hours", "date", "", (0..300).map(|_| case()).collect()).await;
    }
    let named =
        ["4. März 2025", "mar, 4 de marzo de 2025", "4 de março de 2025", "March 4th, 2025", "２０２５-０３-０４"];
    assert_reads(&app, "Date;Hours", "date", "", named.map(|cell| (format!("{cell};1"), json!("2025-03-04"))).into())
        .await;
}

#[tokio::test]
async fn random_durations_read_back_to_the_second() {
    let app = TestApp::new().await;
    let mut random = fastrand::Rng::with_seed(5);
    let mut case = || {
        let seconds = random.u32(..86_400);
        let (h, m, s) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        let spellings = [
            (format!("{h}:{m:02}:{s:02}"), seconds),
            (format!("{h:02}:{m:02}"), seconds - s),
            (format!("{h}h {m}m {s}s"), seconds),
            (format!("{h}h{m:02}"), seconds - s),
            (format!("{h} Std. {m} Min."), seconds - s),
            (format!("PT{h}H{m}M{s}S"), seconds),
            (format!("{} min", seconds / 60), seconds - s),
            (format!("{}:{s:02} min", seconds / 60), seconds),
            (format!("{}:{m:02}:{s:02} {}", (h + 11) % 12 + 1, if h < 12 { "AM" } else { "PM" }), seconds),
            (format!("{}", f64::from(seconds) / 3600.0), seconds),
            (format!("{:.5}", f64::from(seconds) / 3600.0).replace('.', ","), seconds),
            (format!("{:E}", f64::from(seconds) / 3600.0), seconds),
        ];
        let (cell, expected) = pick(&mut random, &spellings);
        (format!("2025-01-01;{cell}"), json!(expected))
    };
    assert_reads(&app, "Date;Hours", "seconds", "", (0..1000).map(|_| case()).collect()).await;
}

#[tokio::test]
async fn end_minus_start_serves_without_a_duration() {
    let app = TestApp::new().await;
    let spans = [
        ("9:00;10:30", 90),
        ("9 am;1:15 p. m.", 255),
        ("9.30;10.00 Uhr", 30),
        ("0930;17h", 450),
        ("22:00;1:00", 180),
        ("23:00;24:00", 60),
        ("0.375;0.5", 180),
    ];
    assert_reads(
        &app,
        "Datum;Von;Bis",
        "minutes",
        "",
        spans.map(|(cells, minutes)| (format!("2025-01-01;{cells}"), json!(minutes))).into(),
    )
    .await;
    let across_a_clock_change = "2021-10-31T01:00:00+02:00;2021-10-31T04:00:00+01:00";
    assert_reads(&app, "Started At;Ended At", "minutes", "", vec![(across_a_clock_change.into(), json!(240))]).await;
}

#[tokio::test]
async fn the_date_order_is_never_guessed() {
    let app = TestApp::new().await;
    for open in ["03/04/2024", "3-4-2024", "25-03-04"] {
        assert!(refusal(&app, &format!("Date,Hours\n{open},1")).await.contains("--date-order"), "{open}");
    }
    assert!(refusal(&app, "Date,Hours\n13/04/2024,1\n04/13/2024,1").await.contains("order dmy"));
    for (order, expected) in [("dmy", "2005-04-03"), ("mdy", "2005-03-04"), ("ymd", "2003-04-05")] {
        assert_reads(
            &app,
            "Date;Hours",
            "date",
            &format!("dateOrder={order}"),
            vec![("03/04/05;1".into(), json!(expected))],
        )
        .await;
    }
    assert_reads(&app, "Date;Hours", "date", "", vec![("04/04/2024;1".into(), json!("2024-04-04"))]).await;
}

#[tokio::test]
async fn the_unit_of_a_bare_number_is_never_guessed() {
    let app = TestApp::new().await;
    for file in [
        "Date,Duration\n2025-01-01,2",
        "Date,Duration\n2025-01-01,1.5",
        "Date,From,To,Duration\n2025-01-01,9:00,17:00,3",
    ] {
        assert!(refusal(&app, file).await.contains("--duration-unit"), "{file}");
    }
    assert!(refusal(&app, "Date,Hours,Minutes\n2025-01-01,1,30").await.contains("--column"));
    for bad in ["-1", "1:75", "1d 2h", "NaN", "1e99", "about 2"] {
        assert!(refusal(&app, &format!("Date,Hours\n2025-01-01,{bad}")).await.contains("not a duration"), "{bad}");
    }
    for (header, cells, options, seconds) in [
        ("Duration", "2", "durationUnit=minutes", 120),
        ("From;To;Duration", "9:00;10:30;90", "", 5400),
        ("From;To;Duration", "9:00;10:30;1,5", "", 5400),
        ("Hours;Duration", "1.33;4790", "", 4790),
        ("Duration (seconds)", "2.700", "", 2700),
    ] {
        assert_reads(
            &app,
            &format!("Date;{header}"),
            "seconds",
            options,
            vec![(format!("2025-01-01;{cells}"), json!(seconds))],
        )
        .await;
    }
}

#[tokio::test]
async fn any_cell_gets_an_answer_and_never_a_fault() {
    let app = TestApp::new().await;
    let mut random = fastrand::Rng::with_seed(6);
    let parts = [
        "0",
        "12",
        "2025",
        "99999999999999999999",
        ":",
        ".",
        ",",
        "-",
        "+",
        "/",
        " ",
        "h",
        "e",
        "T",
        "Z",
        "pm",
        "mar",
        "é",
        "日",
        "İ",
        "½",
    ];
    for _ in 0..40 {
        let mut cell = || (0..random.u8(1..8)).map(|_| *pick(&mut random, &parts)).collect::<String>();
        let rows: String = (0..50)
            .map(|_| format!("{0};;;1\n2025-01-01;{1};{2};\n2025-01-01;;;{3}\n", cell(), cell(), cell(), cell()))
            .collect();
        app.admin.import_errors(format!("Date;From;To;Hours\n{rows}"), "user=admin&dateOrder=dmy").await;
    }
}
