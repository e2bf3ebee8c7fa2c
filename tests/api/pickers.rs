use crate::support::*;

async fn suggested(viewer: &Client, arguments: Value) -> Vec<String> {
    let tasks = viewer.query("taskSuggestions", arguments, "name project { name }").await;
    list(&tasks).iter().map(|task| format!("{}/{}", text(&task["project"]["name"]), text(&task["name"]))).collect()
}

/// The ids of the tasks: Review and Design of the shop, and then of the app.
async fn agency(app: &TestApp) -> Vec<String> {
    let mut tasks = Vec::new();
    for (company, project) in [("Café 100%", "Online shop"), ("Alder", "App")] {
        let company = app.admin.create("company", json!({ "name": company })).await;
        let project = app.admin.create("project", json!({ "name": project, "companyId": company })).await;
        for name in ["Review", "Design"] {
            tasks.push(app.admin.create("task", json!({ "name": name, "projectId": project })).await);
        }
    }
    tasks
}

#[tokio::test]
async fn each_word_is_sought_in_the_task_its_project_and_its_company() {
    let app = TestApp::new().await;
    agency(&app).await;
    let find = async |search: &str| suggested(&app.admin, json!({ "search": search })).await;

    assert_eq!(find("shop rev").await, ["Online shop/Review"]);
    assert_eq!(find(" DES  cafe ").await, ["Online shop/Design"]);
    assert_eq!(find("%").await, ["Online shop/Design", "Online shop/Review"]);
    assert_eq!(find("").await, ["App/Design", "Online shop/Design", "App/Review", "Online shop/Review"]);
    assert_eq!(find("shop alder").await, [""; 0]);
    for bad in [
        json!({ "search": "a ".repeat(21) }),
        json!({ "search": "\0" }),
        json!({ "first": 501 }),
        json!({ "first": -1 }),
    ] {
        assert_eq!(app.admin.try_query("taskSuggestions", bad, "id").await.code(), "BAD_USER_INPUT");
    }
}

#[tokio::test]
async fn the_tasks_that_the_viewer_logged_on_last_come_first() {
    let app = TestApp::new().await;
    let (tasks, ada) = (agency(&app).await, app.member("ada").await);
    ada.log(&tasks[2], json!({ "date": "2025-03-31" })).await;
    let latest = ada.log(&tasks[0], json!({ "date": "2025-03-31" })).await;
    ada.log(&tasks[1], json!({ "date": "2025-03-02" })).await;
    ada.log(&tasks[0], json!({ "date": "2024-01-01" })).await;
    app.admin.log(&tasks[3], json!({ "date": "2025-06-01" })).await;
    app.admin.log(&tasks[1], json!({ "date": "2025-03-31" })).await;

    let all = ["Online shop/Review", "App/Review", "Online shop/Design", "App/Design"];
    for first in 0..=4 {
        assert_eq!(suggested(&ada, json!({ "first": first })).await, all[..first]);
    }
    assert_eq!(suggested(&ada, json!({ "search": "design", "first": 1 })).await, ["Online shop/Design"]);
    assert_eq!(suggested(&app.admin, json!({ "first": 2 })).await, ["App/Design", "Online shop/Design"]);
    ada.delete("taskLog", &latest).await.ok();
    assert_eq!(
        suggested(&ada, json!({ "first": 3 })).await,
        ["App/Review", "Online shop/Design", "Online shop/Review"]
    );
}

#[tokio::test]
async fn only_what_takes_a_log_is_suggested_or_open() {
    let app = TestApp::new().await;
    let trees = [app.tree("A").await, app.tree("B").await, app.tree("C").await, app.tree("D").await];
    for tree in &trees {
        app.admin.log(&tree.task, json!({})).await;
    }
    for (kind, id) in [("company", &trees[0].company), ("project", &trees[1].project), ("task", &trees[2].task)] {
        app.admin.update(kind, id, json!({ "archived": true })).await.ok();
    }
    let names = async |list, open: bool| {
        let page = app.admin.query(list, json!({ "filter": { "open": open } }), "totalCount nodes { name }").await;
        let names: String = page["nodes"].as_array().unwrap().iter().map(|item| text(&item["name"])).collect();
        assert_eq!(page["totalCount"], names.len());
        names
    };

    assert_eq!(suggested(&app.admin, json!({})).await, ["D/D"]);
    assert_eq!(
        [names("companies", true).await, names("projects", true).await, names("tasks", true).await],
        ["BCD", "CD", "D"]
    );
    assert_eq!(
        [names("companies", false).await, names("projects", false).await, names("tasks", false).await],
        ["A", "AB", "ABC"]
    );
    let nested =
        app.admin.all("projects", json!({}), "tasks(filter: { open: true }) { totalCount nodes { name } }").await;
    assert_eq!(each(&nested, "/tasks/totalCount"), json!([0, 0, 0, 1]));
    assert_eq!(each(&nested, "/tasks/nodes/0/name"), json!([null, null, null, "D"]));
}

async fn app_with_tags() -> (TestApp, Client) {
    let app = TestApp::new().await;
    let (ada, task) = (app.member("ada").await, app.task().await);
    app.rate("60", json!({})).await;
    ada.log(&task, json!({ "minutes": 1, "tags": ["STRASSE", "zoo"] })).await;
    for (minutes, tags) in
        [(2, json!(["Straße", "Café"])), (4, json!(["Straße"])), (8, json!([])), (16, json!(["cafe"]))]
    {
        app.admin.log(&task, json!({ "minutes": minutes, "tags": tags })).await;
    }
    (app, ada)
}

#[tokio::test]
async fn tags_come_by_use_in_their_commonest_spelling_from_logs_that_the_viewer_sees() {
    let (app, ada) = app_with_tags().await;
    let tags = async |viewer: &Client, arguments| {
        let tags = viewer.query("tags", arguments, "name count").await;
        Vec::from_iter(list(&tags).iter().map(|tag| format!("{} {}", text(&tag["name"]), tag["count"])))
    };

    assert_eq!(tags(&app.admin, json!({})).await, ["Straße 3", "cafe 1", "Café 1", "zoo 1"]);
    assert_eq!(tags(&app.admin, json!({ "search": "AFÉ" })).await, ["cafe 1", "Café 1"]);
    assert_eq!(tags(&app.admin, json!({ "first": 1 })).await, ["Straße 3"]);
    assert_eq!(tags(&ada, json!({})).await, ["STRASSE 1", "zoo 1"]);
    assert_eq!(ada.try_query("tags", json!({ "first": 501 }), "name").await.code(), "BAD_USER_INPUT");
}

#[tokio::test]
async fn a_log_counts_in_the_row_of_each_of_its_tags_and_once_in_the_total() {
    let (app, _) = app_with_tags().await;
    let totals = "totals { count minutes amounts { amount } }";

    let report =
        app.admin.query("report", json!({ "groupBy": ["TAG"] }), &format!("{totals} rows {{ tag {totals} }}")).await;

    assert_eq!(each(&report["rows"], "/tag"), json!(["cafe", "Café", "Straße", "zoo", null]));
    assert_eq!(each(&report["rows"], "/totals/amounts/0/amount"), json!(["16.00", "2.00", "7.00", "1.00", "8.00"]));
    assert_eq!(report["totals"], json!({ "count": 5, "minutes": 31, "amounts": [{ "amount": "31.00" }] }));
}
