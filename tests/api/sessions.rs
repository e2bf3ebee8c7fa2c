use chrono::{DateTime, Timelike};

use crate::support::*;

#[tokio::test]
async fn a_user_sees_and_ends_their_own_sessions() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    let login =
        json!({ "query": format!(r#"mutation {{ login(login: "ada", password: "{PASSWORD}") {{ accessToken }} }}"#) });
    let reply = ada.post("/graphql").header("user-agent", "Phone ".repeat(100)).json(&login).send().await.unwrap();
    let phone = ada.with_token(&text(&reply.json::<Value>().await.unwrap()["data"]["login"]["accessToken"]));
    ada.mutate("tokenRefresh", json!({ "refreshToken": ada.refresh_token }), "").await.ok();

    let sessions = ada.query("sessions", json!({}), "id current userAgent createdAt refreshedAt").await;

    assert_eq!(each(&sessions, "/current"), json!([true, false]));
    assert_eq!(each(&sessions, "/userAgent"), json!([null, "Phone ".repeat(100)[..500]]));
    assert!(text(&sessions[0]["refreshedAt"]) > text(&sessions[1]["createdAt"]));
    assert!(text(&sessions[0]["createdAt"]) < text(&sessions[1]["createdAt"]));
    let id = text(&sessions[1]["id"]);
    assert_eq!(phone.find("node", &id, "... on Session { current }").await["current"], true);
    assert_eq!(app.admin.find("node", &id, "id").await, Value::Null);
    assert_eq!(app.admin.delete("session", &id).await.code(), "NOT_FOUND");
    assert_eq!(ada.api_token(json!({})).await.0.delete("session", &id).await.code(), "FORBIDDEN");

    assert_eq!(ada.delete("session", &id).await.ok()["deletedId"], id);

    assert!(!phone.is_signed_in().await && ada.is_signed_in().await);
}

#[tokio::test]
async fn a_token_shows_the_hour_of_its_last_use_and_reading_waits_for_no_write() {
    let app = TestApp::new().await;
    let second = Server::start(&app.database.url, &[]).await;
    let (script, _) = app.admin.api_token(json!({ "readOnly": true })).await;
    let last_used = async |server: &Server| {
        app.admin.on(server).query("apiTokens", json!({}), "lastUsedAt").await[0]["lastUsedAt"].take()
    };
    assert_eq!(last_used(&app.server).await, Value::Null);
    let (before, lock) = (now(), app.database.hold_lock().await);

    assert!(script.is_signed_in().await);

    let shown = last_used(&app.server).await;
    let hour = DateTime::parse_from_rfc3339(&text(&shown)).unwrap().to_utc();
    assert!((hour.minute(), hour.second()) == (0, 0) && hour <= now() && (before - hour).num_hours() == 0, "{hour}");
    drop(lock);
    eventually("the other server knows", async || last_used(&second).await == shown).await;
}
