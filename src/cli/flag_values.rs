//! Reads the values of the flags of `serve`.

use std::{net::IpAddr, time::Duration};

use axum::http::HeaderValue;
use ipnet::IpNet;
use url::Url;

use crate::document::pdf::FontFile;

pub fn duration(text: &str) -> Result<Duration, &'static str> {
    let (number, scale) =
        text.strip_suffix("ms").map_or((text.strip_suffix('s').unwrap_or(text), 1.0), |number| (number, 0.001));
    let seconds =
        number.parse::<f64>().ok().map(|number| number * scale).filter(|seconds| (0.001..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected a time from 1ms to a day, such as 30, 30s or 500ms")
}

/// `None` for an empty item, as Compose files and unit files pass a variable that is not set as an empty one.
pub type Given<T> = Option<T>;

pub fn unless_empty<T>(text: &str, parse: fn(&str) -> Result<T, &'static str>) -> Result<Given<T>, &'static str> {
    Some(text.trim()).filter(|text| !text.is_empty()).map(parse).transpose()
}

pub fn origin(text: &str) -> Result<HeaderValue, &'static str> {
    let text = text.trim_end_matches('/').to_ascii_lowercase();
    let is_origin = text == "*" || text.split_once("://").is_some_and(|(_, host)| !host.contains(['/', '*']));
    HeaderValue::from_str(&text)
        .ok()
        .filter(|_| is_origin)
        .ok_or("expected an origin such as https://app.example.com, or *")
}

pub fn network(text: &str) -> Result<IpNet, &'static str> {
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .map_err(|_| "expected an address, or a network such as 10.0.0.0/8")
}

/// `None` for an empty variable.
pub fn font(path: &str) -> Result<Option<FontFile>, String> {
    if path.trim().is_empty() {
        return Ok(None);
    }
    let bytes = std::fs::read(path.trim()).map_err(|error| error.to_string())?;
    FontFile::new(bytes).map(Some).ok_or_else(|| "this is no TrueType or OpenType font".into())
}

pub fn web_address(text: &str) -> Result<Url, &'static str> {
    let is_plain = |url: &Url| url.username().is_empty() && url.password().is_none() && url.fragment().is_none();
    (text.parse().ok().filter(|url: &Url| ["http", "https"].contains(&url.scheme()) && is_plain(url)))
        .ok_or("expected a URL such as https://time.example.com, with no user and no #")
}

/// Without the empty value of a variable that is not set.
pub fn filled(given: Option<String>) -> Option<String> {
    given.filter(|text| !text.is_empty())
}
