use std::time::Duration;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use jsonwebtoken::{Algorithm, EncodingKey, Header};

use crate::support::*;

const KEY: &str = "a signing key of over 32 characters";

async fn refresh(client: &Client, token: &str) -> Payload {
    client.mutate("tokenRefresh", json!({ "refreshToken": token }), "accessToken refreshToken").await
}

#[tokio::test]
async fn the_login_is_a_username_or_an_address_in_any_case_and_the_password_is_exact() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    let anonymous = app.server.anonymous();

    for login in ["ADA", "Ada@Example.com"] {
        assert_eq!(anonymous.sign_in(login, PASSWORD).await.id, ada.id);
    }
    let wrong = anonymous.try_sign_in("ada", &PASSWORD.to_uppercase()).await;
    assert_eq!(wrong.code(), "BAD_CREDENTIALS");
    for login in ["nobody", "nobody@example.com", "\0", ""] {
        assert_eq!(anonymous.try_sign_in(login, PASSWORD).await.0, wrong.0);
    }
}

#[tokio::test]
async fn only_a_fresh_token_of_ours_counts_but_a_stale_header_does_not_block_signing_in() {
    let app = TestApp::with(&["--signing-key", KEY]).await;
    let claims = app.admin.token.split('.').nth(1).unwrap();
    let valid: Value = serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(claims).unwrap()).unwrap();
    let sign = |extra, algorithm, key: &str| {
        let key = EncodingKey::from_secret(key.as_bytes()).unwrap();
        jsonwebtoken::encode(&Header::new(algorithm), &merged(valid.clone(), extra), &key).unwrap()
    };

    assert_eq!(valid["exp"].as_i64().unwrap() - valid["iat"].as_i64().unwrap(), 3600);
    assert!(app.admin.with_token(&sign(json!({}), Algorithm::HS256, KEY)).is_signed_in().await);
    for token in [
        sign(json!({ "exp": now().timestamp() - 1 }), Algorithm::HS256, KEY),
        sign(json!({ "aud": "other" }), Algorithm::HS256, KEY),
        sign(json!({ "nonce": "other" }), Algorithm::HS256, KEY),
        sign(json!({ "nonce": null }), Algorithm::HS256, KEY),
        sign(json!({ "sub": "user_999" }), Algorithm::HS256, KEY),
        sign(json!({}), Algorithm::HS256, &KEY.to_uppercase()),
        sign(json!({}), Algorithm::HS384, &KEY.repeat(2)),
        format!("{}.{claims}.", BASE64_URL_SAFE_NO_PAD.encode(r#"{"alg":"none"}"#)),
        app.admin.refresh_token.clone(),
    ] {
        let stale = app.admin.with_token(&token);
        assert_eq!(stale.send("{ viewer { id } }").await.code(), "UNAUTHENTICATED");
        stale.try_sign_in("admin", PASSWORD).await.ok();
    }
    refresh(&app.admin.with_token("stale"), &app.admin.refresh_token).await.ok();
}

#[tokio::test]
async fn reusing_a_refresh_token_after_the_grace_ends_that_session_alone() {
    let app = TestApp::new().await;
    let other_session = app.admin.sign_in("admin", PASSWORD).await;
    let first_tab = refresh(&app.admin, &app.admin.refresh_token).await.ok();
    let second_tab = refresh(&app.admin, &app.admin.refresh_token).await.ok();
    assert_ne!(first_tab["refreshToken"], second_tab["refreshToken"]);
    app.database.sql("UPDATE refresh_tokens SET used_at = used_at - 6000000").await;

    assert_eq!(refresh(&app.admin, &app.admin.refresh_token).await.code(), "BAD_CREDENTIALS");

    assert!(!app.admin.with_token(&text(&first_tab["accessToken"])).is_signed_in().await);
    assert_eq!(refresh(&app.admin, &text(&second_tab["refreshToken"])).await.code(), "BAD_CREDENTIALS");
    assert!(other_session.is_signed_in().await);
}

#[tokio::test]
async fn a_refresh_token_lasts_30_days() {
    let app = TestApp::new().await;
    app.database.sql("UPDATE refresh_tokens SET issued_at = issued_at - 2592000000000").await;
    assert_eq!(refresh(&app.admin, &app.admin.refresh_token).await.code(), "BAD_CREDENTIALS");
}

#[tokio::test]
async fn logout_ends_the_session_at_once() {
    let app = TestApp::new().await;
    let document = r#"mutation { logout { success } companyCreate(input: { name: "Late" }) { success } }"#;

    assert_eq!(app.admin.send(document).await.code(), "UNAUTHENTICATED");

    assert!(!app.admin.is_signed_in().await);
    assert_eq!(refresh(&app.admin, &app.admin.refresh_token).await.code(), "BAD_CREDENTIALS");
    assert_eq!(app.admin.sign_in("admin", PASSWORD).await.count("companies").await, 0);
}

#[tokio::test]
async fn a_password_change_ends_the_other_sessions() {
    let app = TestApp::new().await;
    let other = app.admin.sign_in("admin", PASSWORD).await;
    let change = |current, new| {
        app.admin.mutate("passwordChange", json!({ "currentPassword": current, "newPassword": new }), "")
    };

    assert_eq!(change("wrong", "short").await.faults(), ["currentPassword BAD_CREDENTIALS", "newPassword INVALID"]);
    change(PASSWORD, "a new password").await.ok();

    assert!(app.admin.is_signed_in().await && !other.is_signed_in().await);
    assert_eq!(other.try_sign_in("admin", PASSWORD).await.code(), "BAD_CREDENTIALS");
    other.try_sign_in("admin", "a new password").await.ok();
}

#[tokio::test]
async fn a_role_change_and_deactivation_hold_from_the_next_request() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    let (script, _) = ada.api_token(json!({})).await;

    for (role, outcome) in [("ADMIN", "OK"), ("MEMBER", "FORBIDDEN")] {
        app.admin.update("user", &ada.id, json!({ "role": role })).await.ok();
        assert_eq!(ada.try_create("company", json!({ "name": role })).await.code(), outcome);
    }
    app.admin.update("user", &ada.id, json!({ "active": false })).await.ok();

    assert!(!ada.is_signed_in().await && !script.is_signed_in().await);
    assert_eq!(ada.try_sign_in("ada", PASSWORD).await.code(), "BAD_CREDENTIALS");
    assert_eq!(refresh(&ada, &ada.refresh_token).await.code(), "BAD_CREDENTIALS");
}

#[tokio::test]
async fn an_api_token_works_until_it_is_deleted_or_expires_and_creates_no_tokens() {
    let app = TestApp::new().await;
    let (script, id) = app.admin.api_token(json!({})).await;
    let (brief, _) = app.admin.api_token(json!({ "expiresAt": now() + Duration::from_secs(2) })).await;

    script.create("company", json!({ "name": "By script" })).await;
    assert_eq!(script.try_create("apiToken", json!({ "name": "More" })).await.code(), "FORBIDDEN");
    app.admin.delete("apiToken", &id).await.ok();

    assert!(!script.is_signed_in().await);
    eventually("the token expires", async || !brief.is_signed_in().await).await;
}

#[tokio::test]
async fn no_secret_is_stored_or_logged() {
    let app = TestApp::with(&["--log-level", "debug"]).await;
    let (script, _) = app.admin.api_token(json!({})).await;
    let stored = "SELECT password_hash FROM users UNION ALL SELECT secret_hash FROM api_tokens
                  UNION ALL SELECT secret_hash FROM refresh_tokens UNION ALL SELECT new_fields FROM changes";
    let stored = app.database.sql(stored).await.join("\n");

    assert_eq!(stored.matches("$argon2id$").count(), 1);
    for secret in [PASSWORD, &script.token, &app.admin.token, &app.admin.refresh_token] {
        assert!(!stored.contains(secret) && !app.server.log().contains(secret));
    }
}

async fn sign_in_from(app: &TestApp, address: &str, password: &str, attempts: usize) -> Value {
    let field = Client::field("login", &json!({ "login": "admin", "password": password }), "errors { code }");
    let fields: String = (0..attempts).map(|n| format!("a{n}: {field}")).collect();
    let request = app.server.anonymous().post("/graphql").header("x-forwarded-for", address.as_bytes());
    let response: Value = request
        .json(&json!({ "query": format!("mutation {{ {fields} }}") }))
        .send()
        .await
        .unwrap()
        .json()
        .await
        .unwrap();
    response["data"].as_object().unwrap().values().map(|payload| payload["errors"][0]["code"].clone()).collect()
}

#[tokio::test]
async fn ten_failures_pause_one_address_but_not_the_owner_elsewhere() {
    let app = TestApp::with(&["--trusted-proxy", "127.0.0.0/8"]).await;

    let codes = sign_in_from(&app, "192.0.2.1", "wrong password", 12).await;

    assert_eq!(codes, json!([vec!["BAD_CREDENTIALS"; 10], vec!["RATE_LIMITED"; 2]].concat()));
    assert_eq!(sign_in_from(&app, "192.0.2.9, 192.0.2.1", PASSWORD, 1).await, json!(["RATE_LIMITED"]));
    assert_eq!(sign_in_from(&app, "é, 192.0.2.1", PASSWORD, 1).await, json!(["RATE_LIMITED"]));
    assert_eq!(sign_in_from(&app, "192.0.2.2", PASSWORD, 1).await, json!([null]));
}

#[tokio::test]
async fn a_forwarded_address_counts_only_from_a_named_proxy() {
    let app = TestApp::new().await;
    sign_in_from(&app, "192.0.2.1", "wrong password", 10).await;
    assert_eq!(sign_in_from(&app, "192.0.2.2", PASSWORD, 1).await, json!(["RATE_LIMITED"]));
}

#[tokio::test]
async fn requests_that_share_a_check_each_get_their_own_answer() {
    let app = TestApp::new().await;
    let mut callers = Vec::new();
    for name in ["ada", "ben", "cleo"] {
        let member = app.member(name).await;
        let (ended, (token, _), (revoked, id)) = (
            member.sign_in(name, PASSWORD).await,
            member.api_token(json!({})).await,
            member.api_token(json!({})).await,
        );
        ended.mutate("logout", json!({}), "").await.ok();
        member.delete("apiToken", &id).await.ok();
        callers.extend([(member, json!(name)), (token, json!(name)), (ended, Value::Null), (revoked, Value::Null)]);
    }

    let ask = async |(caller, expected): &(Client, Value)| {
        let response = caller.send("{ viewer { username } }").await;
        assert_eq!(&response.0["data"]["viewer"]["username"], expected);
        assert_eq!(response.code(), if expected.is_null() { "UNAUTHENTICATED" } else { "" });
    };
    futures_util::future::join_all(callers.iter().cycle().take(300).map(ask)).await;
}
