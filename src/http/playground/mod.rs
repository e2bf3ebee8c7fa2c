//! The pages. At `/` is GraphiQL, over a small console of our own that stays if GraphiQL cannot load.

use std::{collections::HashMap, fs, path::Path};

use axum::{
    body::Bytes,
    extract::{self, State},
    http::{StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::json;
use sha2::{Digest, Sha384};

use super::AppState;

const CDN: &str = "https://cdn.jsdelivr.net/npm";

struct Vendored {
    package: &'static str,
    version: &'static str,
    file: &'static str,
    integrity: &'static str,
}

/// In loading order. GraphiQL 4 is the last with a bundle that needs no build step, so a hash can cover all of it.
const VENDORED: [Vendored; 4] = [
    Vendored {
        package: "graphiql",
        version: "4.1.2",
        file: "dist/style.css",
        integrity: "sha384-1el1QShFBnnXTx9x/Cprg82hZWKt0ry29OAYIXt05swbi0KcZDFoj0CWguMpopJr",
    },
    Vendored {
        package: "react",
        version: "18.3.1",
        file: "umd/react.production.min.js",
        integrity: "sha384-DGyLxAyjq0f9SPpVevD6IgztCFlnMF6oW/XQGmfe+IsZ8TqEiDrcHkMLKI6fiB/Z",
    },
    Vendored {
        package: "react-dom",
        version: "18.3.1",
        file: "umd/react-dom.production.min.js",
        integrity: "sha384-gTGxhz21lVGYNMcdJOyq01Edg0jhn/c22nsx0kyqP0TxaV5WVdsSH1fSDUf5YJj1",
    },
    Vendored {
        package: "graphiql",
        version: "4.1.2",
        file: "dist/index.umd.js",
        integrity: "sha384-9XdHu7ajgGJziD4J1zNBKQ842Q/+zZfDv+ib1eMhZWBH6hPAs806x+Jbcf0yNO6B",
    },
];

macro_rules! own_files {
    ($($name:literal),*) => { [$(($name, include_str!($name))),*] };
}

const OWN_FILES: [(&str, &str); 13] = own_files!(
    "console.js",
    "elements.js",
    "examples.graphql",
    "examples.js",
    "graphiql.js",
    "main.js",
    "password.js",
    "reference.js",
    "session.js",
    "sign-in.js",
    "sign-on.js",
    "style.css",
    "subscriptions.js"
);

pub struct Playground {
    page: Bytes,
    policy: String,
    files: HashMap<String, Bytes>,
}

impl Playground {
    /// `installed` is a `node_modules` folder, or the folder that holds one.
    pub fn new(installed: Option<&Path>) -> Result<Self, String> {
        let mut files: HashMap<_, _> =
            OWN_FILES.into_iter().map(|(name, text)| (name.to_owned(), Bytes::from(text))).collect();
        let (mut assets, mut sources) = (Vec::new(), String::from("'self'"));
        for asset @ Vendored { package, version, file, integrity } in &VENDORED {
            let url = match installed {
                Some(folder) => {
                    files.insert(format!("{package}/{file}"), asset.read_from(folder)?);
                    format!("playground/{package}/{file}")
                }
                None => format!("{CDN}/{package}@{version}/{file}"),
            };
            sources.extend(installed.is_none().then(|| format!(" {url}")));
            assets.push(json!({ "url": url, "integrity": integrity }));
        }
        Ok(Self {
            page: include_str!("index.html").replace("ASSETS", &json!(assets).to_string()).into(),
            policy: format!(
                "default-src 'none'; script-src {sources}; style-src {sources} 'unsafe-inline'; font-src data:; \
                 img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
            ),
            files,
        })
    }
}

impl Vendored {
    fn read_from(&self, folder: &Path) -> Result<Bytes, String> {
        let Self { package, version, file, integrity } = self;
        let read = |modules: &Path| fs::read(modules.join(package).join(file)).ok();
        let is_pinned =
            |bytes: &Vec<u8>| format!("sha384-{}", BASE64_STANDARD.encode(Sha384::digest(bytes))) == *integrity;
        read(&folder.join("node_modules")).or_else(|| read(folder)).filter(is_pinned).map(Bytes::from).ok_or_else(
            || {
                let wanted: Vec<_> =
                    VENDORED[1..].iter().map(|asset| format!("{}@{}", asset.package, asset.version)).collect();
                let folder = folder.display();
                format!(
                    "--playground-assets: {folder} does not hold {package} {version}; run `npm install {}` there",
                    wanted.join(" ")
                )
            },
        )
    }
}

pub async fn page(State(app): AppState) -> impl IntoResponse {
    ([(header::CONTENT_SECURITY_POLICY, app.playground.policy.clone())], Html(app.playground.page.clone()))
}

pub async fn password_page() -> impl IntoResponse {
    let policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; base-uri 'none'; \
                  form-action 'none'; frame-ancestors 'none'";
    ([(header::CONTENT_SECURITY_POLICY, policy)], Html(include_str!("password.html")))
}

pub async fn file(State(app): AppState, extract::Path(path): extract::Path<String>) -> Response {
    let Some(bytes) = app.playground.files.get(&path) else { return StatusCode::NOT_FOUND.into_response() };
    let content_type = match path.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        _ => "text/plain; charset=utf-8",
    };
    ([(header::CONTENT_TYPE, content_type)], bytes.clone()).into_response()
}
