//! Codes of an authenticator app (RFC 6238), with the settings that every app supports: SHA-1, six digits, 30 seconds.

use totp_rs::{Builder, Secret};
use url::form_urlencoded::byte_serialize;

use super::clock::Instant;

const ISSUER: &str = "Tasktime";
const DRIFT_STEPS: u16 = 1;

pub struct TotpSecret {
    /// Base32, as apps take it.
    pub text: String,
    /// Codes of this step and earlier ones are spent.
    pub last_step: i64,
}

impl TotpSecret {
    pub fn new(random: [u8; 20]) -> Self {
        Self { text: Secret::new_stack(random).to_base32(), last_step: 0 }
    }

    /// What a QR code for an app holds.
    pub fn uri(&self, username: &str) -> String {
        // Apps split the label at a colon, also an escaped one, and take a plus as it is.
        let account = byte_serialize(username.replace(':', " ").as_bytes()).collect::<String>().replace('+', "%20");
        format!("otpauth://totp/{ISSUER}:{account}?secret={}&issuer={ISSUER}", self.text)
    }

    /// The step whose code this is, unless it is spent.
    pub fn step_of(&self, code: &str, now: Instant) -> Option<i64> {
        let secret = Secret::try_from_base32(&self.text).ok()?;
        let totp = Builder::new().with_secret(secret).with_skew(DRIFT_STEPS).build().ok()?;
        let step = totp.check(&plain_code(code), now.timestamp().try_into().ok()?)?;
        i64::try_from(step).ok().filter(|step| *step > self.last_step)
    }
}

/// Without the spaces, dashes and capitals that people type along.
pub fn plain_code(code: &str) -> String {
    code.chars()
        .filter(|letter| !letter.is_whitespace() && *letter != '-')
        .map(|letter| letter.to_ascii_lowercase())
        .collect()
}
