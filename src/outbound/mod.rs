//! Talks to other systems. It knows their protocols, and none of our rules.

pub mod mail;
pub mod oidc;
mod web;
pub mod webhook;
