use futures_util::future::join_all;

use crate::support::*;

const NEW: &str = "a password of my own";

#[tokio::test]
async fn an_invited_user_sets_a_password_once() {
    let app = TestApp::with(&["--log-level", "debug"]).await;
    let guest = app.server.anonymous();
    let invited = app.admin.mutate("userInvite", invitation("ada"), "link user { id role }").await.ok();
    let (link, id) = (text(&invited["link"]), text(&invited["user"]["id"]));
    let token = token_in(&link);
    assert_eq!(link, format!("http://{}/auth/password#token={token}", app.server.address));
    assert!(text(&invited["message"]).contains("not mailed"));
    assert_eq!(guest.try_sign_in("ada", "").await.code(), "BAD_CREDENTIALS");
    assert_eq!(guest.set_password(&token, "short").await.faults(), ["password INVALID"]);
    assert_eq!(guest.set_password("made up\0", NEW).await.faults(), ["token BAD_CREDENTIALS"]);
    let stored = app.database.sql("SELECT token_hash || COALESCE(mail_seed, '') FROM password_links").await;

    let outcomes = join_all((0..3).map(|_| guest.set_password(&token, NEW))).await;

    assert_eq!(outcomes.iter().filter(|outcome| outcome.code() == "OK").count(), 1);
    guest.sign_in("ada", NEW).await;
    let history = app.admin.all("changes", json!({ "nodeId": id }), "actorUsername fields { name after }").await;
    assert_eq!(history[1], json!({ "actorUsername": "ada", "fields": [{ "name": "password", "after": null }] }));
    assert!(stored.len() == 1 && !format!("{history} {stored:?} {}", app.server.log()).contains(&token));
    assert_eq!(
        app.admin.mutate("userInvite", invitation("ada"), "link").await.faults(),
        ["email ALREADY_EXISTS", "username ALREADY_EXISTS"]
    );
}

#[tokio::test]
async fn a_link_comes_from_the_flags_and_never_from_the_request() {
    for (flags, start) in [
        (&["--public-url", "https://example.com/time"][..], "https://example.com/time/auth/password#token="),
        (
            &["--public-url", "https://example.com", "--app-url", "https://app.example.com/join?a=b"],
            "https://app.example.com/join?a=b#token=",
        ),
        (&["--public-url", "", "--app-url", ""], "http://127.0.0.1:"),
    ] {
        let app = TestApp::with(flags).await;
        let query = format!("mutation {{ {} }}", Client::field("userInvite", &invitation("ada"), "link"));
        let request =
            app.admin.post("/graphql").header("host", "evil.example").header("x-forwarded-host", "evil.example");

        let reply: Value = request.json(&json!({ "query": query })).send().await.unwrap().json().await.unwrap();

        assert!(text(&reply["data"]["userInvite"]["link"]).starts_with(start), "{reply}");
    }
}

#[tokio::test]
async fn a_link_ends_with_a_new_password_or_address_with_its_user_and_after_a_week() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    let works = async |token: &str| ada.set_password(token, "short").await.code() == "INVALID";

    for (input, ends) in [
        (json!({ "firstName": "Other" }), false),
        (json!({ "password": PASSWORD }), true),
        (json!({ "email": "other@example.com" }), true),
        (json!({ "active": false }), true),
    ] {
        let token = app.admin.password_link(&ada.id).await;
        app.admin.update("user", &ada.id, input.clone()).await.ok();
        assert_eq!(works(&token).await, !ends, "{input}");
    }
    assert_eq!(
        app.admin.mutate("passwordLinkCreate", json!({ "userId": ada.id }), "").await.faults(),
        ["userId INVALID"]
    );

    let token = app.admin.password_link(&app.admin.id).await;
    for (hours, is_live) in [(7 * 24 - 1, true), (1, false)] {
        app.database
            .sql(&format!("UPDATE password_links SET expires_at = expires_at - {}", hours * 3_600_000_000_i64))
            .await;
        assert_eq!(works(&token).await, is_live);
    }
}

#[tokio::test]
async fn setting_a_password_ends_sessions_and_other_links_but_keeps_the_second_factor() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    Authenticator::enabled_for(&ada).await;
    let (first, second) = (app.admin.password_link(&ada.id).await, app.admin.password_link(&ada.id).await);
    assert!(ada.is_signed_in().await);

    ada.set_password(&first, NEW).await.ok();

    assert!(!ada.is_signed_in().await);
    assert_eq!(ada.set_password(&second, PASSWORD).await.code(), "BAD_CREDENTIALS");
    assert_eq!(ada.try_sign_in("ada", NEW).await.code(), "TOTP_REQUIRED");
}

#[tokio::test]
async fn an_api_token_makes_no_link() {
    let app = TestApp::new().await;
    let (script, _) = app.admin.api_token(json!({})).await;

    for (name, arguments) in
        [("userInvite", invitation("ada")), ("passwordLinkCreate", json!({ "userId": app.admin.id }))]
    {
        assert_eq!(script.mutate(name, arguments, "").await.code(), "FORBIDDEN");
    }
}
