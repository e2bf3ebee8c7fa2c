use futures_util::future::join_all;

use crate::support::*;

#[tokio::test]
async fn numbers_have_no_gap_and_no_repeat_across_servers_and_a_crash() {
    let mut app = TestApp::new().await;
    let (tree, second) = (app.client().await, Server::start(&app.database.url, &[]).await);
    app.set_settings(json!({ "invoicePrefix": "2025/", "nextInvoiceNumber": 100 })).await.ok();
    let mut drafts = Vec::new();
    for _ in 0..24 {
        drafts.push(app.admin.fee_draft(&tree.company, json!({})).await);
    }
    let incomplete = app.admin.fee_draft(&tree.company, json!({ "taxPercent": null })).await;
    assert_eq!(app.admin.invoice_step("Issue", &incomplete, json!({})).await.code(), "INVALID");
    app.admin.delete("invoice", &incomplete).await.ok();
    let clients = [app.admin.clone(), app.admin.on(&second)];
    let issue = async |n: usize| {
        let query = format!("mutation {{ invoiceIssue(id: \"{}\") {{ success }} }}", drafts[n / 2]);
        clients[n % 2].try_send(&json!({ "query": query })).await.ok()
    };
    let crash = async {
        let issued = json!({ "filter": { "status": "ISSUED" } });
        eventually("one is issued", async || {
            clients[1].query("invoices", issued.clone(), "totalCount").await["totalCount"] != 0
        })
        .await;
        app.restart().await;
    };

    tokio::join!(join_all((0..48).map(issue)), crash);

    let mut numbers: Vec<_> =
        list(&app.admin.all("invoices", json!({}), "number").await).iter().map(|own| text(&own["number"])).collect();
    numbers.sort();
    assert_eq!(numbers, Vec::from_iter((100..124).map(|n| format!("2025/{n}"))));
}

#[tokio::test]
async fn the_counter_only_rises_and_no_number_is_given_twice() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    app.set_settings(json!({ "invoicePrefix": "A1" })).await.ok();
    assert_eq!(app.admin.issue(&app.admin.fee_draft(&tree.company, json!({})).await).await, "A11");

    for number in [1, 0, 1_000_000_000] {
        assert_eq!(
            app.set_settings(json!({ "nextInvoiceNumber": number })).await.faults(),
            ["nextInvoiceNumber INVALID"]
        );
    }
    for prefix in ["x".repeat(33), "a\nb".into()] {
        assert_eq!(app.set_settings(json!({ "invoicePrefix": prefix })).await.faults(), ["invoicePrefix INVALID"]);
    }
    app.set_settings(json!({ "invoicePrefix": "A", "nextInvoiceNumber": 11 })).await.ok();
    let id = app.admin.fee_draft(&tree.company, json!({})).await;
    assert_eq!(app.admin.invoice_step("Issue", &id, json!({})).await.code(), "ALREADY_EXISTS");
    assert_eq!(app.admin.query("settings", json!({}), "nextInvoiceNumber").await["nextInvoiceNumber"], 11);
}

#[tokio::test]
async fn an_issued_invoice_never_changes_and_is_never_deleted() {
    let app = TestApp::new().await;
    let (tree, other) = (app.client().await, app.tree("Other").await);
    app.admin.log(&tree.task, json!({})).await;
    let id = app.admin.draft(&tree.company, json!({})).await;
    app.admin.issue(&id).await;
    let whole = "number issuedOn dueOn seller { name iban } buyer { name } lines { description amount { amount } } total { amount }";
    let before = app.admin.find("invoice", &id, whole).await;

    app.set_parties(&tree.company, json!({ "name": "New seller" }), json!({ "name": "New buyer" })).await;
    app.set_settings(json!({ "invoicePrefix": "X" })).await.ok();
    app.admin.update("project", &tree.project, json!({ "name": "Renamed", "companyId": other.company })).await.ok();
    app.rate("1", json!({ "taskId": tree.task })).await;

    assert_eq!(app.admin.find("invoice", &id, whole).await, before);
    assert_eq!([&before["dueOn"], &before["seller"]["iban"]], ["2025-05-01", "DE89370400440532013000"]);
    assert_eq!(app.admin.delete("invoice", &id).await.code(), "INVALID");
    assert_eq!(app.admin.invoice_step("Issue", &id, json!({})).await.code(), "INVALID");
    assert_eq!(app.admin.delete("company", &tree.company).await.code(), "IN_USE");
}

#[tokio::test]
async fn issuing_refuses_what_a_category_needs_and_lacks() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    let (none, no_vat_id) = (json!({}), json!({ "vatId": null }));
    for (terms, seller, buyer, lack) in [
        (json!({ "taxPercent": null }), &none, &none, "`taxPercent`"),
        (json!({}), &no_vat_id, &none, "`seller.vatId`"),
        (json!({ "taxCategory": "ZERO_RATED" }), &no_vat_id, &none, "`seller.vatId`"),
        (json!({ "taxCategory": "EXEMPT" }), &none, &none, "`taxExemptionReason`"),
        (json!({ "taxCategory": "REVERSE_CHARGE" }), &none, &no_vat_id, "`billTo.vatId`"),
        (json!({ "taxCategory": "OUT_OF_SCOPE" }), &no_vat_id, &none, "`seller.registrationId`"),
    ] {
        app.set_parties(&tree.company, seller.clone(), buyer.clone()).await;
        let payload =
            app.admin.invoice_step("Issue", &app.admin.fee_draft(&tree.company, terms).await, json!({})).await;
        assert!(payload.faults() == ["- INVALID"] && text(&payload["message"]).contains(lack), "{payload:?}");
    }
    app.set_settings(json!({ "seller": null })).await.ok();
    app.admin.update("company", &tree.company, json!({ "billTo": null })).await.ok();
    let id = app.admin.fee_draft(&tree.company, json!({})).await;
    assert_eq!(app.admin.invoice_step("Issue", &id, json!({})).await.faults().len(), 2);
    for days in [-1, 366] {
        assert_eq!(
            app.admin.invoice_step("Issue", &id, json!({ "dueInDays": days })).await.faults(),
            ["dueInDays INVALID"]
        );
    }
}

#[tokio::test]
async fn an_invoice_is_overdue_until_it_is_marked_as_paid() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    let (late, fresh) =
        (app.admin.fee_draft(&tree.company, json!({})).await, app.admin.fee_draft(&tree.company, json!({})).await);
    assert_eq!(app.admin.invoice_step("MarkPaid", &late, json!({})).await.code(), "INVALID");
    app.admin.issue(&late).await;
    app.admin.invoice_step("Issue", &fresh, json!({ "dueInDays": 1 })).await.ok();
    let ids = async |filter: Value| each(&app.admin.all("invoices", json!({ "filter": filter }), "id").await, "/id");
    assert_eq!(
        [ids(json!({ "overdue": true })).await, ids(json!({ "overdue": false })).await],
        [json!([late]), json!([fresh])]
    );

    app.admin.invoice_step("MarkPaid", &late, json!({ "paidOn": "2025-06-01" })).await.ok();

    assert_eq!(
        [ids(json!({ "overdue": true })).await, ids(json!({ "status": "PAID" })).await],
        [json!([]), json!([late])]
    );
    app.admin.invoice_step("MarkPaid", &late, json!({ "paidOn": null })).await.ok();
    let expected = json!({ "status": "ISSUED", "paidOn": null, "overdue": true, "version": 4 });
    assert_eq!(app.admin.find("invoice", &late, "status paidOn overdue version").await, expected);
    assert_eq!(app.admin.invoice_step("MarkPaid", &late, json!({})).await.ok()["invoice"]["status"], "PAID");
}

#[tokio::test]
async fn a_credit_note_cancels_an_invoice_once_and_frees_its_logs() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    app.admin.log(&tree.task, json!({})).await;
    let id = app.admin.draft(&tree.company, json!({})).await;
    assert_eq!(app.admin.invoice_step("Credit", &id, json!({})).await.code(), "INVALID");
    app.admin.issue(&id).await;
    app.rate("80", json!({ "companyId": tree.company })).await;
    assert_eq!(
        app.admin.invoice_step("Credit", &id, json!({ "issuedOn": "2025-03-31" })).await.faults(),
        ["issuedOn INVALID"]
    );

    let note = app.admin.credit(&id).await;

    let expected = json!({ "number": "INV-2", "status": "ISSUED", "dueOn": null, "total": { "amount": "119.00" }, "credits": { "id": id, "status": "CREDITED" } });
    assert_eq!(
        app.admin.find("invoice", &note, "number status dueOn total { amount } credits { id status }").await,
        expected
    );
    assert_eq!(app.admin.invoice_lines(&note).await, app.admin.invoice_lines(&id).await);
    for (step, id) in [("Credit", &id), ("Credit", &note), ("MarkPaid", &id)] {
        assert_eq!(app.admin.invoice_step(step, id, json!({})).await.code(), "INVALID");
    }
    assert_eq!(
        app.admin.invoice_lines(&app.admin.draft(&tree.company, json!({})).await).await,
        ["Work – Work|1|80.00|80.00"]
    );
}

#[tokio::test]
async fn a_party_is_checked_field_by_field_and_kept_from_members() {
    let app = TestApp::new().await;
    let (tree, ada) = (app.client().await, app.member("ada").await);
    let bad = json!({ "name": " ", "street": "a\nb", "city": "c".repeat(201), "country": "UK", "vatId": "123", "email": "x", "iban": "DE89370400440532013001" });

    let faults = app.admin.update("company", &tree.company, json!({ "billTo": party(bad) })).await.faults();

    assert_eq!(
        faults,
        ["city", "country", "email", "iban", "name", "street", "vatId"].map(|field| format!("billTo.{field} INVALID"))
    );
    assert_eq!(
        app.set_settings(json!({ "seller": party(json!({ "country": "" })) })).await.faults(),
        ["seller.country INVALID"]
    );
    app.admin.fee_draft(&tree.company, json!({})).await;
    let all = "{ settings { seller { name } nextInvoiceNumber } companies { nodes { billTo { name } } } changes { nodes { nodeType fields { after } } } }";
    for word in ["Sample GmbH", "Buyer SA", "\"Invoice\""] {
        assert!(
            app.admin.send(all).await.data().to_string().contains(word)
                && !ada.send(all).await.data().to_string().contains(word)
        );
    }
}

#[tokio::test]
async fn the_demo_has_a_budget_near_its_end_and_a_paid_an_overdue_and_a_draft_invoice() {
    let app = TestApp::with(&["--demo"]).await;

    let (invoices, projects) = (
        app.admin.all("invoices", json!({}), "id status overdue").await,
        app.admin.all("projects", json!({}), "budget { usedPercent }").await,
    );

    assert_eq!(
        [each(&invoices, "/status"), each(&invoices, "/overdue")],
        [json!(["PAID", "ISSUED", "DRAFT"]), json!([false, true, false])]
    );
    assert!(
        list(&projects)
            .iter()
            .filter_map(|project| project["budget"]["usedPercent"].as_f64())
            .any(|used| (90.0..95.0).contains(&used))
    );
    app.admin.invoice_step("Issue", &text(&invoices[2]["id"]), json!({})).await.ok();
}

#[tokio::test]
async fn an_invoice_that_was_dated_into_the_future_is_cancelled_today() {
    let app = TestApp::new().await;
    let id = app.admin.fee_draft(&app.client().await.company, json!({})).await;
    let issued = app.admin.invoice_step("Issue", &id, json!({ "issuedOn": "2925-04-01" })).await.ok();
    assert!(text(&issued["message"]).contains("dated 2925-04-01"));

    app.admin.credit(&id).await;

    assert_eq!(app.admin.find("invoice", &id, "status").await["status"], "CREDITED");
}
