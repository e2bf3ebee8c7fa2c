//! The flags of `serve` for joining and signing in. Each part is off until they name it.

use std::net::SocketAddr;

use clap::builder::BoolishValueParser;
use url::Url;

use super::flag_values::{Given, filled, unless_empty, web_address};
use crate::{
    domain::site::Site,
    outbound::{mail::Mailer, oidc::Provider},
    service::{ServiceOptions, SingleSignOn},
};

#[derive(clap::Args)]
#[command(next_help_heading = "Accounts")]
pub struct AccountFlags {
    /// Where people's browsers reach this server [default: the listen address]
    #[arg(long, value_name = "URL", env = "TASKTIME_PUBLIC_URL", value_parser = |text: &str| unless_empty(text, web_address))]
    public_url: Option<Given<Url>>,
    /// The page of your own front end that takes invitations and resets [default: a page of this server]
    #[arg(long, value_name = "URL", env = "TASKTIME_APP_URL", value_parser = |text: &str| unless_empty(text, web_address))]
    app_url: Option<Given<Url>>,
    /// Mail invitations and resets through this server, such as smtps://USER:PASSWORD@HOST
    #[arg(long, value_name = "URL", env = "TASKTIME_SMTP_URL", hide_env_values = true)]
    smtp_url: Option<String>,
    /// The sender of those mails, such as "Tasktime <time@example.com>"
    #[arg(long, value_name = "ADDRESS", env = "TASKTIME_MAIL_FROM")]
    mail_from: Option<String>,
    /// Offer single sign-on through this OpenID Connect provider, spelled as it spells itself
    #[arg(long, value_name = "URL", env = "TASKTIME_OIDC_ISSUER")]
    oidc_issuer: Option<String>,
    /// What the provider calls this server
    #[arg(long, value_name = "ID", env = "TASKTIME_OIDC_CLIENT_ID")]
    oidc_client_id: Option<String>,
    /// That client's secret, unless it is a public client
    #[arg(long, value_name = "SECRET", env = "TASKTIME_OIDC_CLIENT_SECRET", hide_env_values = true)]
    oidc_client_secret: Option<String>,
    /// Make a member of anyone unknown whom the provider signs in
    #[arg(long, env = "TASKTIME_OIDC_CREATE_USERS", value_parser = BoolishValueParser::new())]
    oidc_create_users: bool,
}

impl AccountFlags {
    /// The options that these flags decide.
    pub fn into_options(self, listening_on: SocketAddr, cors_origins: Vec<String>) -> Result<ServiceOptions, String> {
        let public_url = match self.public_url.flatten() {
            Some(url) => url,
            None => web_address(&format!("http://{}", SocketAddr::new(listening_on.ip(), listening_on.port())))?,
        };
        let mailer = match (filled(self.smtp_url), filled(self.mail_from)) {
            (Some(url), Some(from)) => Some(Mailer::new(&url, &from)?),
            (None, None) => None,
            _ => return Err("mail needs both --smtp-url and --mail-from".into()),
        };
        let site = Site::new(public_url, self.app_url.flatten(), cors_origins);
        let sign_on = match (filled(self.oidc_issuer), filled(self.oidc_client_id), filled(self.oidc_client_secret)) {
            (Some(issuer), Some(id), secret) => {
                web_address(&issuer).map_err(|cause| format!("--oidc-issuer: {cause}"))?;
                let provider = Provider::new(issuer, id, secret, site.url_of("auth/oidc/callback"))?;
                Some(SingleSignOn { provider, creates_users: self.oidc_create_users })
            }
            (None, None, None) if !self.oidc_create_users => None,
            _ => return Err("single sign-on needs both --oidc-issuer and --oidc-client-id".into()),
        };
        Ok(ServiceOptions { site: Some(site), mailer, sign_on, ..ServiceOptions::default() })
    }
}
