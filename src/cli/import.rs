use std::{
    io::{self, Write},
    path::PathBuf,
};

use indicatif::{ProgressBar, ProgressStyle};
use tempfile::TempDir;
use tracing::{instrument::WithSubscriber, subscriber::NoSubscriber};

use super::{Outcome, cannot_open, hours, open, print, printable, with_services};
use crate::{
    domain::{
        import::MAX_FILE_NAME_CHARS,
        text::{counted, excerpt},
    },
    service::{Actor, ImportOptions, ImportReport},
    spreadsheet::{
        DateOrder, DurationUnit,
        read::{Charset, NamedColumn, ReadOptions},
    },
    store::{DatabaseUrl, Opening, Store, StoreError},
};

const MAX_NAMES_SHOWN: usize = 10;
const MAX_PEOPLE_SHOWN: usize = 200;

#[derive(clap::Args)]
pub struct Arguments {
    /// A CSV, TSV or XLSX file of up to 200 MB
    file: PathBuf,
    /// Report what would happen, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// How to read 03/04/2025, where no date in the file shows it: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// What a bare number under "Duration" counts: hours, minutes or seconds
    #[arg(long, value_name = "UNIT")]
    duration_unit: Option<DurationUnit>,
    /// Give all rows to this username
    #[arg(long, value_name = "USERNAME")]
    user: Option<String>,
    /// Say what a column means, as in "task=Work item", or drop it, as in "ignore=Owner"; repeat it for more
    #[arg(long, value_name = "MEANING=HEADER")]
    column: Vec<NamedColumn>,
    /// The file's encoding, such as windows-1250 [default: detected]
    #[arg(long)]
    encoding: Option<Charset>,
}

pub async fn run(url: &DatabaseUrl, arguments: Arguments) -> Outcome {
    let Arguments { file, dry_run, json, date_order, duration_unit, user, column, encoding } = arguments;
    let read = ReadOptions { date_order, duration_unit, charset: encoding, columns: column, ..ReadOptions::default() };
    let operator = Actor::command_line();
    // Draws only on a terminal.
    let style = ProgressStyle::with_template("{msg} {wide_bar} {human_pos}/{human_len} logs")
        .map_err(|error| error.to_string())?;
    let bar = ProgressBar::new(0).with_style(style);
    bar.set_message("Checking");
    let progress = |done, total| {
        bar.set_message("Importing");
        bar.set_length(total);
        bar.set_position(done);
    };
    let (store, _scratch) =
        if dry_run { open_for_dry_run(url).await? } else { (open(url, Opening::Create, None).await?, None) };
    if store.is_new && !dry_run {
        tracing::warn!("there was no Tasktime database at {url}, so a new one was created");
    }
    let file_name = file.file_name().map(|name| excerpt(&printable(&name.to_string_lossy()), MAX_FILE_NAME_CHARS - 1));
    let report = with_services(store, async |services| {
        Ok(services
            .import(
                operator.require_admin()?,
                file.clone(),
                ImportOptions { dry_run, user, file_name, read },
                &progress,
            )
            .await?)
    })
    .await;
    bar.finish_and_clear();

    let report = report?;
    if json {
        print(serde_json::json!(report))?
    } else {
        describe(&report)?
    }
    if report.succeeded() { Ok(()) } else { Err(format!("nothing was imported from {}", file.display()).into()) }
}

/// A dry run may neither create nor migrate, so where it would have to, it gets a database that goes with its folder.
async fn open_for_dry_run(url: &DatabaseUrl) -> Outcome<(Store, Option<TempDir>)> {
    let cannot_open = |error| cannot_open(url, &error);
    let outdated = match Store::open(url, Opening::AsItIs, None).await {
        Ok(store) if store.is_at_present_format().await.map_err(cannot_open)? => return Ok((store, None)),
        Ok(_) if url.is_postgres() => {
            return Err(format!("{url} is at an older format; run `tasktime migrate` before a dry run").into());
        }
        Ok(store) => Some(store),
        Err(StoreError::NoFile | StoreError::NoInstallation) => {
            tracing::warn!("{url} holds no Tasktime data yet, so this shows an import into an empty database");
            None
        }
        Err(error) => return Err(cannot_open(error)),
    };
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("dry-run.db");
    if let Some(store) = outdated {
        store.backup(&file).await.map_err(cannot_open)?;
        store.close().await;
    }
    // Quietly, since it is not the user's database that is migrated.
    let stand_in = DatabaseUrl::Sqlite(file);
    Ok((open(&stand_in, Opening::Create, None).with_subscriber(NoSubscriber::new()).await?, Some(folder)))
}

fn describe(report: &ImportReport) -> Outcome {
    for (kind, problems) in [("warning", &report.problems.warnings), ("error", &report.problems.errors)] {
        for problem in problems {
            let line = problem.line.map(|line| format!("line {line}: ")).unwrap_or_default();
            let column = problem.column.as_ref().map(|column| format!("column \"{column}\": ")).unwrap_or_default();
            writeln!(io::stderr(), "{kind}: {}", printable(&format!("{line}{column}{}", problem.message))).ok();
        }
    }
    let columns: Vec<_> =
        report.columns.iter().map(|column| format!("{} = {}", column.header, column.meaning)).collect();
    list("Columns", &columns, usize::MAX)?;
    list("Ignored columns", &report.ignored_columns, usize::MAX)?;
    if !report.succeeded() {
        return Ok(());
    }
    for person in report.people.iter().take(MAX_PEOPLE_SHOWN) {
        let (name, new) = (
            printable(&format!("{} ({})", person.username, person.full_name)),
            if person.is_new { ", new" } else { "" },
        );
        print(format_args!("{:>12} {:>12} hours  {name}{new}", counted(person.rows, "row"), hours(person.seconds)))?;
    }
    if let more @ 1.. = report.people.len().saturating_sub(MAX_PEOPLE_SHOWN) {
        print(format_args!("And {more} more; --json lists all."))?;
    }
    let tasks: Vec<_> = report.task_paths.iter().map(|[_, project, task]| format!("{project} / {task}")).collect();
    for (title, names) in [
        ("New companies", &report.companies),
        ("New projects", &report.projects),
        ("New tasks", &tasks),
        ("New users, who need a password", &report.users),
    ] {
        list(title, names, MAX_NAMES_SHOWN)?;
    }
    let verb = if report.dry_run { "Would create" } else { "Created" };
    let (logs, were) = (counted(report.created, "log"), if report.skipped == 1 { "was" } else { "were" });
    print(format_args!(
        "{verb} {logs} with {} hours; {} {were} there already.",
        hours(report.seconds),
        report.skipped
    ))?;
    report.import_id.map_or(Ok(()), |id| print(format_args!("To take it back: tasktime imports undo {id}")))
}

fn list(title: &str, names: &[String], most: usize) -> Outcome {
    let (shown, rest) = names.split_at(names.len().min(most));
    let more = if rest.is_empty() { String::new() } else { format!(", and {} more", rest.len()) };
    if names.is_empty() { Ok(()) } else { print(format_args!("{title}: {}{more}", printable(&shown.join(", ")))) }
}
