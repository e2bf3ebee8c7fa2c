use apollo_compiler::{Schema, schema::ExtendedType};

use crate::support::*;

fn password_in(output: &str) -> &str {
    output.split_once("password: ").unwrap().1.lines().next().unwrap()
}

#[tokio::test]
async fn the_demo_needs_no_set_up_and_shows_its_password_once() {
    let folder = tempfile::tempdir().unwrap();
    let start = async || {
        let mut serve = command("");
        Server::spawn(serve.env_remove("TASKTIME_ADMIN_PASSWORD").current_dir(&folder).args(["serve", "--demo"])).await
    };
    let mut first = start().await;
    let admin = first.anonymous().sign_in("admin", password_in(&first.greeting)).await;
    let today = json!({ "filter": { "from": now().date_naive() - chrono::Days::new(1) } });
    let logs = admin.count("taskLogs").await;
    assert!(logs > 1000 && folder.path().join("tasktime.db").exists());
    assert!(admin.query("taskLogs", today, "totalCount").await["totalCount"].as_u64() > Some(0));
    assert_eq!(
        admin.query("report", json!({}), "totals { amounts { currency } }").await["totals"]["amounts"],
        json!([{ "currency": "EUR" }])
    );
    first.kill().await;

    let second = start().await;

    assert!(second.greeting.contains("no demo data was added") && !second.greeting.contains("password: "));
    assert_eq!(admin.on(&second).count("taskLogs").await, logs);
}

#[tokio::test]
async fn the_demo_leaves_a_database_with_imported_data_alone() {
    let database = Database::new().await;
    std::fs::write(database.file("in.csv"), "User,Date,Hours\nadmin,2025-01-01,1").unwrap();
    run(command(&database.url).arg("import").arg(database.file("in.csv"))).await.ok();

    let app = TestApp::on(database, &["--demo"]).await;

    assert_eq!([app.admin.count("taskLogs").await, app.admin.count("users").await], [1, 1]);
    assert_eq!(app.admin.query("viewer", json!({}), "role").await["role"], "ADMIN");
}

#[tokio::test]
async fn two_installations_do_not_take_each_others_tokens() {
    let (one, two) = (TestApp::new().await, TestApp::new().await);
    assert!(!one.admin.on(&two.server).is_signed_in().await);
}

#[tokio::test]
async fn a_failed_start_explains_itself_in_one_line() {
    let app = TestApp::new().await;
    let closed_port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let unreachable = format!("postgres://user:hunter2@{closed_port}/db");
    let fresh = Database::sqlite();
    for (flags, expected) in [
        (vec!["--listen", &app.server.address], "cannot listen on"),
        (vec!["--database-url", &unreachable], "cannot open the database postgres://"),
        (vec!["--database-url", "mysql://user:hunter2@db"], "starts with sqlite:// or postgres://"),
        (vec!["--database-url", "sqlite://no/such/folder/x.db"], "cannot open the database"),
        (vec!["--signing-key", "hunter2"], "at least 32"),
        (vec!["--database-url", &fresh.url, "--admin-password", "hunter2"], "8 to 256"),
    ] {
        let line = app.command(&[vec!["serve"], flags].concat()).await.failure();
        assert!(line.contains(expected) && !line.contains("hunter2"), "{line}");
    }
    app.database.sql("INSERT INTO format_versions VALUES (999)").await;
    assert!(app.command(&["serve"]).await.failure().contains("newer release"));
}

#[tokio::test]
async fn migrate_reads_database_url_and_can_run_again() {
    let database = Database::new().await;
    for _ in 0..2 {
        let output =
            run(command("").env_remove("TASKTIME_DATABASE_URL").env("DATABASE_URL", &database.url).arg("migrate"))
                .await;
        assert!(output.ok().contains("is at format"));
    }
    assert!(database.tables().await.contains(&"task_logs".into()));
}

#[tokio::test]
async fn a_password_reset_ends_the_users_sessions() {
    let app = TestApp::new().await;

    let output = app.command(&["user", "reset-password", "ADMIN"]).await.ok();

    assert!(!app.admin.is_signed_in().await);
    app.admin.try_sign_in("admin", password_in(&output)).await.ok();
    assert!(app.command(&["user", "reset-password", "nobody"]).await.failure().contains("no user \"nobody\""));
}

#[tokio::test]
async fn the_committed_schema_is_current_and_describes_everything() {
    let printed = run(command("").arg("schema")).await.ok();
    assert!(printed == include_str!("../../schema.graphql"), "run: cargo run -- schema > schema.graphql");

    for (name, definition) in
        Schema::parse(printed, "").unwrap().types.iter().filter(|(_, definition)| !definition.is_built_in())
    {
        let members: Vec<_> = match definition {
            ExtendedType::Object(object) => object.fields.values().map(|field| field.description.is_some()).collect(),
            ExtendedType::Interface(interface) => {
                interface.fields.values().map(|field| field.description.is_some()).collect()
            }
            ExtendedType::InputObject(input) => {
                input.fields.values().map(|field| field.description.is_some()).collect()
            }
            ExtendedType::Enum(values) => values.values.values().map(|value| value.description.is_some()).collect(),
            _ => Vec::new(),
        };
        assert!(definition.description().is_some() && !members.contains(&false), "{name} lacks a description");
    }
}

#[tokio::test]
async fn completions_know_the_subcommands() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(run(command("").args(["completions", shell])).await.ok().contains("reset-password"));
    }
}

#[tokio::test]
async fn the_server_starts_with_the_variables_that_compose_leaves_empty() {
    let optional = include_str!("../../compose.yaml").lines().filter(|line| line.ends_with(":-}"));
    let names: Vec<_> = optional.map(|line| line.trim().split(':').next().unwrap()).collect();
    assert!(names.contains(&"TASKTIME_TRUSTED_PROXY"));
    let database = Database::new().await;

    let server = Server::spawn(command(&database.url).arg("serve").envs(names.iter().map(|name| (name, "")))).await;

    server.anonymous().sign_in("admin", password_in(&server.greeting)).await;
}

#[tokio::test]
async fn a_port_alone_gets_a_hint() {
    let database = Database::sqlite();
    for flags in [["--listen", "8080"], ["--listen", ":8080"], ["--port", "8080"]] {
        assert!(
            run(command(&database.url).arg("serve").args(flags)).await.failure().contains("--listen 127.0.0.1:8080")
        );
    }
}

#[tokio::test]
async fn user_list_shows_everyone() {
    let app = TestApp::new().await;
    let ben = app.member("ben").await;
    app.admin.update("user", &ben.id, json!({ "active": false })).await.ok();

    let table = app.command(&["user", "list"]).await.ok();

    let rows: Vec<_> = table.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(
        rows[1..],
        [
            format!("{} admin Tasktime Admin ADMIN yes", app.admin.id),
            format!("{} ben ben Sample ben@example.com MEMBER no", ben.id)
        ]
    );
}

#[tokio::test]
async fn export_takes_names_and_refuses_what_matches_nothing_or_several() {
    let app = TestApp::new().await;
    let rows = "Ben Sample,North,App,Design,1\nBen Sample,South,App,Design,2\nada,South,Site,Design,3\n"
        .replace('\n', ",2025-01-01\n");
    let import = text(&app.admin.import(format!("User,Client,Project,Task,Hours,Date\n{rows}"), "").await["importId"]);
    let export = async |flags: &[&str]| app.command(&[&["export"], flags].concat()).await;

    for (flags, hours) in [
        (&["--user-id", "ADA"][..], "03"),
        (&["--user-id", "ben sample"], "01 02"),
        (&["--user-id", &app.admin.id], ""),
        (&["--company-id", "south", "--project-id", "App"], "02"),
        (&["--company-id", "North", "--task-id", "Design"], "01"),
        (&["--import-id", &import], "01 02 03"),
    ] {
        let csv = export(flags).await.ok();
        let found: Vec<_> = csv.lines().skip(1).map(|line| &line.split(',').nth(8).unwrap()[..2]).collect();
        assert_eq!(found.join(" "), hours, "{flags:?}");
    }
    for (flags, cause) in [
        (["--user-id", "bem"], "No user matches \"bem\""),
        (["--task-id", "task_999"], "No task matches"),
        (["--import-id", "import_999"], "No import matches"),
        (["--project-id", "App"], "(in South)"),
        (["-o", app.database.file("x.pdf").to_str().unwrap()], "not PDF"),
    ] {
        assert!(export(&flags).await.failure().contains(cause), "{flags:?}");
    }
    assert!(!app.database.file("x.pdf").exists());
}

#[tokio::test]
async fn an_import_says_when_it_creates_the_database() {
    let database = Database::new().await;
    std::fs::write(database.file("in.csv"), "User,Date,Hours\nben,2025-01-01,1").unwrap();
    let import = async || run(command(&database.url).arg("import").arg(database.file("in.csv"))).await;

    assert!(import().await.stderr.contains("a new one was created"));
    let again = import().await;
    assert!(again.stderr.is_empty() && again.ok().contains("Created 0 logs with 0.00 hours; 1 was there already."));
}
