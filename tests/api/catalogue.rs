use futures_util::future::join_all;

use crate::support::*;

#[tokio::test]
async fn names_are_trimmed_and_unique_among_siblings_in_any_case() {
    let app = TestApp::new().await;
    let (first, second) = (app.tree("  Straße É ").await, app.tree("Other").await);

    assert_eq!(app.admin.find("company", &first.company, "name").await["name"], "Straße É");
    for twin in ["STRASSE É", "straße e\u{301}"] {
        for (kind, parent) in [
            ("company", json!({})),
            ("project", json!({ "companyId": first.company })),
            ("task", json!({ "projectId": first.project })),
        ] {
            let refused = app.admin.try_create(kind, merged(parent, json!({ "name": twin }))).await;
            assert_eq!(refused.faults(), ["name ALREADY_EXISTS"]);
        }
    }
    app.admin.create("company", json!({ "name": "Straße E" })).await;
    app.admin.create("project", json!({ "name": "Straße É", "companyId": second.company })).await;
    app.admin.update("company", &first.company, json!({ "name": "STRASSE É" })).await.ok();
}

#[tokio::test]
async fn a_name_has_1_to_200_characters_and_no_nul() {
    let app = TestApp::new().await;
    for name in ["", "   ", "a\0b", "a\nb", &"x".repeat(201)] {
        assert_eq!(app.admin.try_create("company", json!({ "name": name })).await.faults(), ["name INVALID"]);
    }
    for name in ["😀".repeat(200), "'); DROP TABLE companies; --".into()] {
        let id = app.admin.create("company", json!({ "name": name })).await;
        assert_eq!(app.admin.find("company", &id, "name").await["name"], name);
    }
}

#[tokio::test]
async fn one_payload_lists_every_field_at_fault() {
    let app = TestApp::new().await;
    let refused = app.admin.try_create("project", json!({ "name": " ", "companyId": "nonsense" })).await;
    assert_eq!(refused.faults(), ["companyId NOT_FOUND", "name INVALID"]);
}

#[tokio::test]
async fn what_is_in_use_cannot_be_deleted_and_a_delete_says_who_did_it() {
    let app = TestApp::new().await;
    let tree = app.tree("Review").await;
    let log = app.admin.log(&tree.task, json!({})).await;
    let from_the_bottom = [("task", &tree.task), ("project", &tree.project), ("company", &tree.company)];

    for (kind, id) in from_the_bottom {
        assert_eq!(app.admin.delete(kind, id).await.code(), "IN_USE");
    }
    app.admin.delete("taskLog", &log).await.ok();
    for (kind, id) in from_the_bottom {
        let deleted = app.admin.delete(kind, id).await.ok();
        assert_eq!(deleted["deletedId"], **id);
        assert!(text(&deleted["message"]).ends_with("\"Review\" was deleted by admin."));
        assert!(app.server.log().contains(&text(&deleted["message"])));
        assert_eq!(app.admin.find("node", id, "id").await, Value::Null);
        assert_eq!(app.admin.delete(kind, id).await.code(), "NOT_FOUND");
    }
    assert_ne!(app.tree("Review").await.task, tree.task, "ids are never reused");
}

#[tokio::test]
async fn projects_and_tasks_move_unless_the_name_is_taken_there() {
    let app = TestApp::new().await;
    let (from, to) = (app.tree("From").await, app.tree("To").await);

    app.admin.update("project", &from.project, json!({ "companyId": to.company })).await.ok();
    let clash = app.admin.update("task", &from.task, json!({ "projectId": to.project, "name": "to" })).await;
    let wrong_kind = app.admin.update("task", &from.task, json!({ "projectId": to.company })).await;

    assert_eq!(clash.faults(), ["name ALREADY_EXISTS"]);
    assert_eq!(wrong_kind.faults(), ["projectId NOT_FOUND"]);
    let task = app.admin.find("task", &from.task, "name project { name company { name } }").await;
    assert_eq!(task, json!({ "name": "From", "project": { "name": "From", "company": { "name": "To" } } }));
}

#[tokio::test]
async fn nothing_new_goes_under_an_archived_company_but_old_logs_stay_editable() {
    let app = TestApp::new().await;
    let (closed, open) = (app.tree("Closed").await, app.tree("Open").await);
    let (old_log, other_log) =
        (app.admin.log(&closed.task, json!({})).await, app.admin.log(&open.task, json!({})).await);
    app.admin.update("company", &closed.company, json!({ "archived": true })).await.ok();

    let admin = &app.admin;
    for (refused, field) in [
        (admin.try_create("project", json!({ "name": "New", "companyId": closed.company })).await, "companyId"),
        (admin.try_create("task", json!({ "name": "New", "projectId": closed.project })).await, "projectId"),
        (admin.update("project", &open.project, json!({ "companyId": closed.company })).await, "companyId"),
        (admin.update("task", &open.task, json!({ "projectId": closed.project })).await, "projectId"),
        (admin.try_log(&closed.task, json!({})).await, "taskId"),
        (admin.update("taskLog", &other_log, json!({ "taskId": closed.task })).await, "taskId"),
        (admin.mutate("timerStart", json!({ "input": { "taskId": closed.task } }), "").await, "taskId"),
    ] {
        assert_eq!(refused.faults(), [format!("{field} INVALID")]);
    }
    admin.update("taskLog", &old_log, json!({ "taskId": closed.task, "minutes": 5 })).await.ok();
    admin.update("task", &closed.task, json!({ "projectId": open.project })).await.ok();
}

#[tokio::test]
async fn lists_sort_and_search_without_regard_to_case_or_accents() {
    let app = TestApp::new().await;
    for name in ["zebra", "Éclair", "apple", "50% off", "a_b", "Ørsted", "Eagle"] {
        app.admin.create("company", json!({ "name": name })).await;
    }
    let names = async |filter| each(&app.admin.all("companies", json!({ "filter": filter }), "name").await, "/name");

    assert_eq!(names(json!({})).await, json!(["50% off", "a_b", "apple", "Eagle", "Éclair", "Ørsted", "zebra"]));
    assert_eq!(names(json!({ "search": "ECL" })).await, json!(["Éclair"]));
    assert_eq!(names(json!({ "search": "%" })).await, json!(["50% off"]));
    assert_eq!(names(json!({ "search": "_" })).await, json!(["a_b"]));
    assert_eq!(names(json!({ "archived": true })).await, json!([]));
    assert_eq!(
        app.admin.try_query("companies", json!({ "filter": { "search": "\0" } }), "totalCount").await.code(),
        "BAD_USER_INPUT"
    );
}

#[tokio::test]
async fn of_racing_updates_with_one_expected_version_one_wins() {
    let app = TestApp::new().await;
    let company = app.tree("Start").await.company;

    let rename = |n| {
        app.admin.mutate(
            "companyUpdate",
            json!({ "id": company, "expectedVersion": 1, "input": { "name": format!("N{n}") } }),
            "",
        )
    };
    let outcomes = join_all((0..12).map(rename)).await;

    assert_eq!(outcomes.iter().filter(|outcome| outcome.code() == "VERSION_CONFLICT").count(), 11);
    assert_eq!(app.admin.find("company", &company, "version").await["version"], 2);
}

#[tokio::test]
async fn of_racing_creates_with_one_name_one_wins() {
    let app = TestApp::new().await;
    let outcomes = join_all((0..12).map(|_| app.admin.try_create("company", json!({ "name": "Only" })))).await;
    assert_eq!(outcomes.iter().filter(|outcome| outcome.code() == "ALREADY_EXISTS").count(), 11);
}
