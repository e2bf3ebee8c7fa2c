//! Who a request is from: its address and its token.

use std::{
    net::{IpAddr, Ipv6Addr, SocketAddr},
    sync::Arc,
};

use axum::{
    extract::{ConnectInfo, FromRequestParts},
    http::{HeaderMap, HeaderValue, header, request::Parts},
    response::Response,
};
use ipnet::IpNet;
use tokio::time::{Instant, timeout_at};

use super::{App, observe::RequestNotes, respond};
use crate::{
    domain::credential::Device,
    graphql::Caller,
    service::{self, Actor, ServiceError},
};

/// A request that has passed the rate limit. Its token may be missing or bad.
pub struct Admitted {
    pub caller: Caller,
    pub deadline: Instant,
    pub notes: Arc<RequestNotes>,
}

impl FromRequestParts<Arc<App>> for Admitted {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self, Response> {
        let deadline = app.deadline();
        let notes = parts.extensions.get::<Arc<RequestNotes>>().cloned().unwrap_or_default();
        let peer =
            parts.extensions.get::<ConnectInfo<SocketAddr>>().map_or(Ipv6Addr::UNSPECIFIED.into(), |peer| peer.ip());
        let address = client_address(peer, &parts.headers, &app.options.trusted_proxies);
        // Front ends send an empty header while signed out.
        let viewer = match parts.headers.get(header::AUTHORIZATION).filter(|value| !value.is_empty()) {
            Some(value) => Some(app.authenticate(value.to_str().unwrap_or_default(), deadline).await),
            None => None,
        };
        let device = Device::new(address, parts.headers.get(header::USER_AGENT).map(HeaderValue::as_bytes));
        let caller = Caller { viewer, device, request_id: notes.id.clone() };
        if let Some(Ok(actor)) = &caller.viewer {
            notes.user.get_or_init(|| actor.name().to_owned());
        }
        app.limiter.check(&caller).map_err(|refusal| respond::too_many_requests(&refusal))?;
        Ok(Self { caller, deadline, notes })
    }
}

impl App {
    /// `authorization` is the value of an Authorization header.
    pub(super) async fn authenticate(&self, authorization: &str, deadline: Instant) -> service::Result<Actor> {
        let bearer = authorization.trim().split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let (_, token) = bearer.ok_or(ServiceError::NO_TOKEN)?;
        timeout_at(deadline, self.services.authenticate(token.trim())).await?
    }

    pub(super) async fn recheck(&self, actor: &Actor, deadline: Instant) -> service::Result<Actor> {
        timeout_at(deadline, self.services.recheck(actor)).await?
    }
}

/// The nearest hop that is no trusted proxy. Entries further left are the client's own claims.
fn client_address(peer: IpAddr, headers: &HeaderMap, proxies: &[IpNet]) -> IpAddr {
    let values = headers.get_all("x-forwarded-for").iter().rev();
    // Split as bytes, so that nothing that a client claims can spoil what a proxy added.
    let hops = values.flat_map(|value| value.as_bytes().rsplit(|byte| *byte == b','));
    let mut hops = hops.map(|hop| str::from_utf8(hop).unwrap_or_default().trim());
    let parse = |hop: &str| hop.parse().ok().or_else(|| hop.parse::<SocketAddr>().ok().map(|address| address.ip()));
    let mut address = peer.to_canonical();
    while proxies.iter().any(|proxy| proxy.contains(&address)) {
        let Some(hop) = hops.next().and_then(parse) else { break };
        address = hop.to_canonical();
    }
    match address {
        // One subscriber has a whole /64.
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        v4 => v4,
    }
}
