//! What being invoiced, here or elsewhere, means for a log.

use futures_util::future::join_all;

use crate::{rates::amount, support::*};

#[tokio::test]
async fn a_log_on_an_invoice_is_locked_on_every_path_and_the_message_names_it() {
    let app = TestApp::new().await;
    let (tree, ada, meg) = (app.client().await, app.member("ada").await, app.member("meg").await);
    let other = app.tree("Other").await;
    for project in [&tree.project, &other.project] {
        app.join(&meg, project, "MANAGER").await;
    }
    let log = ada.log(&tree.task, json!({})).await;
    let import = app.admin.import("Date,Client,Project,Task,Hours\n2025-03-11,Work,Work,Work,1\n", "user=ada").await;
    let id = app.admin.draft(&tree.company, json!({})).await;

    for name in [id.as_str(), "INV-1"] {
        for client in [&ada, &app.admin] {
            for payload in [
                client.update("taskLog", &log, json!({ "description": "New" })).await,
                client.delete("taskLog", &log).await,
                client.mutate("taskLogsSave", json!({ "input": { "delete": [{ "id": log }] } }), "").await,
                client.mutate("taskLogsUpdate", json!({ "filter": {}, "input": { "billable": false } }), "").await,
                client.mutate("taskLogsDelete", json!({ "filter": {}, "expectedCount": 2 }), "").await,
            ] {
                assert!(payload.code() == "PERIOD_LOCKED" && text(&payload["message"]).contains(name), "{payload:?}");
            }
        }
        app.admin.invoice_step("Issue", &id, json!({})).await;
    }

    assert_eq!(meg.update("task", &tree.task, json!({ "projectId": other.project })).await.code(), "FORBIDDEN");
    let preview = app.admin.mutate("importUndo", json!({ "id": import["importId"], "dryRun": true }), "kept").await;
    assert_eq!([&preview["kept"], &app.admin.undo(&import).await["kept"]], [1, 1]);
    let seen = "nodes { locked invoiced version invoice { id } }";
    let expected = |invoice| json!({ "locked": true, "invoiced": true, "version": 1, "invoice": invoice });
    assert_eq!(ada.query("taskLogs", json!({}), seen).await["nodes"][0], expected(Value::Null));
    assert_eq!(app.admin.query("taskLogs", json!({}), seen).await["nodes"][0], expected(json!({ "id": id })));
    ada.log(&tree.task, json!({})).await;
}

#[tokio::test]
async fn an_invoiced_log_keeps_its_price_until_it_is_freed() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    let (locked, open) = (
        app.admin.log(&tree.task, json!({ "date": "2025-01-10" })).await,
        app.admin.log(&tree.task, json!({ "minutes": 50 })).await,
    );
    app.lock_through("2025-01-31").await;
    let id = app.admin.draft(&tree.company, json!({})).await;
    let amounts = async || [amount(&app.admin, &locked).await, amount(&app.admin, &open).await];

    app.rate("200", json!({ "companyId": tree.company })).await;
    app.rate("60", json!({ "kind": "COST" })).await;
    app.admin.update("company", &tree.company, json!({ "rounding": { "minutes": 60 } })).await.ok();

    assert_eq!(amounts().await, ["100.00", "83.33"]);
    assert_eq!(app.admin.find("taskLog", &open, "cost { amount }").await["cost"]["amount"], "50.00");
    app.admin.delete("invoice", &id).await.ok();
    assert_eq!(amounts().await, ["100.00", "200.00"]);
    app.admin.update("taskLog", &open, json!({ "minutes": 1 })).await.ok();
    app.command(&["check"]).await.ok();
}

#[tokio::test]
async fn of_drafts_made_at_once_on_two_servers_one_gets_the_logs() {
    let app = TestApp::new().await;
    let (tree, second) = (app.client().await, Server::start(&app.database.url, &[]).await);
    let clients = [app.admin.clone(), app.admin.on(&second)];
    for _ in 0..3 {
        app.admin.log(&tree.task, json!({})).await;

        let outcomes = join_all((0..8).map(|n| clients[n % 2].try_draft(&tree.company, json!({})))).await;

        assert_eq!(outcomes.iter().filter(|payload| payload.code() == "OK").count(), 1);
    }
    assert_eq!(
        each(&app.admin.all("invoices", json!({}), "net { amount }").await, "/net/amount"),
        json!(["100.00"; 3].to_vec())
    );
}

#[tokio::test]
async fn a_draft_waits_for_a_repricing() {
    let app = TestApp::new().await;
    let tree = app.client().await;
    let rows: String = (0..6000).map(|n| format!("2025-03-10,Work,Work,Work,1,{n}\n")).collect();
    app.admin.import(format!("Date,Client,Project,Task,Hours,Description\n{rows}"), "user=admin").await;
    let draft = async {
        eventually("the rate is stored", async || app.admin.count("rates").await == 2).await;
        app.admin.draft(&tree.company, json!({})).await
    };

    let (_, id) = tokio::join!(app.rate("2", json!({ "companyId": tree.company })), draft);

    assert_eq!(app.admin.invoice_lines(&id).await, ["Work – Work|6000|2.00|12000.00"]);
}

#[tokio::test]
async fn the_mark_for_billed_elsewhere_keeps_logs_off_invoices_and_locks_nothing() {
    let app = TestApp::new().await;
    let (tree, ada) = (app.client().await, app.member("ada").await);
    let old = ada.log(&tree.task, json!({ "date": "2025-01-10" })).await;
    let (marked, _) =
        (ada.log(&tree.task, json!({})).await, ada.log(&tree.task, json!({ "date": "2025-04-01" })).await);
    app.lock_through("2025-01-31").await;
    app.rate("200", json!({ "companyId": tree.company })).await;
    let mark = async |client: &Client, filter: Value, flag: bool| {
        client.mutate("taskLogsUpdate", json!({ "filter": filter, "input": { "billedElsewhere": flag } }), "").await
    };

    assert_eq!(mark(&ada, json!({}), true).await.faults(), ["billedElsewhere FORBIDDEN"]);
    mark(&app.admin, json!({ "to": "2025-03-31" }), true).await.ok();

    assert_eq!(amount(&app.admin, &old).await, "100.00");
    ada.update("taskLog", &marked, json!({ "minutes": 5 })).await.ok();
    let id = app.admin.draft(&tree.company, json!({})).await;
    assert_eq!(app.admin.invoice_lines(&id).await, ["Work – Work|1|200.00|200.00"]);
    assert_eq!(mark(&app.admin, json!({}), true).await.code(), "PERIOD_LOCKED");
    let history = ada.all("changes", json!({ "nodeId": marked }), "fields { name before after }").await;
    assert_eq!(history[1]["fields"], json!([{ "name": "billedElsewhere", "before": false, "after": true }]));
    mark(&app.admin, json!({}), false).await.ok();
    assert_eq!(ada.query("taskLogs", json!({ "filter": { "invoiced": false } }), "totalCount").await["totalCount"], 2);
}

#[tokio::test]
async fn import_warns_of_logs_that_the_other_program_has_billed_since() {
    let app = TestApp::new().await;
    let file = |flags: [&str; 3]| {
        format!(
            "Date,Hours,Invoiced?\n2025-03-10,1,{}\n2025-03-11,1,{}\n2025-03-12,1,{}\n",
            flags[0], flags[1], flags[2]
        )
    };
    let warnings = async |flags| app.admin.import(file(flags), "user=admin").await["warnings"].to_string();
    warnings(["Yes", "No", "No"]).await;

    assert!(!warnings(["Yes", "No", "No"]).await.contains("billed twice"));
    assert!(warnings(["Yes", "Yes", "Yes"]).await.contains("for 2 logs that Tasktime has already"));
}

#[tokio::test]
async fn import_marks_what_the_other_program_has_billed() {
    for (header, yes, no) in [
        ("Invoiced?", "Yes", "No"),
        ("Invoiced", "Invoiced", "Uninvoiced"),
        ("Exported", "1", "0"),
        ("Exported", "Cleared", "Open"),
        ("Exportiert", "Ja", ""),
        ("Exporté", "Fermé", "Ouvert"),
        ("Exportado", "Tratado", "Abierto"),
    ] {
        let app = TestApp::new().await;
        let file = format!("Date,Hours,{header}\n2025-03-10,1,{yes}\n2025-03-11,1,{no}\n2025-03-12,1,Perhaps\n");

        let report = app.admin.import(file, "user=admin").await;

        assert!(report["warnings"].to_string().contains("counts as not yet invoiced"), "{report}");
        assert_eq!(
            each(&app.admin.all("taskLogs", json!({}), "invoiced").await, "/invoiced"),
            json!([true, false, false]),
            "{header}"
        );
    }
}

#[tokio::test]
async fn an_export_has_the_new_figures_last_and_filters_by_invoice() {
    let app = TestApp::new().await;
    let (tree, ada) = (app.client().await, app.member("ada").await);
    app.rate("400", json!({ "kind": "COST", "currency": "SEK" })).await;
    app.admin.update("company", &tree.company, json!({ "rounding": { "minutes": 60 } })).await.ok();
    ada.log(&tree.task, json!({ "minutes": 30 })).await;
    app.set_settings(json!({ "invoicePrefix": "=A" })).await.ok();
    let id = app.admin.draft(&tree.company, json!({})).await;
    app.admin.issue(&id).await;
    ada.log(&tree.task, json!({})).await;
    let export = async |client: &Client, options: &str| String::from_utf8(client.export(options).await).unwrap();

    let (whole, own) = (export(&app.admin, &format!("invoiceId={id}")).await, export(&ada, "invoiced=false").await);

    assert!(
        whole.contains("Tags,Amount,Currency,Billed hours,Invoiced,Hourly,Cost,Cost currency,Invoice\r\n"),
        "{whole}"
    );
    assert!(whole.ends_with(",0.5,Yes,,100.00,EUR,1,Yes,100.00,200.00,SEK,'=A1\r\n"), "{whole}");
    assert!(
        own.contains("Tags,Billed hours,Invoiced\r\n") && own.ends_with(",1,Yes,,1,No\r\n") && own.lines().count() == 2,
        "{own}"
    );
    assert_eq!(app.command(&["export", "--invoice-id", "=A1"]).await.ok(), whole);
    assert!(app.command(&["export", "--invoice-id", "A2"]).await.failure().contains("No invoice has"));
}
