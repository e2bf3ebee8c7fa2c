//! The samples, and files as people save them.

use std::io::{BufRead, BufReader, Cursor, Write};

use encoding_rs::{EUC_KR, Encoding, GBK, MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::support::*;

const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/imports");

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{SAMPLES}/{name}")).unwrap()
}

#[tokio::test]
async fn each_sample_gives_its_expected_rows_and_is_undone_without_a_trace() {
    let (app, expected) = (TestApp::new().await, String::from_utf8(sample("expected.txt")).unwrap());
    let samples: Vec<_> = expected.split("\n\n").skip(1).map(|block| block.split_once('\n').unwrap()).collect();
    assert_eq!(samples.len() + 1, std::fs::read_dir(SAMPLES).unwrap().count());
    for (name, rows) in samples {
        let options = if name == "ambiguous-dates.csv" { "dateOrder=dmy" } else { "" };

        let (report, again) =
            (app.admin.import(sample(name), options).await, app.admin.import(sample(name), options).await);

        assert_eq!(app.admin.whole_logs().await, rows.lines().collect::<Vec<_>>(), "{name}");
        assert_eq!([&again["skipped"], &again["created"]], [&report["created"], &json!(0)], "{name}");
        let is_due = |warning: &Value| {
            ["like a total", "taken for the description."].iter().any(|part| text(&warning["message"]).contains(part))
        };
        assert!(list(&report["warnings"]).iter().all(is_due), "{name}: {report}");
        app.admin.undo(&report).await.ok();
        assert_eq!([app.admin.count("users").await, app.admin.count("companies").await], [1, 0], "{name}");
    }
}

const PLAIN: &str = "User,Client,Date,Hours\nben,\"North, Ltd\",2025-01-07,1.5\nben,South,2025-01-08,2\n";

#[tokio::test]
async fn the_ways_to_save_a_table_all_read_alike() {
    let app = TestApp::new().await;
    let with_separator =
        |separator: &str| PLAIN.replace(',', separator).replace(&format!("North{separator}"), "North,");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let texts = [
        with_separator(";").replace("1.5", "1,5"),
        with_separator("\t"),
        with_separator("|"),
        with_separator(", "),
        format!("sep=;\n{}", with_separator(";")),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace('\n', ",\r\n,,,,\r\n  \n"),
        PLAIN.trim_end().replace("User,Client,Date,Hours", " USER ,kunde,Date ,Duration （h）"),
        format!(
            "Hours, spring\nUser:,ben\n\nWho,,When,\n{PLAIN}Total,,,3.5\n,,Summe,3.5\nExported on 9 January 2025\n"
        ),
        format!("```csv\n{}```", PLAIN.replace("ben,South", "User,Client,Date,Hours\nben,South")),
        PLAIN.replacen('\n', "\n,,,h\n", 1),
    ];
    let encoded = [utf16(&format!("\u{feff}{PLAIN}"), u16::to_be_bytes), utf16(PLAIN, u16::to_le_bytes)];
    for file in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let report = app.admin.import(&file, "dryRun").await;
        assert_eq!(
            (&report["seconds"], &report["companies"]),
            (&json!(12_600), &json!(["North, Ltd", "South"])),
            "{}",
            String::from_utf8_lossy(&file)
        );
    }
}

#[tokio::test]
async fn legacy_code_pages_are_told_apart() {
    let app = TestApp::new().await;
    let encode = |encoding: &'static Encoding, name: &'static str| (encoding.encode(name).0.into_owned(), name);
    for (bytes, name) in [
        encode(WINDOWS_1252, "Zoë"),
        encode(WINDOWS_1252, "São João – Ação"),
        encode(WINDOWS_1252, "Müller & Söhne"),
        encode(WINDOWS_1252, "Señal"),
        encode(WINDOWS_1252, "Laë Nîvâ-Feçlînô"),
        encode(GBK, "姜蚕醋轰姜蚕醋轰姜蚕"),
        encode(WINDOWS_1250, "Spółka Łódź Świętokrzyska"),
        encode(WINDOWS_1251, "Северная компания"),
        encode(SHIFT_JIS, "株式会社ひまわり"),
        encode(GBK, "北方贸易有限公司"),
        encode(GBK, "测试公司"),
        encode(GBK, "客户会议"),
        encode(GBK, "开发"),
        encode(EUC_KR, "주식회사 한빛 디자인"),
        encode(EUC_KR, "고객 회의"),
        encode(MACINTOSH, "Müller Café"),
        (b"M\x81ller Caf\x82".to_vec(), "Müller Café"),
    ] {
        let file = [b"User,Date,Hours,Client\nben,2025-01-07,1,", &bytes[..]].concat();
        assert_eq!(app.admin.import(file, "dryRun").await["companies"], json!([name]));
    }
    let named =
        app.admin.import(b"User,Date,Hours,Client\nben,2025-01-07,1,\xe8", "dryRun&encoding=windows-1250").await;
    assert_eq!(named["companies"], json!(["č"]));
}

#[tokio::test]
async fn a_damaged_file_is_refused_with_its_cause_and_line() {
    let app = TestApp::new().await;
    let head = "User,Date,Hours,Notes\r\n\r\nben,2025-01-07,1,\"two\r\nlines\"\r\n";
    for (file, line, cause) in [
        (format!("{head}ben,2025-01-08,1,\"open\r\nben,2025-01-09,1,x").into_bytes(), json!(5), "never closes"),
        (format!("{head}ben,2025-01-08,1,\"open\r\nben,2025-01-09,1,\"x\"").into_bytes(), json!(5), "later row"),
        ([head.as_bytes(), "ben,2025-01-08,1,é é ".as_bytes(), b"\xe9"].concat(), json!(5), "another encoding"),
        (format!("{head}ben,,1,lost").into_bytes(), json!(5), "no date"),
        (format!("{head}ben,2025-02-30,1,x").into_bytes(), json!(5), "not a real date"),
        (format!("{head}ben,2025-01-08,,x").into_bytes(), json!(5), "no duration"),
        (format!("{head}ben,2025-01-08,1,\0").into_bytes(), json!(5), "NUL"),
        (format!("{head},2025-01-08,1,x").into_bytes(), json!(5), "no user"),
        (b"Date,Hours\n2025-01-08,1".to_vec(), json!(1), "--user"),
        (b"just some words".to_vec(), Value::Null, "header"),
        (b"PK\x03\x04 not really".to_vec(), Value::Null, "XLSX"),
        (b"%PDF-1.7".to_vec(), Value::Null, "PDF"),
        (Vec::new(), Value::Null, "empty"),
    ] {
        let errors = app.admin.import_errors(file, "").await;
        assert!(errors[0]["line"] == line && text(&errors[0]["message"]).contains(cause), "{cause}: {errors}");
    }
    assert_eq!([app.admin.count("users").await, app.admin.count("taskLogs").await], [1, 0]);
}

#[tokio::test]
async fn a_workbook_is_read_by_its_cell_types_from_every_sheet_with_the_header() {
    let app = TestApp::new().await;
    let mut workbook = Workbook::new();
    let format = |pattern| Format::new().set_num_format(pattern);
    workbook.add_worksheet().set_name("Summary").unwrap().write_row(0, 0, ["Project", "Hours"]).unwrap();
    for (month, duration, pattern) in [(3, 0.0625, "h:mm"), (4, 1.25, "[h]:mm"), (5, 1.25, "h:mm")] {
        let sheet = workbook.add_worksheet();
        sheet
            .write(0, 0, "Title")
            .unwrap()
            .write_row(2, 1, ["Date", "From", "Duration", "Billable", "Project"])
            .unwrap();
        sheet.write_with_format(3, 1, ExcelDateTime::from_ymd(2025, month, 4).unwrap(), &format("dd/mm/yy")).unwrap();
        sheet
            .write_with_format(3, 2, 0.375, &format("h:mm AM/PM"))
            .unwrap()
            .write_with_format(3, 3, duration, &format(pattern))
            .unwrap();
        sheet.write(3, 4, false).unwrap().write(3, 5, 2025).unwrap();
    }

    let report = app.admin.import(workbook.save_to_buffer().unwrap(), "user=admin").await;

    let logs = app.admin.all("taskLogs", json!({}), "date minutes startTime billable").await;
    assert_eq!(logs[0], json!({ "date": "2025-03-04", "minutes": 90, "startTime": "09:00:00", "billable": false }));
    assert_eq!(each(&logs, "/minutes"), json!([90, 1440, 360, 1440, 360]));
    assert!(report["projects"] == json!(["2025"]) && text(&report["warnings"][0]["message"]).contains("Summary"));
}

#[tokio::test]
async fn over_200_mb_is_refused_packed_or_not() {
    let app = TestApp::new().await;
    let huge = app.database.file("huge.csv");
    std::fs::File::create(&huge).unwrap().set_len(201 << 20).unwrap();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("xl/worksheets/sheet1.xml", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(b"<worksheet/>").unwrap();
    let mut archive = archive.finish().unwrap().into_inner();
    let directory = archive.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    archive[directory + 24..directory + 28].copy_from_slice(&(201_u32 << 20).to_le_bytes());

    assert!(app.command(&["import", huge.to_str().unwrap()]).await.stderr.contains("200 MB"));
    assert!(text(&app.admin.import_errors(archive, "").await[0]["message"]).contains("200 MB"));
    let mut stream = std::net::TcpStream::connect(&app.server.address).unwrap();
    let token = &app.admin.token;
    write!(
        stream,
        "POST /import HTTP/1.1\r\nhost: x\r\nauthorization: Bearer {token}\r\ncontent-length: 300000000\r\n\r\n"
    )
    .unwrap();
    assert!(BufReader::new(stream).lines().next().unwrap().unwrap().contains("413"));
}
