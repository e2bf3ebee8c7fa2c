use std::{net::IpAddr, num::NonZeroU32, time::Duration};

use governor::{DefaultKeyedRateLimiter, Quota, clock::Clock};

use crate::{
    domain::id::Id,
    graphql::{Caller, Code, Reply},
};

const BURST_SECONDS: u32 = 5;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Client {
    User(Id),
    Anonymous(IpAddr),
}

pub struct Limiter {
    clients: Option<DefaultKeyedRateLimiter<Client>>,
    per_second: u32,
}

pub struct TooManyRequests {
    per_second: u32,
    pub retry_after_seconds: u64,
}

impl TooManyRequests {
    pub fn reply(&self) -> Reply {
        let Self { per_second, retry_after_seconds } = self;
        let message =
            format!("This passes the rate limit of {per_second} requests a second. Retry in {retry_after_seconds} s.");
        Reply::refusal(Code::RateLimited, message)
    }
}

impl Limiter {
    pub fn new(per_second: u32, burst: Option<u32>) -> Self {
        let burst = NonZeroU32::new(burst.unwrap_or(per_second.saturating_mul(BURST_SECONDS)));
        let quota =
            NonZeroU32::new(per_second).zip(burst).map(|(rate, burst)| Quota::per_second(rate).allow_burst(burst));
        Self { clients: quota.map(DefaultKeyedRateLimiter::keyed), per_second }
    }

    pub fn check(&self, caller: &Caller) -> Result<(), TooManyRequests> {
        let Some(clients) = &self.clients else { return Ok(()) };
        let client = match &caller.viewer {
            Some(Ok(actor)) => Client::User(actor.user_id()),
            _ => Client::Anonymous(caller.device.address),
        };
        clients.check_key(&client).map_err(|denied| TooManyRequests {
            per_second: self.per_second,
            retry_after_seconds: denied.wait_time_from(clients.clock().now()).as_secs() + 1,
        })
    }

    /// Never returns.
    pub async fn forget_idle_clients(&self) {
        loop {
            tokio::time::sleep(Duration::from_secs(30)).await;
            if let Some(clients) = &self.clients {
                clients.retain_recent();
                clients.shrink_to_fit();
            }
        }
    }
}
