//! Every read path, for every user, after random writes, against a plain statement of who sees what.

use std::collections::{BTreeSet, HashMap};

use crate::support::*;

const EVERYTHING: &str = "{
    users { nodes { id role approver { id } } }
    companies(first: 500) { nodes { id } }
    projects { nodes { id restricted company { id } memberships { nodes { id role user { id } } } } }
    tasks { nodes { id project { id } } }
    taskLogs(first: 500) { nodes { id description seconds tags user { id } task { id } } }
    timers { nodes { id user { id } task { id } } }
}";
const CHANGE: &str = "cursor action nodeType nodeId node { id } fields { name before after }";

/// All records, as an admin reads them.
#[derive(Clone)]
struct Truth(Value);

impl Truth {
    fn all(&self, name: &str) -> &[Value] {
        list(&self.0[name]["nodes"])
    }

    fn get(&self, name: &str, id: &Value) -> Option<&Value> {
        self.all(name).iter().find(|record| record["id"] == *id)
    }

    fn memberships(&self) -> Vec<(&Value, &Value)> {
        self.all("projects")
            .iter()
            .flat_map(|project| list(&project["memberships"]["nodes"]).iter().map(move |one| (project, one)))
            .collect()
    }
}

/// The rules.
struct Eyes<'a>(&'a Truth, Value);

impl Eyes<'_> {
    fn role(&self) -> &Value {
        &self.0.get("users", &self.1).unwrap()["role"]
    }

    fn role_in<'p>(&self, project: &'p Value) -> Option<&'p Value> {
        list(&project["memberships"]["nodes"]).iter().find(|one| one["user"]["id"] == self.1).map(|one| &one["role"])
    }

    fn project_of(&self, task: &Value) -> Option<&Value> {
        self.0.get("projects", &self.0.get("tasks", task)?["project"]["id"])
    }

    fn is_in(&self, project: &Value) -> bool {
        project["restricted"] == false || self.role_in(project).is_some() || self.role() == "ADMIN"
    }

    fn sees(&self, name: &str, record: &Value) -> bool {
        let projects = || self.0.all("projects").iter().filter(|project| project["company"]["id"] == record["id"]);
        self.role() != "MEMBER"
            || match name {
                "companies" => projects().count() == 0 || projects().any(|project| self.is_in(project)),
                "projects" => self.is_in(record),
                "tasks" => self.is_in(self.project_of(&record["id"]).unwrap()),
                _ => self.sees_time(&record["user"]["id"], &record["task"]["id"]),
            }
    }

    fn sees_time(&self, user: &Value, task: &Value) -> bool {
        self.role() != "MEMBER"
            || *user == self.1
            || self.0.get("users", user).unwrap()["approver"]["id"] == self.1
            || self.project_of(task).and_then(|project| self.role_in(project)).is_some_and(|role| role == "MANAGER")
    }

    fn seen(&self, name: &str) -> Vec<&Value> {
        self.0.all(name).iter().filter(|record| self.sees(name, record)).collect()
    }

    fn ids(&self, name: &str) -> BTreeSet<String> {
        ids(self.seen(name))
    }
}

fn ids<'a>(records: impl IntoIterator<Item = &'a Value>) -> BTreeSet<String> {
    let all: Vec<_> =
        records.into_iter().filter(|record| !record.is_null()).map(|record| text(&record["id"])).collect();
    assert_eq!(BTreeSet::from_iter(&all).len(), all.len(), "{all:?}");
    all.into_iter().collect()
}

fn inner<'a>(page: &'a Value, name: &str) -> Vec<&'a Value> {
    for parent in list(&page["nodes"]) {
        assert_eq!(parent[name]["totalCount"], list(&parent[name]["nodes"]).len());
    }
    list(&page["nodes"]).iter().flat_map(|parent| list(&parent[name]["nodes"])).collect()
}

const LISTS: [&str; 5] = ["companies", "projects", "tasks", "taskLogs", "timers"];

async fn check_records(viewer: &Client, eyes: &Eyes<'_>) {
    let page = "totalCount nodes { id }";
    let data = viewer.send(&format!("{{
        companies(first: 500) {{ totalCount nodes {{ id projects {{ {page} }} }} }}
        projects {{ totalCount nodes {{ id viewerRole tasks {{ {page} }} memberships {{ {page} }} }} }}
        tasks {{ {page} }} timers {{ {page} }} taskSuggestions(first: 500) {{ id }} users {{ nodes {{ memberships {{ {page} }} }} }}
        taskLogs(first: 500) {{ totalCount nodes {{ id task {{ project {{ company {{ id }} }} }} }} }}
    }}")).await.data();
    for name in LISTS {
        assert_eq!(
            (ids(list(&data[name]["nodes"])), &data[name]["totalCount"]),
            (eyes.ids(name), &json!(eyes.ids(name).len())),
            "{name}"
        );
    }
    let memberships = eyes.0.memberships().into_iter().filter(|(project, _)| eyes.sees("projects", project));
    let memberships = ids(memberships.map(|(_, one)| one));
    assert_eq!(ids(inner(&data["companies"], "projects")), eyes.ids("projects"));
    assert_eq!(ids(inner(&data["projects"], "tasks")), eyes.ids("tasks"));
    assert_eq!(
        [ids(inner(&data["projects"], "memberships")), ids(inner(&data["users"], "memberships"))],
        [memberships.clone(), memberships.clone()]
    );
    let open = eyes.0.all("tasks").iter().filter(|task| eyes.is_in(eyes.project_of(&task["id"]).unwrap()));
    assert_eq!(ids(list(&data["taskSuggestions"])), ids(open));
    for project in list(&data["projects"]["nodes"]) {
        assert_eq!(project["viewerRole"], json!(eyes.role_in(eyes.0.get("projects", &project["id"]).unwrap())));
    }

    let all =
        LISTS.iter().flat_map(|name| eyes.0.all(name)).chain(eyes.0.memberships().into_iter().map(|(_, one)| one));
    let fields: String =
        all.map(|record| format!("{}: node(id: {}) {{ id }} ", text(&record["id"]), record["id"])).collect();
    let found = viewer.send(&format!("{{ {fields} }}")).await.0;
    assert_eq!(
        ids(found["data"].as_object().unwrap().values()),
        LISTS.iter().flat_map(|name| eyes.ids(name)).chain(memberships).collect()
    );
}

async fn check_time(viewer: &Client, eyes: &Eyes<'_>) {
    let logs = eyes.seen("taskLogs");
    let seconds = |has: &dyn Fn(&Value) -> bool| {
        logs.iter().filter(|log| has(log)).map(|log| log["seconds"].as_i64().unwrap()).sum::<i64>()
    };
    let data = viewer.send("{
        months: report(groupBy: [PROJECT]) { rows { project { id } totals { seconds } } totals { seconds amounts { amount } } }
        days: report(groupBy: [USER], filter: { from: \"2025-01-02\" }) { rows { user { id } totals { seconds } } totals { seconds } }
        projects { nodes { id totals { seconds } } }
        tags { name count }
        taskLogsAsOf(at: \"2100-01-01T00:00:00Z\", from: \"2025-01-01\", to: \"2025-12-31\", first: 500) { nodes { id: taskLogId } }
    }").await.data();

    assert_eq!([&data["months"]["totals"]["seconds"], &data["days"]["totals"]["seconds"]], [seconds(&|_| true); 2]);
    assert_eq!(data["months"]["totals"]["amounts"].is_null(), eyes.role() == "MEMBER");
    let by_project = list(&data["months"]["rows"]).iter().map(|row| (&row["project"], row));
    for (project, row) in by_project.chain(list(&data["projects"]["nodes"]).iter().map(|project| (project, project))) {
        assert_eq!(
            row["totals"]["seconds"],
            seconds(&|log| eyes.project_of(&log["task"]["id"]).unwrap()["id"] == project["id"])
        );
    }
    for row in list(&data["days"]["rows"]) {
        let own = seconds(&|log| log["user"] == row["user"]);
        let user = viewer.find("user", &text(&row["user"]["id"]), "totals { seconds }").await;
        assert_eq!([&row["totals"]["seconds"], &user["totals"]["seconds"]], [own; 2]);
        let filtered = viewer.all("taskLogs", json!({ "filter": { "userId": row["user"]["id"] } }), "id").await;
        assert_eq!(ids(list(&filtered)), ids(logs.iter().copied().filter(|log| log["user"] == row["user"])));
    }
    let tagged: u64 = list(&data["tags"]).iter().map(|tag| tag["count"].as_u64().unwrap()).sum();
    assert_eq!(tagged, logs.len() as u64);
    assert_eq!(ids(list(&data["taskLogsAsOf"]["nodes"])), eyes.ids("taskLogs"));
    let paged = viewer.all("taskLogs", json!({ "first": 4, "orderBy": "START_TIME" }), "id").await;
    assert_eq!(
        Vec::from_iter(list(&paged).iter().map(|log| &log["id"])),
        Vec::from_iter(logs.iter().map(|log| &log["id"]))
    );
    let export = viewer.export("").await;
    let exported = csv::Reader::from_reader(&export[..]).into_records().map(|row| json!(row.unwrap()[7]));
    assert_eq!(Vec::from_iter(exported), Vec::from_iter(logs.iter().map(|log| log["description"].clone())));
}

/// `history` is the admin's.
async fn check_history(viewer: &Client, eyes: &Eyes<'_>, history: &Value) {
    let seen = viewer.all("changes", json!({}), CHANGE).await;
    let mut states = HashMap::<&Value, Value>::new();
    for change in list(history) {
        let shown = list(&seen).iter().find(|own| own["cursor"] == change["cursor"]);
        let state = states.entry(&change["nodeId"]).or_insert(json!({}));
        let before = state.clone();
        list(&change["fields"]).iter().for_each(|field| state[text(&field["name"])] = field["after"].clone());
        let sees_time =
            |state: &Value| !state["userId"].is_null() && eyes.sees_time(&state["userId"], &state["taskId"]);
        let by_list = |name| eyes.0.get(name, &change["nodeId"]).map(|record| eyes.sees(name, record));
        match change["nodeType"].as_str().unwrap() {
            "TaskLog" | "Timer" => {
                assert_eq!(shown.is_some(), sees_time(&before) || sees_time(state), "{change}");
                for field in shown.map_or(&[][..], |shown| list(&shown["fields"])) {
                    assert!(
                        (field["before"].is_null() || sees_time(&before))
                            && (field["after"].is_null() || sees_time(state)),
                        "{shown:?}"
                    );
                    assert!(field["name"] != "amount" || eyes.role() != "MEMBER");
                }
            }
            "Company" => assert_eq!(Some(shown.is_some()), by_list("companies"), "{change}"),
            "Project" => assert_eq!(Some(shown.is_some()), by_list("projects"), "{change}"),
            "Task" => {
                let was_in_sight = |state: &Value| {
                    eyes.0.get("projects", &state["projectId"]).is_some_and(|project| eyes.sees("projects", project))
                };
                assert_eq!(
                    shown.is_some(),
                    by_list("tasks").unwrap() && (was_in_sight(&before) || was_in_sight(state)),
                    "{change}"
                );
            }
            "Membership" => {
                let known = if change["action"] == "DELETED" { &before } else { &*state };
                let has_left = change["action"] == "DELETED" && known["userId"] == eyes.1;
                assert_eq!(
                    shown.is_some(),
                    has_left || eyes.sees("projects", eyes.0.get("projects", &known["projectId"]).unwrap()),
                    "{change}"
                );
            }
            "Rate" => assert_eq!(shown.is_some(), eyes.role() != "MEMBER"),
            _ => assert_eq!(shown.is_some(), eyes.role() == "ADMIN", "{change}"),
        }
    }
    for notice in list(&seen).iter().filter(|own| list(history).iter().all(|change| change["cursor"] != own["cursor"]))
    {
        assert!(
            notice["fields"] == json!([]) && (notice["node"].is_null() || notice["nodeType"] == "User"),
            "{notice}"
        );
    }
}

async fn write(admin: &Client, users: &[Client], truth: &Truth, random: &mut fastrand::Rng, step: usize) {
    let any = |name| random.choice(truth.all(name)).map_or(String::new(), |record| text(&record["id"]));
    let [project, task, log] = ["projects", "tasks", "taskLogs"].map(any);
    let company = &pick(random, truth.all("projects"))["company"]["id"];
    let (user, other) = (pick(random, users), pick(random, users));
    let membership = random.choice(truth.memberships()).map_or(String::new(), |(_, one)| text(&one["id"]));
    let fields = json!({ "taskId": task, "userId": user.id, "seconds": random.u16(1..), "description": step.to_string(), "tags": [step.to_string()] });
    let outcome = match random.u8(..20) {
        0..=2 => admin.update("project", &project, json!({ "restricted": random.u8(..4) > 0 })).await,
        3..=6 => admin.set_membership(user, &project, ["MEMBER", "MANAGER", "MANAGER"][random.usize(..3)]).await,
        7 => admin.delete("membership", &membership).await,
        8 => admin.update("user", &user.id, json!({ "approverId": other.id })).await,
        9 => admin.update("task", &task, json!({ "projectId": project })).await,
        10 => admin.update("project", &project, json!({ "companyId": company })).await,
        11 if truth.all("timers").iter().any(|timer| timer["user"]["id"] == user.id) => {
            admin.mutate("timerUpdate", json!({ "userId": user.id, "input": { "taskId": task } }), "").await
        }
        11 => user.mutate("timerStart", json!({ "input": { "taskId": task } }), "").await,
        12 | 13 => admin.update("taskLog", &log, fields).await,
        14 => admin.delete("taskLog", &log).await,
        _ => admin.try_log(&task, merged(fields, json!({ "date": pick(random, &["2025-01-20", "2025-02-03"]) }))).await,
    };
    assert!(["OK", "NOT_FOUND", "INVALID", "FORBIDDEN"].contains(&outcome.code()), "{outcome:?}");
}

/// Makes a change that all see, so that each socket shows that it has passed all before it. Returns its cursor.
async fn mark(app: &TestApp) -> Value {
    app.admin.create("company", json!({ "name": now().to_string() })).await;
    app.admin.query("changes", json!({ "last": 1 }), "pageInfo { endCursor }").await["pageInfo"]["endCursor"].take()
}

async fn run(seed: u64, cache_size: &str) {
    let (app, mut random) = (TestApp::with(&["--cache-size", cache_size]).await, fastrand::Rng::with_seed(seed));
    let mut users = vec![app.user("eve", json!({ "role": "AUDITOR" })).await];
    for name in ["ada", "ben", "cy"] {
        users.push(app.member(name).await);
    }
    for name in ["A", "B", "C", "D"] {
        let project = app.tree(name).await.project;
        app.admin.create("task", json!({ "name": format!("{name}2"), "projectId": project })).await;
    }
    app.rate("10", json!({})).await;
    let mut truth = Truth(app.admin.send(EVERYTHING).await.data());
    let mut feeds = Vec::new();
    for user in &users {
        let cursor = mark(&app).await;
        feeds.push((Socket::follow(user, &cursor, "cursor nodeId fields { name before after }").await, cursor));
    }
    let mut items_lost = 0;

    for step in 0..70 {
        write(&app.admin, &users, &truth, &mut random, step).await;
        let latest = mark(&app).await;
        let before = std::mem::replace(&mut truth, Truth(app.admin.send(EVERYTHING).await.data()));
        for (user, (socket, cursor)) in users.iter().zip(&mut feeds) {
            let changes = user.all("changes", json!({ "after": cursor }), CHANGE).await;
            for change in list(&changes) {
                assert_eq!(
                    socket.change().await,
                    json!({ "cursor": change["cursor"], "nodeId": change["nodeId"], "fields": change["fields"] })
                );
            }
            cursor.clone_from(&latest);
            for name in ["companies", "projects", "tasks"] {
                for id in &Eyes(&before, json!(user.id)).ids(name) - &Eyes(&truth, json!(user.id)).ids(name) {
                    assert!(
                        list(&changes).iter().any(|change| change["nodeId"] == id && change["node"].is_null()),
                        "{id} in {changes}"
                    );
                    items_lost += 1;
                }
            }
        }
        let (viewer, history) = (pick(&mut random, &users), app.admin.all("changes", json!({}), CHANGE).await);
        let eyes = Eyes(&truth, json!(viewer.id));
        check_records(viewer, &eyes).await;
        check_time(viewer, &eyes).await;
        check_history(viewer, &eyes, &history).await;
    }
    assert!(items_lost > 5 && truth.all("taskLogs").len() > 5, "{items_lost}");
}

#[tokio::test]
async fn each_user_sees_what_the_rules_say_with_the_caches_on() {
    run(1, "20000").await;
}

#[tokio::test]
async fn each_user_sees_what_the_rules_say_with_the_caches_off() {
    run(2, "0").await;
}
