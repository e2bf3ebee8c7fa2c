//! Sends plain text over SMTP.

use std::time::Duration;

use lettre::{
    Address, AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, header::ContentType},
    transport::smtp::extension::ClientId,
};
use url::Url;

/// For a whole mail. The library's own limit covers only connecting.
pub const TIMEOUT: Duration = Duration::from_secs(30);

/// The codes of RFC 3463 for a mailbox or a domain that is not there. A plain 550 also refuses a sender, or relaying.
const NO_SUCH_RECIPIENT: [&str; 6] = ["5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1"];

pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
}

pub struct Mail<'a> {
    /// Unique to it, and the same when it is sent again.
    pub id: &'a str,
    pub to: &'a str,
    pub subject: &'a str,
    pub text: String,
}

pub struct Undelivered {
    pub cause: String,
    /// No later attempt can do better.
    pub is_final: bool,
}

impl Mailer {
    /// An error never repeats the URL, which can hold a password.
    pub fn new(url: &str, from: &str) -> Result<Self, &'static str> {
        const BAD_URL: &str = "--smtp-url looks like smtps://USER:PASSWORD@HOST, smtp://USER:PASSWORD@HOST:587?tls=required \
                               or smtp://HOST:25, with any special character in the password percent-encoded";
        let from: Mailbox =
            from.parse().map_err(|_| "--mail-from looks like time@example.com or \"Tasktime <time@example.com>\"")?;
        let mut url: Url = url.parse().map_err(|_| BAD_URL)?;
        if url.query_pairs().any(|(name, _)| name != "tls") || url.path().contains('@') || url.fragment().is_some() {
            return Err(BAD_URL);
        }
        let is_local = url.host_str().is_some_and(|host| ["localhost", "127.0.0.1"].contains(&host));
        // Or the password would cross the network in the clear.
        if url.scheme() == "smtp" && url.password().is_some() && url.query_pairs().next().is_none() && !is_local {
            url.set_query(Some("tls=required"));
        }
        let mut builder = AsyncSmtpTransport::<Tokio1Executor>::from_url(url.as_str()).map_err(|_| BAD_URL)?;
        // Some servers refuse the library's greeting, which names the loopback address.
        if url.path().len() <= 1 && from.email.domain().is_ascii() {
            builder = builder.hello_name(ClientId::Domain(from.email.domain().into()));
        }
        Ok(Self { transport: builder.build(), from })
    }

    /// Users' addresses are checked less strictly than mail needs.
    pub fn can_reach(address: &str) -> bool {
        address.parse::<Address>().is_ok()
    }

    pub async fn send(&self, Mail { id, to, subject, text }: Mail<'_>) -> Result<(), Undelivered> {
        let unfit = |cause: String| Undelivered { cause, is_final: true };
        let to = to.parse::<Address>().map_err(|error| unfit(error.to_string()))?;
        let message = Message::builder()
            .message_id(Some(format!("<{id}@{}>", self.from.email.domain())))
            .from(self.from.clone())
            .to(to.into())
            .subject(subject)
            .header(ContentType::TEXT_PLAIN)
            .body(text)
            .map_err(|error| unfit(error.to_string()))?;
        match tokio::time::timeout(TIMEOUT, self.transport.send(message)).await {
            Ok(Ok(_)) => Ok(()),
            Ok(Err(error)) => {
                let reply = error.to_string();
                let is_final = reply.split_whitespace().any(|word| NO_SUCH_RECIPIENT.contains(&word));
                Err(Undelivered { cause: before_any_quote(&reply), is_final })
            }
            Err(_) => {
                Err(Undelivered { cause: format!("no answer within {} seconds", TIMEOUT.as_secs()), is_final: false })
            }
        }
    }
}

/// A server may quote the mail that it refuses, with its link encoded and broken across lines.
fn before_any_quote(reply: &str) -> String {
    let may_be_of_a_link =
        |word: &str| word.contains("token") || word.split(['.', '@', '/', ':']).any(|part| part.len() >= 20);
    reply.split_whitespace().take_while(|word| !may_be_of_a_link(word)).take(50).collect::<Vec<_>>().join(" ")
}
