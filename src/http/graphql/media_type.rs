//! The forms in which a client takes its answer.

use axum::{
    http::{HeaderMap, StatusCode, header},
    response::Response,
};

use crate::{
    graphql::{Code, Reply},
    http::respond,
};

#[derive(Clone, Copy, PartialEq)]
pub enum MediaType {
    /// Every well-formed request gets status 200.
    Json,
    /// A request refused before it ran gets status 400.
    GraphqlResponse,
}

/// What the Accept header asks for.
#[derive(Clone, Copy)]
pub struct Accepted {
    /// The one that the client rates highest; plain JSON where it names neither.
    pub json: MediaType,
    pub takes_events: bool,
    /// Strictly, since urql names both for every query and expects JSON.
    pub prefers_events: bool,
}

impl Accepted {
    pub fn of(headers: &HeaderMap) -> Self {
        let (mut json, mut json_rating, mut events_rating, mut any_rating) = (MediaType::Json, 0.0, 0.0, 0.0);
        for offer in
            headers.get_all(header::ACCEPT).iter().flat_map(|value| value.to_str().unwrap_or_default().split(','))
        {
            let mut parts = offer.split(';').map(str::trim);
            let name = parts.next().unwrap_or_default();
            let rating = parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0_f32);
            if name.eq_ignore_ascii_case("text/event-stream") {
                events_rating = rating;
            } else if name == "*/*" || name.eq_ignore_ascii_case("application/*") {
                any_rating = rating.max(any_rating);
            } else if rating > json_rating && name.eq_ignore_ascii_case("application/graphql-response+json") {
                (json, json_rating) = (MediaType::GraphqlResponse, rating);
            } else if rating > json_rating && name.eq_ignore_ascii_case("application/json") {
                (json, json_rating) = (MediaType::Json, rating);
            }
        }
        Self {
            json,
            takes_events: events_rating > 0.0,
            prefers_events: events_rating > json_rating && events_rating > any_rating,
        }
    }
}

impl MediaType {
    pub fn content_type(self) -> &'static str {
        match self {
            Self::Json => respond::JSON,
            Self::GraphqlResponse => "application/graphql-response+json; charset=utf-8",
        }
    }

    pub fn respond(self, status: StatusCode, reply: &Reply) -> Response {
        respond::reply(status, self.content_type(), reply)
    }

    pub fn reject(self, reply: &Reply) -> Response {
        // An unknown hash is a normal step of that protocol, not a bad request.
        let is_ok = self == Self::Json || reply.first_error_code() == Some(Code::PersistedQueryNotFound.as_str());
        self.respond(if is_ok { StatusCode::OK } else { StatusCode::BAD_REQUEST }, reply)
    }
}

pub fn is_json(headers: &HeaderMap) -> bool {
    let content_type = headers
        .get(header::CONTENT_TYPE)
        .and_then(|value| value.to_str().ok())
        .unwrap_or_default()
        .to_ascii_lowercase();
    let mut parts = content_type.split(';').map(str::trim);
    parts.next() == Some("application/json")
        && parts
            .filter_map(|part| part.strip_prefix("charset="))
            .all(|charset| matches!(charset.trim_matches('"'), "utf-8" | "utf8"))
}
