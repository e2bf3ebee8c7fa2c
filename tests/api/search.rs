//! The indexes of descriptions and tags change no answer, whether few logs match or many.

use super::stored_data::load_dump;
use crate::support::*;

const PIECES: [&str; 18] = [
    "Review",
    "Café",
    "cafe",
    "STRASSE",
    "Straße",
    "проверка",
    "会議の準備",
    "50%",
    "a_b",
    "C:\\temp",
    "\"quoted\"",
    "it's",
    "AND",
    "x*",
    "(1)",
    "🙂🙂🙂",
    "to",
    "ticket-1234",
];

fn folded(text: &str) -> String {
    text.to_lowercase().replace('é', "e").replace('ß', "ss")
}

async fn found(client: &Client, filter: Value) -> Vec<String> {
    let ids = list(&client.all("taskLogs", json!({ "filter": filter }), "id").await)
        .iter()
        .map(|log| text(&log["id"]))
        .collect::<Vec<_>>();
    assert_eq!(
        client.query("taskLogs", json!({ "filter": filter }), "totalCount").await["totalCount"],
        ids.len(),
        "{filter}"
    );
    ids
}

#[tokio::test]
async fn any_part_of_a_description_and_any_tag_finds_its_logs_through_edits_and_deletes() {
    let app = TestApp::new().await;
    let (task, mut random, mut logs) = (app.task().await, fastrand::Rng::with_seed(18), Vec::<(String, Value)>::new());
    for step in 0..90 {
        let mut pieces = |most| Vec::from_iter((0..random.u8(..most)).map(|_| *pick(&mut random, &PIECES)));
        let input = json!({ "description": pieces(5).join(" "), "tags": pieces(3) });
        match step % 6 {
            4 => {
                let edited = random.usize(..logs.len());
                app.admin.update("taskLog", &logs[edited].0, input.clone()).await.ok();
                logs[edited].1 = input;
            }
            5 => drop(app.admin.delete("taskLog", &logs.remove(random.usize(..logs.len())).0).await.ok()),
            _ => logs.push((app.admin.log(&task, input.clone()).await, input)),
        }
    }
    let matching = |matches: &dyn Fn(&Value) -> bool| {
        Vec::from_iter(logs.iter().filter(|log| matches(&log.1)).map(|log| log.0.clone()))
    };

    for round in 0..120 {
        if round == 60 && app.database.is_postgres() {
            app.database.sql("ANALYZE task_logs").await;
        }
        let letters: Vec<_> = text(&pick(&mut random, &logs).1["description"]).chars().collect();
        let start = random.usize(..=letters.len());
        let part = String::from_iter(&letters[start..random.usize(start..=letters.len())]);
        let search = [part.to_uppercase(), format!("{part}e"), part][random.usize(..3)].clone();
        let expected = matching(&|log| folded(&text(&log["description"])).contains(&folded(&search)));
        assert_eq!(found(&app.admin, json!({ "search": search })).await, expected, "{search}");
    }
    for tag in PIECES {
        let same = |other: &Value| text(other).to_uppercase() == tag.to_uppercase();
        let expected = matching(&|log| list(&log["tags"]).iter().any(same));
        assert_eq!(found(&app.admin, json!({ "tags": ["unused", tag.to_uppercase()] })).await, expected, "{tag}");
    }
    let rows = logs.iter().map(|log| {
        std::collections::HashSet::<_>::from_iter(list(&log.1["tags"]).iter().map(|tag| text(tag).to_uppercase())).len()
    });
    assert_eq!(app.database.sql("SELECT COUNT(*) FROM log_tags").await, [rows.sum::<usize>().to_string()]);
    app.command(&["check"]).await.ok();
}

#[tokio::test]
async fn a_search_of_the_greatest_length_matches_only_as_a_whole() {
    let app = TestApp::new().await;
    let (task, mut random) = (app.task().await, fastrand::Rng::with_seed(1));
    let long: String = (0..10_000).map(|place| if place % 7 == 3 { ' ' } else { random.lowercase() }).collect();
    let log = app.admin.log(&task, json!({ "description": long })).await;

    assert_eq!(found(&app.admin, json!({ "search": long })).await, [log]);
    assert!(found(&app.admin, json!({ "search": format!("{}?", &long[..9_999]) })).await.is_empty());
}

#[tokio::test]
async fn common_words_and_tags_are_found_as_surely_as_rare_ones() {
    let app = TestApp::new().await;
    let rows: String =
        (0..3100).map(|n| format!("2025-03-04,Work,1,Common words {n:04},\"common,tag{}\"\n", n % 1000)).collect();
    app.admin.import(format!("Date,Task,Minutes,Notes,Tags\n{rows}"), "user=admin").await;
    if app.database.is_postgres() {
        app.database.sql("ANALYZE").await;
    }

    for (filter, count) in [
        (json!({ "search": "common words" }), 3100),
        (json!({ "search": "mon words 1234" }), 1),
        (json!({ "search": "words common" }), 0),
        (json!({ "tag": "common" }), 3100),
        (json!({ "tag": "common", "tags": ["tag7", "tag500"] }), 7),
        (json!({ "tag": "common", "search": "s 00" }), 100),
    ] {
        let page =
            app.admin.query("taskLogs", json!({ "filter": filter, "first": 200 }), "totalCount nodes { id }").await;
        assert_eq!((&page["totalCount"], list(&page["nodes"]).len()), (&json!(count), count.min(200)), "{filter}");
    }
}

#[tokio::test]
async fn the_upgrade_indexes_and_sums_the_logs_that_are_there() {
    let database = Database::new().await;
    let keyed = text(&load_dump(&database, "1").await["keyed"]);
    let retag = "UPDATE task_logs SET tags = '[\"On site\",\"a\\\\n \\\"b\\\"\"]', tags_key = '\non site\n\na\\n \"b\"\n' WHERE tags <> '[]'";
    database.sql(retag).await;
    let app = TestApp::on(database, &[]).await;

    for filter in [json!({ "search": "FE 'TALK" }), json!({ "tag": "ON SITE" }), json!({ "tag": "A\\n \"b\"" })] {
        assert_eq!(found(&app.admin, filter).await, [keyed.as_str()]);
    }
    assert_eq!(each(&app.admin.query("tags", json!({}), "name").await, "/name"), json!(["a\\n \"b\"", "On site"]));
    app.command(&["check"]).await.ok();
}

/// That the indexes are in use shows in what they miss once they are emptied behind the server's back.
#[tokio::test]
async fn rare_words_and_tags_are_looked_up_in_their_indexes() {
    let app = TestApp::new().await;
    let log = app.admin.log(&app.task().await, json!({ "description": "Rare words", "tags": ["rare", "too"] })).await;

    app.database.sql("DELETE FROM log_tags").await;
    assert!(found(&app.admin, json!({ "tag": "rare" })).await.is_empty());
    assert!(
        app.command(&["check", "--repair"])
            .await
            .ok()
            .starts_with(&format!("The index of tags is wrong about {log}.\n"))
    );
    assert_eq!(found(&app.admin, json!({ "tag": "rare" })).await, [log]);
    if !app.database.is_postgres() {
        app.database.sql("INSERT INTO log_trigrams (log_trigrams) VALUES ('delete-all')").await;
        assert!(found(&app.admin, json!({ "search": "rare" })).await.is_empty());
    }
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn without_pg_trgm_a_start_says_so_once_and_a_later_one_adds_the_index() {
    let database = Database::postgres().await;
    let role = format!("plain_{:x}", fastrand::u64(..));
    database.sql(&format!("CREATE ROLE {role} LOGIN; CREATE SCHEMA {role} AUTHORIZATION {role}")).await;
    let mut url: reqwest::Url = database.url.parse().unwrap();
    url.set_username(&role).unwrap();
    let mut app = TestApp::on(Database::at(url.into()), &[]).await;
    let rows: String = (0..12_000).map(|n| format!("2025-03-04,Work,1,Note {n}\n")).collect();
    app.admin.import(format!("Date,Task,Minutes,Notes\n{rows}"), "user=admin").await;

    assert_eq!(found(&app.admin, json!({ "search": "TE 11987" })).await.len(), 1);
    assert_eq!(app.server.log().matches("CREATE EXTENSION pg_trgm").count(), 1);

    database.sql("CREATE EXTENSION pg_trgm").await;
    app.restart().await;
    assert!(app.server.log().contains("building the index of descriptions") && !app.server.log().contains("pg_trgm"));
    // More often than it takes PostgreSQL to settle on one plan.
    for _ in 0..7 {
        assert_eq!(found(&app.admin, json!({ "search": "TE 11987" })).await.len(), 1);
    }
    app.server.terminate().await;
    let scans = "SELECT (idx_scan >= 14)::text FROM pg_stat_user_indexes WHERE indexrelname = 'task_logs_by_trigram'";
    eventually("the index has served each search", async || database.sql(scans).await == ["true"]).await;
    database.sql(&format!("DROP OWNED BY {role} CASCADE; DROP ROLE {role}")).await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn two_installations_in_one_database_each_get_an_index_that_outlives_the_other() {
    let database = Database::postgres().await;
    let mut url: reqwest::Url = database.url.parse().unwrap();
    let roles = ["a", "b"].map(|name| format!("{name}_{:x}", fastrand::u64(..)));
    for role in &roles {
        let name = &url.path()[1..];
        database.sql(&format!("CREATE ROLE {role} LOGIN; CREATE SCHEMA {role} AUTHORIZATION {role}; GRANT CREATE ON DATABASE {name} TO {role}")).await;
        url.set_username(role).unwrap();
        assert_eq!(run(command(url.as_str()).arg("migrate")).await.stderr, "");
    }

    database.sql(&format!("DROP SCHEMA {} CASCADE", roles[0])).await;

    assert_eq!(
        database.sql("SELECT schemaname::text FROM pg_indexes WHERE indexname = 'task_logs_by_trigram'").await,
        roles[1..]
    );
    database.sql(&format!("DROP OWNED BY {0} CASCADE; DROP ROLE {0}", roles.join(", "))).await;
}
