//! Random logs, written in a random way, come back exactly or are refused with a cause.

use chrono::{Days, NaiveDate, NaiveDateTime, TimeDelta};
use encoding_rs::{Encoding, UTF_8, UTF_16LE, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use fastrand::Rng;

use crate::support::*;

struct Language {
    /// User, company, project, task, description, billable, tags, date, start, end, duration and hours.
    headers: &'static str,
    no_and_yes: [&'static str; 2],
    words: [&'static str; 3],
    code_page: &'static Encoding,
}

const fn language(
    headers: &'static str,
    no_and_yes: [&'static str; 2],
    words: [&'static str; 3],
    code_page: &'static Encoding,
) -> Language {
    Language { headers, no_and_yes, words, code_page }
}

static LANGUAGES: [Language; 10] = [
    language(
        "User|Client|Project|Task|Notes|Billable|Tags|Date|Start|End|Duration|Hours",
        ["No", "Yes"],
        ["Roof", "Café", "Plan"],
        WINDOWS_1252,
    ),
    language(
        "Benutzer|Kunde|Projekt|Tätigkeit|Beschreibung|Abrechenbar|Schlagworte|Datum|Von|Bis|Dauer|Stunden",
        ["Nein", "Ja"],
        ["Büro", "Straße", "Prüfung"],
        WINDOWS_1252,
    ),
    language(
        "Utilisateur|Client|Projet|Activité|Description|Facturable|Mots-clés|Date|De|À|Durée|Heures",
        ["Non", "Oui"],
        ["Réunion", "Façade", "Équipe"],
        WINDOWS_1252,
    ),
    language(
        "Usuario|Cliente|Proyecto|Actividad|Descripción|Facturable|Etiquetas|Fecha|Desde|Hasta|Duración|Horas",
        ["No", "Sí"],
        ["Diseño", "Reunión", "Página"],
        WINDOWS_1252,
    ),
    language(
        "Usuário|Cliente|Projeto|Atividade|Descrição|Faturável|Etiquetas|Data|De|Até|Duração|Horas",
        ["Não", "Sim"],
        ["Reunião", "Serviço", "Análise"],
        WINDOWS_1252,
    ),
    language(
        "Utente|Cliente|Progetto|Attività|Descrizione|Fatturabile|Etichette|Data|Dalle|Alle|Durata|Ore",
        ["No", "Sì"],
        ["Città", "Qualità", "Caffè"],
        WINDOWS_1252,
    ),
    language(
        "Gebruiker|Klant|Project|Activiteit|Omschrijving|Factureerbaar|Labels|Datum|Van|Tot|Duur|Uren",
        ["Nee", "Ja"],
        ["Overleg", "Ideeën", "Dak"],
        WINDOWS_1252,
    ),
    language(
        "Użytkownik|Klient|Projekt|Czynność|Opis|Płatne|Tagi|Data|Od|Do|Czas trwania|Godziny",
        ["Nie", "Tak"],
        ["Spółka", "Łódź", "Zarząd"],
        WINDOWS_1250,
    ),
    language(
        "Uživatel|Zákazník|Projekt|Činnost|Popis|Účtovatelné|Štítky|Datum|Od|Do|Doba trvání|Hodiny",
        ["Ne", "Ano"],
        ["Střecha", "Schůzka", "Návrh"],
        WINDOWS_1250,
    ),
    language(
        "Пользователь|Клиент|Проект|Активность|Описание|Оплачиваемый|Теги|Дата|С|До|Длительность|Часы",
        ["Нет", "Да"],
        ["Крыша", "Встреча", "Отчёт"],
        WINDOWS_1251,
    ),
];
const DATES: [&str; 6] = ["%Y-%m-%d", "%d.%m.%Y", "%-d.%-m.%y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"];
const TIMES: [&str; 3] = ["%H:%M", "%H:%M:%S", "%-I:%M %p"];
/// The columns that say how long, as indexes of `Language::headers`.
const LENGTHS: [&[usize]; 6] = [&[8, 9], &[10], &[11], &[8, 10], &[8, 9, 10], &[8, 9, 10, 11]];

struct Layout {
    language: &'static Language,
    columns: Vec<usize>,
    date: &'static str,
    time: &'static str,
    decimal_mark: &'static str,
}

impl Layout {
    fn random(random: &mut Rng) -> Self {
        let mut columns: Vec<_> = (1..7).filter(|_| random.u8(..4) > 0).chain([0, 7]).collect();
        columns.extend(*pick(random, &LENGTHS));
        random.shuffle(&mut columns);
        Self {
            language: pick(random, &LANGUAGES),
            columns,
            date: *pick(random, &DATES),
            time: *pick(random, &TIMES),
            decimal_mark: *pick(random, &[".", ","]),
        }
    }

    /// A random log's cells, and the line that `whole_logs` should give for it.
    fn log(&self, random: &mut Rng) -> (Vec<String>, String) {
        let day = NaiveDate::from_ymd_opt(2024, 1, 1).unwrap() + Days::new(random.u64(..700));
        let start = NaiveDateTime::from(day) + TimeDelta::minutes(random.i64(0..1440));
        let (minutes, billable, user) = (3 * random.i64(1..200), random.bool(), *pick(random, &["ana", "ben", "cy"]));
        let [company, project, task, word, tag] = [(); 5].map(|()| *pick(random, &self.language.words));
        let description = format!("{word}{}{tag}", pick(random, &[" ", ", ", "; ", " \"x\" ", "\n", " \\ "]));
        let cells = [user, company, project, task, &description, self.language.no_and_yes[usize::from(billable)], tag]
            .map(String::from);
        let times = [
            day.format(self.date).to_string(),
            start.format(self.time).to_string(),
            (start + TimeDelta::minutes(minutes)).format(self.time).to_string(),
            format!("{}:{:02}", minutes / 60, minutes % 60),
            format!("{:.2}", minutes as f64 / 60.0).replace('.', self.decimal_mark),
        ];
        let cells = [&cells[..], &times].concat();
        let or = |column, value: &str, otherwise: &str| {
            if self.columns.contains(&column) { value } else { otherwise }.to_owned()
        };
        let expected = [
            format!("{user} ({user})|{day}|{}|{}", or(8, &start.time().to_string(), ""), minutes * 60),
            or(1, company, "(No company)"),
            or(2, project, "(No project)"),
            or(3, task, "(No task)"),
            or(4, &description.replace('\n', "¶"), ""),
            or(5, &billable.to_string(), "true"),
            or(6, tag, ""),
        ];
        (cells, expected.join("|"))
    }

    fn file(&self, rows: &[Vec<String>], random: &mut Rng) -> (Vec<u8>, String) {
        let (separator, line_end, quotes_all) =
            (*pick(random, &[",", ";", "\t", "|"]), *pick(random, &["\n", "\r\n"]), random.bool());
        let quoted = |cell: &String| match quotes_all || cell.contains(separator) || cell.contains(['"', '\n']) {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell.clone(),
        };
        let line = |row: &Vec<String>| {
            self.columns.iter().map(|column| quoted(&row[*column])).collect::<Vec<_>>().join(separator) + line_end
        };
        let text = line(&self.language.headers.split('|').map(String::from).collect())
            + &rows.iter().map(line).collect::<String>();
        let encoding = *pick(random, &[UTF_8, UTF_16LE, self.language.code_page]);
        let bytes = match encoding == UTF_16LE {
            true => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            false => encoding.encode(&text).0.into_owned(),
        };
        (bytes, format!("{}\n{text}", encoding.name()))
    }
}

#[tokio::test]
async fn random_files_come_back_exactly() {
    let app = TestApp::new().await;
    let (files, mut refused) = (std::env::var("FILES").map_or(150, |count| count.parse().unwrap()), 0);
    for seed in 0..files {
        let random = &mut Rng::with_seed(seed);
        let layout = Layout::random(random);
        let (rows, mut expected): (Vec<_>, Vec<_>) = (0..random.usize(1..12)).map(|_| layout.log(random)).unzip();
        let (file, shown) = layout.file(&rows, random);

        let (status, report) = app.admin.try_import(file, "").await;

        let mut logs = app.admin.whole_logs().await;
        if status != 200 {
            let is_open = layout.date.contains('/') && text(&report["errors"][0]["message"]).contains("--date-order");
            assert!(is_open && logs.is_empty(), "seed {seed}: {shown}\n{report}");
            refused += 1;
            continue;
        }
        logs.sort();
        expected.sort();
        assert_eq!(logs, expected, "seed {seed}: {shown}");
        app.admin.undo(&report).await.ok();
    }
    assert!(refused < files / 10);
}
