use crate::{stored_data::load_dump, support::*};

const FIGURES: &str = "net { amount } tax { amount } total { amount currency }";

#[tokio::test]
async fn a_line_and_the_tax_are_each_rounded_once() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    app.rate("87.35", json!({})).await;
    for _ in 0..5 {
        app.admin.log(&tree.task, json!({ "minutes": 15 })).await;
    }

    let id = app.admin.draft(&tree.company, json!({})).await;

    assert_eq!(app.admin.invoice_lines(&id).await, ["Work – Work|1.25|87.35|109.19"]);
    let expected = json!({
        "status": "DRAFT", "number": null, "ublPath": null, "lines": [{ "seconds": 4500 }],
        "net": { "amount": "109.19" }, "tax": { "amount": "20.75" }, "total": { "amount": "129.94", "currency": "EUR" },
    });
    assert_eq!(
        app.admin.find("invoice", &id, &format!("status number ublPath lines {{ seconds }} {FIGURES}")).await,
        expected
    );
    let of_logs =
        app.admin.query("report", json!({ "filter": { "invoiceId": id } }), "totals { amounts { amount } }").await;
    assert_eq!(of_logs["totals"]["amounts"][0]["amount"], "109.20");
}

#[tokio::test]
async fn there_is_a_line_for_each_group_and_price() {
    let app = TestApp::new().await;
    let (tree, ada) = (app.client().await, app.user("ada", json!({ "firstName": "Ada", "lastName": "Sample" })).await);
    let design = app.admin.create("task", json!({ "name": "Design", "projectId": tree.project })).await;
    app.rate("120", json!({ "effectiveFrom": "2025-04-01" })).await;
    app.admin.update("project", &tree.project, json!({ "rounding": { "minutes": 10 } })).await.ok();
    ada.log(&tree.task, json!({ "date": "2025-04-02", "minutes": 11, "description": "Call" })).await;
    ada.log(&tree.task, json!({})).await;
    ada.log(&design, json!({ "date": "2025-03-11", "minutes": 30 })).await;
    ada.log(&design, json!({ "billable": false })).await;
    ada.log(&design, json!({ "date": "2026-01-01" })).await;
    ada.log(&app.tree("Other").await.task, json!({})).await;

    for (group_by, expected) in [
        ("PROJECT", &["Work|1.5|100.00|150.00", "Work|0.3333|120.00|40.00"][..]),
        ("USER", &["Ada Sample|1.5|100.00|150.00", "Ada Sample|0.3333|120.00|40.00"]),
        ("TASK", &["Work – Design|0.5|100.00|50.00", "Work – Work|1|100.00|100.00", "Work – Work|0.3333|120.00|40.00"]),
        (
            "LOG",
            &[
                "2025-03-10, Ada Sample: Work – Work|1|100.00|100.00",
                "2025-03-11, Ada Sample: Work – Design|0.5|100.00|50.00",
                "2025-04-02, Ada Sample: Work – Work\nCall|0.3333|120.00|40.00",
            ],
        ),
    ] {
        let id = app.admin.draft(&tree.company, json!({ "groupBy": group_by })).await;
        assert_eq!(app.admin.invoice_lines(&id).await, expected);
        app.admin.delete("invoice", &id).await.ok();
    }
}

#[tokio::test]
async fn a_quantity_has_the_decimals_that_make_its_line_add_up() {
    let app = TestApp::new().await;
    for (hourly, seconds, expected) in
        [("0.06", 300, "0.0834|0.06|0.01"), ("9000", 1200, "0.333333|9000.00|3000.00"), ("5", 0, "0|5.00|0.00")]
    {
        let tree = app.tree(hourly).await;
        app.rate(hourly, json!({ "companyId": tree.company })).await;
        app.admin.log(&tree.task, json!({ "seconds": seconds })).await;

        let id = app.admin.draft(&tree.company, json!({ "groupBy": "PROJECT" })).await;

        assert_eq!(app.admin.invoice_lines(&id).await, [format!("{hourly}|{expected}")]);
    }
}

#[tokio::test]
async fn extra_lines_follow_the_time_or_stand_alone() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    app.admin.log(&tree.task, json!({})).await;
    let lines = json!([{ "description": "Train", "quantity": "2", "price": "19.90" }, { "description": "Discount", "quantity": "-0.5", "price": "0.05" }]);

    let (fee, id) = (
        app.admin.fee_draft(&tree.company, json!({})).await,
        app.admin.draft(&tree.company, json!({ "extraLines": lines })).await,
    );

    assert_eq!(app.admin.invoice_lines(&fee).await, ["Fee|1|100.00|100.00"]);
    assert_eq!(app.admin.invoice_lines(&id).await[1..], ["Train|2|19.90|39.80", "Discount|-0.5|0.05|-0.03"]);
    assert_eq!(app.admin.find("invoice", &id, FIGURES).await["total"]["amount"], "166.33");
}

#[tokio::test]
async fn no_billable_time_is_left_out_silently() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    let says = async |extra: Value, code: &str, words: &str| {
        let payload = app.admin.try_draft(&tree.company, extra).await;
        assert!(payload.code() == code && text(&payload["message"]).contains(words), "{payload:?}");
    };
    says(json!({}), "INVALID", "nothing to invoice").await;
    let unpriced = app.admin.log(&tree.task, json!({ "date": "2025-01-10" })).await;
    app.admin.log(&tree.task, json!({})).await;
    app.rate("100", json!({ "effectiveFrom": "2025-02-01" })).await;
    says(
        json!({ "currency": "EUR" }),
        "INVALID",
        &format!("No rate applies to 1 billable log, the first of which is {unpriced}"),
    )
    .await;
    app.rate("9000", json!({ "currency": "JPY" })).await;
    says(json!({}), "INVALID", "100.00 EUR and 9000 JPY").await;
    says(json!({ "currency": "USD" }), "INVALID", "Left out for their currency: 2 logs").await;
    says(json!({ "approvedOnly": true }), "INVALID", "Left out as not approved: 2 logs").await;

    says(json!({ "currency": "jpy" }), "OK", "Left out for their currency: 1 log, worth 100.00 EUR").await;
    let week = json!({ "input": { "from": "2025-03-10", "to": "2025-03-16" } });
    let submitted = app.admin.mutate("timesheetSubmit", week, "timesheet { id }").await.ok();
    app.admin.mutate("timesheetApprove", json!({ "id": submitted["timesheet"]["id"] }), "").await.ok();
    says(
        json!({ "approvedOnly": true }),
        "OK",
        "1 log, for 119.00 EUR. It cannot be issued yet. The seller is missing",
    )
    .await;
}

#[tokio::test]
async fn bad_input_is_refused_at_its_field_and_takes_no_log() {
    let app = TestApp::new().await;
    let (tree, other) = (app.client().await, app.tree("Other").await);
    app.admin.log(&tree.task, json!({})).await;
    let line = |extra| json!({ "extraLines": [merged(json!({ "description": "Fee", "quantity": "1", "price": "1" }), extra)] });
    for (extra, fault) in [
        (json!({ "companyId": tree.task }), "companyId NOT_FOUND"),
        (json!({ "projectIds": ["x"] }), "projectIds NOT_FOUND"),
        (json!({ "projectIds": [other.project] }), "projectIds INVALID"),
        (json!({ "to": "2024-01-01" }), "from INVALID"),
        (json!({ "currency": "Euro" }), "currency INVALID"),
        (merged(line(json!({})), json!({ "projectIds": [] })), "currency INVALID"),
        (json!({ "taxPercent": "100.5" }), "taxPercent INVALID"),
        (json!({ "taxPercent": "-1" }), "taxPercent INVALID"),
        (json!({ "taxPercent": "7.1234" }), "taxPercent INVALID"),
        (json!({ "taxCategory": "EXEMPT", "taxPercent": "19" }), "taxPercent INVALID"),
        (json!({ "taxExemptionReason": "None" }), "taxExemptionReason INVALID"),
        (json!({ "buyerReference": "a\nb" }), "buyerReference INVALID"),
        (json!({ "note": "n".repeat(10_001) }), "note INVALID"),
        (line(json!({ "description": " \u{1}" })), "extraLines.0.description INVALID"),
        (line(json!({ "quantity": "0" })), "extraLines.0.quantity INVALID"),
        (line(json!({ "quantity": "79228162514264337593543950335" })), "extraLines.0.quantity INVALID"),
        (line(json!({ "price": "-1" })), "extraLines.0.price INVALID"),
        (line(json!({ "price": "0.001" })), "extraLines.0.price INVALID"),
        (line(json!({ "quantity": "999999999", "price": "999999999999" })), "extraLines.0 INVALID"),
        (line(json!({ "price": "999999999999" })), "- INVALID"),
        (line(json!({ "quantity": "-101" })), "extraLines INVALID"),
    ] {
        assert_eq!(app.admin.try_draft(&tree.company, extra.clone()).await.faults(), [fault], "{extra}");
    }
    assert_eq!(app.admin.all("taskLogs", json!({}), "invoiced").await, json!([{ "invoiced": false }]));
}

#[tokio::test]
async fn a_locked_log_of_format_1_is_billed_at_the_rate_that_gives_its_amount_or_as_stored() {
    for (keeps_its_rate, expected) in [(true, "Straße|2|32.25|64.50"), (false, "Straße|1|64.50|64.50")] {
        let database = Database::new().await;
        let dump = load_dump(&database, "1").await;
        // Two hours, so that the price differs from the amount.
        database.sql("UPDATE task_logs SET seconds = 7200, amount = 6450 WHERE date = '2025-01-15'").await;
        let app = TestApp::on(database, &[]).await;
        let task = app.admin.find("task", &text(&dump["task"]), "project { company { id } }").await;
        let company = text(&task["project"]["company"]["id"]);
        for rate in list(&app.admin.all("rates", json!({}), "id").await).iter().filter(|_| !keeps_its_rate) {
            app.admin.delete("rate", &text(&rate["id"])).await.ok();
        }
        app.rate("50", json!({ "companyId": company })).await;

        let id = app.admin.draft(&company, json!({ "to": "2025-01-31", "groupBy": "PROJECT" })).await;

        assert_eq!(app.admin.invoice_lines(&id).await, [expected]);
        let log = app.admin.find("taskLog", &text(&dump["keyed"]), "hourly { amount }").await;
        assert_eq!(log["hourly"]["amount"].as_str(), keeps_its_rate.then_some("32.25"));
    }
}
