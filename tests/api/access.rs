//! Every root field, called by every kind of caller.

use crate::support::*;

const OK: &str = "OK";
const NO: &str = "FORBIDDEN";
const OUT: &str = "UNAUTHENTICATED";

const GONE: &str = "NOT_FOUND";
const WRONG: &str = "BAD_CREDENTIALS";
const NULL: &str = "null";

/// The records are on restricted projects, which all but the outsider are in. The callers, in order:
/// anonymous; the member who owns the records; another member; the owner's read-only token;
/// the projects' manager; the owner's approver; an auditor; the outsider; an admin.
type Outcomes = [&'static str; 9];
const ANYONE: Outcomes = [OK; 9];
const READ_ALL: Outcomes = [OUT, OK, OK, OK, OK, OK, OK, OK, OK];
const READ_ITEM: Outcomes = [OUT, OK, OK, OK, OK, OK, OK, NULL, OK];
const READ_TIME: Outcomes = [OUT, OK, NO, OK, OK, OK, OK, NO, OK];
const READ_PERSON: Outcomes = [OUT, OK, NO, OK, NO, OK, OK, NO, OK];
const READ_ACCOUNT: Outcomes = [OUT, OK, NO, OK, NO, NO, NO, NO, OK];
const READ_BOOKS: Outcomes = [OUT, NO, NO, NO, NO, NO, OK, NO, OK];
const READ_ADMIN: Outcomes = WRITE_ADMIN;
const WRITE_ALL: Outcomes = [OUT, OK, OK, NO, OK, OK, OK, OK, OK];
const WRITE_INSIDE: Outcomes = [OUT, OK, OK, NO, OK, OK, OK, GONE, OK];
const WRITE_TIME: Outcomes = [OUT, OK, NO, NO, OK, NO, NO, NO, OK];
const WRITE_OWN: Outcomes = [OUT, OK, NO, NO, NO, NO, NO, NO, OK];
const MANAGE: Outcomes = [OUT, NO, NO, NO, OK, NO, NO, GONE, OK];
const DECIDE: Outcomes = [OUT, NO, NO, NO, NO, OK, NO, NO, OK];
const WRITE_ITEM: Outcomes = [OUT, NO, NO, NO, NO, NO, NO, GONE, OK];
const WRITE_ADMIN: Outcomes = [OUT, NO, NO, NO, NO, NO, NO, NO, OK];

/// One caller's own set of records, so that a delete by one does not spoil the call of the next.
struct Records {
    tree: Tree,
    spare: Tree,
    log: String,
    rate: String,
    import: Value,
    token: String,
    refresh_token: String,
    session: Value,
    webhook: String,
    receiver: Receiver,
    spare_user: String,
    membership: String,
    timesheets: Vec<Value>,
    schedule: String,
    absence: String,
    drafts: [String; 2],
    /// Of the owner, with nothing on it yet.
    free_day: String,
}

fn queries(owner: &str, records: &Records) -> Vec<(&'static str, Value, Outcomes)> {
    let Records { tree, log, .. } = records;
    let days = json!({ "at": "2100-01-01T00:00:00Z", "from": "2025-01-01", "to": "2025-12-31", "userId": owner });
    vec![
        ("viewer", json!({}), ANYONE),
        ("signInOptions", json!({}), ANYONE),
        ("node", json!({ "id": log }), READ_TIME),
        ("company", json!({ "id": tree.company }), READ_ITEM),
        ("project", json!({ "id": tree.project }), READ_ITEM),
        ("task", json!({ "id": tree.task }), READ_ITEM),
        ("user", json!({ "id": owner }), READ_ALL),
        ("taskLog", json!({ "id": log }), READ_TIME),
        ("userByUsername", json!({ "username": "owner" }), READ_ALL),
        ("userByEmail", json!({ "email": "owner@example.com" }), READ_ACCOUNT),
        ("companies", json!({}), READ_ALL),
        ("projects", json!({}), READ_ALL),
        ("tasks", json!({}), READ_ALL),
        ("users", json!({}), READ_ALL),
        ("taskLogs", json!({ "filter": { "userId": owner } }), READ_TIME),
        ("tags", json!({}), READ_ALL),
        ("taskSuggestions", json!({}), READ_ALL),
        ("apiTokens", json!({}), READ_ALL),
        ("sessions", json!({}), [OUT, OK, OK, NO, OK, OK, OK, OK, OK]),
        ("timer", json!({}), READ_ALL),
        ("timers", json!({}), READ_ALL),
        ("report", json!({ "filter": { "userId": owner } }), READ_TIME),
        ("node", json!({ "id": records.timesheets[0] }), READ_PERSON),
        ("node", json!({ "id": records.schedule }), READ_PERSON),
        ("node", json!({ "id": records.membership }), READ_ITEM),
        ("node", json!({ "id": records.absence }), READ_ALL),
        ("node", json!({ "id": records.rate }), READ_BOOKS),
        ("absences", json!({ "userId": owner }), READ_ALL),
        ("workload", json!({ "from": "2025-01-01", "to": "2025-01-31", "userId": owner }), READ_ALL),
        ("timesheets", json!({}), READ_ALL),
        ("rates", json!({}), READ_BOOKS),
        ("invoice", json!({ "id": records.drafts[0] }), READ_BOOKS),
        ("node", json!({ "id": records.drafts[0] }), READ_BOOKS),
        ("invoices", json!({}), READ_BOOKS),
        ("webhooks", json!({}), READ_ADMIN),
        ("node", json!({ "id": records.webhook }), READ_ADMIN),
        ("imports", json!({}), READ_BOOKS),
        ("settings", json!({}), READ_ALL),
        ("changes", json!({}), READ_ALL),
        ("taskLogsAsOf", days, READ_TIME),
    ]
}

fn mutations(owner: &str, records: &Records) -> Vec<(&'static str, Value, Outcomes)> {
    let Records {
        tree,
        spare,
        log,
        rate,
        import,
        token,
        refresh_token,
        session,
        webhook,
        receiver,
        spare_user,
        membership,
        timesheets,
        schedule,
        absence,
        drafts,
        free_day,
    } = records;
    let name = format!("new-{log}");
    let start = json!({ "input": { "taskId": tree.task } });
    let new_rate = json!({ "hourly": "1", "currency": "EUR", "effectiveFrom": "2025-01-01", "taskId": tree.task });
    let fee = json!({ "description": "Fee", "quantity": "1", "price": "1" });
    let new_invoice =
        json!({ "companyId": tree.company, "from": free_day, "to": free_day, "currency": "EUR", "extraLines": [fee] });
    vec![
        ("login", json!({ "login": "owner", "password": PASSWORD }), ANYONE),
        ("tokenRefresh", json!({ "refreshToken": refresh_token }), ANYONE),
        ("passwordResetRequest", json!({ "email": "owner@example.com" }), ["INVALID"; 9]),
        ("passwordSet", json!({ "token": "x", "password": PASSWORD }), [WRONG; 9]),
        ("userInvite", invitation(&format!("invited-{log}")), WRITE_ADMIN),
        ("passwordLinkCreate", json!({ "userId": owner }), WRITE_ADMIN),
        ("loginWithTicket", json!({ "ticket": "x", "verifier": "x" }), [WRONG; 9]),
        ("singleSignOnUnlink", json!({ "userId": owner }), [OUT, NO, NO, NO, NO, NO, NO, NO, "INVALID"]),
        ("profileUpdate", json!({ "input": { "lastName": name } }), WRITE_ALL),
        ("apiTokenCreate", json!({ "input": { "name": name } }), WRITE_ALL),
        ("apiTokenDelete", json!({ "id": token }), [OUT, OK, GONE, NO, GONE, GONE, GONE, GONE, GONE]),
        ("sessionDelete", json!({ "id": session }), [OUT, OK, GONE, NO, GONE, GONE, GONE, GONE, GONE]),
        ("totpSetup", json!({ "password": PASSWORD }), WRITE_ALL),
        ("totpEnable", json!({ "code": "x" }), [OUT, WRONG, WRONG, NO, WRONG, WRONG, WRONG, WRONG, WRONG]),
        ("totpDisable", json!({ "password": PASSWORD, "userId": owner }), WRITE_OWN),
        ("companyCreate", json!({ "input": { "name": name } }), WRITE_ADMIN),
        ("companyUpdate", json!({ "id": tree.company, "input": {} }), WRITE_ITEM),
        ("projectCreate", json!({ "input": { "name": name, "companyId": tree.company } }), WRITE_ITEM),
        ("projectUpdate", json!({ "id": tree.project, "input": {} }), WRITE_ITEM),
        ("taskCreate", json!({ "input": { "name": name, "projectId": tree.project } }), MANAGE),
        ("taskUpdate", json!({ "id": tree.task, "input": {} }), MANAGE),
        ("taskDelete", json!({ "id": spare.task }), MANAGE),
        ("projectDelete", json!({ "id": spare.project }), WRITE_ITEM),
        ("companyDelete", json!({ "id": spare.company }), WRITE_ITEM),
        ("userCreate", json!({ "input": new_user(&name) }), WRITE_ADMIN),
        ("userUpdate", json!({ "id": owner, "input": {} }), WRITE_ADMIN),
        (
            "taskLogCreate",
            json!({ "input": { "taskId": tree.task, "userId": owner, "date": "2025-01-01", "minutes": 1 } }),
            WRITE_TIME,
        ),
        ("taskLogUpdate", json!({ "id": log, "input": { "minutes": 2 } }), WRITE_TIME),
        ("taskLogsSave", json!({ "input": { "update": [{ "id": log, "input": { "minutes": 3 } }] } }), WRITE_TIME),
        (
            "taskLogsUpdate",
            json!({ "filter": { "userId": owner }, "input": { "billable": false }, "dryRun": true }),
            WRITE_TIME,
        ),
        ("taskLogsUpdate", json!({ "filter": { "userId": owner }, "input": { "billable": false } }), WRITE_TIME),
        (
            "taskLogsDelete",
            json!({ "filter": { "userId": owner, "taskId": tree.task, "tag": "x" }, "expectedCount": 1 }),
            WRITE_TIME,
        ),
        ("taskLogDelete", json!({ "id": log }), WRITE_TIME),
        ("timerStart", start.clone(), WRITE_INSIDE),
        ("timerUpdate", json!({ "input": { "description": "More" } }), WRITE_INSIDE),
        ("timerStop", json!({}), WRITE_INSIDE),
        ("timerStart", start, WRITE_INSIDE),
        ("timerDiscard", json!({}), WRITE_INSIDE),
        ("membershipSet", json!({ "projectId": tree.project, "userId": spare_user }), MANAGE),
        ("membershipDelete", json!({ "id": membership }), MANAGE),
        ("userDelete", json!({ "id": spare_user }), WRITE_ADMIN),
        ("timesheetSubmit", json!({ "input": { "userId": owner, "from": free_day, "to": free_day } }), WRITE_OWN),
        ("timesheetApprove", json!({ "id": timesheets[0] }), DECIDE),
        ("timesheetReject", json!({ "id": timesheets[1], "note": "No" }), DECIDE),
        ("timesheetReopen", json!({ "id": timesheets[2] }), [OUT, OK, NO, NO, NO, OK, NO, NO, OK]),
        (
            "scheduleCreate",
            json!({ "input": { "userId": owner, "effectiveFrom": free_day, "minutes": [1, 1, 1, 1, 1, 0, 0] } }),
            WRITE_ADMIN,
        ),
        ("scheduleDelete", json!({ "id": schedule }), WRITE_ADMIN),
        ("absenceCreate", json!({ "input": { "userId": owner, "from": free_day, "to": free_day } }), WRITE_ADMIN),
        ("absenceDelete", json!({ "id": absence }), WRITE_ADMIN),
        ("invoiceCreate", json!({ "input": new_invoice }), WRITE_ADMIN),
        ("invoiceDelete", json!({ "id": drafts[1] }), WRITE_ADMIN),
        ("invoiceIssue", json!({ "id": drafts[0] }), WRITE_ADMIN),
        ("invoiceMarkPaid", json!({ "id": drafts[0] }), WRITE_ADMIN),
        ("invoiceCredit", json!({ "id": drafts[0] }), WRITE_ADMIN),
        ("webhookCreate", json!({ "input": { "url": receiver.url } }), WRITE_ADMIN),
        ("webhookUpdate", json!({ "id": webhook, "input": {} }), WRITE_ADMIN),
        ("webhookDelete", json!({ "id": webhook }), WRITE_ADMIN),
        ("rateCreate", json!({ "input": new_rate }), WRITE_ADMIN),
        ("rateDelete", json!({ "id": rate }), WRITE_ADMIN),
        ("importUndo", json!({ "id": import, "dryRun": true }), WRITE_ADMIN),
        ("importUndo", json!({ "id": import }), WRITE_ADMIN),
        ("settingsUpdate", json!({ "input": { "weekStart": "SUNDAY" } }), WRITE_ADMIN),
        ("passwordChange", json!({ "currentPassword": PASSWORD, "newPassword": PASSWORD }), WRITE_ALL),
        ("logout", json!({}), WRITE_ALL),
    ]
}

async fn records(app: &TestApp, team: &[(&Client, &str)], n: usize) -> Records {
    let (admin, owner) = (&app.admin, app.admin.sign_in("owner", PASSWORD).await);
    let tree = app.tree(&format!("Tree {n}")).await;
    let (spare, mut memberships) = (app.tree(&format!("Spare {n}")).await, Vec::new());
    for project in [&tree.project, &spare.project] {
        app.restrict(project).await;
        for (user, role) in [(&owner, "MEMBER")].iter().chain(team) {
            memberships.push(app.join(user, project, role).await);
        }
    }
    owner.log(&tree.task, json!({ "tags": ["x"] })).await;
    let (day, mut timesheets) = (|day: usize| format!("2020-0{}-0{day}", n + 1), Vec::new());
    for day in [1, 2, 3].map(day) {
        let submitted =
            owner.mutate("timesheetSubmit", json!({ "input": { "from": day, "to": day } }), "timesheet { id }").await;
        timesheets.push(submitted.ok()["timesheet"]["id"].take());
    }
    app.set_parties(&tree.company, json!({}), json!({})).await;
    let (receiver, webhook) = Receiver::of(admin, &["Import"]).await;
    Records {
        webhook,
        receiver,
        drafts: [admin.fee_draft(&tree.company, json!({})).await, admin.fee_draft(&tree.company, json!({})).await],
        membership: memberships.remove(0),
        schedule: admin
            .create(
                "schedule",
                json!({ "userId": owner.id, "effectiveFrom": day(1), "minutes": [1, 1, 1, 1, 1, 0, 0] }),
            )
            .await,
        absence: admin.create("absence", json!({ "userId": owner.id, "from": day(1), "to": day(1) })).await,
        free_day: day(4),
        timesheets,
        spare,
        log: owner.log(&tree.task, json!({})).await,
        rate: app.rate("10", json!({ "projectId": tree.project })).await,
        import: admin.import(format!("Date,Hours\n2024-01-01,{n}"), "user=admin").await["importId"].take(),
        token: owner.api_token(json!({})).await.1,
        spare_user: admin.create("user", new_user(&format!("spare{n}"))).await,
        session: list(&owner.query("sessions", json!({}), "id").await).last().unwrap()["id"].clone(),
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
    let app = TestApp::with(&ALLOW_LOOPBACK).await;
    let (owner, other) = (app.member("owner").await, app.member("other").await);
    let (read_only, _) = owner.api_token(json!({ "readOnly": true })).await;
    let (manager, approver, outsider) =
        (app.member("manager").await, app.member("approver").await, app.member("outsider").await);
    let auditor = app.user("auditor", json!({ "role": "AUDITOR" })).await;
    app.set_approver(&owner, &approver).await;
    let team = [(&other, "MEMBER"), (&manager, "MANAGER"), (&approver, "MEMBER"), (&auditor, "MEMBER")];
    let callers =
        [&app.server.anonymous(), &owner, &other, &read_only, &manager, &approver, &auditor, &outsider, &app.admin];

    for (n, caller) in callers.iter().enumerate() {
        let records = records(&app, &team, n).await;
        let (queries, mutations) = (queries(&owner.id, &records), mutations(&owner.id, &records));
        assert_covers(&app, "Query", &queries).await;
        assert_covers(&app, "Mutation", &mutations).await;
        for (field, arguments, expected) in queries {
            let by_id = arguments.get("id").is_some();
            let response = caller.try_query(field, arguments, "__typename").await;
            let found = if by_id && response.0["data"][field].is_null() { NULL } else { OK };
            assert_eq!(
                if response.code().is_empty() { found } else { response.code() },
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
    let app = TestApp::with(&ALLOW_LOOPBACK).await;
    let owner = app.member("owner").await;
    let (token, _) = app.admin.api_token(json!({ "readOnly": true })).await;
    let records = records(&app, &[], 0).await;

    for (field, arguments, _) in queries(&owner.id, &records).into_iter().filter(|row| row.0 != "sessions") {
        token.query(field, arguments, "__typename").await;
    }
    for (field, arguments, _) in mutations(&owner.id, &records).into_iter().filter(|row| row.2[0] == OUT) {
        assert_eq!(token.mutate(field, arguments, "").await.code(), NO, "{field}");
    }
    for (caller, status) in [(&app.server.anonymous(), 401), (&owner, 403), (&token, 403)] {
        assert_eq!(caller.try_import("User,Date,Hours\nben,2025-01-01,1", "").await.0, status);
    }
}
