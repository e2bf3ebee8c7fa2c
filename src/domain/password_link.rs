//! A link that lets its holder set a user's password, and the mail that carries it.

use chrono::TimeDelta;

use super::{clock::Instant, id::Id, user::User};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Invitation,
    FromAdmin,
    Reset,
}

impl Purpose {
    pub const ALL: [Self; 3] = [Self::Invitation, Self::FromAdmin, Self::Reset];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Invitation => "INVITATION",
            Self::FromAdmin => "FROM_ADMIN",
            Self::Reset => "RESET",
        }
    }

    pub fn lifetime(self) -> TimeDelta {
        if self == Self::Reset { TimeDelta::hours(1) } else { TimeDelta::days(7) }
    }
}

pub struct PasswordLink {
    pub token_hash: String,
    pub user_id: Id,
    pub purpose: Purpose,
    pub expires_at: Instant,
    /// Kept only until the mail is sent.
    pub mail_seed: Option<String>,
    pub mail_attempts: i32,
}

impl PasswordLink {
    /// The subject and the plain text.
    pub fn mail(&self, user: &User, link: &str) -> (&'static str, String) {
        let (subject, opening) = match self.purpose {
            Purpose::Invitation => ("Your invitation to Tasktime", "You are invited to track your time in Tasktime."),
            Purpose::FromAdmin => {
                ("Set your Tasktime password", "An admin has made you a link for a new Tasktime password.")
            }
            Purpose::Reset => (
                "Reset your Tasktime password",
                "Someone asked to reset your Tasktime password. If that was not you, ignore this mail.",
            ),
        };
        let (name, username, until) = (&user.first_name, &user.username, self.expires_at.format("%Y-%m-%d %H:%M"));
        let text = format!(
            "Hello {name},\n\n{opening}\n\nChoose a password for the username \"{username}\" here:\n\n{link}\n\n\
             The link works once, until {until} UTC.\n"
        );
        (subject, text)
    }
}
