//! Single sign-on. The browser carries the flow's state, so any server can end what another began.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use url::{Url, form_urlencoded};

use super::{identities::Identity, secrets};
use crate::{
    domain::{
        clock::Instant,
        credential::Device,
        refusal::{Refusal, RefusalCode},
        text,
    },
    outbound::oidc::{FlowSecrets, Provider},
    service::{Result, ServiceError, Services, SignIn},
    store::accounts::sign_on,
};

pub const FLOW_LIFETIME: TimeDelta = TimeDelta::minutes(10);
const TICKET_LIFETIME: TimeDelta = TimeDelta::minutes(1);
/// It must fit into a cookie.
const MAX_RETURN_BYTES: usize = 1000;

pub struct SingleSignOn {
    pub provider: Provider,
    pub creates_users: bool,
}

#[derive(Serialize, Deserialize)]
struct Flow {
    secrets: FlowSecrets,
    return_to: String,
    challenge: String,
    expires_at: Instant,
}

/// Where a browser goes next, and what it is to keep until the callback.
pub struct Departure {
    pub to: Url,
    pub state_and_flow: Option<(String, String)>,
}

/// What the provider sends the browser back with.
#[derive(Deserialize)]
pub struct Callback {
    pub state: String,
    code: Option<String>,
    error: Option<String>,
    iss: Option<String>,
}

impl Services {
    pub fn offers_single_sign_on(&self) -> bool {
        self.sign_on.is_some()
    }

    fn single_sign_on(&self) -> Result<&SingleSignOn, Refusal> {
        self.sign_on.as_ref().ok_or_else(|| Refusal::new(RefusalCode::NotFound, "This server has no single sign-on."))
    }

    pub async fn start_sign_on(&self, return_to: &str, challenge: &str) -> Result<Departure> {
        let (provider, site) = (&self.single_sign_on()?.provider, self.site()?);
        let page =
            return_to.parse().ok().filter(|page: &Url| site.trusts(page) && page.as_str().len() <= MAX_RETURN_BYTES);
        let page = page.ok_or_else(|| {
            let message = "`returnTo` must be a whole URL of up to 1,000 bytes, on the origin of --public-url or --app-url, \
                           or on one that --cors-origin names.";
            Refusal::invalid("returnTo", message)
        })?;
        let challenge = read_challenge(challenge).ok_or_else(|| {
            Refusal::invalid(
                "challenge",
                "`challenge` must be the SHA-256 of a random text, in Base64url or hexadecimal.",
            )
        })?;
        let (to, secrets) = match Box::pin(provider.start()).await {
            Ok(started) => started,
            Err(cause) => {
                return Ok(Departure {
                    to: with_outcome(page, Err(provider_failure(cause).into())),
                    state_and_flow: None,
                });
            }
        };
        let state = secrets.state.clone();
        let flow = Flow { secrets, return_to: page.into(), challenge, expires_at: self.clock.now() + FLOW_LIFETIME };
        Ok(Departure { to, state_and_flow: Some((state, self.signer.seal(&flow)?)) })
    }

    /// The page that began it, with a ticket or the cause of a failure in its fragment.
    pub async fn finish_sign_on(&self, callback: Callback, sealed_flow: Option<&str>) -> Result<Url> {
        let sign_on = self.single_sign_on()?;
        let flow = sealed_flow.and_then(|sealed| self.signer.unseal::<Flow>(sealed));
        let Some(flow) = flow.filter(|flow| flow.secrets.state == callback.state && flow.expires_at > self.clock.now())
        else {
            let message = format!(
                "This sign-in did not begin in this browser, or began more than ten minutes ago. Allow cookies, and start again \
                 from a page that uses {}.",
                self.site()?.url_of("")
            );
            return Err(Refusal::bad_credentials(&message).into());
        };
        let page = flow.return_to.parse().map_err(ServiceError::fault)?;
        Ok(with_outcome(page, Box::pin(self.ticket_for(sign_on, callback, flow)).await))
    }

    async fn ticket_for(&self, sign_on: &SingleSignOn, callback: Callback, flow: Flow) -> Result<String> {
        let SingleSignOn { provider, creates_users } = sign_on;
        if callback.iss.is_some_and(|issuer| issuer != provider.issuer()) {
            return Err(provider_failure("the callback names another issuer".into()).into());
        }
        let Some(code) = callback.code else {
            let cause = text::excerpt(callback.error.as_deref().unwrap_or("no code"), 100);
            return Err(Refusal::bad_credentials(&format!("The provider did not sign you in ({cause}).")).into());
        };
        let proof = provider.finish(code, flow.secrets, self.clock.now()).await.map_err(provider_failure)?;
        let identity = Identity::new(provider.issuer(), &proof.subject).map_err(provider_failure)?;
        let is_known = identity.user_id(&mut self.store.reader().await?).await?.is_some();
        let profile = if is_known { None } else { Some(provider.profile(&proof).await.map_err(provider_failure)?) };

        let mut write = self.begin_unchecked().await?;
        let user_id = identity.admit(&mut write, profile.as_ref(), *creates_users).await?;
        let (ticket, expires_at) = (secrets::random_secret("")?, self.clock.now() + TICKET_LIFETIME);
        sign_on::insert_ticket(&mut write.db, &secrets::digest(&ticket), user_id, &flow.challenge, expires_at).await?;
        write.commit().await.map(|()| ticket)
    }

    pub async fn login_with_ticket(&self, ticket: &str, verifier: &str, device: &Device) -> Result<SignIn> {
        let wrong = || {
            Refusal::bad_credentials(
                "The ticket has expired or was used, or the verifier is not its own. Sign in again.",
            )
        };
        let (hash, challenge) = (secrets::digest(ticket), secrets::digest(verifier));
        // Asked before locking too, so that made-up tickets cannot hold up writers.
        sign_on::ticket_holder(&mut self.store.reader().await?, &hash, &challenge, self.clock.now())
            .await?
            .ok_or_else(wrong)?;

        let (mut write, now) = (self.begin_unchecked().await?, self.clock.now());
        let user_id = sign_on::ticket_holder(&mut write.db, &hash, &challenge, now).await?.ok_or_else(wrong)?;
        sign_on::delete_ticket(&mut write.db, &hash, now).await?;
        self.start_session(write, user_id, device).await
    }
}

/// As `secrets::digest` writes it.
fn read_challenge(given: &str) -> Option<String> {
    let bytes = match given.len() {
        64 => (0..32)
            .map(|index| u8::from_str_radix(given.get(2 * index..2 * index + 2)?, 16).ok())
            .collect::<Option<_>>()?,
        _ => BASE64_URL_SAFE_NO_PAD.decode(given.trim_end_matches('=')).ok()?,
    };
    (bytes.len() == 32).then(|| BASE64_URL_SAFE_NO_PAD.encode(bytes))
}

fn provider_failure(cause: String) -> Refusal {
    tracing::warn!(cause = ?text::excerpt(&cause, 500), "single sign-on failed");
    let message =
        "The provider cannot be reached, or its answer is not valid. Try again; the server's log has the cause.";
    Refusal::new(RefusalCode::Invalid, message)
}

fn with_outcome(mut page: Url, ticket: Result<String>) -> Url {
    let mut fragment = form_urlencoded::Serializer::new(String::new());
    match ticket {
        Ok(ticket) => fragment.append_pair("ticket", &ticket),
        Err(ServiceError::Refused(refusals)) => fragment.append_pair("error", &refusals.sentences()),
        Err(fault) => {
            tracing::error!(cause = ?fault.for_operator(), "single sign-on failed");
            fragment.append_pair("error", "Something went wrong on the server. Try again.")
        }
    };
    page.set_fragment(Some(&fragment.finish()));
    page
}
