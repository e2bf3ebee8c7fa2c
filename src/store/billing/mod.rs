//! Rates, the period lock, and the sums behind reports.

pub mod rates;
pub mod reports;
pub mod settings;
pub mod sums;
pub mod sums_check;
