//! Where people's browsers find this installation. It is configured, and never taken from a request.

use url::{Position, Url};

#[derive(Clone)]
pub struct Site {
    /// Its path ends with a slash.
    public_url: Url,
    app_url: Option<Url>,
    cors_origins: Vec<String>,
}

impl Site {
    pub fn new(mut public_url: Url, app_url: Option<Url>, cors_origins: Vec<String>) -> Self {
        public_url.set_path(&format!("{}/", public_url.path().trim_end_matches('/')));
        public_url.set_query(None);
        Self { public_url, app_url, cors_origins }
    }

    /// `route` has no slash at its start.
    pub fn url_of(&self, route: &str) -> Url {
        let mut url = self.public_url.clone();
        url.set_path(&format!("{}{route}", self.public_url.path()));
        url
    }

    /// Whether a page belongs to an origin that the operator has named. `*` names none.
    pub fn trusts(&self, page: &Url) -> bool {
        // With the user, if there is one, so that such a URL matches nothing.
        let origin = |url: &Url| url[..Position::BeforePath].to_ascii_lowercase();
        let mut named =
            [&self.public_url].into_iter().chain(&self.app_url).map(origin).chain(self.cors_origins.clone());
        page.has_host() && named.any(|named| named == origin(page))
    }

    /// The token is in the fragment, which browsers send to no server.
    pub fn password_link(&self, token: &str) -> String {
        format!("{}#token={token}", self.app_url.clone().unwrap_or_else(|| self.url_of("auth/password")))
    }
}
