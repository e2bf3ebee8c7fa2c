//! Every business rule and permission. Each write is one transaction: check, write, record.

mod accounts;
mod background;
mod billing;
mod catalogue;
mod history;
mod imports;
mod invoices;
mod jobs;
mod logs;
mod setup;
mod teams;
mod webhooks;
mod work;

use std::sync::Arc;

use ipnet::IpNet;
use tokio_util::{sync::CancellationToken, task::TaskTracker};

pub use self::{
    accounts::{
        actor::{Actor, SightKey},
        links::NewLink,
        secrets::random_password,
        sessions::SignIn,
        sign_on::{Callback, Departure, FLOW_LIFETIME, SingleSignOn},
    },
    background::Backlog,
    billing::{rates::NewRate, repricing::Repriced, settings::SettingsEdit},
    catalogue::ChildQuery,
    history::feed::{Event, Follower},
    imports::{ImportOptions, ImportReport},
    invoices::{documents::DocumentFormat, drafts::Drafted, lines::Grouping, selection::NewInvoice},
    jobs::Progress,
    logs::{
        bulk_edit::BulkEdit,
        by_filter::{BulkChange, Matched},
        creation::Creation,
        export::Export,
        grid::{Grid, Saved, Versioned},
        timers::TimerOutcome,
    },
    setup::FirstRun,
    teams::{timesheets::Submission, workload::Workload},
    webhooks::{SavedWebhook, WebhookEdit},
    work::error::{Result, ServiceError},
};
use self::{
    accounts::{checks, passwords, post::Post, secrets, throttle, token_uses, zones},
    history::feed,
    invoices::documents::Printer,
    logs::queue,
    work::{cache, leases},
};
pub use crate::store::{Version, with_fair_share};
use crate::{
    document::pdf::FontFile,
    domain::{clock::Clock, site::Site},
    outbound::mail::Mailer,
    store::{self, PoolUse, Store},
};

#[derive(Default)]
pub struct ServiceOptions {
    /// `None` for the key stored in the database.
    pub signing_key: Option<String>,
    /// Records for each shared cache; 0 turns them off.
    pub cache_size: usize,
    pub pdf_fonts: Vec<FontFile>,
    /// `None` for a command.
    pub site: Option<Site>,
    pub mailer: Option<Mailer>,
    /// Those that webhooks may reach besides the public ones.
    pub webhook_networks: Vec<IpNet>,
    pub sign_on: Option<SingleSignOn>,
}

pub struct Services {
    store: Store,
    clock: Clock,
    zones: zones::Zones,
    signer: secrets::Signer,
    checks: checks::Checks,
    passwords: passwords::Passwords,
    throttle: throttle::Throttle,
    token_uses: token_uses::TokenUses,
    caches: cache::Caches,
    feed: feed::Feed,
    leases: leases::Leases,
    log_queue: queue::LogQueue,
    printer: Printer,
    site: Option<Site>,
    post: Option<Post>,
    dispatch: webhooks::Dispatch,
    sign_on: Option<SingleSignOn>,
    /// Background work that a shutdown waits for.
    errands: TaskTracker,
    stopping: CancellationToken,
}

/// A record that was deleted, and a sentence that says so.
pub struct Deleted {
    pub node: crate::domain::id::NodeId,
    pub message: String,
}

impl Services {
    /// Also starts the background tasks, which run until the runtime ends.
    pub async fn start(store: Store, clock: Clock, options: ServiceOptions) -> Result<Arc<Self>> {
        let signing_key = match options.signing_key {
            Some(key) => key,
            None => stored_signing_key(&store).await?,
        };
        let (log_queue, queued_logs) = queue::LogQueue::new();
        let services = Arc::new(Self {
            store,
            clock,
            zones: zones::Zones::load(),
            signer: secrets::Signer::new(&signing_key)?,
            checks: checks::Checks::default(),
            passwords: passwords::Passwords::new(),
            throttle: throttle::Throttle::new(),
            token_uses: token_uses::TokenUses::default(),
            caches: cache::Caches::new(options.cache_size),
            feed: feed::Feed::default(),
            leases: leases::Leases::default(),
            log_queue,
            printer: Printer::new(options.pdf_fonts),
            site: options.site,
            post: options.mailer.map(Post::new),
            sign_on: options.sign_on,
            dispatch: webhooks::Dispatch::new(options.webhook_networks),
            errands: TaskTracker::new(),
            stopping: CancellationToken::new(),
        });
        tokio::spawn(services.clone().write_queued_logs(queued_logs));
        tokio::spawn(services.clone().publish_changes());
        tokio::spawn(services.clone().keep_storing_token_uses());
        Ok(services)
    }

    pub fn site(&self) -> Result<&Site> {
        self.site.as_ref().ok_or_else(|| ServiceError::fault("only a server has a public URL"))
    }

    pub async fn check_health(&self) -> Result<()> {
        Ok(self.store.check_health().await?)
    }

    /// Their version, and where they come from.
    pub fn zone_rules(&self) -> String {
        self.zones.to_string()
    }

    pub fn statements_run(&self) -> u64 {
        self.store.statements_run()
    }

    pub fn pool_use(&self) -> Vec<PoolUse> {
        self.store.pool_use()
    }

    pub fn standby_reads(&self) -> Vec<(&'static str, u64)> {
        self.store.standby_reads()
    }

    pub async fn close(&self) {
        self.stop_background_work().await;
        self.store.close().await;
    }
}

async fn stored_signing_key(store: &Store) -> Result<String> {
    if let Some(key) = store::billing::settings::signing_key(&mut store.reader().await?).await? {
        return Ok(key);
    }
    let (mut db, counters, _) = store.begin().await?;
    let key = store::billing::settings::claim_signing_key(&mut db, secrets::random_secret("")?).await?;
    store.commit(db, counters).await?;
    Ok(key)
}
