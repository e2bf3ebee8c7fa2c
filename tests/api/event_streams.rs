//! Server-sent events. The real `graphql-sse` client runs with the client checks.

use crate::support::*;

const CHANGES: &str = "subscription { changed { nodeId } }";

struct Stream(reqwest::Response, String);

impl Stream {
    async fn open(client: &Client, query: &str) -> Self {
        let request = client.post("/graphql").header("accept", "text/event-stream").header("accept-encoding", "gzip");
        let response = request.json(&json!({ "query": query })).send().await.unwrap();
        assert_eq!(response.status(), 200);
        assert_eq!(response.headers()["content-type"], "text/event-stream; charset=utf-8");
        Self(response, String::new())
    }

    async fn follow(client: &Client) -> Self {
        let mut stream = Self::open(client, CHANGES).await;
        assert_eq!(stream.event().await.unwrap(), ":");
        stream
    }

    async fn event(&mut self) -> Option<String> {
        loop {
            if let Some((event, rest)) = self.1.clone().split_once("\n\n") {
                self.1 = rest.into();
                return Some(event.into());
            }
            self.1 += str::from_utf8(&self.0.chunk().await.unwrap()?).unwrap();
        }
    }

    async fn result(&mut self) -> Response {
        loop {
            let event = self.event().await.unwrap();
            if event != ":" {
                return Response(serde_json::from_str(event.strip_prefix("event: next\ndata: ").unwrap()).unwrap());
            }
        }
    }

    async fn last_result(mut self) -> Response {
        let result = self.result().await;
        assert_eq!([self.event().await, self.event().await], [Some("event: complete\ndata:".into()), None]);
        result
    }
}

#[tokio::test]
async fn a_query_a_mutation_and_a_refusal_are_one_result_each() {
    let app = TestApp::new().await;
    let only = async |client, query| Stream::open(client, query).await.last_result().await;
    let create = r#"mutation { companyCreate(input: { name: "A" }) { success } }"#;
    let anonymous = app.server.anonymous();

    assert_eq!(only(&app.admin, "{ viewer { role } }").await.data()["viewer"]["role"], "ADMIN");
    assert_eq!(only(&app.admin, create).await.data()["companyCreate"]["success"], true);
    assert_eq!(only(&app.admin, "subscription { changed { nope } }").await.code(), "GRAPHQL_VALIDATION_FAILED");
    assert_eq!(only(&app.admin, r#"subscription { changed(after: "x") { at } }"#).await.code(), "BAD_USER_INPUT");
    assert_eq!(only(&anonymous, CHANGES).await.code(), "UNAUTHENTICATED");
    let by_get = app.admin.get("/graphql").header("accept", "text/event-stream").query(&[("query", create)]);
    assert_eq!(by_get.send().await.unwrap().status(), 405);
}

#[tokio::test]
async fn a_client_that_takes_both_forms_gets_json_for_a_query_and_events_for_a_subscription() {
    let app = TestApp::new().await;
    let urql = "application/graphql-response+json, application/graphql+json, application/json, text/event-stream, multipart/mixed";
    for (accept, query, form) in [
        (urql, "{ __typename }", "application/graphql-response+json"),
        (urql, CHANGES, "text/event-stream"),
        ("text/event-stream, */*", "{ __typename }", "application/json"),
        ("text/event-stream, */*;q=0.5", "{ __typename }", "text/event-stream"),
    ] {
        let response =
            app.admin.get("/graphql").header("accept", accept).query(&[("query", query)]).send().await.unwrap();
        assert_eq!(response.headers()["content-type"], format!("{form}; charset=utf-8"));
    }
}

#[tokio::test]
async fn a_stream_has_only_what_its_user_may_see_and_ends_with_their_token() {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    let mut stream = Stream::follow(&ada).await;

    app.admin.log(&task, json!({})).await;
    let own = ada.log(&task, json!({})).await;

    assert_eq!(stream.result().await.data()["changed"]["nodeId"], own);
    ada.mutate("logout", json!({}), "").await.ok();
    app.tree("Later").await;
    assert_eq!(stream.last_result().await.code(), "UNAUTHENTICATED");
}

#[tokio::test]
async fn a_quiet_stream_has_heartbeats_and_breaks_off_unfinished_when_the_server_stops() {
    let mut app = TestApp::with(&["--request-timeout", "2"]).await;
    let mut stream = Stream::follow(&app.admin).await;

    assert_eq!(stream.event().await.unwrap(), ":");

    assert!(app.server.terminate().await.success());
    assert_eq!(stream.event().await, None);
    assert!(!app.server.log().contains("were cut"));
}

#[tokio::test]
async fn a_user_has_fifty_streams_and_gets_a_closed_ones_place_back() {
    let app = TestApp::with(&["--metrics"]).await;
    let mut streams = futures_util::future::join_all((0..50).map(|_| Stream::follow(&app.admin))).await;

    assert_eq!(Stream::open(&app.admin, CHANGES).await.last_result().await.code(), "LIMIT_EXCEEDED");

    drop(streams.pop());
    eventually("the stream is gone", async || app.server.metric("tasktime_event_streams").await == 49.0).await;
    let _own = Stream::follow(&app.admin).await;
    Stream::follow(&app.member("ada").await).await;
}
