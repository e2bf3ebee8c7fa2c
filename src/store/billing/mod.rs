//! Rates, budget alerts, the period lock, and the sums behind reports.

pub mod budget_alerts;
pub mod rates;
pub mod reports;
pub mod settings;
pub mod sums;
pub mod sums_check;
