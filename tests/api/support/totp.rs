//! An authenticator app, written from RFC 6238.

use std::time::Duration;

use ring::hmac;

use super::*;

pub struct Authenticator {
    pub secret: String,
    /// The step at which it was set up. Its codes and the next step's stay good for at least 30 seconds.
    step: i64,
    pub recovery_codes: Vec<String>,
}

impl Authenticator {
    pub async fn set_up(user: &Client) -> Self {
        let secret = text(&user.mutate("totpSetup", json!({ "password": PASSWORD }), "secret").await.ok()["secret"]);
        Self { secret, step: now().timestamp() / 30, recovery_codes: Vec::new() }
    }

    /// Spends the code of step 0.
    pub async fn enabled_for(user: &Client) -> Self {
        let app = Self::set_up(user).await;
        let payload = user.mutate("totpEnable", json!({ "code": app.code(0) }), "recoveryCodes").await.ok();
        Self { recovery_codes: list(&payload["recoveryCodes"]).iter().map(text).collect(), ..app }
    }

    /// Makes step 0 the present one, with at least ten seconds of it left.
    pub async fn synchronise(&mut self) {
        while now().timestamp() % 30 >= 20 {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        self.step = now().timestamp() / 30;
    }

    pub fn code(&self, steps_later: i64) -> String {
        let value = |letter| "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".find(letter).unwrap();
        let bits: String = self.secret.chars().map(|letter| format!("{:05b}", value(letter))).collect();
        let key: Vec<_> = (0..bits.len() / 8).map(|n| u8::from_str_radix(&bits[n * 8..][..8], 2).unwrap()).collect();
        let key = hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, &key);
        let tag = hmac::sign(&key, &(self.step + steps_later).to_be_bytes());
        let part = &tag.as_ref()[usize::from(tag.as_ref()[19] & 15)..][..4];
        format!("{:06}", (u32::from_be_bytes(part.try_into().unwrap()) & 0x7fff_ffff) % 1_000_000)
    }
}
