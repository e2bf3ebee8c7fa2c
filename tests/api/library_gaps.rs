//! What async-graphql-axum cannot do for us. When one of these fails, it has learnt to, and our own code for it can go.

use async_graphql::{
    EmptyMutation, EmptySubscription, Object, Schema, ServerError,
    http::{WebSocket, WebSocketProtocols, WsMessage},
};
use async_graphql_axum::{GraphQLBatchRequest, GraphQLRequest, GraphQLResponse};
use axum::{
    body::Body,
    extract::{FromRequest, Request},
    response::IntoResponse,
};
use futures_util::{StreamExt, stream};

use crate::support::*;

struct Query;

#[Object]
impl Query {
    async fn one(&self) -> i32 {
        1
    }
}

#[tokio::test]
async fn it_loses_the_operation_name_of_a_get() {
    let request = Request::get("/?query=%7Bone%7D&operationName=Wanted").body(Body::empty()).unwrap();

    let read = <GraphQLRequest>::from_request(request, &()).await.ok().unwrap().into_inner();

    assert_eq!((read.query.as_str(), read.operation_name), ("{one}", None));
}

#[tokio::test]
async fn it_refuses_a_whole_batch_for_one_operation_and_does_not_say_why() {
    let request = Request::post("/").body(Body::from(r#"[{"query":"{one}"},{"query":null}]"#)).unwrap();

    let rejection = <GraphQLBatchRequest>::from_request(request, &()).await.err().unwrap();

    assert!(rejection.0.to_string().contains("did not match any variant"));
}

#[tokio::test]
async fn it_answers_a_refused_request_with_data_and_status_200() {
    let refusal = async_graphql::Response::from_errors(vec![ServerError::new("No", None)]);

    let response = GraphQLResponse::from(refusal).into_response();

    assert_eq!(response.status(), 200);
    assert_eq!(response.headers()["content-type"], "application/graphql-response+json");
    let body: Value = serde_json::from_slice(&axum::body::to_bytes(response.into_body(), 1000).await.unwrap()).unwrap();
    assert_eq!(body.get("data"), Some(&Value::Null));
}

#[tokio::test]
async fn it_breaks_the_newer_socket_protocols_close_codes_and_error_message() {
    let last_answer = async |messages: &[Value]| {
        let input = stream::iter(messages.iter().map(Value::to_string)).chain(stream::pending());
        let schema = Schema::new(Query, EmptyMutation, EmptySubscription);
        WebSocket::new(schema, input, WebSocketProtocols::GraphQLWS)
            .skip(messages.len() - 1)
            .boxed()
            .next()
            .await
            .unwrap()
    };
    let subscribe = json!({ "type": "subscribe", "id": "1", "payload": { "query": "{ nope }" } });

    // The protocol asks for 4400, 4401 and a message of the type `error`.
    assert!(matches!(last_answer(&[json!({ "type": "nonsense" })]).await, WsMessage::Close(1002, _)));
    assert!(matches!(last_answer(std::slice::from_ref(&subscribe)).await, WsMessage::Close(1011, _)));
    assert!(
        last_answer(&[json!({ "type": "connection_init" }), subscribe])
            .await
            .unwrap_text()
            .starts_with(r#"{"type":"next""#)
    );
}
