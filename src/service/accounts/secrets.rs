//! Random secrets, their hashes, and signed access tokens.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use chrono::DateTime;
use hmac::{Hmac, KeyInit, Mac};
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};

use crate::{
    domain::{
        clock::Instant,
        credential::Credential,
        id::{Id, Kind},
    },
    service::{Result, ServiceError},
};

const ISSUER: &str = "tasktime";

pub fn random_bytes<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(ServiceError::fault)?;
    Ok(bytes)
}

pub fn random_secret(prefix: &str) -> Result<String> {
    Ok(format!("{prefix}{}", BASE64_URL_SAFE_NO_PAD.encode(random_bytes::<32>()?)))
}

/// 100 bits, in characters that are hard to confuse.
pub fn random_password() -> Result<String> {
    const ALPHABET: &[u8; 32] = b"abcdefghijkmnpqrstuvwxyz23456789";
    Ok(random_bytes::<20>()?.iter().map(|byte| char::from(ALPHABET[usize::from(byte % 32)])).collect())
}

/// As a password, in groups that are easy to copy.
pub fn random_recovery_code() -> Result<String> {
    let letters: Vec<_> = random_password()?.chars().collect();
    Ok(letters.chunks(5).map(String::from_iter).collect::<Vec<_>>().join("-"))
}

/// A fast hash suits secrets that are too random to guess.
pub fn digest(text: &str) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(text))
}

#[derive(Serialize, Deserialize)]
struct Claims {
    iss: String,
    aud: String,
    sub: String,
    sid: i64,
    nonce: String,
    iat: i64,
    exp: i64,
    /// Sets apart two tokens made in the same second.
    jti: String,
}

pub struct Signer {
    encoding: EncodingKey,
    decoding: DecodingKey,
    validation: Validation,
    mac: Hmac<Sha256>,
}

impl Signer {
    pub fn new(key: &str) -> Result<Self> {
        let mut validation = Validation::new(Algorithm::HS256);
        validation.set_required_spec_claims(&["exp", "sub", "iss", "aud"]);
        validation.set_issuer(&[ISSUER]);
        validation.set_audience(&[ISSUER]);
        // Expiry is checked against our own clock, with no leeway.
        validation.validate_exp = false;
        Ok(Self {
            encoding: EncodingKey::from_secret(key.as_bytes()).map_err(ServiceError::fault)?,
            decoding: DecodingKey::from_secret(key.as_bytes()).map_err(ServiceError::fault)?,
            validation,
            mac: Hmac::new_from_slice(key.as_bytes()).map_err(ServiceError::fault)?,
        })
    }

    /// `purpose` keeps the key's uses apart. No JWT starts with a word and a colon.
    fn mac_of(&self, purpose: &str, text: &str) -> Hmac<Sha256> {
        self.mac.clone().chain_update(format!("{purpose}:{text}"))
    }

    /// Lets the mail queue hold a seed where it would hold a link.
    pub fn link_token(&self, seed: &str) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(self.mac_of("link", seed).finalize().into_bytes())
    }

    /// For a value that a browser keeps for us. It can read it, but not change it.
    pub fn seal(&self, value: &impl Serialize) -> Result<String> {
        let text = BASE64_URL_SAFE_NO_PAD.encode(serde_json::to_vec(value).map_err(ServiceError::fault)?);
        let tag = self.mac_of("seal", &text).finalize().into_bytes();
        Ok(format!("{text}.{}", BASE64_URL_SAFE_NO_PAD.encode(tag)))
    }

    pub fn unseal<T: DeserializeOwned>(&self, sealed: &str) -> Option<T> {
        let (text, tag) = sealed.split_once('.')?;
        self.mac_of("seal", text).verify_slice(&BASE64_URL_SAFE_NO_PAD.decode(tag).ok()?).ok()?;
        serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(text).ok()?).ok()
    }

    pub fn sign(
        &self,
        user_id: Id,
        session_id: Id,
        nonce: String,
        now: Instant,
        expires_at: Instant,
    ) -> Result<String> {
        let claims = Claims {
            iss: ISSUER.into(),
            aud: ISSUER.into(),
            sub: Kind::User.node(user_id).to_string(),
            sid: session_id.0,
            nonce,
            iat: now.timestamp(),
            exp: expires_at.timestamp(),
            jti: BASE64_URL_SAFE_NO_PAD.encode(random_bytes::<6>()?),
        };
        jsonwebtoken::encode(&Header::new(Algorithm::HS256), &claims, &self.encoding).map_err(ServiceError::fault)
    }

    pub fn verify(&self, token: &str) -> Option<Credential> {
        let claims = jsonwebtoken::decode::<Claims>(token, &self.decoding, &self.validation).ok()?.claims;
        Some(Credential::Session {
            id: Id(claims.sid),
            user_id: Kind::User.id_from(&claims.sub),
            nonce: claims.nonce,
            expires_at: DateTime::from_timestamp(claims.exp, 0)?,
        })
    }
}
