//! Just enough of an SMTP server to read mail on both engines, and to misbehave. `tests/clients` has a real one.

use std::sync::{Arc, Mutex};

use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
};

use super::eventually;

#[derive(Default)]
pub struct Inbox {
    /// Each as it was sent, but for soft line breaks and escaped equals signs.
    pub mails: Vec<String>,
    /// What it answers to RCPT in place of 250. An empty one is silence.
    pub refusal: Option<&'static str>,
    pub recipients_asked: usize,
}

pub struct Mailbox {
    url: String,
    pub inbox: Arc<Mutex<Inbox>>,
}

impl Mailbox {
    pub async fn start() -> Self {
        let (listener, inbox) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::<Mutex<Inbox>>::default());
        let mailbox = Self { url: format!("smtp://{}", listener.local_addr().unwrap()), inbox: inbox.clone() };
        tokio::spawn(async move {
            loop {
                tokio::spawn(converse(listener.accept().await.unwrap().0, inbox.clone()));
            }
        });
        mailbox
    }

    pub fn flags(&self) -> [&str; 5] {
        ["--smtp-url", &self.url, "--mail-from", "Tasktime <time@example.com>", "--metrics"]
    }

    pub fn count(&self) -> usize {
        self.inbox.lock().unwrap().mails.len()
    }

    /// Waits for it.
    pub async fn mail(&self, index: usize) -> String {
        eventually("the mail comes", async || self.count() > index).await;
        self.inbox.lock().unwrap().mails[index].clone()
    }
}

async fn converse(stream: TcpStream, inbox: Arc<Mutex<Inbox>>) -> Option<()> {
    let (reader, mut writer) = stream.into_split();
    let (mut lines, mut reply) = (BufReader::new(reader).lines(), "220 ready");
    loop {
        if !reply.is_empty() {
            writer.write_all(format!("{reply}\r\n").as_bytes()).await.ok()?;
        }
        reply = match lines.next_line().await.ok()??.get(..4)? {
            "RCPT" => {
                let mut inbox = inbox.lock().unwrap();
                inbox.recipients_asked += 1;
                inbox.refusal.unwrap_or("250 ok")
            }
            "DATA" => {
                writer.write_all(b"354 go on\r\n").await.ok()?;
                let mut mail = String::new();
                while let Some(line) = lines.next_line().await.ok()?.filter(|line| line != ".") {
                    mail += &format!("{line}\n");
                }
                inbox.lock().unwrap().mails.push(mail.replace("=\n", "").replace("=3D", "="));
                "250 taken"
            }
            _ => "250 ok",
        };
    }
}
