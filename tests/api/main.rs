//! Every test runs the real binary on a real database, and talks to it as a client would.
//!
//! The database is a temporary SQLite file, or, with `TEST_DATABASE_URL`, a new one on that PostgreSQL server.
//! Ignored tests need PostgreSQL, PgBouncer or strace; CI runs them too.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a test fails by panicking")]

mod support;

mod access;
mod batches;
mod budgets;
mod bulk_changes;
mod catalogue;
mod changes;
mod command_line;
mod costs;
mod documentation;
mod event_streams;
mod export;
mod faults;
mod filters;
mod graphql_spec;
mod grid_saves;
mod import_columns;
mod import_files;
mod import_model;
mod import_rules;
mod import_spellings;
mod import_undo;
mod installations;
mod invitations;
mod invoice_documents;
mod invoice_drafts;
mod invoice_issuing;
mod invoice_locks;
mod invoice_model;
mod jobs;
mod layers;
mod legacy_sockets;
mod library_gaps;
mod limits;
mod mail;
mod model;
mod operations;
mod paging;
mod past_timesheets;
mod period_lock;
mod pickers;
mod postgres_connections;
mod postgres_urls;
mod projects;
mod protocol;
mod queued_writes;
mod rates;
mod report_model;
mod reports;
mod restores;
mod restricted_projects;
mod rounding;
mod search;
mod second_factor;
mod sessions;
mod several_servers;
mod sight_model;
mod sign_in;
mod single_sign_on;
mod standby;
mod statement_counts;
mod stored_data;
mod subscriptions;
mod sums_check;
mod task_logs;
mod team_roles;
mod time_zones;
mod timers;
mod timesheets;
mod upgrades;
mod users;
mod webhook_addresses;
mod webhook_failures;
mod webhooks;
mod working_hours;
