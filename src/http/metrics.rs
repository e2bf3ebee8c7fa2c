//! Prometheus metrics. No label holds a client's text, so their number is bounded.

use std::time::Duration;

use axum::{extract::State, http::header, response::IntoResponse};
use prometheus_client::{
    encoding::text::encode,
    metrics::{
        counter::{ConstCounter, Counter},
        family::Family,
        gauge::{ConstGauge, Gauge},
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

use super::{App, AppState};
use crate::service::Backlog;

/// The other metrics matter most when the database does not answer.
const BACKLOG_TIMEOUT: Duration = Duration::from_millis(500);

type Labels<const N: usize> = [(&'static str, String); N];

pub struct Metrics {
    requests: Family<Labels<2>, Counter>,
    latency: Family<Labels<1>, Histogram, fn() -> Histogram>,
    errors: Family<Labels<1>, Counter>,
    sockets: Gauge,
}

pub struct OpenSocket(Gauge);

impl Drop for OpenSocket {
    fn drop(&mut self) {
        self.0.dec();
    }
}

impl Metrics {
    pub fn new() -> Self {
        Self {
            requests: Family::default(),
            latency: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.0005, 2.0, 17))),
            errors: Family::default(),
            sockets: Gauge::default(),
        }
    }

    pub fn record(&self, route: &str, status: u16, duration: Duration, error_code: Option<&str>) {
        self.requests.get_or_create(&[("route", route.into()), ("status", status.to_string())]).inc();
        self.latency.get_or_create(&[("route", route.into())]).observe(duration.as_secs_f64());
        if let Some(code) = error_code {
            self.errors.get_or_create(&[("code", code.into())]).inc();
        }
    }

    pub fn socket_opened(&self) -> OpenSocket {
        self.sockets.inc();
        OpenSocket(self.sockets.clone())
    }

    fn registry(&self, App { services, open_streams, .. }: &App) -> Registry {
        let pools = Family::<[(&str, &str); 2], Gauge>::default();
        for pool in services.pool_use() {
            for (state, count) in
                [("busy", pool.busy), ("idle", pool.idle), ("waiting", pool.waiting), ("max", pool.max)]
            {
                pools.get_or_create(&[("pool", pool.name), ("state", state)]).set(count as i64);
            }
        }
        let mut registry = Registry::with_prefix("tasktime");
        registry.register("http_requests", "Requests answered", self.requests.clone());
        registry.register("http_request_duration_seconds", "Time to the start of the response", self.latency.clone());
        registry.register("errors", "Responses with errors, by the first one's code", self.errors.clone());
        registry.register("websockets", "Open WebSockets", self.sockets.clone());
        registry.register(
            "event_streams",
            "Subscriptions open as event streams",
            ConstGauge::new(open_streams.count() as i64),
        );
        registry.register("db_pool_connections", "Database connections, and requests waiting for one", pools);
        registry.register(
            "sql_statements",
            "Round trips to the database",
            ConstCounter::new(services.statements_run()),
        );
        let standby_reads = Family::<[(&str, &str); 1], Counter>::default();
        for (outcome, count) in services.standby_reads() {
            standby_reads.get_or_create(&[("outcome", outcome)]).inc_by(count);
        }
        registry.register("standby_reads", "Reads that a standby could take, by what became of them", standby_reads);
        registry
    }
}

fn register_backlog(registry: &mut Registry, backlog: Backlog) {
    registry.register("mail_queue", "Mails that wait to be sent, by any server", ConstGauge::new(backlog.mails));
    let [active, changes, seconds] = std::array::from_fn(|_| Family::<Labels<1>, Gauge>::default());
    for lag in backlog.webhooks {
        for (family, value) in [(&active, lag.is_active.into()), (&changes, lag.changes), (&seconds, lag.seconds)] {
            family.get_or_create(&[("webhook", lag.webhook.to_string())]).set(value);
        }
    }
    registry.register("webhook_active", "1 while a webhook is switched on", active);
    registry.register("webhook_lag_changes", "Changes, of any type, that a webhook has yet to pass", changes);
    registry.register("webhook_lag_seconds", "The age of the oldest of those", seconds);
}

pub async fn page(State(app): AppState) -> impl IntoResponse {
    let (mut registry, mut text) = (app.metrics.registry(&app), String::new());
    if let Ok(Ok(backlog)) = tokio::time::timeout(BACKLOG_TIMEOUT, app.services.backlog()).await {
        register_backlog(&mut registry, backlog);
    }
    encode(&mut text, &registry).ok();
    ([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text)
}
