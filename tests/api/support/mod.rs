mod client;
mod database;
mod invoices;
mod mailbox;
mod postgres;
pub mod provider;
mod receiver;
mod relay;
mod server;
mod socket;
mod totp;

use std::time::Duration;

pub use client::{Client, Payload, Response};
pub use database::Database;
pub use invoices::party;
pub use mailbox::Mailbox;
pub use postgres::{Cluster, free_port, owned_folder, run_as_owner};
pub use receiver::{ALLOW_LOOPBACK, Delivery, Receiver};
pub use relay::Relay;
pub use serde_json::{Value, json};
pub use server::{Output, Server, command, run};
pub use socket::Socket;
pub use totp::Authenticator;

pub const PASSWORD: &str = "correct horse battery";
/// How long a test waits for something that should happen, before it fails rather than hangs.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A server on a new database, with its admin signed in.
pub struct TestApp {
    pub server: Server,
    pub admin: Client,
    pub database: Database,
}

/// The ids of a task and of what is above it.
pub struct Tree {
    pub company: String,
    pub project: String,
    pub task: String,
}

impl TestApp {
    pub async fn new() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(flags: &[&str]) -> Self {
        Self::on(Database::new().await, flags).await
    }

    pub async fn on(database: Database, flags: &[&str]) -> Self {
        let server = Server::start(&database.url, flags).await;
        Self { admin: server.anonymous().sign_in("admin", PASSWORD).await, server, database }
    }

    pub async fn member(&self, username: &str) -> Client {
        self.user(username, json!({})).await
    }

    pub async fn user(&self, username: &str, extra: Value) -> Client {
        self.admin.create("user", merged(new_user(username), extra)).await;
        self.server.anonymous().sign_in(username, PASSWORD).await
    }

    /// A company, a project and a task, all called `name`.
    pub async fn tree(&self, name: &str) -> Tree {
        let company = self.admin.create("company", json!({ "name": name })).await;
        let project = self.admin.create("project", json!({ "name": name, "companyId": company })).await;
        let task = self.admin.create("task", json!({ "name": name, "projectId": project })).await;
        Tree { company, project, task }
    }

    pub async fn task(&self) -> String {
        self.tree("Work").await.task
    }

    pub async fn rate(&self, hourly: &str, extra: Value) -> String {
        let rate = json!({ "hourly": hourly, "currency": "EUR", "effectiveFrom": "2000-01-01" });
        self.admin.create("rate", merged(rate, extra)).await
    }

    /// Returns the membership's id.
    pub async fn join(&self, user: &Client, project: &str, role: &str) -> String {
        text(&self.admin.set_membership(user, project, role).await.ok()["membership"]["id"])
    }

    pub async fn restrict(&self, project: &str) {
        self.admin.update("project", project, json!({ "restricted": true })).await.ok();
    }

    pub async fn set_approver(&self, user: &Client, approver: &Client) {
        self.admin.update("user", &user.id, json!({ "approverId": approver.id })).await.ok();
    }

    pub async fn lock_through(&self, date: impl Into<Value>) {
        self.admin.mutate("settingsUpdate", json!({ "input": { "lockedThrough": date.into() } }), "").await.ok();
    }

    /// Kills the server, and starts another on the same database.
    pub async fn restart(&mut self) {
        self.server.kill().await;
        self.server = Server::start(&self.database.url, &[]).await;
        self.admin = self.admin.on(&self.server);
    }

    pub async fn command(&self, arguments: &[&str]) -> Output {
        run(command(&self.database.url).args(arguments)).await
    }
}

pub fn new_user(username: &str) -> Value {
    let email = format!("{username}@example.com");
    json!({ "username": username, "firstName": username, "lastName": "Sample", "email": email, "password": PASSWORD })
}

pub fn invitation(username: &str) -> Value {
    let mut input = new_user(username);
    input.as_object_mut().unwrap().remove("password");
    json!({ "input": input })
}

/// The token of the first link in a text.
pub fn token_in(text: &str) -> String {
    text.split_once("#token=").unwrap().1.split_whitespace().next().unwrap().into()
}

pub fn merged(mut base: Value, extra: Value) -> Value {
    base.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
    base
}

pub fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("not a string: {value}")).to_owned()
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("not a list: {value}"))
}

/// The value at `pointer` in each item of a list.
pub fn each(items: &Value, pointer: &str) -> Value {
    list(items).iter().map(|item| item.pointer(pointer).cloned().unwrap_or_default()).collect()
}

pub fn pick<'a, T>(random: &mut fastrand::Rng, items: &'a [T]) -> &'a T {
    &items[random.usize(..items.len())]
}

#[expect(clippy::disallowed_methods, reason = "the server under test runs on the real clock")]
pub fn now() -> chrono::DateTime<chrono::Utc> {
    chrono::Utc::now()
}

pub async fn eventually(what: &str, mut condition: impl AsyncFnMut() -> bool) {
    let deadline = tokio::time::Instant::now() + PATIENCE;
    while !condition().await {
        assert!(tokio::time::Instant::now() < deadline, "never happened: {what}");
        tokio::time::sleep(Duration::from_millis(25)).await;
    }
}
