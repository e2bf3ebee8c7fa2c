//! Signs and posts a message as Standard Webhooks says, and only to an address that is allowed.

use std::{
    io,
    net::{IpAddr, SocketAddr},
    sync::{Arc, OnceLock},
    time::Duration,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use ipnet::IpNet;
use reqwest::{
    Client,
    dns::{Addrs, Name, Resolve, Resolving},
    header,
};
use sha2::Sha256;
use tokio::{net::lookup_host, time::timeout};
use url::{Host, Url};

use super::web::{self, causes};
use crate::domain::{clock::Instant, network::may_reach};

const SECRET_PREFIX: &str = "whsec_";
const TIMEOUT: Duration = Duration::from_secs(15);
const LOOKUP_TIMEOUT: Duration = Duration::from_secs(3);
/// A reply is read only so that its connection can serve again, and only if it is this short and this quick.
const MAX_REPLY_BYTES: u64 = 4096;
const REPLY_TIMEOUT: Duration = Duration::from_millis(100);

pub fn secret(random: [u8; 32]) -> String {
    format!("{SECRET_PREFIX}{}", BASE64_STANDARD.encode(random))
}

pub struct Courier {
    guard: Guard,
    /// Made on first use, as it holds the system's certificates.
    client: OnceLock<Result<Client, String>>,
}

pub enum Reach {
    Allowed,
    Forbidden(String),
    /// Its name has no address now.
    Unknown,
}

impl Courier {
    pub fn new(allowed: Vec<IpNet>) -> Self {
        Self { guard: Guard(allowed.into()), client: OnceLock::new() }
    }

    pub async fn reach(&self, url: &Url) -> Reach {
        let found = match literal_address(url) {
            Some(address) => Ok(self.guard.sift(vec![(address, 0).into()])),
            None => timeout(LOOKUP_TIMEOUT, self.guard.look_up(url.host_str().unwrap_or_default())).await,
        };
        match found {
            Ok(Ok(_)) => Reach::Allowed,
            Ok(Err(error)) if error.kind() == io::ErrorKind::PermissionDenied => Reach::Forbidden(error.to_string()),
            _ => Reach::Unknown,
        }
    }

    /// Returns the status, or else a cause that does not repeat the URL.
    pub async fn post(&self, url: &Url, secret: &str, id: &str, body: String, now: Instant) -> Result<u16, String> {
        // The client asks no resolver about these.
        if let Some(address) = literal_address(url) {
            self.guard.sift(vec![(address, 0).into()]).map_err(|error| error.to_string())?;
        }
        let make = || web::client(TIMEOUT)?.dns_resolver(self.guard.clone()).build().map_err(|error| causes(&error));
        let signature =
            sign(secret, &format!("{id}.{}.{body}", now.timestamp())).ok_or("The stored secret is not valid.")?;
        let request = (self.client.get_or_init(make).as_ref()?.post(url.clone()))
            .header(header::CONTENT_TYPE, "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", now.timestamp())
            .header("webhook-signature", signature);
        let response = request.body(body).send().await.map_err(explain)?;
        let status = response.status().as_u16();
        if response.content_length().is_some_and(|bytes| bytes <= MAX_REPLY_BYTES) {
            timeout(REPLY_TIMEOUT, response.bytes()).await.ok();
        }
        Ok(status)
    }
}

fn sign(secret: &str, content: &str) -> Option<String> {
    let key = BASE64_STANDARD.decode(secret.strip_prefix(SECRET_PREFIX)?).ok()?;
    let tag = Hmac::<Sha256>::new_from_slice(&key).ok()?.chain_update(content).finalize();
    Some(format!("v1,{}", BASE64_STANDARD.encode(tag.into_bytes())))
}

fn explain(error: reqwest::Error) -> String {
    if error.is_timeout() {
        return format!("The receiver did not answer within {} seconds.", TIMEOUT.as_secs());
    }
    web::chain(&error.without_url()).last().map(ToString::to_string).unwrap_or_default()
}

fn literal_address(url: &Url) -> Option<IpAddr> {
    match url.host()? {
        Host::Domain(_) => None,
        Host::Ipv4(address) => Some(address.into()),
        Host::Ipv6(address) => Some(address.into()),
    }
}

/// The client connects to what this resolves, so a name cannot change between the check and the connection.
#[derive(Clone)]
struct Guard(Arc<[IpNet]>);

impl Guard {
    async fn look_up(&self, host: &str) -> io::Result<Vec<SocketAddr>> {
        self.sift(lookup_host((host, 0)).await?.collect())
    }

    fn sift(&self, found: Vec<SocketAddr>) -> io::Result<Vec<SocketAddr>> {
        let (allowed, forbidden): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|address| may_reach(address.ip(), &self.0));
        let Some(first) = forbidden.first().filter(|_| allowed.is_empty()) else { return Ok(allowed) };
        let message =
            format!("{} is no public address. The operator can allow its network with --webhook-allow.", first.ip());
        Err(io::Error::new(io::ErrorKind::PermissionDenied, message))
    }
}

impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = self.clone();
        Box::pin(async move { Ok(Box::new(guard.look_up(name.as_str()).await?.into_iter()) as Addrs) })
    }
}
