use tokio::process::Command;

use crate::support::*;

const AWKWARD: &str = "<b>&amp; ]]> \"x\" (y) \\z";
const CJK_FONT: &str = "/usr/share/fonts/truetype/droid/DroidSansFallbackFull.ttf";

/// The status, the file's name, and the body.
async fn download(client: &Client, id: &str, format: &str) -> (u16, String, Vec<u8>) {
    let response = client.get(&format!("/invoices/{id}/{format}")).send().await.unwrap();
    let name = response.headers().get("content-disposition").map_or("", |value| value.to_str().unwrap()).to_owned();
    (response.status().as_u16(), name, response.bytes().await.unwrap().into())
}

async fn refusal(client: &Client, id: &str, format: &str) -> (u16, String) {
    let (status, _, body) = download(client, id, format).await;
    (status, Response(serde_json::from_slice(&body).unwrap()).message().into())
}

async fn saved(app: &TestApp, id: &str, format: &str) -> std::path::PathBuf {
    let ((status, _, body), path) =
        (download(&app.admin, id, format).await, app.database.file(&format!("{id}.{format}")));
    assert_eq!(status, 200, "{}", String::from_utf8_lossy(&body));
    std::fs::write(&path, body).unwrap();
    path
}

/// The text of each page, with single spaces.
async fn pages(app: &TestApp, id: &str) -> Vec<String> {
    let path = saved(app, id, "pdf").await;
    assert!(run(Command::new("pdfinfo").arg(&path)).await.ok().contains("(A4)"));
    let output = run(Command::new("pdftotext").arg("-layout").arg(path).arg("-")).await;
    assert_eq!(output.stderr, "");
    output.ok().split_terminator('\u{c}').map(|page| page.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[tokio::test]
async fn documents_are_for_admins_and_auditors_and_have_safe_names() {
    let app = TestApp::new().await;
    let (tree, ada, eve) =
        (app.client().await, app.member("ada").await, app.user("eve", json!({ "role": "AUDITOR" })).await);
    app.set_settings(json!({ "invoicePrefix": "../\"é; " })).await.ok();
    let id = app.admin.fee_draft(&tree.company, json!({})).await;
    assert_eq!(refusal(&eve, &id, "ubl").await.0, 404);

    app.admin.issue(&id).await;

    let paths = eve.find("invoice", &id, "pdfPath ublPath").await;
    for (format, ending, start) in [("pdf", "pdf", "%PDF-"), ("ubl", "xml", "<?xml")] {
        assert_eq!(paths[format!("{format}Path")], format!("/invoices/{id}/{format}"));
        let (status, name, body) = download(&eve, &id, format).await;
        assert_eq!(
            (status, name, &body[..5]),
            (200, format!("attachment; filename=\"invoice-_______1.{ending}\""), start.as_bytes())
        );
        for (client, id, status) in
            [(&app.server.anonymous(), &*id, 401), (&ada, &id, 403), (&eve, &tree.task, 404), (&eve, "%FF", 404)]
        {
            assert_eq!(refusal(client, id, format).await.0, status);
        }
    }
}

#[tokio::test]
async fn an_issued_invoices_files_stay_the_same() {
    let mut app = TestApp::new().await;
    let tree = app.client().await;
    app.admin.log(&tree.task, json!({})).await;
    let id = app.admin.draft(&tree.company, json!({})).await;
    app.admin.issue(&id).await;
    let before = [download(&app.admin, &id, "pdf").await, download(&app.admin, &id, "ubl").await];

    app.set_parties(&tree.company, json!({ "name": "New" }), json!({ "name": "New" })).await;
    app.admin.update("company", &tree.company, json!({ "name": "New" })).await.ok();
    app.admin.invoice_step("MarkPaid", &id, json!({})).await.ok();
    app.admin.credit(&id).await;
    app.restart().await;

    assert!([download(&app.admin, &id, "pdf").await, download(&app.admin, &id, "ubl").await] == before);
}

#[tokio::test]
async fn a_currency_that_the_norm_cannot_hold_has_a_pdf_alone() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    for (currency, cause) in [("KWD", "KWD has 3 decimals"), ("STN", "does not list")] {
        let id = app.admin.fee_draft(&tree.company, json!({ "currency": currency })).await;
        app.admin.issue(&id).await;

        let (status, message) = refusal(&app.admin, &id, "ubl").await;

        assert!(status == 400 && message.contains(cause), "{message}");
        assert_eq!(download(&app.admin, &id, "pdf").await.0, 200);
    }
}

#[tokio::test]
#[ignore = "needs poppler-utils"]
async fn a_pdf_says_all_that_an_invoice_must_as_text() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    let buyer = json!({ "name": "Ωμέγα Α.Ε.", "street": "ул. Тверская 7", "city": "Łódź", "vatId": "EL123456789" });
    app.admin.update("company", &tree.company, json!({ "billTo": party(buyer) })).await.ok();
    app.admin.log(&tree.task, json!({ "minutes": 750 })).await;
    let id = app
        .admin
        .draft(&tree.company, json!({ "note": format!("Office\u{7}{AWKWARD}"), "buyerReference": "PO 7" }))
        .await;
    assert!(pages(&app, &id).await[0].starts_with("Draft invoice DRAFT."));

    app.admin.issue(&id).await;

    let page = pages(&app, &id).await.concat();
    for words in [
        "Sample GmbH Ωμέγα Α.Ε. Hauptstraße 1 ул. Тверская 7 10115 Berlin, DE 10115 Łódź, DE VAT id DE123456789 VAT id EL123456789",
        "Number INV-1 Date 2025-04-01 Due 2025-05-01 Service period 2025-01-01 to 2025-12-31 Your reference PO 7",
        "Work – Work 12.50 h 100.00 1,250.00 Net 1,250.00 EUR VAT 19% 237.50 EUR Total 1,487.50 EUR",
        &format!("Office {AWKWARD} Please pay 1,487.50 EUR by 2025-05-01."),
        "IBAN DE89 3704 0044 0532 0130 00",
    ] {
        assert!(page.contains(words) && !page.contains("raft"), "{words} is not in {page}");
    }
    let note = pages(&app, &app.admin.credit(&id).await).await.concat();
    assert!(
        note.starts_with("Credit note") && note.contains("Cancels invoice INV-1") && !note.contains("Please pay"),
        "{note}"
    );
}

#[tokio::test]
#[ignore = "needs poppler-utils"]
async fn a_pdf_takes_as_many_pages_as_it_needs_and_loses_no_text() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    let long = [String::from_iter((0..1200).map(|n| format!("w{n}, "))), "Щ".repeat(3000)];
    let lines = (0..90)
        .map(|n| format!("Line {n}."))
        .chain(long)
        .map(|text| json!({ "description": text, "quantity": "1", "price": "1" }));

    let pages =
        pages(&app, &app.admin.fee_draft(&tree.company, json!({ "extraLines": Vec::from_iter(lines) })).await).await;

    for (index, page) in pages.iter().enumerate() {
        assert!(page.ends_with(&format!("Draft invoice Page {} of {}", index + 1, pages.len())), "{page}");
    }
    let whole = pages.join(" ");
    assert!(pages[1].starts_with("Description Quantity") && whole.contains("Total 109.48 EUR"));
    assert!(
        (0..90).all(|n| whole.contains(&format!("Line {n}. 1 1.00 1.00")))
            && (0..1200).all(|n| whole.contains(&format!(" w{n},")))
    );
    assert_eq!(whole.matches('Щ').count(), 3000);
}

#[tokio::test]
#[ignore = "needs poppler-utils and fonts-droid-fallback"]
async fn a_script_that_the_font_lacks_is_named_and_another_font_prints_it() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    app.set_parties(&tree.company, json!({}), json!({ "name": "株式会社 Sample" })).await;
    app.admin.log(&tree.task, json!({})).await;
    let drafted = app.admin.try_draft(&tree.company, json!({})).await.ok();
    let id = text(&drafted["invoice"]["id"]);

    let (status, message) = refusal(&app.admin, &id, "pdf").await;

    assert!(text(&drafted["message"]).contains("\"株\" (U+682A)"), "{drafted}");
    assert!(status == 400 && message.contains("\"株\" (U+682A)") && message.contains("--pdf-font"), "{message}");
    assert!(app.command(&["serve", "--pdf-font", "Cargo.toml"]).await.stderr.contains("no TrueType"));
    let app = TestApp::on(app.database, &["--pdf-font", CJK_FONT]).await;
    assert!(pages(&app, &id).await[0].contains("株式会社 Sample"));
}

#[tokio::test]
#[ignore = "needs Python, and installs the validator"]
async fn invoices_and_credit_notes_of_every_tax_category_pass_en_16931() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    let full = json!({ "name": AWKWARD, "registrationId": "HRB 1", "email": "a@example.com", "iban": "DE89370400440532013000" });
    let (bare, unregistered) = (
        json!({ "postalCode": "", "country": "xk", "vatId": "1A330000000" }),
        json!({ "vatId": null, "registrationId": "12/345/67890" }),
    );
    let exempt = json!({ "taxCategory": "EXEMPT", "taxExemptionReason": AWKWARD });
    let extra_lines =
        json!([{ "description": format!("{AWKWARD}\u{1}\u{ffff}"), "quantity": "-0.3333", "price": "10" }]);
    let common = json!({ "extraLines": extra_lines, "note": "Order #1 and #2\u{b}", "buyerReference": AWKWARD });
    let mut files = Vec::new();
    for (terms, seller, buyer) in [
        (json!({ "taxPercent": "19" }), &full, &full),
        (json!({ "taxPercent": "0.5", "note": "", "buyerReference": null }), &bare, &unregistered),
        (
            json!({ "taxPercent": "8.875", "currency": "JPY", "projectIds": [], "extraLines": [{ "description": "Fee", "quantity": "3", "price": "335" }] }),
            &bare,
            &bare,
        ),
        (json!({ "taxCategory": "ZERO_RATED" }), &bare, &unregistered),
        (exempt.clone(), &full, &bare),
        (exempt, &unregistered, &unregistered),
        (json!({ "taxCategory": "REVERSE_CHARGE" }), &bare, &full),
        (json!({ "taxCategory": "OUT_OF_SCOPE" }), &full, &full),
        (json!({ "taxCategory": "OUT_OF_SCOPE" }), &bare, &bare),
        (json!({ "taxCategory": "OUT_OF_SCOPE" }), &unregistered, &unregistered),
    ] {
        app.set_parties(&tree.company, seller.clone(), buyer.clone()).await;
        app.admin.log(&tree.task, json!({ "seconds": 4321 })).await;
        let id = app.admin.draft(&tree.company, merged(common.clone(), terms)).await;
        app.admin.issue(&id).await;
        files.extend([saved(&app, &id, "ubl").await, saved(&app, &app.admin.credit(&id).await, "ubl").await]);
    }
    let first = std::fs::read_to_string(&files[0]).unwrap();
    assert!(first.contains("&lt;b&gt;&amp;amp; ]]&gt;"), "{first}");
    let wrong = app.database.file("wrong.xml");
    std::fs::write(&wrong, first.replace("<cbc:Percent>19<", "<cbc:Percent>7<")).unwrap();
    let validator = || {
        let mut command = Command::new("scripts/with-python");
        command.args(["python", "tests/ubl/validate.py"]);
        command
    };

    // Not through `run`, as the first use installs for longer than that waits.
    let verdict = validator().args(&files).output().await.unwrap();

    assert_eq!(String::from_utf8_lossy(&verdict.stdout), "20 valid\n", "{}", String::from_utf8_lossy(&verdict.stderr));
    assert!(run(validator().arg(wrong)).await.stdout.contains("BR-S-09"));
}
