use crate::support::*;

async fn request_reset(client: &Client, email: &str) -> Payload {
    client.mutate("passwordResetRequest", json!({ "email": email }), "").await
}

async fn wait_for_empty_queue(server: &Server) {
    eventually("the queue is empty", async || server.metric("tasktime_mail_queue").await == 0.0).await;
}

#[tokio::test]
async fn without_mail_a_reset_says_so() {
    let app = TestApp::new().await;
    let guest = app.server.anonymous();

    assert_eq!(guest.query("signInOptions", json!({}), "passwordReset").await["passwordReset"], false);
    assert!(text(&request_reset(&guest, "ada@example.com").await["message"]).contains("Ask an admin"));
}

#[tokio::test]
async fn bad_mail_flags_are_named_without_the_password() {
    let database = Database::new().await;
    for (url, from, cause) in [
        ("smtp://me:hunter2@127.0.0.1", "", "both"),
        ("http://me:hunter2@127.0.0.1", "a@example.com", "--smtp-url"),
        ("smtp://me:hunter2@127.0.0.1?ssl=true", "a@example.com", "--smtp-url"),
        ("smtp://me:hunter2@127.0.0.1", "nobody", "--mail-from"),
    ] {
        let said = run(command(&database.url).args(["serve", "--smtp-url", url, "--mail-from", from])).await.failure();
        assert!(said.contains(cause) && !said.contains("hunter2"), "{said}");
    }
}

#[tokio::test]
async fn a_reset_answers_alike_and_mails_only_those_who_may_have_a_password() {
    let mailbox = Mailbox::start().await;
    let app = TestApp::with(&mailbox.flags()).await;
    let (guest, gone) = (app.server.anonymous(), app.member("gone").await);
    app.member("ada").await;
    app.admin.update("user", &gone.id, json!({ "active": false })).await.ok();
    app.admin.import("User,Email,Date,Hours\nFormer Staff,former@example.com,2025-01-01,1", "").await;
    assert_eq!(guest.query("signInOptions", json!({}), "passwordReset").await["passwordReset"], true);

    let mut answers = Vec::new();
    for name in ["nobody", "gone", "former", "ADA"] {
        answers.push(request_reset(&guest, &format!("{name}@example.com")).await.ok());
    }

    let mail = mailbox.mail(0).await;
    assert!(answers.iter().all(|answer| *answer == answers[0]));
    assert!(mail.contains("To: ada@example.com\n") && mail.contains("Subject: Reset your"), "{mail}");
    wait_for_empty_queue(&app.server).await;
    let links = app.database.sql("SELECT CAST(expires_at AS TEXT) FROM password_links WHERE mail_seed IS NULL").await;
    let minutes_left = links.iter().map(|end| (end.parse::<i64>().unwrap() - now().timestamp_micros()) / 60_000_000);
    assert!(matches!(minutes_left.collect::<Vec<_>>()[..], [57..=59]));
    guest.set_password(&token_in(&mail), "another password").await.ok();
    assert_eq!(mailbox.count(), 1);
}

#[tokio::test]
async fn resets_are_limited_by_account_and_by_address() {
    let mailbox = Mailbox::start().await;
    let app = TestApp::with(&mailbox.flags()).await;
    let (guest, mut codes) = (app.server.anonymous(), Vec::new());
    app.member("ada").await;

    for name in ["ada", "Ada", "ADA", "ada", "nobody", "nobody", "nobody", "nobody", "b", "c", "d"] {
        codes.push(request_reset(&guest, &format!("{name}@example.com")).await.code() == "RATE_LIMITED");
    }

    assert_eq!(codes, [false, false, false, true, false, false, false, true, false, false, true]);
    mailbox.mail(2).await;
}

#[tokio::test]
async fn a_mail_outlasts_a_refusing_mail_server_and_a_restart_and_is_sent_by_one_server() {
    let mailbox = Mailbox::start().await;
    mailbox.inbox.lock().unwrap().refusal = Some("550 5.7.1 try later #tok= en=3DAbCdEfGhIjKlMnOpQrStUv= WxYz");
    let mut app = TestApp::with(&mailbox.flags()).await;
    let invited = app.admin.mutate("userInvite", invitation("ada"), "link").await.ok();
    let (link, retry) = (text(&invited["link"]), now().timestamp_micros() + 30_000_000);
    let is_put_off = format!("SELECT purpose FROM password_links WHERE mail_attempts > 0 AND mail_due_at < {retry}");
    eventually("it is put off", async || !app.database.sql(&is_put_off).await.is_empty()).await;
    assert_eq!(app.server.metric("tasktime_mail_queue").await, 1.0);
    let told = app.server.log() + &app.database.sql("SELECT mail_seed FROM password_links").await[0];
    assert!(told.contains("try later") && !told.contains("AbCd") && !told.contains(&token_in(&link)));

    app.server.kill().await;
    mailbox.inbox.lock().unwrap().refusal = None;
    let public_url = format!("http://{}", app.server.address);
    let flags = [&mailbox.flags()[..], &["--public-url", &public_url]].concat();
    let servers = [Server::start(&app.database.url, &flags).await, Server::start(&app.database.url, &flags).await];

    assert!(mailbox.mail(0).await.contains(&format!("\n{link}\n")));
    wait_for_empty_queue(&servers[1]).await;
    assert_eq!(mailbox.count(), 1);
}

#[tokio::test]
async fn a_silent_mail_server_holds_up_no_request() {
    let mailbox = Mailbox::start().await;
    mailbox.inbox.lock().unwrap().refusal = Some("");
    let app = TestApp::with(&[&mailbox.flags()[..], &["--request-timeout", "10"]].concat()).await;
    app.admin.mutate("userInvite", invitation("ada"), "").await.ok();
    eventually("the mail is stuck", async || mailbox.inbox.lock().unwrap().recipients_asked == 1).await;

    let ben = app.admin.mutate("userInvite", invitation("ben"), "user { id }").await.ok();

    assert_eq!(app.server.metric("tasktime_mail_queue").await, 2.0);
    app.admin.update("user", &text(&ben["user"]["id"]), json!({ "email": "right@example.com" })).await.ok();
    assert_eq!(app.server.metric("tasktime_mail_queue").await, 1.0);
}

#[tokio::test]
async fn a_mail_to_no_mailbox_is_given_up_and_its_link_stays_good() {
    let mailbox = Mailbox::start().await;
    mailbox.inbox.lock().unwrap().refusal = Some("550 5.1.1 no such user");
    let app = TestApp::with(&mailbox.flags()).await;
    let mut odd = invitation("ben");
    odd["input"]["email"] = json!("a>,<b@example.com");

    let link = text(&app.admin.mutate("userInvite", invitation("ada"), "link").await.ok()["link"]);

    assert!(text(&app.admin.mutate("userInvite", odd, "").await.ok()["message"]).contains("not mailed"));
    wait_for_empty_queue(&app.server).await;
    assert_eq!(mailbox.inbox.lock().unwrap().recipients_asked, 1);
    app.admin.set_password(&token_in(&link), PASSWORD).await.ok();
}
