use crate::support::*;

const PAGE: &str = "edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }";

/// Walks a list to its end in pages of random sizes, and returns the ids in the list's order.
async fn walk(random: &mut fastrand::Rng, forward: bool, mut fetch: impl AsyncFnMut(Value) -> Value) -> Value {
    let [size, bound, more, edge] = if forward {
        ["first", "after", "hasNextPage", "endCursor"]
    } else {
        ["last", "before", "hasPreviousPage", "startCursor"]
    };
    let (mut ids, mut cursor) = (Vec::new(), Value::Null);
    loop {
        let wanted = random.usize(1..12);
        let page = fetch(json!({ size: wanted, bound: cursor })).await;
        let found = list(&each(&page["edges"], "/node/id")).to_vec();
        assert!(!found.is_empty() && page["edges"][0]["cursor"] == page["pageInfo"]["startCursor"]);
        assert!(found.len() == wanted || page["pageInfo"][more] == false);
        ids = if forward { [ids, found] } else { [found, ids] }.concat();
        if page["pageInfo"][more] == false {
            return ids.into();
        }
        cursor = page["pageInfo"][edge].clone();
    }
}

#[tokio::test]
async fn pages_of_any_sizes_yield_each_record_once_in_both_directions() {
    let app = TestApp::new().await;
    let mut random = fastrand::Rng::with_seed(1);
    // Names that tie once their accents are gone, and many logs to a day.
    let names = ["e", "é", "è", "Ê", "a", "Z", "ß", "日本"];
    let mut file = String::from("User,Client,Project,Task,Date,Start,Minutes\n");
    for _ in 0..120 {
        let [user, company, project, task] = [(); 4].map(|()| pick(&mut random, &names));
        let start = pick(&mut random, &["", "00:00", "09:00", "09:00:01", "23:59:59"]);
        file += &format!("{user},{company},{project},{task},2025-01-0{},{start},1\n", random.u8(1..4));
    }
    app.admin.import(file, "").await;
    for user in list(&app.admin.all("users", json!({}), "id").await) {
        app.rate("1", json!({ "userId": user["id"] })).await;
    }

    let plain = ["companies", "projects", "tasks", "users", "taskLogs", "rates"].map(|name| (name, json!({})));
    let orders = [
        json!({ "order": "DESC" }),
        json!({ "orderBy": "START_TIME" }),
        json!({ "orderBy": "START_TIME", "order": "DESC" }),
    ];
    for (name, arguments) in plain.into_iter().chain(orders.map(|order| ("taskLogs", order))) {
        let expected = each(&app.admin.all(name, arguments.clone(), "id").await, "/id");
        assert_eq!(list(&expected).len() as u64, app.admin.count(name).await);
        for forward in [true, false] {
            let fetch = async |page| app.admin.query(name, merged(page, arguments.clone()), PAGE).await;
            assert_eq!(walk(&mut random, forward, fetch).await, expected, "{name}");
        }
    }
    for company in list(&app.admin.all("companies", json!({}), "id projects { nodes { id } }").await) {
        for forward in [true, false] {
            let id = text(&company["id"]);
            let fetch = async |page| {
                app.admin.find("company", &id, &Client::field("projects", &page, PAGE)).await["projects"].take()
            };
            assert_eq!(walk(&mut random, forward, fetch).await, each(&company["projects"]["nodes"], "/id"));
        }
    }
}

#[tokio::test]
async fn logs_come_by_date_then_creation_and_survive_writes_between_pages() {
    let app = TestApp::new().await;
    let task = app.task().await;
    let mut ids = Vec::new();
    for date in ["2025-01-02", "2025-01-01", "2025-01-02", "2025-01-02"] {
        ids.push(app.admin.log(&task, json!({ "date": date })).await);
    }
    let first = app.admin.query("taskLogs", json!({ "first": 2 }), PAGE).await;
    app.admin.delete("taskLog", &ids[0]).await.ok();
    app.admin.log(&task, json!({ "date": "2025-01-01" })).await;
    let added = app.admin.log(&task, json!({ "date": "2025-01-02" })).await;

    let second = app.admin.query("taskLogs", json!({ "after": first["pageInfo"]["endCursor"] }), PAGE).await;

    assert_eq!(each(&first["edges"], "/node/id"), json!([ids[1], ids[0]]));
    assert_eq!(each(&second["edges"], "/node/id"), json!([ids[2], ids[3], added]));
    let newest = app.admin.query("taskLogs", json!({ "order": "DESC", "first": 2 }), PAGE).await;
    assert_eq!(each(&newest["edges"], "/node/id"), json!([added, ids[3]]));
}

#[tokio::test]
async fn a_page_has_50_by_default_and_bad_arguments_are_refused() {
    let app = TestApp::new().await;
    app.admin.import(format!("Date,Minutes\n{}", "2025-01-01,1\n".repeat(501)), "user=admin").await;
    let size = async |arguments| list(&app.admin.query("taskLogs", arguments, "nodes { id }").await["nodes"]).len();
    let foreign = app.admin.query("users", json!({}), PAGE).await["pageInfo"]["endCursor"].take();

    assert_eq!(
        [size(json!({})).await, size(json!({ "first": 500 })).await, size(json!({ "first": 0 })).await],
        [50, 500, 0]
    );
    for bad in [
        json!({ "first": 501 }),
        json!({ "last": -1 }),
        json!({ "first": 1, "last": 1 }),
        json!({ "after": "x" }),
        json!({ "before": foreign }),
    ] {
        assert_eq!(app.admin.try_query("taskLogs", bad, "nodes { id }").await.code(), "BAD_USER_INPUT");
    }
}

#[tokio::test]
async fn lists_and_exports_can_take_a_days_logs_by_their_start() {
    let app = TestApp::new().await;
    // Newest first, and more than an export reads at once.
    let start = |n: u32| if n.is_multiple_of(7) { String::new() } else { format!("{:02}:{:02}:00", n % 24, n % 5) };
    let mut rows: Vec<_> =
        (0..1100).rev().map(|n| (format!("2025-01-0{}", 1 + n / 400), start(n), n.to_string())).collect();
    let file: String = rows.iter().map(|(date, start, note)| format!("{date},{start},1,{note}\n")).collect();
    app.admin.import(format!("Date,Start,Minutes,Notes\n{file}"), "user=admin").await;
    rows.sort_by_key(|(date, start, _)| (date.clone(), start.is_empty(), start.clone()));
    let mut expected: Vec<_> = rows.into_iter().map(|row| row.2).collect();
    let notes =
        |csv: String| Vec::from_iter(csv.lines().skip(1).map(|line| line.split(',').nth(7).unwrap().to_owned()));
    let listed = async |order| {
        each(
            &app.admin.all("taskLogs", json!({ "orderBy": "START_TIME", "order": order }), "description").await,
            "/description",
        )
    };

    assert_eq!(notes(String::from_utf8(app.admin.export("orderBy=START_TIME").await).unwrap()), expected);
    assert_eq!(notes(app.command(&["export", "--order-by", "start-time"]).await.ok()), expected);
    assert_eq!(listed("ASC").await, json!(expected));
    expected.reverse();
    assert_eq!(listed("DESC").await, json!(expected));
    for (from, to) in [("CREATION", "START_TIME"), ("START_TIME", "CREATION")] {
        let cursor =
            app.admin.query("taskLogs", json!({ "orderBy": from }), PAGE).await["pageInfo"]["endCursor"].take();
        let response = app.admin.try_query("taskLogs", json!({ "orderBy": to, "after": cursor }), PAGE).await;
        assert_eq!(response.code(), "BAD_USER_INPUT");
    }
}
