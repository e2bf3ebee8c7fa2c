//! Tasktime is a self-hosted GraphQL server for team time tracking.
//!
//! This crate is a program. Its interfaces are the GraphQL schema, the HTTP routes and the command line.

// The futures of the merged root types nest deeply.
#![recursion_limit = "256"]

// Each layer imports only from those below it.
mod cli;

mod http;

mod graphql;

mod service;

mod store;

mod outbound;

mod spreadsheet;

mod document;

mod domain;

/// Runs the `tasktime` command with this process's arguments.
pub fn run() -> std::process::ExitCode {
    cli::run()
}
