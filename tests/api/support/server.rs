use std::process::{ExitStatus, Stdio};

use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::{Child, Command},
    time::timeout,
};

use super::{Client, PASSWORD, PATIENCE};

/// The binary, with none of the developer's own settings. `TEST_CACHE_SIZE` sets the cache for the whole suite.
pub fn command(database_url: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tasktime"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("TASKTIME_") || name == "DATABASE_URL") {
        command.env_remove(name);
    }
    command
        .env("TASKTIME_DATABASE_URL", database_url)
        .env("TASKTIME_LISTEN", "127.0.0.1:0")
        .env("TASKTIME_ADMIN_PASSWORD", PASSWORD)
        .env("TASKTIME_RATE_LIMIT", "0")
        .envs(std::env::var("TEST_CACHE_SIZE").map(|size| ("TASKTIME_CACHE_SIZE", size)))
        .kill_on_drop(true);
    command
}

#[derive(Debug)]
pub struct Output {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    #[track_caller]
    pub fn ok(self) -> String {
        assert!(self.succeeded, "{self:?}");
        self.stdout
    }

    /// The one line in which a failed command explains itself.
    #[track_caller]
    pub fn failure(self) -> String {
        assert!(!self.succeeded && self.stderr.lines().count() == 1, "{self:?}");
        self.stderr
    }
}

pub async fn run(command: &mut Command) -> Output {
    let output = timeout(PATIENCE, command.output()).await.unwrap().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Output { succeeded: output.status.success(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

pub struct Server {
    process: Child,
    log: tempfile::NamedTempFile,
    /// Host and port.
    pub address: String,
    pub greeting: String,
}

impl Server {
    pub async fn start(database_url: &str, flags: &[&str]) -> Self {
        Self::spawn(command(database_url).arg("serve").args(flags)).await
    }

    pub async fn spawn(command: &mut Command) -> Self {
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut process = command.stdout(Stdio::piped()).stderr(log.reopen().unwrap()).spawn().unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let mut server = Self { process, log, address: String::new(), greeting: String::new() };
        while let Some(line) = timeout(PATIENCE, lines.next_line()).await.unwrap().unwrap() {
            server.greeting += &format!("{line}\n");
            if let Some(address) = line.strip_prefix("Playground: http://") {
                server.address = address.trim_end_matches('/').into();
                return server;
            }
        }
        panic!("the server did not start: {}", server.log());
    }

    pub fn anonymous(&self) -> Client {
        Client::new(&self.address)
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.log.path()).unwrap()
    }

    pub fn pid(&self) -> u32 {
        self.process.id().unwrap()
    }

    pub async fn kill(&mut self) {
        self.process.kill().await.ok();
    }

    pub async fn signal(&self, name: &str) {
        run(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.pid())])).await.ok();
    }

    pub async fn terminate(&mut self) -> ExitStatus {
        self.signal("TERM").await;
        timeout(PATIENCE, self.process.wait()).await.unwrap().unwrap()
    }

    /// The value of a metric's line. The server needs `--metrics`.
    pub async fn metric(&self, name: &str) -> f64 {
        let page = self.anonymous().get("/metrics").send().await.unwrap().text().await.unwrap();
        let line = page.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        line.unwrap_or_else(|| panic!("no {name} in {page}")).parse().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        assert!(std::thread::panicking() || !self.log().contains("panicked"), "{}", self.log());
        if std::thread::panicking() {
            self.log().lines().filter(|line| !line.contains("INFO")).take(20).for_each(|line| eprintln!("{line}"));
        }
    }
}
