//! GraphQL over HTTP. The audits of `graphql-http` run with the client checks.

use reqwest::Method;
use sha2::{Digest, Sha256};

use crate::support::*;

#[tokio::test]
async fn get_runs_queries_only_and_post_takes_json_only() {
    let app = TestApp::new().await;
    let create = r#"mutation { companyCreate(input: { name: "X" }) { success } }"#;
    let get = async |query| app.admin.get("/graphql").query(&[("query", query)]).send().await.unwrap();

    assert_eq!(get("{ viewer { role } }").await.json::<Value>().await.unwrap()["data"]["viewer"]["role"], "ADMIN");
    assert_eq!(get(create).await.status(), 405);
    for content_type in
        ["text/plain", "application/x-www-form-urlencoded", "multipart/form-data", "application/json; charset=utf-16"]
    {
        let request = app
            .admin
            .post("/graphql")
            .header("content-type", content_type)
            .body(json!({ "query": create }).to_string());
        assert_eq!(request.send().await.unwrap().status(), 415);
    }
    assert_eq!(app.admin.count("companies").await, 0);
}

#[tokio::test]
async fn the_status_of_a_refused_document_follows_the_accepted_media_type() {
    let app = TestApp::new().await;
    for (accept, status) in [("application/json", 200), ("application/graphql-response+json", 400)] {
        let response =
            app.admin.post("/graphql").header("accept", accept).json(&json!({ "query": "{" })).send().await.unwrap();
        assert_eq!(response.status(), status);
        assert_eq!(response.headers()["content-type"], format!("{accept}; charset=utf-8"));
    }
}

#[tokio::test]
async fn a_persisted_query_is_unknown_then_registered_then_served_by_its_hash() {
    let app = TestApp::new().await;
    let query = "{ viewer { role } }";
    let hash: String = Sha256::digest(query).iter().map(|byte| format!("{byte:02x}")).collect();
    let extensions = json!({ "persistedQuery": { "version": 1, "sha256Hash": hash } });
    let by_hash = async || {
        let request = app.admin.get("/graphql").query(&[("extensions", extensions.to_string())]);
        Response(request.send().await.unwrap().json().await.unwrap())
    };
    let register =
        async |query| app.admin.try_send(&json!({ "query": query, "extensions": extensions })).await.unwrap();

    assert_eq!(register("{ __typename }").await.code(), "BAD_USER_INPUT");
    assert_eq!(by_hash().await.message(), "PersistedQueryNotFound");
    register(query).await.data();
    assert_eq!(by_hash().await.data()["viewer"]["role"], "ADMIN");
}

#[tokio::test]
async fn cors_is_off_until_origins_are_named() {
    let allowed = async |app: &TestApp, origin| {
        let preflight = app
            .admin
            .http(Method::OPTIONS, "/graphql")
            .header("origin", origin)
            .header("access-control-request-method", "POST");
        preflight.send().await.unwrap().headers().contains_key("access-control-allow-origin")
    };
    let (closed, open) = (TestApp::new().await, TestApp::with(&["--cors-origin", "https://app.example"]).await);

    assert!(!allowed(&closed, "https://app.example").await);
    assert!(allowed(&open, "https://app.example").await);
    assert!(!allowed(&open, "https://other.example").await);
}

#[tokio::test]
async fn responses_are_compressed_on_request() {
    let app = TestApp::new().await;
    let query = json!({ "query": "{ __schema { types { name description } } }" });
    let fetch = async |encoding| {
        app.admin.post("/graphql").header("accept-encoding", encoding).json(&query).send().await.unwrap()
    };
    let plain_size = fetch("identity").await.bytes().await.unwrap().len();
    for encoding in ["gzip", "br"] {
        let response = fetch(encoding).await;
        assert_eq!(response.headers()["content-encoding"], encoding);
        assert!(response.bytes().await.unwrap().len() < plain_size * 3 / 4);
    }
}
