//! Every root field, called by every kind of caller.

use crate::support::*;

const OK: &str = "OK";
const NO: &str = "FORBIDDEN";
const OUT: &str = "UNAUTHENTICATED";

/// For: anonymous, the member who owns the records, another member, the owner's read-only token, an admin.
type Outcomes = [&'static str; 5];
const ANYONE: Outcomes = [OK; 5];
const READ_ALL: Outcomes = [OUT, OK, OK, OK, OK];
const READ_OWN: Outcomes = [OUT, OK, NO, OK, OK];
const READ_ADMIN: Outcomes = [OUT, NO, NO, NO, OK];
const WRITE_ALL: Outcomes = [OUT, OK, OK, NO, OK];
const WRITE_OWN: Outcomes = [OUT, OK, NO, NO, OK];
const WRITE_ADMIN: Outcomes = READ_ADMIN;

/// One caller's own set of records, so that a delete by one does not spoil the call of the next.
struct Records {
    tree: Tree,
    spare: Tree,
    log: String,
    rate: String,
    import: Value,
    token: String,
    refresh_token: String,
    spare_user: String,
}

fn queries(owner: &str, records: &Records) -> Vec<(&'static str, Value, Outcomes)> {
    let Records { tree, log, .. } = records;
    let days = json!({ "at": "2100-01-01T00:00:00Z", "from": "2025-01-01", "to": "2025-12-31", "userId": owner });
    vec![
        ("viewer", json!({}), ANYONE),
        ("node", json!({ "id": log }), READ_OWN),
        ("company", json!({ "id": tree.company }), READ_ALL),
        ("project", json!({ "id": tree.project }), READ_ALL),
        ("task", json!({ "id": tree.task }), READ_ALL),
        ("user", json!({ "id": owner }), READ_ALL),
        ("taskLog", json!({ "id": log }), READ_OWN),
        ("userByUsername", json!({ "username": "owner" }), READ_ALL),
        ("userByEmail", json!({ "email": "owner@example.com" }), READ_OWN),
        ("companies", json!({}), READ_ALL),
        ("projects", json!({}), READ_ALL),
        ("tasks", json!({}), READ_ALL),
        ("users", json!({}), READ_ALL),
        ("taskLogs", json!({ "filter": { "userId": owner } }), READ_OWN),
        ("tags", json!({}), READ_ALL),
        ("taskSuggestions", json!({}), READ_ALL),
        ("apiTokens", json!({}), READ_ALL),
        ("timer", json!({}), READ_ALL),
        ("timers", json!({}), READ_ALL),
        ("report", json!({ "filter": { "userId": owner } }), READ_OWN),
        ("timesheets", json!({}), READ_ALL),
        ("rates", json!({}), READ_ADMIN),
        ("imports", json!({}), READ_ADMIN),
        ("settings", json!({}), READ_ALL),
        ("changes", json!({}), READ_ALL),
        ("taskLogsAsOf", days, READ_OWN),
    ]
}

fn mutations(owner: &str, records: &Records) -> Vec<(&'static str, Value, Outcomes)> {
    let Records { tree, spare, log, rate, import, token, refresh_token, spare_user } = records;
    let name = format!("new-{log}");
    let start = json!({ "input": { "taskId": tree.task } });
    let new_rate = json!({ "hourly": "1", "currency": "EUR", "effectiveFrom": "2025-01-01", "taskId": tree.task });
    vec![
        ("login", json!({ "login": "owner", "password": PASSWORD }), ANYONE),
        ("tokenRefresh", json!({ "refreshToken": refresh_token }), ANYONE),
        ("profileUpdate", json!({ "input": { "lastName": name } }), WRITE_ALL),
        ("apiTokenCreate", json!({ "input": { "name": name } }), WRITE_ALL),
        ("apiTokenDelete", json!({ "id": token }), [OUT, OK, "NOT_FOUND", NO, "NOT_FOUND"]),
        ("companyCreate", json!({ "input": { "name": name } }), WRITE_ADMIN),
        ("companyUpdate", json!({ "id": tree.company, "input": {} }), WRITE_ADMIN),
        ("projectCreate", json!({ "input": { "name": name, "companyId": tree.company } }), WRITE_ADMIN),
        ("projectUpdate", json!({ "id": tree.project, "input": {} }), WRITE_ADMIN),
        ("taskCreate", json!({ "input": { "name": name, "projectId": tree.project } }), WRITE_ADMIN),
        ("taskUpdate", json!({ "id": tree.task, "input": {} }), WRITE_ADMIN),
        ("taskDelete", json!({ "id": spare.task }), WRITE_ADMIN),
        ("projectDelete", json!({ "id": spare.project }), WRITE_ADMIN),
        ("companyDelete", json!({ "id": spare.company }), WRITE_ADMIN),
        ("userCreate", json!({ "input": new_user(&name) }), WRITE_ADMIN),
        ("userUpdate", json!({ "id": owner, "input": {} }), WRITE_ADMIN),
        ("userDelete", json!({ "id": spare_user }), WRITE_ADMIN),
        (
            "taskLogCreate",
            json!({ "input": { "taskId": tree.task, "userId": owner, "date": "2025-01-01", "minutes": 1 } }),
            WRITE_OWN,
        ),
        ("taskLogUpdate", json!({ "id": log, "input": { "minutes": 2 } }), WRITE_OWN),
        ("taskLogsSave", json!({ "input": { "update": [{ "id": log, "input": { "minutes": 3 } }] } }), WRITE_OWN),
        (
            "taskLogsUpdate",
            json!({ "filter": { "userId": owner }, "input": { "billable": false }, "dryRun": true }),
            WRITE_OWN,
        ),
        ("taskLogsUpdate", json!({ "filter": { "userId": owner }, "input": { "billable": false } }), WRITE_OWN),
        ("taskLogsDelete", json!({ "filter": { "userId": owner, "tags": [] }, "expectedCount": 0 }), WRITE_OWN),
        ("taskLogDelete", json!({ "id": log }), WRITE_OWN),
        ("timerStart", start.clone(), WRITE_ALL),
        ("timerUpdate", json!({ "input": { "description": "More" } }), WRITE_ALL),
        ("timerStop", json!({}), WRITE_ALL),
        ("timerStart", start, WRITE_ALL),
        ("timerDiscard", json!({}), WRITE_ALL),
        ("membershipSet", json!({ "projectId": tree.project, "userId": owner }), WRITE_ADMIN),
        ("membershipDelete", json!({ "id": "x" }), [OUT, "NOT_FOUND", "NOT_FOUND", NO, "NOT_FOUND"]),
        ("rateCreate", json!({ "input": new_rate }), WRITE_ADMIN),
        ("rateDelete", json!({ "id": rate }), WRITE_ADMIN),
        ("importUndo", json!({ "id": import, "dryRun": true }), WRITE_ADMIN),
        ("importUndo", json!({ "id": import }), WRITE_ADMIN),
        ("settingsUpdate", json!({ "input": { "weekStart": "SUNDAY" } }), WRITE_ADMIN),
        ("passwordChange", json!({ "currentPassword": PASSWORD, "newPassword": PASSWORD }), WRITE_ALL),
        ("logout", json!({}), WRITE_ALL),
    ]
}

async fn records(app: &TestApp, n: usize) -> Records {
    let (admin, owner) = (&app.admin, app.admin.sign_in("owner", PASSWORD).await);
    let tree = app.tree(&format!("Tree {n}")).await;
    Records {
        spare: app.tree(&format!("Spare {n}")).await,
        log: owner.log(&tree.task, json!({})).await,
        rate: app.rate("10", json!({ "projectId": tree.project })).await,
        import: admin.import(format!("Date,Hours\n2024-01-01,{n}"), "user=admin").await["importId"].take(),
        token: owner.api_token(json!({})).await.1,
        spare_user: admin.create("user", new_user(&format!("spare{n}"))).await,
        refresh_token: owner.refresh_token,
        tree,
    }
}

async fn assert_covers(app: &TestApp, root: &str, table: &[(&str, Value, Outcomes)]) {
    let fields = app.server.anonymous().query("__type", json!({ "name": root }), "fields { name }").await;
    for field in list(&fields["fields"]) {
        assert!(table.iter().any(|row| field["name"] == row.0), "{field} is missing from the table");
    }
}

#[tokio::test]
async fn each_caller_gets_what_the_table_says() {
    let app = TestApp::new().await;
    let (owner, other) = (app.member("owner").await, app.member("other").await);
    let (read_only, _) = owner.api_token(json!({ "readOnly": true })).await;
    let callers = [app.server.anonymous(), owner.clone(), other, read_only, app.admin.clone()];

    for (n, caller) in callers.iter().enumerate() {
        let records = records(&app, n).await;
        let (queries, mutations) = (queries(&owner.id, &records), mutations(&owner.id, &records));
        assert_covers(&app, "Query", &queries).await;
        assert_covers(&app, "Mutation", &mutations).await;
        for (field, arguments, expected) in queries {
            let response = caller.try_query(field, arguments, "__typename").await;
            assert_eq!(
                if response.code().is_empty() { OK } else { response.code() },
                expected[n],
                "{field}, caller {n}"
            );
        }
        for (field, arguments, expected) in mutations {
            let response = caller.try_mutate(field, arguments, "").await;
            let payload = Payload(response.0["data"][field].clone());
            assert_eq!(
                if payload.is_null() { response.code() } else { payload.code() },
                expected[n],
                "{field}, caller {n}"
            );
        }
    }
}

#[tokio::test]
async fn an_admins_read_only_token_reads_everything_and_writes_nothing() {
    let app = TestApp::new().await;
    let owner = app.member("owner").await;
    let (token, _) = app.admin.api_token(json!({ "readOnly": true })).await;
    let records = records(&app, 0).await;

    for (field, arguments, _) in queries(&owner.id, &records) {
        token.query(field, arguments, "__typename").await;
    }
    for (field, arguments, _) in mutations(&owner.id, &records).into_iter().filter(|row| row.2 != ANYONE) {
        assert_eq!(token.mutate(field, arguments, "").await.code(), NO, "{field}");
    }
    for (caller, status) in [(&app.server.anonymous(), 401), (&owner, 403), (&token, 403)] {
        assert_eq!(caller.try_import("User,Date,Hours\nben,2025-01-01,1", "").await.0, status);
    }
}
