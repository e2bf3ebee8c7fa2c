use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::support::*;

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn doubling_fragments() -> String {
    numbered(40, |n| format!("fragment F{n} on Query {{ ...F{0} ...F{0} }}", n + 1))
        + "fragment F40 on Query { __typename }"
}

#[tokio::test]
async fn each_limit_on_a_document_is_named_when_it_is_passed() {
    let app = TestApp::new().await;
    let nested =
        |open: &str, inner: &str, close: &str, depth| format!("{}{inner}{}", open.repeat(depth), close.repeat(depth));
    let chain = numbered(400, |n| format!("fragment F{n} on Query {{ ...F{} }}", n + 1))
        + "fragment F400 on Query { __typename }";
    let operations = numbered(400, |n| format!("query Q{n} {{ ...F }}"));
    for (document, limit) in [
        (format!("{{ __type(name: \"Query\") {{ {} }} }}", nested("ofType {", "name", "}", 30)), "24 levels"),
        (nested("{ a ", "", "}", 100_000), "24 levels"),
        (format!("{{ node(id: {}) {{ id }} }}", nested("[", "1", "]", 20)), "16 levels"),
        (format!("{{ node(id: {}) {{ id }} }}", nested("{a:", "1", "}", 100_000)), "16 in a value"),
        (format!("query ($v: {}) {{ __typename }}", nested("[", "Int", "]", 100_000)), "levels"),
        (format!("{{ {} }}", numbered(501, |n| format!("a{n}: __typename "))), "500 aliases"),
        (format!("{{ {}: __typename }}", "a".repeat(101)), "100 characters in an alias"),
        (format!("{{ __typename {} }}", "@skip(if: false) ".repeat(501)), "500 directives"),
        (format!("{{ {} }}", "__typename ".repeat(10_001)), "10000 selections"),
        (format!("{{ {} }}", "a ".repeat(400_000)), "100000 tokens"),
        (format!("{{ ...F0 }} {}", doubling_fragments()), "fragments expanded"),
        (format!("{{ __typename }} {}", doubling_fragments()), "fragments expanded"),
        (format!("{{ ...F0 }} {chain}"), "64 levels"),
        (
            format!("{operations} fragment F on Query {{ node(id: [{}]) {{ id }} }}", "$v ".repeat(20_000)),
            "30000 argument",
        ),
        (format!("{{ {} }}", numbered(51, |n| format!("a{n}: tasks(first: 500) {{ totalCount }}"))), "25000 records"),
        (
            format!("{{ companies {{ nodes {{ {} }} }} }}", nested("projects { nodes { company {", "id", "} } }", 4)),
            "4 pages",
        ),
        (format!("{{ __schema {{ types {{ {} }} }} }}", nested("fields { type {", "name", "} }", 6)), "introspection"),
    ] {
        let response = app.server.anonymous().send(&document).await;
        assert_eq!(response.code(), "LIMIT_EXCEEDED", "{limit}: {}", response.message());
        assert!(response.message().contains(limit), "{limit}: {}", response.message());
    }
}

#[tokio::test]
async fn bodies_and_variables_are_bounded() {
    let app = TestApp::new().await;
    let post = async |body: String| {
        app.admin.post("/graphql").header("content-type", "application/json").body(body).send().await.unwrap()
    };
    let deep = |depth| {
        format!(r#"{{"query":"{{__typename}}","variables":{{"v":{}{}}}}}"#, "[".repeat(depth), "]".repeat(depth))
    };
    let reused = format!("query ($v: ID!) {{ {} }}", numbered(400, |n| format!("a{n}: node(id: $v) {{ id }}")));

    assert_eq!(post(" ".repeat(5_000_000)).await.status(), 413);
    for depth in [20, 100_000] {
        assert_eq!(Response(post(deep(depth)).await.json().await.unwrap()).code(), "LIMIT_EXCEEDED");
    }
    assert!(
        app.admin
            .send_with(&reused, json!({ "v": "x".repeat(900_000) }))
            .await
            .message()
            .contains("bytes of arguments")
    );
}

#[tokio::test]
async fn a_query_that_multiplies_passes_the_size_limit_while_real_ones_pass() {
    let app = TestApp::new().await;
    let rows = numbered(2000, |n| {
        format!("C{},P{},T{n},2025-01-01,1,{}\n", n % 8, n % 400, "x".repeat(if n < 500 { 7000 } else { 0 }))
    });
    app.admin.import(format!("Client,Project,Task,Date,Hours,Notes\n{rows}"), "user=admin").await;
    let totals = "id name totals { count seconds hours amounts { amount currency } }";
    let cycle = "projects { nodes { company { projects { nodes { company { projects { nodes { id name } } } } } } } }";
    let past = r#"at: "2100-01-01T00:00:00Z", from: "2025-01-01", to: "2025-01-01""#;
    let unread_pages = numbered(50, |n| format!("a{n}: taskLogsAsOf({past}, first: 500) {{ __typename }} "));
    let long_texts = numbered(400, |n| format!("a{n}: description "));

    for query in [
        format!("{{ {unread_pages} }}"),
        format!("{{ companies {{ nodes {{ {cycle} }} }} }}"),
        format!("{{ taskLogs(first: 500) {{ nodes {{ {long_texts} }} }} }}"),
    ] {
        let response = app.admin.send(&query).await;
        assert!(
            response.code() == "LIMIT_EXCEEDED" && response.message().contains("300,000 values"),
            "{}",
            response.message()
        );
    }
    let tree = app
        .admin
        .query(
            "companies",
            json!({}),
            &format!("nodes {{ {totals} projects {{ nodes {{ {totals} tasks {{ nodes {{ {totals} }} }} }} }} }}"),
        )
        .await;
    assert_eq!(tree.to_string().matches("\"name\":\"T").count(), 2000);
    let everything = "id description tags locked amount { amount } user { fullName } task { name project { name company { name } } }";
    assert_eq!(
        list(
            &app.admin.query("taskLogs", json!({ "first": 500 }), &format!("nodes {{ {everything} }}")).await["nodes"]
        )
        .len(),
        500
    );
}

#[tokio::test]
async fn the_deepest_document_allowed_runs() {
    let app = TestApp::new().await;
    let query = format!("{{ __type(name: \"Query\") {{ {}name{} }} }}", "ofType { ".repeat(22), " }".repeat(22));
    assert_eq!(app.admin.send(&query).await.data(), json!({ "__type": { "ofType": null } }));
}

#[tokio::test]
async fn the_gate_answers_any_mangled_document_without_a_fault() {
    let app = TestApp::new().await;
    app.task().await;
    let seed = r#"query Q ( $a : Int = 1 , $f : TaskLogFilter ) { taskLogs ( first : $a , filter : $f , order : DESC ) { ... F }
        x : node ( id : "task_5" ) @include ( if : true ) { ... on Task { name } } report ( groupBy : [ DAY ] , filter : { from : "2025-01-01" } ) { totals { count } } }
        fragment F on TaskLogConnection { totalCount nodes { id } }"#;
    let tokens: Vec<_> = seed.split_whitespace().collect();
    let strays = [
        "null",
        "-0",
        "1e999",
        "99999999999999999999",
        "\"\\ud800\"",
        "\"\\u{1F600}\"",
        "\"\"\"",
        "\0",
        "é",
        "#",
        "!",
        "subscription",
        "\u{feff}",
        "[ ]",
        "{ }",
    ];
    let values = [
        json!({}),
        json!({ "a": null }),
        json!({ "a": -1 }),
        json!({ "f": { "to": 5 } }),
        json!({ "f": [] }),
        json!({ "a": 1e300 }),
    ];
    let mut random = fastrand::Rng::with_seed(2);
    let mut codes = std::collections::BTreeSet::new();
    for _ in 0..1500 {
        let mut mangled = tokens.clone();
        for _ in 0..random.usize(0..4) {
            let at = random.usize(..mangled.len());
            match random.u8(..4) {
                0 => drop(mangled.remove(at)),
                1 => mangled.insert(at, tokens[random.usize(..tokens.len())]),
                2 => mangled[at] = tokens[random.usize(..tokens.len())],
                _ => mangled[at] = strays[random.usize(..strays.len())],
            }
        }
        codes.insert(
            app.admin.send_with(&mangled.join(" "), pick(&mut random, &values).clone()).await.code().to_owned(),
        );
    }
    assert_eq!(Vec::from_iter(codes), ["", "BAD_USER_INPUT", "GRAPHQL_PARSE_FAILED", "GRAPHQL_VALIDATION_FAILED"]);
}

#[tokio::test]
async fn the_rate_limit_is_each_users_own() {
    let app = TestApp::with(&["--rate-limit", "1", "--rate-burst", "5"]).await;
    let ada = app.member("ada").await;
    let ask = async |client: &Client| client.get("/graphql?query={__typename}").send().await.unwrap();

    let mut answers = futures_util::future::join_all((0..30).map(|_| ask(&ada))).await;

    answers.retain(|answer| answer.status() != 200);
    assert!((1..=25).contains(&answers.len()));
    assert!(answers.iter().all(|answer| answer.status() == 429 && answer.headers().contains_key("retry-after")));
    assert_eq!(ask(&app.admin).await.status(), 200);
}

#[tokio::test]
async fn stalled_clients_are_cut_off_and_hold_nobody_up() {
    let app = TestApp::with(&["--request-timeout", "2"]).await;
    let head = "POST /graphql HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\ncontent-length: 100\r\n\r\n{";
    let mut stalled = Vec::new();
    for sent in ["", "POST /graphql HTTP/1.1\r\n", head].into_iter().cycle().take(60) {
        let mut stream = TcpStream::connect(&app.server.address).await.unwrap();
        stream.write_all(sent.as_bytes()).await.unwrap();
        stalled.push(stream);
    }

    assert!(app.admin.is_signed_in().await);
    for mut stream in stalled {
        tokio::time::timeout(PATIENCE, stream.read_to_end(&mut Vec::new()))
            .await
            .expect("the connection stayed open")
            .ok();
    }
}
