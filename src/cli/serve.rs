use std::{
    io,
    net::{Ipv4Addr, SocketAddr},
    path::PathBuf,
    time::Duration,
};

use axum::http::HeaderValue;
use clap::builder::BoolishValueParser;
use ipnet::IpNet;
use tokio::net::{TcpListener, TcpSocket};
use tracing::level_filters::LevelFilter;

use super::{
    Outcome,
    account_flags::AccountFlags,
    flag_values::{Given, duration, filled, font, network, origin, unless_empty},
    logging::{self, LogFormat},
    open, print,
};
use crate::{
    document::pdf::FontFile,
    domain::clock::Clock,
    http::{self, App, HttpOptions},
    service::{FirstRun, ServiceError, ServiceOptions, Services},
    store::{DatabaseUrl, Opening},
};

const MIN_SIGNING_KEY_BYTES: usize = 32;
const BACKLOG: u32 = 4096;

#[derive(clap::Args)]
pub struct Arguments {
    /// Where to listen; port 0 takes any free one
    #[arg(long, value_name = "ADDRESS", env = "TASKTIME_LISTEN", default_value = "127.0.0.1:8080")]
    listen: String,
    /// Taken only to say what to use instead.
    #[arg(long, short, hide = true)]
    port: Option<u16>,
    /// A PostgreSQL standby for reports, lists and exports; it serves them only while it has caught up
    #[arg(long, value_name = "URL", env = "TASKTIME_READ_DATABASE_URL", hide_env_values = true)]
    read_database_url: Option<String>,
    /// Fill a new database with a made-up agency; one that holds data is left alone
    #[arg(long, env = "TASKTIME_DEMO", value_parser = BoolishValueParser::new())]
    demo: bool,
    /// The first admin's password, for a new database [default: a random one, printed once]
    #[arg(long, value_name = "PASSWORD", env = "TASKTIME_ADMIN_PASSWORD", hide_env_values = true)]
    admin_password: Option<String>,
    /// Signs access tokens; at least 32 characters [default: a random one, kept in the database]
    #[arg(long, value_name = "KEY", env = "TASKTIME_SIGNING_KEY", hide_env_values = true)]
    signing_key: Option<String>,
    /// Stop a request, and its SQL, after this long: 30, 30s or 500ms
    #[arg(long, value_name = "SECONDS", env = "TASKTIME_REQUEST_TIMEOUT", default_value = "30", value_parser = duration)]
    request_timeout: Duration,
    /// Requests a second for each user, or each address when anonymous; 0 turns it off
    #[arg(long, value_name = "N", env = "TASKTIME_RATE_LIMIT", default_value_t = 200, value_parser = clap::value_parser!(u32).range(..=100_000_000))]
    rate_limit: u32,
    /// Requests that may come at once [default: five times the rate limit]
    #[arg(long, value_name = "N", env = "TASKTIME_RATE_BURST", value_parser = clap::value_parser!(u32).range(1..))]
    rate_burst: Option<u32>,
    /// Let pages of this origin, or * for all, call the API; repeat it or use commas
    #[arg(long, value_name = "ORIGIN", env = "TASKTIME_CORS_ORIGIN", value_delimiter = ',', value_parser = |text: &str| unless_empty(text, origin))]
    cors_origin: Vec<Given<HeaderValue>>,
    /// Believe X-Forwarded-For from this address or network; repeat it or use commas
    #[arg(long, value_name = "CIDR", env = "TASKTIME_TRUSTED_PROXY", value_delimiter = ',', value_parser = |text: &str| unless_empty(text, network))]
    trusted_proxy: Vec<Given<IpNet>>,
    /// Let webhooks reach this loopback, private or link-local address or network; repeat it or use commas
    #[arg(long, value_name = "NETWORK", env = "TASKTIME_WEBHOOK_ALLOW", value_delimiter = ',', value_parser = |text: &str| unless_empty(text, network))]
    webhook_allow: Vec<Given<IpNet>>,
    /// How many catalogue records, and how many users, to keep in memory; 0 turns it off
    #[arg(long, value_name = "N", env = "TASKTIME_CACHE_SIZE", default_value_t = 20_000)]
    cache_size: usize,
    /// Serve Prometheus metrics at /metrics
    #[arg(long, env = "TASKTIME_METRICS", value_parser = BoolishValueParser::new())]
    metrics: bool,
    /// Serve GraphiQL from the npm packages installed in this folder, not from a CDN
    #[arg(long, value_name = "DIR", env = "TASKTIME_PLAYGROUND_ASSETS")]
    playground_assets: Option<PathBuf>,
    /// A TrueType or OpenType font for the letters of invoices that DejaVu Sans lacks; repeat it, or separate with commas
    #[arg(long, value_name = "FILE", env = "TASKTIME_PDF_FONT", value_delimiter = ',', value_parser = font)]
    pdf_font: Vec<Option<FontFile>>,
    /// How to write the log, which goes to standard error
    #[arg(long, value_name = "FORMAT", env = "TASKTIME_LOG_FORMAT", default_value = "text")]
    log_format: LogFormat,
    /// off, error, warn, info or debug
    #[arg(long, value_name = "LEVEL", env = "TASKTIME_LOG_LEVEL", default_value = "info")]
    log_level: LevelFilter,
    #[command(flatten)]
    accounts: AccountFlags,
}

pub async fn run(url: &DatabaseUrl, arguments: Arguments) -> Outcome {
    logging::start(arguments.log_format, arguments.log_level);
    if let Some(port) = arguments.port.or(arguments.listen.trim_start_matches(':').parse().ok()) {
        return Err(format!(
            "name the address too: --listen 127.0.0.1:{port} for this machine alone, or --listen 0.0.0.0:{port} for all"
        )
        .into());
    }
    let signing_key = filled(arguments.signing_key);
    let admin_password = filled(arguments.admin_password);
    if signing_key.as_ref().is_some_and(|key| key.len() < MIN_SIGNING_KEY_BYTES) {
        return Err(format!("the signing key must have at least {MIN_SIGNING_KEY_BYTES} characters").into());
    }
    let standby = filled(arguments.read_database_url).map(|standby| standby_url(url, &standby)).transpose()?;
    rlimit::increase_nofile_limit(u64::MAX).ok();
    // All that can fail comes before the set-up, whose password is printed only once.
    let listener =
        listen(&arguments.listen).await.map_err(|error| format!("cannot listen on {}: {error}", arguments.listen))?;
    let mut address = listener.local_addr()?;
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    let origins = arguments.cors_origin.iter().flatten().filter_map(|origin| origin.to_str().ok().map(String::from));
    let account_options = arguments.accounts.into_options(address, origins.collect())?;
    let read_timeout = arguments.request_timeout + Duration::from_secs(1);
    let mut store = open(url, Opening::Create, Some(read_timeout)).await?;
    if let Some(standby) = standby {
        store.add_standby(standby, read_timeout).await.map_err(ServiceError::from)?;
    }
    let services = Services::start(
        store,
        Clock::system(),
        ServiceOptions {
            signing_key,
            cache_size: arguments.cache_size,
            pdf_fonts: arguments.pdf_font.into_iter().flatten().collect(),
            webhook_networks: arguments.webhook_allow.into_iter().flatten().collect(),
            ..account_options
        },
    )
    .await?;
    let options = HttpOptions {
        request_timeout: arguments.request_timeout,
        rate_limit: arguments.rate_limit,
        rate_burst: arguments.rate_burst,
        cors_origins: arguments.cors_origin.into_iter().flatten().collect(),
        trusted_proxies: arguments.trusted_proxy.into_iter().flatten().collect(),
        metrics: arguments.metrics,
        playground_assets: arguments.playground_assets,
    };
    let app = App::new(services.clone(), options)?;
    let stop = stop_signal()?;
    let first_run = services.set_up(admin_password, arguments.demo).await;
    let first_run = first_run.map_err(|error| format!("cannot create the first admin: {}", error.for_operator()))?;
    tracing::info!("time zone rules {}", services.zone_rules());
    print(greeting(address, url, first_run, arguments.demo))?;

    services.start_background_work();
    http::serve(app, listener, stop).await;
    services.close().await;
    Ok(())
}

/// Not parsed by clap, whose error would repeat the password.
fn standby_url(primary: &DatabaseUrl, text: &str) -> Outcome<DatabaseUrl> {
    let standby: DatabaseUrl = text.parse().map_err(|error| format!("--read-database-url: {error}"))?;
    if !primary.is_postgres() || !standby.is_postgres() {
        return Err(
            String::from("--read-database-url names a PostgreSQL standby of a PostgreSQL --database-url").into()
        );
    }
    Ok(standby)
}

async fn listen(address: &str) -> io::Result<TcpListener> {
    let resolved = tokio::net::lookup_host(address).await?.min_by_key(SocketAddr::is_ipv6);
    let address = resolved.ok_or_else(|| io::Error::other("the name has no address"))?;
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

fn greeting(address: SocketAddr, url: &DatabaseUrl, first_run: Option<FirstRun>, wants_demo: bool) -> String {
    let mut lines = vec![format!("Tasktime {} on {url}", env!("CARGO_PKG_VERSION"))];
    if wants_demo && first_run.as_ref().is_none_or(|first_run| first_run.demo_members.is_none()) {
        lines.push("The database already holds data, so no demo data was added.".into());
    }
    match first_run {
        Some(FirstRun { admin_username, generated_password, demo_members }) => {
            lines.push(match generated_password {
                Some(password) => {
                    format!("Sign in as {admin_username} with the password: {password}\n(It is shown only this once.)")
                }
                None => format!("Sign in as {admin_username}, using the value of TASKTIME_ADMIN_PASSWORD."),
            });
            lines.extend(
                demo_members
                    .map(|(names, password)| format!("The demo members {} sign in with {password}", names.join(", "))),
            );
        }
        None => lines.push("Locked out? Run `tasktime user reset-password admin`.".into()),
    }
    lines.push(format!("Playground: http://{address}/"));
    lines.join("\n")
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    // Once handled, a file-size limit fails the write like a full disk, instead of killing the server.
    drop(signal(SignalKind::from_raw(libc::SIGXFSZ))?);
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
