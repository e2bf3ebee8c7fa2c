//! A database that goes back in time, with the server running on.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};

use crate::support::*;

async fn last_cursor(client: &Client) -> Value {
    client.query("changes", json!({ "last": 1 }), "nodes { cursor }").await["nodes"][0]["cursor"].take()
}

#[track_caller]
fn assert_history_lost(errors: &Value) {
    assert_eq!(errors[0]["extensions"], json!({ "code": "BAD_USER_INPUT", "reason": "HISTORY_LOST" }), "{errors}");
    assert!(text(&errors[0]["message"]).contains("load it afresh"));
}

#[tokio::test]
async fn a_lost_users_tokens_do_not_pass_for_whoever_gets_their_id() {
    let app = TestApp::new().await;
    let backup = app.database.backup().await;
    let ben = app.member("ben").await;
    let (script, _) = ben.api_token(json!({})).await;
    let mut socket = Socket::open(&ben).await;

    app.database.restore(&backup).await;
    let carla = app.user("carla", json!({ "role": "ADMIN" })).await;
    carla.api_token(json!({})).await;

    assert_eq!(carla.id, ben.id);
    assert_eq!(ben.send("{ viewer { username } }").await.code(), "UNAUTHENTICATED");
    assert!(!script.is_signed_in().await);
    let refresh = ben.mutate("tokenRefresh", json!({ "refreshToken": ben.refresh_token }), "").await;
    assert_eq!(refresh.code(), "BAD_CREDENTIALS");
    assert_eq!(socket.close_code().await, 4403);
}

/// `later_writes` are made through another server, while the first is frozen and so sees none of it happen.
async fn everything_follows_the_restored_database(later_writes: usize) {
    let app = TestApp::new().await;
    let other = Server::start(&app.database.url, &[]).await;
    let (admin, there, ada) = (&app.admin, app.admin.on(&other), app.member("ada").await);
    let (kept, elsewhere) = (app.tree("Kept").await, app.tree("Elsewhere").await);
    app.rate("100.00", json!({})).await;
    let backup = app.database.backup().await;

    app.rate("999.00", json!({ "taskId": kept.task })).await;
    admin.update("task", &kept.task, json!({ "projectId": elsewhere.project })).await.ok();
    admin.update("company", &kept.company, json!({ "name": "Lost" })).await.ok();
    admin.update("user", &ada.id, json!({ "firstName": "Lost" })).await.ok();
    let (mut subscriber, mut adas) = (Socket::follow(admin, &Value::Null, "nodeId").await, Socket::open(&ada).await);
    let lost_log = admin.log(&kept.task, json!({})).await;
    assert_eq!(subscriber.change().await["nodeId"], lost_log);
    let tree = "name projects { nodes { tasks { nodes { name } } } }";
    assert_eq!(admin.find("company", &kept.company, tree).await["name"], "Lost");
    assert_eq!(admin.find("user", &ada.id, "firstName").await["firstName"], "Lost");

    // Frozen in mid-read, it could hold up SQLite's checkpoint, but no writer.
    app.server.signal("STOP").await;
    app.database.restore(&backup).await;
    there.update("user", &ada.id, json!({ "active": false })).await.ok();
    let mut made = vec![ada.id.clone()];
    for number in 0..later_writes {
        made.push(there.create("company", json!({ "name": format!("Later {number}") })).await);
    }
    app.server.signal("CONT").await;

    made.push(admin.log(&kept.task, json!({})).await);
    assert_eq!(
        admin
            .query("report", json!({ "groupBy": ["PROJECT"] }), "rows { project { id } totals { amounts { amount } } }")
            .await["rows"],
        json!([{ "project": { "id": kept.project }, "totals": { "amounts": [{ "amount": "100.00" }] } }])
    );
    assert_eq!(
        admin.find("company", &kept.company, tree).await,
        json!({ "name": "Kept", "projects": { "nodes": [{ "tasks": { "nodes": [{ "name": "Kept" }] } }] } })
    );
    assert_eq!(admin.find("user", &ada.id, "firstName").await["firstName"], "ada");
    assert_eq!(adas.close_code().await, 4403);
    assert_history_lost(&subscriber.receive().await["payload"]["errors"]);
    for id in made {
        assert_eq!(subscriber.change().await["nodeId"], id);
    }
}

#[tokio::test]
async fn a_running_server_follows_a_database_that_went_back() {
    everything_follows_the_restored_database(0).await;
}

#[tokio::test]
async fn a_running_server_follows_it_when_the_counters_are_level_again() {
    everything_follows_the_restored_database(4).await;
}

#[tokio::test]
async fn a_running_server_follows_it_when_the_counters_have_passed_their_old_values() {
    everything_follows_the_restored_database(12).await;
}

#[tokio::test]
async fn a_subscriber_who_saw_no_lost_change_goes_on_undisturbed() {
    let app = TestApp::new().await;
    let mut subscriber = Socket::follow(&app.admin, &Value::Null, "nodeId").await;
    let backup = app.database.backup().await;
    let mut lost_session = Socket::open(&app.admin.sign_in("admin", PASSWORD).await).await;

    app.database.restore(&backup).await;

    assert_eq!(lost_session.close_code().await, 4403);
    let company = app.admin.create("company", json!({ "name": "New" })).await;
    assert_eq!(subscriber.change().await["nodeId"], company);
}

#[tokio::test]
async fn a_cursor_from_lost_writes_is_told_to_load_afresh() {
    let mut app = TestApp::new().await;
    let (kept, backup) = (last_cursor(&app.admin).await, app.database.backup().await);
    app.tree("Lost").await;
    let lost = last_cursor(&app.admin).await;
    app.database.restore(&backup).await;
    app.restart().await;

    // The history is first shorter than it was, then as long, then longer.
    for round in 0..3 {
        for side in ["after", "before"] {
            let page = app.admin.try_query("changes", json!({ side: lost }), "nodes { nodeId }").await;
            assert_history_lost(&page.0["errors"]);
        }
        let refusal = Socket::follow(&app.admin, &lost, "nodeId").await.receive().await;
        assert_eq!(refusal["type"], "error");
        assert_history_lost(&refusal["payload"]);
        assert_eq!(list(&app.admin.all("changes", json!({ "after": kept }), "nodeId").await).len(), 3 * round);
        app.tree(&format!("New {round}")).await;
    }
}

#[tokio::test]
async fn a_cursor_of_format_1_is_taken_unless_it_lies_past_the_end() {
    let app = TestApp::new().await;
    let tree = app.tree("Work").await;
    let cursor = |position: u32| json!(BASE64_URL_SAFE_NO_PAD.encode(format!("Change:{position}:")));

    assert_eq!(
        app.admin.all("changes", json!({ "after": cursor(3) }), "nodeId").await,
        json!([{ "nodeId": tree.task }])
    );
    assert_eq!(Socket::follow(&app.admin, &cursor(3), "nodeId").await.change().await["nodeId"], tree.task);
    assert_history_lost(
        &app.admin.try_query("changes", json!({ "after": cursor(5) }), "nodes { at }").await.0["errors"],
    );
}
