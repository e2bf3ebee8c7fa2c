//! Every SQL statement, and the only layer that knows which engine it talks to.

pub mod accounts;
pub mod billing;
pub mod catalogue;
mod engine;
pub mod history;
pub mod imports;
pub mod invoices;
pub mod jobs;
pub mod logs;
pub mod teams;
pub mod webhooks;

use self::engine::Engine;
pub use self::engine::{
    PoolUse, Store,
    connection::Connection,
    error::{Result, StoreError},
    head::{Counters, Head, Version},
    installation::Opening,
    maintenance,
    migrations::FORMAT_VERSION,
    progress::PROGRESS,
    standby::Twin,
    url::DatabaseUrl,
    whole_rows::Insertion,
    with_fair_share,
};
