//! The code flow of OpenID Connect. Nothing is asked of the provider until someone signs in.

use std::{error::Error, io, sync::Mutex, time::Duration};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use futures_util::future::BoxFuture;
use openidconnect::{
    AccessToken, AsyncHttpClient, AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet,
    EndpointNotSet, EndpointSet, HttpRequest, HttpResponse, IssuerUrl, Nonce, OAuth2TokenResponse, PkceCodeChallenge,
    PkceCodeVerifier, RedirectUrl, Scope, SubjectIdentifier, TokenResponse,
    core::{
        CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreJsonWebKeySet, CoreProviderMetadata,
        CoreUserInfoClaims,
    },
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tokio::time::Instant;
use url::Url;

use super::web::{self, causes};
use crate::domain::clock;

const TIMEOUT: Duration = Duration::from_secs(10);
const METADATA_LIFETIME: Duration = Duration::from_secs(60);
const CLOCK_SKEW_SECONDS: i64 = 300;
const MAX_REPLY_BYTES: usize = 1 << 20;

type Client =
    CoreClient<EndpointSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointMaybeSet, EndpointMaybeSet>;
/// The error is for the operator.
type Result<T, E = String> = std::result::Result<T, E>;

pub struct Provider {
    issuer: IssuerUrl,
    client_id: ClientId,
    client_secret: Option<ClientSecret>,
    callback: RedirectUrl,
    http: Http,
    metadata: Mutex<Option<(Instant, CoreProviderMetadata)>>,
}

/// What ties a callback to its start.
#[derive(Serialize, Deserialize)]
pub struct FlowSecrets {
    pub state: String,
    nonce: String,
    verifier: String,
}

/// Someone whom the provider has vouched for.
pub struct Proof {
    pub subject: String,
    claims: Profile,
    access_token: AccessToken,
}

/// Claims, by their names.
#[derive(Clone)]
pub struct Profile(Map<String, Value>);

impl Profile {
    pub fn text(&self, claim: &str) -> Option<&str> {
        self.0.get(claim)?.as_str()
    }

    pub fn is_email_verified(&self) -> bool {
        let is_true = |claim| self.0.get(claim).is_some_and(|value| *value == true || value == "true" || value == "1");
        // Entra ID has a claim of its own.
        self.text("email").is_some() && (is_true("email_verified") || is_true("xms_edov"))
    }

    /// An address and the word on it always come from the same source.
    fn joined_with(mut self, mut other: Map<String, Value>) -> Self {
        const OF_THE_ADDRESS: [&str; 3] = ["email", "email_verified", "xms_edov"];
        let loser = if self.is_email_verified() || !other.contains_key("email") { &mut other } else { &mut self.0 };
        loser.retain(|claim, _| !OF_THE_ADDRESS.contains(&claim.as_str()));
        other.extend(self.0);
        Self(other)
    }
}

impl Provider {
    pub fn new(issuer: String, client_id: String, client_secret: Option<String>, callback: Url) -> Result<Self> {
        Ok(Self {
            issuer: IssuerUrl::new(issuer).map_err(|error| causes(&error))?,
            client_id: ClientId::new(client_id),
            client_secret: client_secret.map(ClientSecret::new),
            callback: RedirectUrl::from_url(callback),
            http: Http(web::client(TIMEOUT)?.build().map_err(|error| causes(&error))?),
            metadata: Mutex::default(),
        })
    }

    pub fn issuer(&self) -> &str {
        self.issuer.as_str()
    }

    /// Where to send the browser, and what `finish` needs.
    pub async fn start(&self) -> Result<(Url, FlowSecrets)> {
        let client = self.client(self.metadata().await?);
        let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
        let (url, state, nonce) = client
            .authorize_url(CoreAuthenticationFlow::AuthorizationCode, CsrfToken::new_random, Nonce::new_random)
            .add_scopes(["email", "profile"].map(|scope| Scope::new(scope.into())))
            .set_pkce_challenge(challenge)
            .url();
        Ok((
            url,
            FlowSecrets { state: state.into_secret(), nonce: nonce.secret().clone(), verifier: verifier.into_secret() },
        ))
    }

    pub async fn finish(
        &self,
        code: String,
        FlowSecrets { nonce, verifier, .. }: FlowSecrets,
        now: clock::Instant,
    ) -> Result<Proof> {
        let metadata = self.metadata().await?;
        let client = self.client(metadata.clone());
        let exchange = client.exchange_code(AuthorizationCode::new(code)).map_err(at("the token endpoint"))?;
        let tokens = exchange.set_pkce_verifier(PkceCodeVerifier::new(verifier)).request_async(&self.http).await;
        let tokens = tokens.map_err(at("the token endpoint"))?;
        // Fetched after the token was made, so a new key is there and a withdrawn one is not.
        let keys = CoreJsonWebKeySet::fetch_async(metadata.jwks_uri(), &self.http).await.map_err(at("the key set"))?;
        let client = self.client(metadata.set_jwks(keys));
        let id_token = tokens.id_token().ok_or("the provider sent no ID token")?;
        let claims = id_token.claims(&client.id_token_verifier(), &Nonce::new(nonce)).map_err(at("the ID token"))?;
        // The library drops the claims that it does not know, and leaves these two checks to its caller.
        let all = payload_of(&id_token.to_string()).ok_or("the ID token cannot be read")?;
        if all.text("azp").is_some_and(|party| party != self.client_id.as_str()) {
            return Err("the ID token was made for another party".into());
        }
        if all.0.get("nbf").and_then(Value::as_i64).is_some_and(|start| start > now.timestamp() + CLOCK_SKEW_SECONDS) {
            return Err("the ID token is not valid yet".into());
        }
        Ok(Proof { subject: claims.subject().to_string(), claims: all, access_token: tokens.access_token().clone() })
    }

    /// A provider may leave these claims out of the ID token, and give them on request.
    pub async fn profile(&self, proof: &Proof) -> Result<Profile> {
        let client = self.client(self.metadata().await?);
        let request = client.user_info(proof.access_token.clone(), Some(SubjectIdentifier::new(proof.subject.clone())));
        let Ok(request) = request else { return Ok(proof.claims.clone()) };
        let asked: Result<CoreUserInfoClaims> =
            request.request_async(&self.http).await.map_err(at("the userinfo endpoint"));
        match asked.map(|claims| serde_json::json!(claims)) {
            Ok(Value::Object(claims)) => Ok(proof.claims.clone().joined_with(claims)),
            Err(cause) if !proof.claims.is_email_verified() => Err(cause),
            _ => Ok(proof.claims.clone()),
        }
    }

    async fn metadata(&self) -> Result<CoreProviderMetadata> {
        let known = self.metadata.lock().ok().and_then(|known| known.clone());
        if let Some((_, metadata)) = known.filter(|(at, _)| at.elapsed() < METADATA_LIFETIME) {
            return Ok(metadata);
        }
        let metadata =
            CoreProviderMetadata::discover_async(self.issuer.clone(), &self.http).await.map_err(at("discovery"))?;
        if let Ok(mut known) = self.metadata.lock() {
            *known = Some((Instant::now(), metadata.clone()));
        }
        Ok(metadata)
    }

    fn client(&self, metadata: CoreProviderMetadata) -> Client {
        let methods = metadata.token_endpoint_auth_methods_supported();
        let takes_basic = methods.is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
        CoreClient::from_provider_metadata(metadata, self.client_id.clone(), self.client_secret.clone())
            .set_auth_type(if takes_basic { AuthType::BasicAuth } else { AuthType::RequestBody })
            .set_redirect_uri(self.callback.clone())
    }
}

/// Names the step that an error comes from.
fn at<E: Error + 'static>(step: &'static str) -> impl Fn(E) -> String {
    move |error| format!("{step}: {}", causes(&error))
}

fn payload_of(verified_token: &str) -> Option<Profile> {
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(verified_token.split('.').nth(1)?).ok()?).ok().map(Profile)
}

struct Http(reqwest::Client);

impl<'a> AsyncHttpClient<'a> for Http {
    type Error = io::Error;
    type Future = BoxFuture<'a, io::Result<HttpResponse>>;

    fn call(&'a self, request: HttpRequest) -> Self::Future {
        Box::pin(async move {
            let mut received =
                self.0.execute(request.try_into().map_err(io::Error::other)?).await.map_err(io::Error::other)?;
            let mut response = HttpResponse::new(Vec::new());
            (*response.status_mut(), *response.headers_mut()) = (received.status(), received.headers().clone());
            while let Some(chunk) = received.chunk().await.map_err(io::Error::other)? {
                response.body_mut().extend(chunk);
                if response.body().len() > MAX_REPLY_BYTES {
                    return Err(io::Error::other("the reply is longer than 1 MiB"));
                }
            }
            Ok(response)
        })
    }
}
