use futures_util::future::join_all;

use crate::support::*;

async fn login(client: &Client, code: &str) -> Payload {
    client.mutate("login", json!({ "login": "ada", "password": PASSWORD, "code": code }), "accessToken").await
}

#[tokio::test]
async fn a_factor_counts_once_a_code_of_it_was_seen() {
    let app = TestApp::new().await;
    let (ada, ben) = (app.member("ada").await, app.member("ben").await);
    assert_eq!(ada.mutate("totpEnable", json!({ "code": "123456" }), "").await.code(), "INVALID");
    assert_eq!(
        ada.mutate("totpSetup", json!({ "password": "wrong" }), "").await.faults(),
        ["password BAD_CREDENTIALS"]
    );
    let (replaced, authenticator) = (Authenticator::set_up(&ada).await, Authenticator::set_up(&ada).await);
    ada.try_sign_in("ada", PASSWORD).await.ok();
    assert_eq!(ada.mutate("totpEnable", json!({ "code": replaced.code(0) }), "").await.code(), "BAD_CREDENTIALS");

    ada.mutate("totpEnable", json!({ "code": authenticator.code(0) }), "").await.ok();

    assert_eq!(ada.try_sign_in("ada", PASSWORD).await.faults(), ["code TOTP_REQUIRED"]);
    assert_eq!(login(&ada, " ").await.code(), "TOTP_REQUIRED");
    assert_eq!(ada.try_sign_in("ada", "not the password").await.code(), "BAD_CREDENTIALS");
    assert_eq!(ada.mutate("totpSetup", json!({ "password": PASSWORD }), "").await.code(), "INVALID");
    for (viewer, expected) in [(&ada, json!(true)), (&app.admin, json!(true)), (&ben, Value::Null)] {
        assert_eq!(viewer.find("user", &ada.id, "totpEnabled").await["totpEnabled"], expected);
    }
}

#[tokio::test]
async fn a_code_works_once_and_one_step_early_or_late() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    let mut authenticator = Authenticator::set_up(&ada).await;
    authenticator.synchronise().await;
    let enable = async |step| ada.mutate("totpEnable", json!({ "code": authenticator.code(step) }), "").await;
    assert_eq!(enable(-2).await.code(), "BAD_CREDENTIALS");
    assert_eq!(enable(2).await.code(), "BAD_CREDENTIALS");
    enable(-1).await.ok();

    for (step, expected) in
        [(-1, "BAD_CREDENTIALS"), (0, "OK"), (0, "BAD_CREDENTIALS"), (1, "OK"), (0, "BAD_CREDENTIALS")]
    {
        let code = authenticator.code(step);
        assert_eq!(login(&ada, &format!("{} {}", &code[..3], &code[3..])).await.code(), expected, "{step}");
    }
}

#[tokio::test]
async fn a_code_that_two_servers_get_at_once_works_once() {
    let app = TestApp::new().await;
    let (ada, second) = (app.member("ada").await, Server::start(&app.database.url, &[]).await);
    let (authenticator, clients) = (Authenticator::enabled_for(&ada).await, [ada.on(&second), ada]);

    for code in [authenticator.code(1), authenticator.recovery_codes[0].clone()] {
        let outcomes = join_all(clients.iter().map(|client| login(client, &code))).await;
        assert_eq!(outcomes.iter().filter(|outcome| outcome.code() == "OK").count(), 1);
    }
}

#[tokio::test]
async fn ten_recovery_codes_work_once_each_and_no_secret_is_told() {
    let app = TestApp::with(&["--log-level", "debug"]).await;
    let ada = app.member("ada").await;
    let Authenticator { secret, recovery_codes, .. } = Authenticator::enabled_for(&ada).await;
    let stored = app.database.sql("SELECT code_hash FROM recovery_codes").await.concat();
    assert_eq!(recovery_codes.len(), 10);

    for code in &recovery_codes {
        login(&ada, &code.to_uppercase().replace('-', "")).await.ok();
        assert_eq!(login(&ada, code).await.faults(), ["code BAD_CREDENTIALS"]);
    }

    let history = app.admin.all("changes", json!({ "nodeId": ada.id }), "fields { name before after }").await;
    assert_eq!(history[1]["fields"], json!([{ "name": "totpEnabled", "before": false, "after": true }]));
    let told = format!("{history} {} {stored}", app.server.log());
    assert!(recovery_codes.iter().chain([&secret]).all(|secret| !told.contains(secret)));
}

#[tokio::test]
async fn wrong_codes_are_failed_sign_ins_which_the_password_does_not_clear() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    let authenticator = Authenticator::enabled_for(&ada).await;

    for code in ["12345", "1234567", "é\0", &"9".repeat(10_000), "+12345"].repeat(2) {
        assert_eq!(ada.try_sign_in("ada", PASSWORD).await.code(), "TOTP_REQUIRED");
        assert_eq!(login(&ada, code).await.code(), "BAD_CREDENTIALS");
    }

    assert_eq!(login(&ada, &authenticator.recovery_codes[0]).await.code(), "RATE_LIMITED");
}

#[tokio::test]
async fn wrong_codes_from_many_addresses_add_up() {
    let app = TestApp::with(&["--trusted-proxy", "127.0.0.1"]).await;
    let ada = app.member("ada").await;
    Authenticator::enabled_for(&ada).await;
    let query =
        format!(r#"mutation {{ login(login: "ada", password: "{PASSWORD}", code: "x") {{ errors {{ code }} }} }}"#);

    for n in 1..=31 {
        let request = ada.post("/graphql").header("x-forwarded-for", format!("192.0.2.{n}"));
        let reply: Value = request.json(&json!({ "query": query })).send().await.unwrap().json().await.unwrap();
        assert_eq!(
            reply["data"]["login"]["errors"][0]["code"],
            if n <= 30 { "BAD_CREDENTIALS" } else { "RATE_LIMITED" }
        );
    }
}

#[tokio::test]
async fn the_user_an_admin_or_the_operator_removes_a_factor() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    let disable = async |client: &Client, password: &str| {
        client.mutate("totpDisable", json!({ "password": password, "userId": ada.id }), "").await
    };

    for remover in [&ada, &app.admin] {
        Authenticator::enabled_for(&ada).await;
        assert_eq!(disable(remover, "not the password").await.code(), "BAD_CREDENTIALS");
        assert_eq!(disable(&remover.api_token(json!({})).await.0, PASSWORD).await.code(), "FORBIDDEN");
        disable(remover, PASSWORD).await.ok();
        ada.try_sign_in("ada", PASSWORD).await.ok();
        assert_eq!(app.database.sql("SELECT code_hash FROM recovery_codes").await, [""; 0]);
    }

    Authenticator::enabled_for(&ada).await;
    for (flags, expected) in [(&[][..], "TOTP_REQUIRED"), (&["--remove-totp"], "OK")] {
        let said = app.command(&[&["user", "reset-password", "ada"], flags].concat()).await.ok();
        assert_eq!(said.contains("--remove-totp"), flags.is_empty());
        assert_eq!(ada.try_sign_in("ada", said.split_whitespace().last().unwrap()).await.code(), expected);
    }
}

#[tokio::test]
async fn the_uri_keeps_a_username_as_text() {
    let app = TestApp::new().await;
    let user = app.user("Zoë: a?b&c", json!({ "email": "zoe@example.com" })).await;

    let payload = user.mutate("totpSetup", json!({ "password": PASSWORD }), "secret uri").await.ok();

    let secret = text(&payload["secret"]);
    assert_eq!(
        payload["uri"],
        format!("otpauth://totp/Tasktime:Zo%C3%AB%20%20a%3Fb%26c?secret={secret}&issuer=Tasktime")
    );
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn failed_sign_ins_add_up_across_servers_while_the_write_lock_is_held() {
    let app = TestApp::on(Database::postgres().await, &[]).await;
    let second = Server::start(&app.database.url, &[]).await;
    let (clients, lock) = ([app.server.anonymous(), second.anonymous()], app.database.hold_lock().await);

    let guesses = join_all((0..16).map(|n| clients[n % 2].try_sign_in("admin", "a guess"))).await;

    assert_eq!(guesses.iter().filter(|guess| guess.code() == "BAD_CREDENTIALS").count(), 10);
    assert_eq!(clients[1].try_sign_in("admin", PASSWORD).await.code(), "RATE_LIMITED");
    drop(lock);
    app.database.sql("UPDATE attempts SET counts_until = counts_until - 900000000").await;
    clients[1].try_sign_in("admin", PASSWORD).await.ok();
}
