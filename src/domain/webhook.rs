//! A webhook is a place in the history, and an address to send what comes after it.

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use serde_json::json;
use url::Url;

use super::{
    calendar::format_instant,
    change::{Action, Audience, Change, Mark, Recorded, State, View, state},
    clock::Instant,
    id::{Id, Kind, NodeId},
    page::{Keyed, List},
    refusal::Refusal,
    text,
};

const MAX_URL_CHARS: usize = 2000;
const KEPT_ATTEMPTS: usize = 20;
/// The seconds before each retry. They add up to a day.
const PAUSES: [i64; 11] = [5, 25, 90, 480, 1200, 1800, 3600, 7200, 14_400, 21_600, 36_000];
const GONE: u16 = 410;

#[derive(Clone)]
pub struct Webhook {
    pub id: Id,
    pub url: Url,
    /// Empty for all.
    pub node_types: Vec<String>,
    pub active: bool,
    pub secret: String,
    /// Rises with each update by an admin.
    pub revision: i64,
    /// Rises with each of those that sets the cursor.
    pub rewinds: i64,
    pub progress: Progress,
    pub lease: Option<i64>,
}

/// It is stored as JSON, so names here must stay the same in later releases.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    /// The position through which every change was acknowledged, or is of another type.
    pub passed: i64,
    pub acknowledged: Option<Mark>,
    /// In a row.
    pub failures: usize,
    pub retry_at: Option<Instant>,
    /// The newest first.
    pub attempts: Vec<Attempt>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Attempt {
    pub at: Instant,
    pub status: Option<u16>,
    /// `None` for a success.
    pub error: Option<String>,
}

impl Attempt {
    /// `reply` is the status, or why there is none.
    pub fn new(at: Instant, reply: Result<u16, String>) -> Self {
        let error = match &reply {
            Ok(200..300) => None,
            Ok(300..400) => Some("The receiver sent a redirect, which is not followed.".into()),
            Ok(GONE) => Some("The receiver is gone.".into()),
            Ok(status) => Some(format!("The receiver answered with {status}, and only 2xx counts.")),
            Err(cause) => Some(text::excerpt(cause, 300)),
        };
        Self { at, status: reply.ok(), error }
    }
}

impl Progress {
    pub fn note(&mut self, mark: Mark, attempt: Attempt, now: Instant) {
        if attempt.error.is_none() {
            self.go_on_after(mark);
        } else {
            let pause = PAUSES.get(self.failures).filter(|_| attempt.status != Some(GONE));
            self.retry_at = pause.map(|seconds| now + TimeDelta::seconds(*seconds));
            self.failures += 1;
        }
        self.attempts.insert(0, attempt);
        self.attempts.truncate(KEPT_ATTEMPTS);
    }

    pub fn go_on_after(&mut self, mark: Mark) {
        (self.passed, self.acknowledged) = (mark.position, Some(mark));
        self.forget_failures();
    }

    pub fn forget_failures(&mut self) {
        (self.failures, self.retry_at) = (0, None);
    }

    pub fn waits_to_retry(&self, now: Instant) -> bool {
        self.retry_at.is_some_and(|at| at > now)
    }

    pub fn has_given_up(&self) -> bool {
        self.failures > 0 && self.retry_at.is_none()
    }
}

impl Webhook {
    pub fn is_due(&self, last_change: Mark, now: Instant) -> bool {
        self.active && self.progress.passed < last_change.position && !self.progress.waits_to_retry(now)
    }

    pub fn wants(&self, change: &Change) -> bool {
        let name = change.difference.node.kind.type_name();
        !change.difference.is_notice
            && (self.node_types.is_empty() || self.node_types.iter().any(|wanted| wanted == name))
    }

    /// The stamp sets apart the changes that a restored database makes at the same positions.
    pub fn message_id(&self, Mark { position, stamp }: Mark) -> String {
        format!("msg_{}_{position}_{stamp:x}", self.id.0)
    }
}

pub fn body_of(change: &Change) -> String {
    let node = change.difference.node;
    let verb = match change.difference.action() {
        Action::Created => "created",
        Action::Updated => "updated",
        Action::Deleted => "deleted",
    };
    let data = json!({
        "cursor": change.cursor().encode(List::Changes),
        "nodeType": node.kind.type_name(),
        "nodeId": node,
        "actorUsername": change.actor_username,
        "fields": change.difference.fields(View::WHOLE, true),
    });
    json!({ "type": format!("{}.{verb}", node.kind.type_name()), "timestamp": format_instant(change.at), "data": data })
        .to_string()
}

impl Recorded for Webhook {
    fn node(&self) -> NodeId {
        Kind::Webhook.node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Admins
    }

    /// The rest of a URL is often a secret.
    fn state(&self) -> State {
        state([
            ("host", json!(self.url.host_str())),
            ("nodeTypes", json!(self.node_types)),
            ("active", json!(self.active)),
        ])
    }
}

pub fn url(given: &str) -> Result<Url, Refusal> {
    let parsed = text::line("url", "A URL", given, MAX_URL_CHARS)?.parse().ok();
    (parsed.filter(|url: &Url| ["http", "https"].contains(&url.scheme())))
        .ok_or_else(|| Refusal::invalid("url", "A webhook's URL looks like https://example.com/hook."))
}

/// Each once, in the given order.
pub fn node_types(given: &[String]) -> Result<Vec<String>, Refusal> {
    let known: Vec<_> = Kind::ALL.iter().filter(|kind| **kind != Kind::Session).map(|kind| kind.type_name()).collect();
    let mut names = Vec::new();
    for name in given {
        if !known.contains(&name.as_str()) {
            let message =
                format!("\"{}\" is no type with a history. Those are {}.", text::excerpt(name, 60), known.join(", "));
            return Err(Refusal::invalid("nodeTypes", message));
        }
        if !names.contains(name) {
            names.push(name.clone());
        }
    }
    Ok(names)
}
