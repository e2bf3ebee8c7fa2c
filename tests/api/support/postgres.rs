//! A PostgreSQL server of a test's own, for what the shared one must not suffer.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

pub fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// Runs a shell script in `folder`; as `nobody` where the tests run as root, which PostgreSQL and PgBouncer refuse.
pub fn run_as_owner(folder: &Path, script: &str) -> Command {
    let mut command = Command::new("sh");
    let switch = "[ $(id -u) = 0 ] && exec setpriv --reuid=nobody --regid=nogroup --clear-groups sh -ec \"$0\"";
    command.current_dir(folder).args(["-c", &format!("PATH=$PATH:/usr/sbin; {switch}; exec sh -ec \"$0\""), script]);
    command
}

pub fn owned_folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    Command::new("chown").arg("nobody").arg(folder.path()).output().unwrap();
    folder
}

pub struct Cluster {
    folder: tempfile::TempDir,
    port: u16,
}

impl Cluster {
    /// Not yet started.
    pub fn new() -> Self {
        let cluster = Self { folder: owned_folder(), port: free_port() };
        cluster.shell("initdb -D db -U tasktime -A trust -E UTF8 --locale=C --no-sync");
        cluster
    }

    /// A streaming standby of this one, not yet started.
    pub fn standby(&self) -> Self {
        let standby = Self { folder: owned_folder(), port: free_port() };
        standby.shell(&format!("pg_basebackup -D db -R -c fast --no-sync -d {}", self.url()));
        standby
    }

    pub fn shell(&self, script: &str) {
        let output = run_as_owner(self.folder.path(), script).output().unwrap();
        assert!(output.status.success(), "{script}: {output:?}");
    }

    pub fn start(&self, options: &str) {
        let options = format!("-p {} -k $PWD -c listen_addresses=127.0.0.1 -c fsync=off {options}", self.port);
        self.shell(&format!("pg_ctl -D db -l log -w -o \"{options}\" start"));
    }

    pub fn crash(&self) {
        self.shell("pg_ctl -D db -m immediate stop");
    }

    pub fn url(&self) -> String {
        format!("postgres://tasktime@127.0.0.1:{}/postgres", self.port)
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        run_as_owner(self.folder.path(), "pg_ctl -D db -m immediate stop").output().ok();
    }
}
