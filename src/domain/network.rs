//! Which addresses a webhook may reach. The tests compile this file by itself, so it imports nothing of ours.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;

/// Besides what the standard library names: "this network", carrier-grade NAT, protocol assignments, benchmarking, and reserved.
const NOT_PUBLIC_V4: [&str; 5] = ["0.0.0.0/8", "100.64.0.0/10", "192.0.0.0/24", "198.18.0.0/15", "240.0.0.0/4"];
const GLOBAL_UNICAST: &str = "2000::/3";
const TEREDO: &str = "2001::/32";

pub fn may_reach(address: IpAddr, allowed: &[IpNet]) -> bool {
    let is_allowed = |address| allowed.iter().any(|network| network.contains(&address));
    is_public(destination(address)) || is_allowed(address) || is_allowed(destination(address))
}

/// Mapped, NAT64 and 6to4 addresses lead to the IPv4 address that they hold.
fn destination(address: IpAddr) -> IpAddr {
    let IpAddr::V6(v6) = address else { return address };
    match v6.segments() {
        [0, 0, 0, 0, 0, 0xffff, high, low] | [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => {
            Ipv4Addr::from_bits(u32::from(high) << 16 | u32::from(low)).into()
        }
        _ => address,
    }
}

fn is_public(address: IpAddr) -> bool {
    let is_in = |network: &str| network.parse::<IpNet>().is_ok_and(|network| network.contains(&address));
    match address {
        IpAddr::V4(v4) => {
            !(v4.is_loopback()
                || v4.is_private()
                || v4.is_link_local()
                || v4.is_multicast()
                || NOT_PUBLIC_V4.into_iter().any(is_in))
        }
        IpAddr::V6(_) => is_in(GLOBAL_UNICAST) && !is_in(TEREDO),
    }
}
