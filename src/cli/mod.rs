//! Flags, subcommands and start-up.

mod account_flags;
mod admin;
mod check;
mod export;
mod flag_values;
mod import;
mod imports;
mod logging;
mod serve;

use std::{
    fmt::Display,
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
    sync::Arc,
    time::Duration,
};

use clap::{CommandFactory, Parser, Subcommand};

use crate::{
    domain::{clock::Clock, refusal::Refusal},
    graphql,
    service::{ServiceError, ServiceOptions, Services, random_password},
    store::{DatabaseUrl, Opening, Store, StoreError},
};

const DEFAULT_DATABASE: &str = "sqlite://tasktime.db";
/// Unoptimised builds need more than the default for the deepest document that the gate lets through.
const STACK_BYTES: usize = 16 * 1024 * 1024;

/// A self-hosted GraphQL server for team time tracking
#[derive(Parser)]
#[command(name = "tasktime", version)]
struct Cli {
    /// sqlite://PATH or postgres://USER:PASSWORD@HOST/NAME [default: $DATABASE_URL, or sqlite://tasktime.db]
    #[arg(long, global = true, value_name = "URL", env = "TASKTIME_DATABASE_URL", hide_env_values = true)]
    database_url: Option<String>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the server
    Serve(Box<serve::Arguments>),
    /// Print the GraphQL schema
    Schema,
    /// Create the database, or bring it to this release's format
    Migrate,
    /// Compare the sums behind reports with the logs, and exit with 1 on a difference
    Check {
        /// Rebuild the sums if they differ
        #[arg(long)]
        repair: bool,
    },
    /// Manage users
    #[command(subcommand)]
    User(UserCommand),
    /// Bring in logged time from Toggl, Clockify, Harvest, Kimai or a spreadsheet
    Import(import::Arguments),
    /// List earlier imports, undo one, or list the known headers
    #[command(subcommand)]
    Imports(imports::Command),
    /// Write logs as CSV or XLSX
    Export(Box<export::Arguments>),
    /// Copy a SQLite database, even while it is in use
    Backup {
        /// A file that does not exist yet
        file: PathBuf,
    },
    /// Copy a SQLite database, whole, into an empty PostgreSQL one
    Copy {
        /// postgres://USER:PASSWORD@HOST/NAME
        #[arg(long, value_name = "URL")]
        to: String,
    },
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Subcommand)]
enum UserCommand {
    /// List all users
    List,
    /// Give a user a new password, and end their sessions
    ResetPassword {
        /// The username
        name: String,
        /// Read the password from standard input, instead of printing a random one
        #[arg(long)]
        password_stdin: bool,
        /// Also remove their second factor and its recovery codes
        #[arg(long)]
        remove_totp: bool,
    },
}

/// Why a command failed, in one line.
struct Failure(String);

type Outcome<T = ()> = Result<T, Failure>;

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self(message)
    }
}

impl From<ServiceError> for Failure {
    fn from(error: ServiceError) -> Self {
        Self(error.for_operator())
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self(refusal.message)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self(error.to_string())
    }
}

pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().thread_stack_size(STACK_BYTES).build();
    let outcome = runtime.map_err(Failure::from).and_then(|runtime| {
        let outcome = runtime.block_on(dispatch(cli));
        runtime.shutdown_timeout(Duration::from_secs(1));
        outcome
    });
    let Err(Failure(message)) = outcome else { return ExitCode::SUCCESS };
    writeln!(io::stderr(), "error: {}", printable(&message)).ok();
    ExitCode::FAILURE
}

async fn dispatch(Cli { database_url, command }: Cli) -> Outcome {
    let given = |url: &String| !url.is_empty();
    let url = database_url.filter(given).or_else(|| std::env::var("DATABASE_URL").ok().filter(given));
    let url = url.as_deref().unwrap_or(DEFAULT_DATABASE).parse::<DatabaseUrl>();
    if !matches!(command, Command::Serve(_)) {
        logging::show_warnings();
    }
    match command {
        Command::Schema => print(graphql::sdl().trim_end()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "tasktime", &mut script);
            print(String::from_utf8_lossy(&script).trim_end())
        }
        Command::Serve(arguments) => serve::run(&url?, *arguments).await,
        Command::Migrate => admin::migrate(&url?).await,
        Command::Check { repair } => check::run(&url?, repair).await,
        Command::User(UserCommand::List) => admin::list_users(&url?).await,
        Command::User(UserCommand::ResetPassword { name, password_stdin, remove_totp }) => {
            admin::reset_password(&url?, &name, password_stdin, remove_totp).await
        }
        Command::Import(arguments) => import::run(&url?, arguments).await,
        Command::Imports(command) => imports::run(&url?, command).await,
        Command::Export(arguments) => export::run(&url?, *arguments).await,
        Command::Backup { file } => admin::backup(&url?, &file).await,
        Command::Copy { to } => admin::copy(&url?, &to.parse()?).await,
    }
}

async fn open(url: &DatabaseUrl, opening: Opening, read_timeout: Option<Duration>) -> Outcome<Store> {
    Store::open(url, opening, read_timeout).await.map_err(|error| cannot_open(url, &error))
}

fn cannot_open(url: &DatabaseUrl, error: &StoreError) -> Failure {
    Failure(format!("cannot open the database {url}: {error}"))
}

/// Runs a command's work, and closes the database whatever comes of it.
async fn with_services<T>(store: Store, work: impl AsyncFnOnce(&Arc<Services>) -> Outcome<T>) -> Outcome<T> {
    // Commands sign nothing, and so need not store a key.
    let options = ServiceOptions { signing_key: Some(random_password()?.repeat(2)), ..ServiceOptions::default() };
    let services = Services::start(store, Clock::system(), options).await?;
    let outcome = work(&services).await;
    services.close().await;
    outcome
}

/// Prints a line. Unlike `println!`, it takes a closed pipe calmly.
fn print(text: impl Display) -> Outcome {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Keeps a file's text from breaking the line or steering the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn print_table<const N: usize>(rows: &[[String; N]]) -> Outcome {
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    rows.iter().try_for_each(|row| {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{:width$}  ", printable(cell)));
        print(cells.collect::<String>().trim_end())
    })
}

fn hours(seconds: i64) -> String {
    format!("{:.2}", seconds as f64 / 3600.0)
}
