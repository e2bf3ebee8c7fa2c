use sha2::{Digest, Sha256};

use crate::support::{provider::*, *};

async fn app_with(extra: &[&str]) -> (TestApp, Provider, Client) {
    let provider = Provider::start().await;
    let app = TestApp::with(&[&provider.flags(), extra].concat()).await;
    let ada = app.member("ada").await;
    (app, provider, ada)
}

fn verified(email: &str) -> Value {
    json!({ "email": email, "email_verified": true })
}

fn as_ada(extra: Value) -> Value {
    merged(verified("ADA@example.com"), extra)
}

async fn start(server: &Server, return_to: &str, challenge: &str) -> reqwest::Response {
    server
        .anonymous()
        .get("/auth/oidc/start")
        .query(&[("returnTo", return_to), ("challenge", challenge)])
        .send()
        .await
        .unwrap()
}

#[tokio::test]
async fn it_is_off_until_it_is_configured() {
    let app = TestApp::new().await;

    assert_eq!(app.server.anonymous().query("signInOptions", json!({}), "singleSignOn").await["singleSignOn"], false);
    assert_eq!(start(&app.server, PUBLIC_URL, &challenge()).await.status(), 404);
    assert!(app.command(&["serve", "--oidc-client-id", "time"]).await.failure().contains("--oidc-issuer"));
}

#[tokio::test]
async fn a_ticket_is_good_once_for_a_minute_with_its_verifier_on_any_server() {
    let (app, provider, ada) = app_with(&["--log-level", "debug"]).await;
    let second = Server::start(&app.database.url, &provider.flags()).await;
    Authenticator::enabled_for(&ada).await;
    let visit = provider.visit(&second, as_ada(json!({}))).await;

    let ticket = visit.come_back(&app.server).await.unwrap();

    assert_eq!(redeem(&second, &ticket, &challenge()).await.code(), "BAD_CREDENTIALS");
    let signed_in = redeem(&second, &ticket, VERIFIER).await.ok();
    assert_eq!(ada.with_token(&text(&signed_in["accessToken"])).query("viewer", json!({}), "id").await["id"], ada.id);
    assert_eq!(redeem(&second, &ticket, VERIFIER).await.code(), "BAD_CREDENTIALS");
    assert!(visit.come_back(&app.server).await.is_err());
    assert!([&ticket, &visit.query[5..20], "hush"].iter().all(|secret| !app.server.log().contains(*secret)));

    let late = provider.visit(&second, json!({})).await.come_back(&second).await.unwrap();
    app.database.sql("UPDATE sign_on_tickets SET expires_at = expires_at - 60000000").await;
    assert_eq!(redeem(&second, &late, VERIFIER).await.code(), "BAD_CREDENTIALS");
}

#[tokio::test]
async fn a_callback_counts_only_in_the_browser_that_began_it() {
    let (app, provider, _) = app_with(&[]).await;
    let (own, other) =
        (provider.visit(&app.server, as_ada(json!({}))).await, provider.visit(&app.server, as_ada(json!({}))).await);
    let ((name, sealed), (_, others_sealed)) =
        (own.cookie.split_once('=').unwrap(), other.cookie.split_once('=').unwrap());
    let forged = format!("{name}={}.{}", sealed.split('.').next().unwrap(), others_sealed.split('.').nth(1).unwrap());

    for cookie in [String::new(), other.cookie.clone(), format!("{name}={others_sealed}"), forged] {
        let refusal = Visit { cookie, ..own.clone() }.come_back(&app.server).await.unwrap_err();
        assert!(refusal.starts_with("400 This sign-in did not begin in this browser"), "{refusal}");
    }
    let (others_code, own_state) = (other.query.split('&').next().unwrap(), own.query.split('&').nth(1).unwrap());
    for (query, cause) in [
        (format!("{}x", own.query), "400"),
        (format!("{others_code}&{own_state}"), "not valid"),
        (format!("{}&iss=http://other.example", own.query), "not valid"),
        (format!("error=access_denied&{own_state}"), "(access_denied)"),
    ] {
        assert!(Visit { query, ..own.clone() }.come_back(&app.server).await.unwrap_err().contains(cause), "{cause}");
    }

    Visit { cookie: format!("{}; {}", other.cookie, own.cookie), ..own }.come_back(&app.server).await.unwrap();
}

#[tokio::test]
async fn an_id_token_that_is_not_for_this_sign_in_is_refused() {
    let (app, provider, _) = app_with(&[]).await;

    for (claims, cause) in [
        (json!({ "nonce": "another" }), "nonce"),
        (json!({ "aud": "another" }), "audience"),
        (json!({ "aud": ["time", "another"] }), "audience"),
        (json!({ "iss": "http://other.example" }), "issuer"),
        (json!({ "exp": now().timestamp() - 1 }), "expired"),
        (json!({ "azp": "another" }), "another party"),
        (json!({ "nbf": now().timestamp() + 3600 }), "not valid yet"),
        (json!({ "alg": "none" }), "ignature"),
        (json!({ "sub": "a\0b" }), "NUL"),
    ] {
        let logged = app.server.log().len();
        assert!(provider.sign_in(&app.server, as_ada(claims)).await.unwrap_err().contains("not valid"), "{cause}");
        assert!(app.server.log()[logged..].contains(cause), "{}", app.server.log());
    }

    assert_eq!(app.database.sql("SELECT subject FROM identities").await, [""; 0]);
}

#[tokio::test]
async fn it_follows_the_providers_keys_and_outlasts_its_absence() {
    let provider = Provider::start().await;
    provider.behaviour.lock().unwrap().is_down = true;
    let app = TestApp::with(&provider.flags()).await;
    app.member("ada").await;
    assert!(
        outcome(start(&app.server, PUBLIC_URL, &challenge()).await).await.unwrap_err().contains("cannot be reached")
    );
    provider.behaviour.lock().unwrap().is_down = false;
    let (old, new) = (provider.behaviour.lock().unwrap().signing_key.clone(), new_key());

    for (signing, published, works) in
        [(&old, &old, true), (&new, &old, false), (&new, &new, true), (&old, &new, false)]
    {
        provider.behaviour.lock().unwrap().signing_key = signing.clone();
        provider.behaviour.lock().unwrap().published_key = published.clone();
        assert_eq!(provider.sign_in(&app.server, as_ada(json!({}))).await.is_ok(), works);
    }
}

#[tokio::test]
async fn a_browser_returns_only_to_a_named_origin() {
    let (app, ..) =
        app_with(&["--app-url", "https://app.example.com/join", "--cors-origin", "*,http://localhost:5173"]).await;

    for (page, status) in [
        ("https://time.example.com/sub/?a=b#c", 303),
        ("https://APP.example.com:443/", 303),
        ("http://localhost:5173/week", 303),
        ("http://localhost:5174/", 400),
        ("http://time.example.com/sub", 400),
        ("https://time.example.com.evil.example/", 400),
        ("https://time.example.com@evil.example/", 400),
        ("https://evil.example\\@time.example.com/", 400),
        ("https://a@time.example.com/", 400),
        ("javascript://time.example.com/%0aalert(1)", 400),
        ("//time.example.com/", 400),
        ("*", 400),
        (&format!("{PUBLIC_URL}/{}", "a".repeat(1000)), 400),
    ] {
        assert_eq!(start(&app.server, page, &challenge()).await.status(), status, "{page}");
    }
    let in_hex: String = Sha256::digest(VERIFIER).iter().map(|byte| format!("{byte:02x}")).collect();
    for (challenge, status) in [(in_hex, 303), (challenge() + "=", 303), ("short".into(), 400), ("é".repeat(32), 400)]
    {
        assert_eq!(start(&app.server, PUBLIC_URL, &challenge).await.status(), status, "{challenge}");
    }
}

#[tokio::test]
async fn a_user_is_linked_by_a_verified_address_and_then_known_by_their_subject() {
    let (app, provider, ada) = app_with(&[]).await;
    let sign_in = async |claims| provider.sign_in(&app.server, claims).await;
    let ben = app.user("ben", json!({ "email": "ben@strasse.example" })).await;
    for (claims, cause) in [
        (as_ada(json!({ "email_verified": false })), "no verified"),
        (json!({ "email": "ada@example.com", "preferred_username": "ada" }), "no verified"),
        (verified("stranger@example.com"), "Ask an admin"),
        (verified("ben@straße.example"), "Ask an admin"),
    ] {
        assert!(sign_in(claims).await.unwrap_err().contains(cause), "{cause}");
    }

    assert_eq!(sign_in(as_ada(json!({}))).await.unwrap()["id"], ada.id);

    assert_eq!(sign_in(verified("ben@strasse.example")).await.unwrap()["id"], ada.id);
    assert!(sign_in(as_ada(json!({ "sub": "2" }))).await.unwrap_err().contains("another account"));
    app.admin.mutate("singleSignOnUnlink", json!({ "userId": ada.id }), "").await.ok();
    assert_eq!(sign_in(as_ada(json!({ "sub": "2" }))).await.unwrap()["id"], ada.id);

    provider.behaviour.lock().unwrap().user_info = Some(merged(verified("ben@strasse.example"), json!({ "sub": "3" })));
    assert!(sign_in(json!({ "sub": "4" })).await.is_err());
    assert_eq!(sign_in(json!({ "sub": "3" })).await.unwrap()["id"], ben.id);
    let ticket = provider.visit(&app.server, json!({ "sub": "3" })).await.come_back(&app.server).await.unwrap();
    app.admin.update("user", &ben.id, json!({ "active": false })).await.ok();
    assert_eq!(redeem(&app.server, &ticket, VERIFIER).await.code(), "BAD_CREDENTIALS");
    assert!(sign_in(json!({ "sub": "3" })).await.unwrap_err().contains("inactive"));
}

#[tokio::test]
async fn unknown_people_become_members_where_the_operator_wants_that() {
    let (app, provider, _) = app_with(&["--oidc-create-users"]).await;
    let named = json!({ "sub": "1", "preferred_username": "ADA@corp", "given_name": "Zoë", "family_name": "Sample", "zoneinfo": "Asia/Tokyo" });

    for (claims, expected) in [
        (merged(verified("zoe@example.com"), named), json!(["ADA2", "Zoë", "Sample", "zoe@example.com", "Asia/Tokyo"])),
        (
            json!({ "sub": "2", "email": "max@example.com", "name": "Max van Sample" }),
            json!(["max", "Max van", "Sample", null, "UTC"]),
        ),
        (json!({ "sub": "3", "name": "a\nb", "zoneinfo": "Nowhere" }), json!(["user", "user", "", null, "UTC"])),
    ] {
        let user = provider.sign_in(&app.server, claims.clone()).await.unwrap();
        assert_eq!(
            json!(["username", "firstName", "lastName", "email", "timeZone"].map(|field| &user[field])),
            expected
        );
        assert_eq!(user["role"], "MEMBER");
        assert_eq!(provider.sign_in(&app.server, claims).await.unwrap(), user);
    }

    assert!(provider.sign_in(&app.server, json!({ "sub": "4", "email": "ada@example.com" })).await.is_err());
}

#[tokio::test]
async fn claims_are_joined_from_the_token_and_from_userinfo_but_never_about_an_address() {
    let (app, provider, ada) = app_with(&["--oidc-create-users"]).await;
    let sign_in = async |sub: &str, in_token: Value, on_request: Value| {
        provider.behaviour.lock().unwrap().user_info = Some(merged(on_request, json!({ "sub": sub })));
        provider.sign_in(&app.server, merged(in_token, json!({ "sub": sub }))).await
    };
    let (address, word) = (json!({ "email": "ada@example.com" }), json!({ "email_verified": true }));
    assert!(sign_in("1", address.clone(), word.clone()).await.is_err());
    assert!(sign_in("1", word, address.clone()).await.is_err());

    let created = sign_in("2", verified("kim@example.com"), json!({ "name": "Kim Sample" })).await.unwrap();
    let from_entra = sign_in("3", merged(address.clone(), json!({ "xms_edov": true })), address).await.unwrap();

    assert_eq!([&created["lastName"], &created["email"]], ["Sample", "kim@example.com"]);
    assert_eq!(from_entra["id"], ada.id);
}

#[tokio::test]
async fn a_user_with_no_password_is_told_how_to_get_one() {
    let (app, provider, _) = app_with(&["--oidc-create-users"]).await;
    let ticket = provider.visit(&app.server, json!({})).await.come_back(&app.server).await.unwrap();
    let user = app.admin.with_token(&text(&redeem(&app.server, &ticket, VERIFIER).await.ok()["accessToken"]));

    let refusal = user.mutate("totpSetup", json!({ "password": "" }), "").await;

    assert!(text(&refusal["message"]).contains("`passwordLinkCreate`"));
}

#[tokio::test]
async fn undoing_an_import_keeps_the_users_who_have_signed_on_or_are_invited() {
    let (app, provider, _) = app_with(&[]).await;
    let rows = ["kim", "lee", "max"].map(|name| format!("{name},{name}@example.com,2025-01-01,1\n")).concat();
    let report = app.admin.import(format!("User,Email,Date,Hours\n{rows}"), "").await;
    let ticket = provider.visit(&app.server, verified("kim@example.com")).await.come_back(&app.server).await.unwrap();
    let kim = app.admin.with_token(&text(&redeem(&app.server, &ticket, VERIFIER).await.ok()["accessToken"]));
    kim.api_token(json!({})).await;
    let lee = app.admin.query("userByUsername", json!({ "username": "lee" }), "id").await;
    app.admin.password_link(&text(&lee["id"])).await;

    app.admin.undo(&report).await.ok();

    assert_eq!(
        each(&app.admin.all("users", json!({}), "username").await, "/username"),
        json!(["ada", "admin", "kim", "lee"])
    );
}

#[tokio::test]
async fn the_options_name_where_single_sign_on_begins() {
    let provider = Provider::start().await;
    let flags = provider.flags();

    let url_of = async |app: TestApp| {
        app.server.anonymous().query("signInOptions", json!({}), "singleSignOnUrl").await["singleSignOnUrl"].take()
    };

    assert_eq!(url_of(TestApp::with(&flags).await).await, format!("{PUBLIC_URL}/auth/oidc/start"));
    assert_eq!(url_of(TestApp::new().await).await, Value::Null);
}
