//! Several operations in one POST.

use crate::support::*;

async fn batch(client: &Client, queries: &[&str]) -> Value {
    client.try_send(&queries.iter().map(|query| json!({ "query": query })).collect()).await.unwrap().0
}

fn codes(replies: &Value) -> Value {
    each(replies, "/errors/0/extensions/code")
}

const COUNT: &str = "{ companies { totalCount } }";
const CREATE: &str = r#"mutation { companyCreate(input: { name: "New" }) { success } }"#;

#[tokio::test]
async fn operations_run_in_order_and_a_bad_one_fails_alone() {
    let app = TestApp::new().await;
    let query = |query| json!({ "query": query });
    let requests = json!([
        query(COUNT), query("{ nope }"), 7, {}, { "query": COUNT, "variables": "text" },
        query("subscription { changed { cursor } }"), query(CREATE), query(COUNT),
    ]);

    let replies = app.admin.try_send(&requests).await.unwrap().0;

    let bad = "BAD_USER_INPUT";
    assert_eq!(codes(&replies), json!([null, "GRAPHQL_VALIDATION_FAILED", bad, bad, bad, bad, null, null]));
    assert_eq!(each(&replies, "/data/companies/totalCount"), json!([0, null, null, null, null, null, null, 1]));
    assert_eq!(replies[4]["errors"][0]["message"], "`variables` must be an object.");
}

#[tokio::test]
async fn a_batch_has_one_to_twenty_operations() {
    let app = TestApp::new().await;

    assert_eq!(list(&batch(&app.admin, &[COUNT]).await).len(), 1);
    assert_eq!(codes(&batch(&app.admin, &[COUNT; 20]).await), json!(vec![Value::Null; 20]));
    assert_eq!(Response(batch(&app.admin, &[CREATE; 21]).await).code(), "LIMIT_EXCEEDED");
    assert_eq!(Response(batch(&app.admin, &[]).await).code(), "BAD_USER_INPUT");
    for not_a_request in [json!([CREATE]), json!([[CREATE]])] {
        assert_eq!(codes(&app.admin.try_send(&not_a_request).await.unwrap().0), json!(["BAD_USER_INPUT"]));
    }
    assert_eq!(app.admin.count("companies").await, 0);
}

#[tokio::test]
async fn an_operation_has_the_rights_that_the_earlier_ones_left() {
    let app = TestApp::new().await;

    let replies = batch(&app.admin, &[COUNT, "mutation { logout { success } }", COUNT, COUNT, CREATE]).await;

    assert_eq!(codes(&replies), json!([null, null, "UNAUTHENTICATED", "UNAUTHENTICATED", "UNAUTHENTICATED"]));
}

#[tokio::test]
async fn each_operation_counts_against_the_rate_limit() {
    let app = TestApp::with(&["--rate-limit", "1", "--rate-burst", "5"]).await;

    let codes = codes(&batch(&app.admin, &["{ __typename }"; 20]).await);

    assert!(list(&codes)[..5].iter().all(Value::is_null));
    assert!(list(&codes).iter().filter(|code| *code == "RATE_LIMITED").count() >= 10, "{codes}");
}

#[tokio::test]
async fn the_operations_share_one_limit_on_size() {
    let app = TestApp::new().await;
    let rows = (0..100).map(|n| format!("2025-01-01,1,{n:>9000}x\n").replace(' ', "x")).collect::<String>();
    app.admin.import(format!("Date,Hours,Notes\n{rows}"), "user=admin").await;
    let aliases: String = (0..13).map(|n| format!("a{n}: description ")).collect();
    let large = format!("{{ taskLogs(first: 100) {{ nodes {{ {aliases} }} }} }}");

    let replies = batch(&app.admin, &[&large, &large, &large, COUNT]).await;

    assert_eq!(codes(&replies), json!([null, null, "LIMIT_EXCEEDED", null]));
}

#[tokio::test]
async fn the_operations_share_one_limit_on_time() {
    let app = TestApp::with(&["--request-timeout", "2"]).await;
    let lock = app.database.hold_lock().await;

    let replies = batch(&app.admin, &[COUNT, CREATE, COUNT, CREATE]).await;

    drop(lock);
    assert_eq!(codes(&replies), json!([null, "TIMEOUT", "TIMEOUT", "TIMEOUT"]));
    assert_eq!([replies[1].get("data"), replies[3].get("data")], [Some(&Value::Null), None]);
    assert_eq!(app.admin.count("companies").await, 0);
}

#[tokio::test]
async fn a_null_query_beside_a_hash_and_an_empty_one_are_told_apart() {
    let app = TestApp::new().await;
    let extensions = json!({ "persistedQuery": { "version": 1, "sha256Hash": "0" } });
    for (request, code) in [
        (json!({ "query": null, "extensions": extensions }), "PERSISTED_QUERY_NOT_FOUND"),
        (json!({ "query": "" }), "GRAPHQL_PARSE_FAILED"),
        (json!({}), "BAD_USER_INPUT"),
    ] {
        assert_eq!(app.admin.try_send(&request).await.unwrap().code(), code);
    }
}
