use crate::support::*;

const LIVE: &str = "id version description date seconds billable tags user { username } task { name project { name company { name } } }";
const PAST: &str = "taskLogId version description date seconds billable tags username taskName projectName companyName";

/// The live logs of January, written as snapshots.
async fn january(client: &Client) -> Value {
    let live = client.all("taskLogs", json!({ "filter": { "from": "2025-01-01", "to": "2025-01-31" } }), LIVE).await;
    let snapshot = |log: &Value| {
        let project = &log["task"]["project"];
        json!({
            "taskLogId": log["id"], "version": log["version"], "description": log["description"], "date": log["date"],
            "seconds": log["seconds"], "billable": log["billable"], "tags": log["tags"], "username": log["user"]["username"],
            "taskName": log["task"]["name"], "projectName": project["name"], "companyName": project["company"]["name"],
        })
    };
    list(&live).iter().map(snapshot).collect()
}

async fn january_as_of(client: &Client, at: Value) -> Value {
    client.all("taskLogsAsOf", json!({ "at": at, "from": "2025-01-01", "to": "2025-01-31", "first": 7 }), PAST).await
}

#[tokio::test]
async fn any_past_instant_shows_what_was_live_then() {
    let app = TestApp::new().await;
    let users = [app.admin.clone(), app.member("ada").await, app.member("ben").await];
    let trees = [app.tree("A").await, app.tree("B").await, app.tree("C").await];
    let (mut random, mut logs, mut states) = (fastrand::Rng::with_seed(3), Vec::<String>::new(), Vec::new());
    for step in 0..120 {
        let (tree, other, name) = (pick(&mut random, &trees), pick(&mut random, &trees), format!("Name {step}"));
        let fields = json!({
            "taskId": tree.task, "userId": pick(&mut random, &users).id, "description": name, "tags": [name], "seconds": step,
            "date": pick(&mut random, &["2024-12-31", "2025-01-01", "2025-01-15", "2025-01-31", "2025-02-01"]), "billable": random.bool(),
        });
        match random.u8(..10) {
            0 => drop(app.admin.update("company", &tree.company, json!({ "name": name })).await.ok()),
            1 => drop(
                app.admin
                    .update("project", &tree.project, json!({ "name": name, "companyId": other.company }))
                    .await
                    .ok(),
            ),
            2 => drop(
                app.admin.update("task", &tree.task, json!({ "name": name, "projectId": other.project })).await.ok(),
            ),
            3 if !logs.is_empty() => {
                drop(app.admin.delete("taskLog", &logs.swap_remove(random.usize(..logs.len()))).await.ok())
            }
            4..=6 if !logs.is_empty() => {
                drop(app.admin.update("taskLog", &logs[random.usize(..logs.len())], fields).await.ok())
            }
            _ => logs.push(app.admin.log(&tree.task, fields).await),
        }
        let viewer = pick(&mut random, &users);
        states.push((viewer, now(), january(viewer).await));
    }

    assert!(states.iter().any(|state| list(&state.2).len() > 7));
    for (viewer, at, expected) in states {
        assert_eq!(january_as_of(viewer, json!(at)).await, expected, "at {at}");
    }
}

#[tokio::test]
async fn names_outlive_their_records_and_a_change_counts_from_its_own_instant() {
    let app = TestApp::new().await;
    let (ada, tree) = (app.member("ada").await, app.tree("Gone").await);
    let log = ada.log(&tree.task, json!({ "date": "2025-01-10" })).await;
    let live = january(&app.admin).await;
    for (kind, id) in [
        ("taskLog", &log),
        ("task", &tree.task),
        ("project", &tree.project),
        ("company", &tree.company),
        ("user", &ada.id),
    ] {
        app.admin.delete(kind, id).await.ok();
    }

    let instants = each(&app.admin.all("changes", json!({ "nodeId": log }), "at").await, "/at");

    assert_eq!(january_as_of(&app.admin, instants[0].clone()).await, live);
    assert_eq!(january_as_of(&app.admin, instants[1].clone()).await, json!([]));
    assert_eq!(january_as_of(&app.admin, json!("1990-01-01T00:00:00+02:00")).await, json!([]));
}
