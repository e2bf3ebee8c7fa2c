//! The routes, and the server that carries them.

mod caller;
mod export;
mod graphql;
mod import;
mod invoices;
mod metrics;
mod observe;
mod playground;
mod rate_limit;
mod respond;
mod results;
mod server;
mod sign_on;
mod upload;
mod websocket;

use std::{path::PathBuf, sync::Arc, time::Duration};

use axum::{
    Json, Router,
    extract::State,
    http::{HeaderValue, Method, StatusCode, header},
    middleware,
    response::IntoResponse,
    routing::{get, post},
};
pub use export::parameters::{ExportFormat, ExportParameters};
use ipnet::IpNet;
use serde_json::json;
pub use server::serve;
use tokio::sync::Semaphore;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tower_http::{
    CompressionLevel,
    compression::CompressionLayer,
    cors::{AllowHeaders, AllowOrigin, CorsLayer},
};

use crate::{graphql::Api, service::Services};

const HEALTH_TIMEOUT: Duration = Duration::from_secs(3);

pub struct HttpOptions {
    pub request_timeout: Duration,
    /// Requests a second; 0 for no limit.
    pub rate_limit: u32,
    pub rate_burst: Option<u32>,
    pub cors_origins: Vec<HeaderValue>,
    pub trusted_proxies: Vec<IpNet>,
    pub metrics: bool,
    pub playground_assets: Option<PathBuf>,
}

pub struct App {
    services: Arc<Services>,
    api: Arc<Api>,
    options: HttpOptions,
    playground: playground::Playground,
    limiter: rate_limit::Limiter,
    metrics: metrics::Metrics,
    body_memory: Arc<Semaphore>,
    import_turn: Semaphore,
    open_streams: graphql::OpenStreams,
    /// What a shutdown waits for.
    tasks: TaskTracker,
    stopping: CancellationToken,
}

type AppState = State<Arc<App>>;

impl App {
    pub fn new(services: Arc<Services>, options: HttpOptions) -> Result<Arc<Self>, String> {
        Ok(Arc::new(Self {
            api: Arc::new(Api::new(services.clone(), options.request_timeout)?),
            playground: playground::Playground::new(options.playground_assets.as_deref())?,
            limiter: rate_limit::Limiter::new(options.rate_limit, options.rate_burst),
            metrics: metrics::Metrics::new(),
            body_memory: Arc::new(Semaphore::new(upload::BODY_MEMORY_BYTES)),
            import_turn: Semaphore::new(1),
            open_streams: graphql::OpenStreams::default(),
            tasks: TaskTracker::new(),
            stopping: CancellationToken::new(),
            services,
            options,
        }))
    }

    fn deadline(&self) -> tokio::time::Instant {
        tokio::time::Instant::now() + self.options.request_timeout
    }
}

fn router(app: &Arc<App>) -> Router {
    let mut router = Router::new()
        .route("/", get(playground::page))
        .route("/playground/{*path}", get(playground::file))
        .route("/auth/password", get(playground::password_page))
        .route("/auth/oidc/start", get(sign_on::start))
        .route("/auth/oidc/callback", get(sign_on::callback))
        .route("/graphql", get(graphql::get).post(graphql::post))
        .route("/import", post(import::import))
        .route("/export", get(export::export))
        .route("/invoices/{id}/pdf", get(invoices::pdf))
        .route("/invoices/{id}/ubl", get(invoices::ubl))
        .route("/health", get(health));
    if app.options.metrics {
        router = router.route("/metrics", get(metrics::page));
    }
    router = router.layer(CompressionLayer::new().quality(CompressionLevel::Fastest));
    if !app.options.cors_origins.is_empty() {
        router = router.layer(cors(&app.options.cors_origins));
    }
    router.layer(middleware::from_fn_with_state(app.clone(), observe::observe)).with_state(app.clone())
}

fn cors(origins: &[HeaderValue]) -> CorsLayer {
    let any = origins.iter().any(|origin| origin == "*");
    CorsLayer::new()
        .allow_origin(if any { AllowOrigin::any() } else { AllowOrigin::list(origins.to_vec()) })
        .allow_methods([Method::GET, Method::POST])
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([header::RETRY_AFTER, header::CONTENT_DISPOSITION, observe::REQUEST_ID])
        .max_age(Duration::from_secs(3600))
}

async fn health(State(app): AppState) -> impl IntoResponse {
    let cause = match tokio::time::timeout(HEALTH_TIMEOUT, app.services.check_health()).await {
        Ok(Ok(())) => return (StatusCode::OK, Json(json!({ "status": "ok" }))),
        Ok(Err(error)) => error.for_operator(),
        Err(_) => "the database did not answer".into(),
    };
    tracing::warn!(?cause, "unhealthy");
    (StatusCode::SERVICE_UNAVAILABLE, Json(json!({ "status": "unavailable" })))
}
