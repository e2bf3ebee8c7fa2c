//! The rule is tested as a function, so that no test ever aims at an address that is not its own.

#[path = "../../src/domain/network.rs"]
mod network;

use crate::{
    support::*,
    webhooks::{change, company, stored},
};

fn reachable(addresses: &str, allowed: &[&str]) -> Vec<String> {
    let allowed: Vec<_> = allowed.iter().map(|network| network.parse().unwrap()).collect();
    addresses
        .split_whitespace()
        .filter(|address| network::may_reach(address.parse().unwrap(), &allowed))
        .map(String::from)
        .collect()
}

#[test]
fn only_public_addresses_are_reached() {
    let inner = "0.0.0.0 0.1.2.3 127.0.0.1 127.255.255.254 10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1 169.254.0.1 169.254.169.254
        100.64.0.1 100.127.255.255 192.0.0.192 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
        :: ::1 fe80::1 fec0::1 fc00::1 fd00:ec2::254 ff02::1 2001::1 64:ff9b:1::1
        ::ffff:127.0.0.1 ::ffff:10.0.0.1 ::127.0.0.1 64:ff9b::169.254.0.1 2002:7f00:1:: 2002:c0a8:101::1";
    let public = "1.1.1.1 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 169.253.0.1 172.15.255.255
        172.32.0.0 192.169.0.0 223.255.255.255 2606:4700::1 2001:4860::1 ::ffff:1.1.1.1 64:ff9b::1.1.1.1 2002:101:101::1";

    assert_eq!(reachable(inner, &[]), [""; 0]);
    assert_eq!(reachable(public, &[]), public.split_whitespace().collect::<Vec<_>>());
}

#[test]
fn an_allowed_network_opens_nothing_else() {
    let addresses = "10.1.0.1 ::ffff:10.1.0.1 10.2.0.1 127.0.0.1 ::1 fd00::1 fd01::1";

    assert_eq!(reachable(addresses, &["10.1.0.0/16", "fd00::/16"]), ["10.1.0.1", "::ffff:10.1.0.1", "fd00::1"]);
}

#[tokio::test]
async fn loopback_is_refused_however_it_is_spelled() {
    let (app, receiver) = (TestApp::new().await, Receiver::start().await);

    for host in
        ["127.0.0.1", "localhost", "127.1", "2130706433", "0x7f.0.0.1", "[::ffff:127.0.0.1]", "example.com@127.0.0.1"]
    {
        let payload = app.admin.try_create("webhook", json!({ "url": receiver.url.replace("127.0.0.1", host) })).await;
        assert_eq!(payload.faults(), ["url INVALID"], "{host}");
        assert!(text(&payload["message"]).contains("--webhook-allow"));
    }
}

#[tokio::test]
async fn the_address_is_checked_at_each_delivery() {
    let (mut app, receiver, mut ids) = (TestApp::with(&ALLOW_LOOPBACK).await, Receiver::start().await, Vec::new());
    for url in [receiver.url.clone(), receiver.url.replace("127.0.0.1", "localhost")] {
        ids.push(app.admin.create("webhook", json!({ "url": url, "nodeTypes": ["Company"] })).await);
    }
    company(&app.admin, "Allowed").await;
    receiver.deliveries(2).await;

    app.server.terminate().await;
    app.restart().await;
    company(&app.admin, "No longer").await;

    for id in ids {
        let error = async || stored(&app.admin, &id).await["attempts"][0]["error"].to_string();
        eventually("it is refused", async || error().await.contains("--webhook-allow")).await;
        assert_eq!(change(&app.admin, &id, json!({ "url": receiver.url })).await.faults(), ["url INVALID"]);
    }
    assert_eq!(receiver.desk().deliveries.len(), 2);
}
