//! What all outgoing HTTP has in common.

use std::{error::Error, iter, sync::Arc, time::Duration};

use reqwest::{ClientBuilder, redirect::Policy};
use rustls::{ClientConfig, RootCertStore};

const USER_AGENT: &str = concat!("Tasktime/", env!("CARGO_PKG_VERSION"));
/// Shorter than servers keep one, so that no request goes into a connection that is being closed.
const IDLE: Duration = Duration::from_secs(1);

/// It follows no redirect, uses no proxy, and trusts the system's certificates. It also works on a system that has none.
pub fn client(timeout: Duration) -> Result<ClientBuilder, String> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    #[expect(deprecated, reason = "sqlx uses ring, and another provider would be a second library of ciphers")]
    let tls = ClientConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()
        .map_err(|error| causes(&error))?;
    Ok(ClientBuilder::new()
        .tls_backend_preconfigured(tls.with_root_certificates(roots).with_no_client_auth())
        .user_agent(USER_AGENT)
        .redirect(Policy::none())
        .no_proxy()
        .pool_idle_timeout(IDLE)
        .timeout(timeout))
}

pub fn chain<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    iter::successors(Some(error), |error| (*error).source())
}

/// The error, and each that led to it.
pub fn causes(error: &(dyn Error + 'static)) -> String {
    chain(error).map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
