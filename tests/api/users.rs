use crate::support::*;

#[tokio::test]
async fn every_bad_field_of_a_new_user_is_listed() {
    let app = TestApp::new().await;
    let input = json!({ "username": "a@b", "firstName": " ", "lastName": "\0", "email": "none", "password": "short", "timeZone": "Mars/Base" });

    let faults = app.admin.try_create("user", input).await.faults();

    let fields = ["email", "firstName", "lastName", "password", "timeZone", "username"];
    assert_eq!(faults, fields.map(|field| format!("{field} INVALID")));
}

#[tokio::test]
async fn usernames_and_addresses_are_unique_and_found_in_any_case() {
    let app = TestApp::new().await;
    let zoe = app.member("zoë").await;

    let twin = app.admin.try_create("user", new_user("ZOË")).await;

    assert_eq!(twin.faults(), ["email ALREADY_EXISTS", "username ALREADY_EXISTS"]);
    assert_eq!(app.admin.query("userByUsername", json!({ "username": "ZoË" }), "id").await["id"], zoe.id);
    assert_eq!(zoe.query("userByEmail", json!({ "email": "ZOË@example.com" }), "id").await["id"], zoe.id);
    assert_eq!(zoe.query("userByUsername", json!({ "username": "\0" }), "id").await, Value::Null);
    assert_eq!(zoe.all("users", json!({ "filter": { "search": "ZOE SAM" } }), "id").await, json!([{ "id": zoe.id }]));
}

#[tokio::test]
async fn a_member_learns_no_other_users_address() {
    let app = TestApp::new().await;
    let (ada, _ben) = (app.member("ada").await, app.member("ben").await);

    assert_eq!(each(&ada.all("users", json!({}), "email").await, "/email"), json!(["ada@example.com", null, null]));
    for email in ["ben@example.com", "nobody@example.com"] {
        assert_eq!(ada.try_query("userByEmail", json!({ "email": email }), "id").await.code(), "FORBIDDEN");
    }
}

#[tokio::test]
async fn nobody_deletes_themselves_or_a_user_with_logs() {
    let app = TestApp::new().await;
    let second = app.user("second", json!({ "role": "ADMIN" })).await;
    let log = second.log(&app.task().await, json!({})).await;
    second.api_token(json!({})).await;

    assert_eq!(app.admin.delete("user", &app.admin.id).await.code(), "FORBIDDEN");
    assert_eq!(app.admin.delete("user", &second.id).await.code(), "IN_USE");
    app.admin.delete("taskLog", &log).await.ok();
    assert_eq!(app.admin.delete("user", &second.id).await.ok()["message"], "User \"second\" was deleted by admin.");
    assert!(!second.is_signed_in().await);
}

#[tokio::test]
async fn the_last_active_admin_stays() {
    let app = TestApp::new().await;
    let dormant = app.user("dormant", json!({ "role": "ADMIN" })).await;
    app.admin.update("user", &dormant.id, json!({ "active": false })).await.ok();

    assert_eq!(app.admin.update("user", &app.admin.id, json!({ "role": "MEMBER" })).await.faults(), ["role INVALID"]);
    assert_eq!(app.admin.update("user", &app.admin.id, json!({ "active": false })).await.faults(), ["active INVALID"]);
}

#[tokio::test]
async fn two_admins_cannot_remove_each_other_at_once() {
    let app = TestApp::new().await;
    let mut survivor = app.admin.clone();
    for round in 0..9 {
        let name = format!("rival{round}");
        survivor.create("user", merged(new_user(&name), json!({ "role": "ADMIN" }))).await;
        let rival = survivor.sign_in(&name, PASSWORD).await;
        let remove = async |by: &Client, id: &str| {
            let response = match round % 3 {
                0 => by.try_mutate("userUpdate", json!({ "id": id, "input": { "role": "MEMBER" } }), "").await,
                1 => by.try_mutate("userUpdate", json!({ "id": id, "input": { "active": false } }), "").await,
                _ => by.try_mutate("userDelete", json!({ "id": id }), "").await,
            };
            response.0.to_string().contains("\"success\":true")
        };

        let (survivor_won, rival_won) = tokio::join!(remove(&survivor, &rival.id), remove(&rival, &survivor.id));

        assert_ne!(survivor_won, rival_won);
        survivor = if rival_won { rival } else { survivor };
    }
}

#[tokio::test]
async fn a_member_changes_their_own_profile() {
    let app = TestApp::new().await;
    let ada = app.member("ada").await;
    let input = json!({ "input": { "firstName": " Ada ", "timeZone": "Europe/Berlin" } });

    let user = ada.mutate("profileUpdate", input, "user { fullName timeZone version }").await.ok();

    assert_eq!(user["user"], json!({ "fullName": "Ada Sample", "timeZone": "Europe/Berlin", "version": 2 }));
}

#[tokio::test]
async fn a_new_username_signs_in_and_history_keeps_the_old_one() {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    let log = ada.log(&task, json!({})).await;
    let before = json!({ "at": now(), "from": "2025-01-01", "to": "2025-12-31" });
    let rename = async |username| app.admin.update("user", &ada.id, json!({ "username": username })).await;

    assert_eq!(rename("ADMIN").await.faults(), ["username ALREADY_EXISTS"]);
    assert_eq!(rename("a@b").await.faults(), ["username INVALID"]);
    rename("Ada").await.ok();
    rename("zoe").await.ok();
    ada.update("taskLog", &log, json!({ "minutes": 5 })).await.ok();

    assert_eq!(ada.try_sign_in("ada", PASSWORD).await.code(), "BAD_CREDENTIALS");
    assert_eq!(ada.sign_in("Zoe", PASSWORD).await.id, ada.id);
    assert_eq!(
        each(&ada.all("changes", json!({ "nodeId": log }), "actorUsername").await, "/actorUsername"),
        json!(["ada", "zoe"])
    );
    assert_eq!(ada.all("taskLogsAsOf", before, "username").await, json!([{ "username": "ada" }]));
    assert_eq!(ada.find("taskLog", &log, "user { username }").await["user"]["username"], "zoe");
}

const TIME: &str = "timer { task { name } } totals(from: \"2025-03-10\") { minutes }";

async fn app_where_ada_works() -> (TestApp, Client, Value) {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    for date in ["2025-03-09", "2025-03-10", "2025-05-01"] {
        ada.log(&task, json!({ "date": date })).await;
    }
    ada.mutate("timerStart", json!({ "input": { "taskId": task } }), "").await.ok();
    (app, ada, json!({ "timer": { "task": { "name": "Work" } }, "totals": { "minutes": 120 } }))
}

#[tokio::test]
async fn a_users_timer_and_totals_are_for_them_and_for_admins() {
    let (app, ada, time) = app_where_ada_works().await;
    let idle = json!({ "timer": null, "totals": { "minutes": 0 } });

    let hers = ada.try_query("users", json!({}), &format!("nodes {{ {TIME} }}")).await.0;

    assert_eq!(app.admin.all("users", json!({}), TIME).await, json!([time, idle]));
    assert_eq!(hers["data"]["users"]["nodes"], json!([time, { "timer": null, "totals": null }]));
    assert_eq!(each(&hers["errors"], "/extensions/code"), json!(["FORBIDDEN", "FORBIDDEN"]));
    let reversed =
        ada.try_query("viewer", json!({}), "totals(from: \"2025-02-01\", to: \"2025-01-01\") { count }").await;
    assert_eq!(reversed.code(), "BAD_USER_INPUT");
}

#[tokio::test]
async fn a_sign_ins_payload_has_its_users_rights_and_the_next_mutation_the_senders() {
    let (app, _, time) = app_where_ada_works().await;
    let login = json!({ "login": "ada", "password": PASSWORD });
    let login = Client::field("login", &login, &format!("user {{ {TIME} money: totals {{ amounts {{ amount }} }} }}"));
    let document = format!("mutation {{ {login} profileUpdate(input: {{}}) {{ user {{ username }} }} }}");

    let data = app.admin.send(&document).await.data();
    let alone = app.server.anonymous().send(&format!("mutation {{ {login} }}")).await.data();

    assert_eq!(data["login"]["user"], merged(time, json!({ "money": { "amounts": null } })));
    assert_eq!(data["profileUpdate"]["user"]["username"], "admin");
    assert_eq!(alone["login"], data["login"]);
    assert_eq!(app.server.anonymous().send(&document).await.code(), "UNAUTHENTICATED");
}
