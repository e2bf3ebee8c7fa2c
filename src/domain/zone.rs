use chrono::{NaiveDateTime, TimeDelta};
use jiff::{Timestamp, tz::TimeZone};

use super::clock::Instant;

pub const UTC: &str = "UTC";

/// The rules of one IANA time zone.
pub struct Zone(TimeZone);

impl Zone {
    pub fn new(rules: TimeZone) -> Option<Self> {
        rules.iana_name().is_some().then_some(Self(rules))
    }

    pub fn name(&self) -> &str {
        self.0.iana_name().unwrap_or(UTC)
    }

    pub fn wall_clock(&self, instant: Instant) -> NaiveDateTime {
        let second = Timestamp::from_second(instant.timestamp()).unwrap_or(Timestamp::MAX);
        instant.naive_utc() + TimeDelta::seconds(self.0.to_offset(second).seconds().into())
    }
}
