//! The flags of `serve` for joining and signing in. Each part is off until they name it.

use std::net::SocketAddr;

use url::Url;

use super::flag_values::{Given, filled, unless_empty, web_address};
use crate::{domain::site::Site, outbound::mail::Mailer, service::ServiceOptions};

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
}

impl AccountFlags {
    /// The options that these flags decide.
    pub fn into_options(self, listening_on: SocketAddr) -> Result<ServiceOptions, String> {
        let public_url = match self.public_url.flatten() {
            Some(url) => url,
            None => web_address(&format!("http://{}", SocketAddr::new(listening_on.ip(), listening_on.port())))?,
        };
        let mailer = match (filled(self.smtp_url), filled(self.mail_from)) {
            (Some(url), Some(from)) => Some(Mailer::new(&url, &from)?),
            (None, None) => None,
            _ => return Err("mail needs both --smtp-url and --mail-from".into()),
        };
        Ok(ServiceOptions {
            site: Some(Site::new(public_url, self.app_url.flatten())),
            mailer,
            ..ServiceOptions::default()
        })
    }
}
