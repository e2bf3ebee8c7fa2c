//! Which column is taken for what.

use crate::support::*;

/// The file's logs, without the company, `billable` and the tags, and its warnings. The import is undone again.
async fn read(app: &TestApp, file: &str, options: &str) -> (Vec<String>, Value) {
    let mut report = app.admin.import(file, options).await;
    let shorten = |log: &String| {
        let cells: Vec<_> = log.split('|').collect();
        [&cells[..4], &cells[5..8]].concat().join("|").replace("(No project)", "").replace("(No task)", "")
    };
    let logs = app.admin.whole_logs().await.iter().map(shorten).collect();
    app.admin.undo(&report).await.ok();
    (logs, report["warnings"].take())
}

async fn assert_read(app: &TestApp, file: &str, options: &str, expected: &[&str]) {
    let (logs, warnings) = read(app, file, options).await;
    assert_eq!(logs, expected, "{file}");
    assert_eq!(warnings, json!([]), "{file}");
}

#[tokio::test]
async fn redmine_reads_alike_in_each_language() {
    let app = TestApp::new().await;
    for header in [
        "Project;Date;User;Activity;Issue;Comment;Hours",
        "Projekt;Datum;Benutzer;Aktivität;Ticket;Kommentar;Stunden",
        "Projet;Date;Utilisateur;Activité;Demande;Commentaire;Heures",
        "Proyecto;Fecha;Usuario;Actividad;Petición;Comentario;Horas",
        "Projeto;Data;Usuário;Atividade;Tarefa;Comentário;Horas",
        "Progetto;Data;Utente;Attività;Segnalazione;Commento;Ore",
        "Project;Datum;Gebruiker;Activiteit;Issue;Commentaar;Uren",
        "Projekt;Data;Użytkownik;Aktywność;Zagadnienie;Komentarz;Godzin",
        "Projekt;Datum;Uživatel;Aktivita;Úkol;Komentář;Hodiny",
        "Проект;Дата;Пользователь;Деятельность;Задача;Комментарий;час(а,ов)",
    ] {
        let file = format!("{header}\nSite;2025-03-20;ana;Design;Bug #12: Menu;Read it;1,50");
        assert_read(&app, &file, "", &["ana (ana)|2025-03-20||5400|Site|Design|Bug #12: Menu – Read it"]).await;
        assert_read(&app, &file.replace("Bug #12: Menu", ""), "", &["ana (ana)|2025-03-20||5400|Site|Design|Read it"])
            .await;
    }
}

#[tokio::test]
async fn a_worklog_keeps_its_issue_and_its_own_author_date_and_text() {
    let app = TestApp::new().await;
    let tempo = "Issue Key,Issue summary,Hours,Work date,Username,Full name,Activity Name,Project Key,Project Name,Work Description,Reporter\n\
                 APP-1,Menu,1.5,2025-03-20 09:00,ana,Ana Sample,App,APP,App,Drafted it,cy";
    assert_read(&app, tempo, "", &["ana (Ana Sample)|2025-03-20|09:00:00|5400|App|APP-1: Menu|Drafted it"]).await;

    let (logs, warnings) =
        read(&app, "Key,Summary,Author,Started,Time spent\nAPP-1,Menu,ana,2025-03-20 09:00,1d 1h", "").await;
    assert_eq!(logs, ["ana (ana)|2025-03-20|09:00:00|32400||APP-1: Menu|"]);
    assert!(text(&warnings[0]["message"]).contains("1d is read as 8 hours"));
}

#[tokio::test]
async fn yes_and_no_are_never_people() {
    let app = TestApp::new().await;
    let file = "Date,Hours,Employee,Name\n2025-01-07,1,Yes,ana\n2025-01-07,2,No,ben";
    assert_read(&app, file, "", &["ana (ana)|2025-01-07||3600|||", "ben (ben)|2025-01-07||7200|||"]).await;

    let errors = app.admin.import_errors("Date,Hours,Employee\n2025-01-07,1,Yes", "").await;
    assert!(text(&errors[0]["message"]).contains("--user"));
}

#[tokio::test]
async fn a_named_column_wins_and_an_ignored_one_is_dropped() {
    let app = TestApp::new().await;
    let file = "Date,Hours,Employee?,Employee,Owner,Notes\n2025-01-07,1,Yes,ana,ben,Roof";
    for (options, expected) in [
        ("", "ana (ana)|2025-01-07||3600|||Roof"),
        ("column=user=Employee%3F", "Yes (Yes)|2025-01-07||3600|||Roof"),
        ("column=user=Owner&column=task=Notes", "ben (ben)|2025-01-07||3600||Roof|"),
        ("column=ignore=Employee&column=ignore=notes", "ben (ben)|2025-01-07||3600|||"),
    ] {
        assert_read(&app, file, options, &[expected]).await;
    }
    assert!(text(&app.admin.import_errors(file, "column=ignore=Ownr").await[0]["message"]).contains("Ownr"));
}

#[tokio::test]
async fn a_break_comes_off_the_span_but_not_off_a_stated_duration() {
    let app = TestApp::new().await;
    for (columns, cells, seconds) in [
        ("Break", "45", 26_100),
        ("Break", "0.5", 27_000),
        ("Break (min)", "3", 28_620),
        ("Break,Hours", "1:00,7", 25_200),
    ] {
        let file = format!("User,Date,From,To,{columns}\nana,2025-01-07,08:00,16:00,{cells}");
        assert_read(&app, &file, "", &[&format!("ana (ana)|2025-01-07|08:00:00|{seconds}|||")]).await;
    }
    let errors = app.admin.import_errors("User,Date,From,To,Break\nana,2025-01-07,08:00,09:00,2:00", "").await;
    assert_eq!((&errors[0]["line"], &errors[0]["column"]), (&json!(2), &json!("Break")));
}

#[tokio::test]
async fn what_may_be_misread_gets_a_warning() {
    let app = TestApp::new().await;
    for (columns, rows, line, cause) in [
        ("From,To,Duration", ["09:00,09:12,12:00", "09:00,10:00,1:00"], json!(2), "from start to end it is 00:12:00"),
        ("Hours,What I did", ["1,Mended the roof", "2,Called the client"], Value::Null, "description=What I did"),
        ("From,To,Break start", ["09:00,17:00,12:00", "09:00,17:00,12:30"], Value::Null, "do not count"),
        ("From,To,Break", ["09:00,17:00,1", "09:00,17:00,45"], json!(2), "read as 00:01:00"),
        ("From,To,Lunch", ["09:00,17:00,1:00", "09:00,22:00,12:00"], json!(3), "read as 12:00:00"),
        ("Hours,Project,Project Code", ["1,App,A1", "2,App,A2"], json!(3), "the codes \"A1\" and \"A2\""),
    ] {
        let (_, warnings) = read(
            &app,
            &format!("User,Date,{columns}\n{}", rows.map(|row| format!("ana,2025-01-07,{row}\n")).concat()),
            "",
        )
        .await;

        assert_eq!(each(&warnings, "/line"), json!([line]), "{warnings}");
        assert!(text(&warnings[0]["message"]).contains(cause), "{warnings}");
    }
}

#[tokio::test]
async fn dates_with_dots_are_day_first_unless_one_shows_otherwise() {
    let app = TestApp::new().await;
    for (other, expected) in [("5.6.2024", "2024-04-03"), ("5.13.2024", "2024-03-04")] {
        let (logs, _) = read(&app, &format!("User,Date,Hours\nana,3.4.2024,1\nana,{other},1"), "").await;
        assert_eq!(logs[0], format!("ana (ana)|{expected}||3600|||"));
    }
}

#[tokio::test]
async fn a_name_beside_an_owner_goes_by_its_looks_with_a_warning() {
    let app = TestApp::new().await;
    for (names, first, option) in [
        (["Ana Sample", "Ben Sample"], "ana.sample (Ana Sample)|2025-01-07||3600|||", "user=Owner"),
        (["Stand up", "Code review"], "cy (cy)|2025-01-07||3600|||Stand up", "name=Name"),
    ] {
        let (logs, warnings) = read(
            &app,
            &format!("Date,Hours,Owner,Name\n{}", names.map(|name| format!("2025-01-07,1,cy,{name}\n")).concat()),
            "",
        )
        .await;

        assert_eq!(logs[0], first);
        assert!(text(&warnings[0]["message"]).contains(option), "{warnings}");
    }
}

#[tokio::test]
async fn the_known_headers_are_listed_without_a_database() {
    let listed = run(command(&Database::sqlite().url).args(["imports", "headers"])).await.ok();
    let last_of = |meaning| {
        let headers = listed.lines().find_map(|line| line.strip_prefix(meaning)?.strip_prefix(": ")).unwrap();
        headers.rsplit(" | ").next().unwrap()
    };
    let file = format!("{},{},{}\n2025-03-10,North,90\n", last_of("date"), last_of("company"), last_of("minutes"));

    let report = TestApp::new().await.admin.import(file, "user=admin").await;

    assert_eq!((&report["companies"], &report["seconds"]), (&json!(["North"]), &json!(5400)));
}
