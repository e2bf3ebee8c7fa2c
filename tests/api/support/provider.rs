//! A provider of OpenID Connect that signs whatever a test wants, which no real one would. `tests/clients` has a real one.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use axum::{
    Json, Router,
    extract::State,
    http::{HeaderMap, StatusCode},
    routing::{get, post},
};
use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD},
};
use reqwest::Url;
use ring::{
    rand::SystemRandom,
    signature::{ECDSA_P256_SHA256_FIXED_SIGNING as ES256, EcdsaKeyPair, KeyPair},
};
use sha2::{Digest, Sha256};

use super::*;

pub const VERIFIER: &str = "a text that only the page knows";
pub const PUBLIC_URL: &str = "https://time.example.com/sub";

fn base64(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

pub fn challenge() -> String {
    base64(Sha256::digest(VERIFIER))
}

pub fn new_key() -> Arc<EcdsaKeyPair> {
    let document = EcdsaKeyPair::generate_pkcs8(&ES256, &SystemRandom::new()).unwrap();
    Arc::new(EcdsaKeyPair::from_pkcs8(&ES256, document.as_ref(), &SystemRandom::new()).unwrap())
}

pub struct Behaviour {
    pub is_down: bool,
    pub signing_key: Arc<EcdsaKeyPair>,
    pub published_key: Arc<EcdsaKeyPair>,
    /// In place of the ID token's claims.
    pub user_info: Option<Value>,
    /// By code: the PKCE challenge and the claims.
    grants: HashMap<String, (String, Value)>,
}

#[derive(Clone)]
pub struct Provider {
    pub issuer: String,
    pub behaviour: Arc<Mutex<Behaviour>>,
}

/// A browser that is on its way back from the provider.
#[derive(Clone)]
pub struct Visit {
    pub query: String,
    pub cookie: String,
}

impl Provider {
    pub async fn start() -> Self {
        let (listener, key) = (tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap(), new_key());
        let behaviour = Behaviour {
            is_down: false,
            signing_key: key.clone(),
            published_key: key,
            user_info: None,
            grants: HashMap::new(),
        };
        let provider = Self {
            issuer: format!("http://{}", listener.local_addr().unwrap()),
            behaviour: Arc::new(behaviour.into()),
        };
        let routes = Router::new()
            .route("/.well-known/openid-configuration", get(metadata))
            .route("/keys", get(keys))
            .route("/token", post(token))
            .route("/me", get(user_info));
        tokio::spawn(axum::serve(listener, routes.with_state(provider.clone())).into_future());
        provider
    }

    pub fn flags(&self) -> Vec<&str> {
        vec![
            "--oidc-issuer",
            &self.issuer,
            "--oidc-client-id",
            "time",
            "--oidc-client-secret",
            "hush",
            "--public-url",
            PUBLIC_URL,
        ]
    }

    /// Starts a sign-in, and grants it with these claims over the usual ones.
    pub async fn visit(&self, server: &Server, claims: Value) -> Visit {
        let start =
            server.anonymous().get("/auth/oidc/start").query(&[("returnTo", PUBLIC_URL), ("challenge", &challenge())]);
        let response = start.send().await.unwrap();
        let header = |name: &str| response.headers()[name].to_str().unwrap().to_owned();
        let asked: HashMap<_, _> = Url::parse(&header("location")).unwrap().query_pairs().into_owned().collect();
        assert_eq!(asked["redirect_uri"], format!("{PUBLIC_URL}/auth/oidc/callback"));
        let (cookie, attributes) =
            header("set-cookie").split_once("; ").map(|(a, b)| (a.to_owned(), b.to_owned())).unwrap();
        assert_eq!(attributes, "Path=/sub/auth/oidc/callback; Max-Age=600; HttpOnly; SameSite=Lax; Secure");
        let (code, at) = (format!("code{:x}", fastrand::u64(..)), now().timestamp());
        let usual = json!({ "iss": self.issuer, "aud": "time", "iat": at, "exp": at + 300, "nonce": asked["nonce"], "sub": "1" });
        self.behaviour
            .lock()
            .unwrap()
            .grants
            .insert(code.clone(), (asked["code_challenge"].clone(), merged(usual, claims)));
        Visit { query: format!("code={code}&state={}", asked["state"]), cookie }
    }

    /// The user, or why they were turned away.
    pub async fn sign_in(&self, server: &Server, claims: Value) -> Result<Value, String> {
        let ticket = self.visit(server, claims).await.come_back(server).await?;
        Ok(redeem(server, &ticket, VERIFIER).await.ok()["user"].take())
    }
}

impl Visit {
    /// The ticket, or why there is none.
    pub async fn come_back(&self, server: &Server) -> Result<String, String> {
        let request = server.anonymous().get(&format!("/auth/oidc/callback?{}", self.query));
        outcome(request.header("cookie", format!("other=1; {}", self.cookie)).send().await.unwrap()).await
    }
}

pub async fn outcome(response: reqwest::Response) -> Result<String, String> {
    let Some(location) = response.headers().get("location") else {
        return Err(format!("{} {}", response.status().as_u16(), response.text().await.unwrap()));
    };
    let fragment = location.to_str().unwrap().strip_prefix(&format!("{PUBLIC_URL}#")).unwrap();
    let (name, value) = url::form_urlencoded::parse(fragment.as_bytes()).into_owned().next().unwrap();
    if name == "ticket" { Ok(value) } else { Err(value) }
}

pub async fn redeem(server: &Server, ticket: &str, verifier: &str) -> Payload {
    let user = "accessToken user { id username firstName lastName email role timeZone }";
    server.anonymous().mutate("loginWithTicket", json!({ "ticket": ticket, "verifier": verifier }), user).await
}

async fn metadata(State(Provider { issuer, behaviour }): State<Provider>) -> Result<Json<Value>, StatusCode> {
    if behaviour.lock().unwrap().is_down {
        return Err(StatusCode::BAD_GATEWAY);
    }
    Ok(Json(json!({
        "issuer": issuer, "authorization_endpoint": format!("{issuer}/auth"), "token_endpoint": format!("{issuer}/token"),
        "jwks_uri": format!("{issuer}/keys"), "userinfo_endpoint": format!("{issuer}/me"), "response_types_supported": ["code"],
        "subject_types_supported": ["public"], "id_token_signing_alg_values_supported": ["ES256", "none"],
    })))
}

async fn keys(State(provider): State<Provider>) -> Json<Value> {
    let key = provider.behaviour.lock().unwrap().published_key.clone();
    let (x, y) = key.public_key().as_ref()[1..].split_at(32);
    Json(json!({ "keys": [{ "kty": "EC", "crv": "P-256", "use": "sig", "x": base64(x), "y": base64(y) }] }))
}

/// The claim `alg` goes into the header. The access token holds the claims.
async fn token(State(provider): State<Provider>, headers: HeaderMap, body: String) -> (StatusCode, Json<Value>) {
    let form: HashMap<_, _> = url::form_urlencoded::parse(body.as_bytes()).into_owned().collect();
    assert_eq!(headers["authorization"], format!("Basic {}", BASE64_STANDARD.encode("time:hush")));
    let mut behaviour = provider.behaviour.lock().unwrap();
    let grant = behaviour.grants.remove(&form["code"]);
    let Some((_, claims)) = grant.filter(|(challenge, _)| *challenge == base64(Sha256::digest(&form["code_verifier"])))
    else {
        return (StatusCode::BAD_REQUEST, Json(json!({ "error": "invalid_grant" })));
    };
    let header = json!({ "alg": claims["alg"].as_str().unwrap_or("ES256") });
    let signed = format!("{}.{}", base64(header.to_string()), base64(claims.to_string()));
    let signature = base64(behaviour.signing_key.sign(&SystemRandom::new(), signed.as_bytes()).unwrap());
    let id_token = format!("{signed}.{}", if header["alg"] == "none" { "" } else { &signature });
    (
        StatusCode::OK,
        Json(json!({ "token_type": "Bearer", "access_token": base64(claims.to_string()), "id_token": id_token })),
    )
}

async fn user_info(State(provider): State<Provider>, headers: HeaderMap) -> Json<Value> {
    let claims = BASE64_URL_SAFE_NO_PAD.decode(&headers["authorization"].as_bytes()["Bearer ".len()..]).unwrap();
    Json(provider.behaviour.lock().unwrap().user_info.clone().unwrap_or(serde_json::from_slice(&claims).unwrap()))
}
