use chrono::{DateTime, SubsecRound, Utc};

pub type Instant = DateTime<Utc>;

/// The one source of the present time.
#[derive(Clone, Copy)]
pub struct Clock(fn() -> Instant);

impl Clock {
    #[expect(clippy::disallowed_methods, reason = "the one place that reads the system's time")]
    pub fn system() -> Self {
        Self(Utc::now)
    }

    /// Cut to microseconds, which is what the database keeps.
    pub fn now(self) -> Instant {
        self.0().trunc_subsecs(6)
    }
}
