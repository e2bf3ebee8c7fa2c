use crate::support::*;

const DETAILS: &str = "code color notes";

#[tokio::test]
async fn a_project_has_a_code_a_colour_and_notes_and_null_clears_the_first_two() {
    let app = TestApp::new().await;
    let (admin, tree) = (&app.admin, app.tree("Plain").await);
    let details = json!({ "code": " A-1 ", "color": "#2F6fDE", "notes": " Call first.\n" });
    let project = admin.create("project", merged(json!({ "name": "Shop", "companyId": tree.company }), details)).await;
    let stored = json!({ "code": "A-1", "color": "#2f6fde", "notes": " Call first.\n" });

    assert_eq!(
        admin.find("project", &tree.project, DETAILS).await,
        json!({ "code": null, "color": null, "notes": "" })
    );
    admin.update("project", &project, json!({ "name": "Store" })).await.ok();
    assert_eq!(app.member("ada").await.find("project", &project, DETAILS).await, stored);
    admin.update("project", &project, json!({ "code": null, "color": null, "notes": null })).await.ok();
    assert_eq!(admin.find("project", &project, DETAILS).await, merged(stored, json!({ "code": null, "color": null })));
    let changes = admin.all("changes", json!({ "nodeId": project }), "fields { name before }").await;
    assert_eq!(
        changes[2]["fields"],
        json!([{ "name": "code", "before": "A-1" }, { "name": "color", "before": "#2f6fde" }])
    );
}

#[tokio::test]
async fn each_bad_detail_is_named() {
    let app = TestApp::new().await;
    let project = app.tree("Work").await.project;
    let long = "x".repeat(10_001);
    for (code, color, notes) in
        [("", "red", "\0"), (&long[..65], "#12345", &long), ("a\nb", "#ééé", "\0"), (" ", "#12345g", "\0")]
    {
        let refused =
            app.admin.update("project", &project, json!({ "code": code, "color": color, "notes": notes })).await;
        assert_eq!(refused.faults(), ["code INVALID", "color INVALID", "notes INVALID"]);
    }
    app.admin.update("project", &project, json!({ "code": long[..64], "notes": long[1..] })).await.ok();
}

#[tokio::test]
async fn a_new_project_copies_the_tasks_of_another_but_for_the_archived() {
    let app = TestApp::new().await;
    let (admin, old, company) = (&app.admin, app.tree("Old").await, app.tree("Client").await.company);
    admin.create("task", json!({ "name": "Design", "projectId": old.project })).await;
    let archived = admin.create("task", json!({ "name": "Gone", "projectId": old.project })).await;
    admin.update("task", &archived, json!({ "archived": true })).await.ok();
    admin.update("project", &old.project, json!({ "archived": true })).await.ok();
    let rows: String = (0..1001).map(|n| format!("Huge,{n},2025-01-01,1\n")).collect();
    admin.import(format!("Project,Task,Date,Hours\n{rows}"), "user=admin").await;
    let huge = admin.all("projects", json!({ "filter": { "search": "Huge" } }), "id").await[0]["id"].take();
    let copy = async |from: &Value| {
        admin.try_create("project", json!({ "name": "New", "companyId": company, "copyTasksFromId": from })).await
    };

    assert_eq!(copy(&json!(old.task)).await.faults(), ["copyTasksFromId NOT_FOUND"]);
    assert_eq!(copy(&huge).await.faults(), ["copyTasksFromId INVALID"]);
    let new = text(&copy(&json!(old.project)).await.ok()["project"]["id"]);

    let tasks = admin.find("project", &new, "tasks { nodes { id name } }").await["tasks"]["nodes"].take();
    assert_eq!(each(&tasks, "/name"), json!(["Design", "Old"]));
    assert_eq!(
        each(&admin.query("changes", json!({ "last": 2 }), "nodes { nodeId }").await["nodes"], "/nodeId"),
        each(&tasks, "/id")
    );
    assert_eq!(admin.find("project", &old.project, "tasks { totalCount }").await["tasks"]["totalCount"], 3);
}

#[tokio::test]
async fn an_import_gives_codes_to_new_projects_alone() {
    let app = TestApp::new().await;
    app.tree("Known").await;
    let long = "x".repeat(65);
    let rows = [
        "Known,Known,K1",
        "North,App,",
        "north,APP,N1",
        "South,App,S1",
        "South,Bare,",
        &format!("South,Long,{long}"),
        "South,Long,L2",
    ];
    let rows: String = rows.iter().map(|row| format!("2025-01-01,{row},1\n")).collect();

    let report = app.admin.import(format!("Date,Client,Project,Project Code,Hours\n{rows}"), "user=admin").await;

    assert_eq!(
        each(&app.admin.all("projects", json!({}), "code").await, "/code"),
        json!(["N1", "S1", null, null, "L2"])
    );
    assert_eq!(each(&report["warnings"], "/line"), json!([7]));
    assert_eq!((&report["columns"][3]["meaning"], &report["ignoredColumns"]), (&json!("project-code"), &json!([])));
}
