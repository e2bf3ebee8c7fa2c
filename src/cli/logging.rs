use std::io::{self, IsTerminal};

use tracing::{Event, Subscriber, level_filters::LevelFilter};
use tracing_subscriber::{
    Layer,
    filter::Targets,
    fmt::{self, FmtContext, FormatEvent, FormatFields, format::Writer},
    layer::SubscriberExt,
    registry::LookupSpan,
    util::SubscriberInitExt,
};

use crate::store::PROGRESS;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

pub fn start(format: LogFormat, level: LevelFilter) {
    // Libraries' own debug output could hold tokens or users' text.
    let targets = Targets::new().with_target("tasktime", level).with_default(level.min(LevelFilter::WARN));
    let lines = fmt::layer().with_writer(io::stderr).with_target(false).log_internal_errors(false);
    let lines = match format {
        LogFormat::Text => lines.with_ansi(io::stderr().is_terminal()).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).with_span_list(false).boxed(),
    };
    tracing_subscriber::registry().with(targets).with(lines).try_init().ok();
}

/// For the commands besides `serve`, which keep no log.
pub fn show_warnings() {
    let lines = fmt::layer().with_writer(io::stderr).log_internal_errors(false).event_format(Warning);
    tracing_subscriber::registry()
        .with(Targets::new().with_target("tasktime", LevelFilter::WARN).with_target(PROGRESS, LevelFilter::INFO))
        .with(lines)
        .try_init()
        .ok();
}

struct Warning;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Warning {
    fn format_event(&self, context: &FmtContext<'_, S, N>, mut out: Writer<'_>, event: &Event<'_>) -> std::fmt::Result {
        if event.metadata().target() != PROGRESS {
            write!(out, "warning: ")?;
        }
        context.format_fields(out.by_ref(), event)?;
        writeln!(out)
    }
}
