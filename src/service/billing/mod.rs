//! Rates and the prices that they give, reports, and the period lock.

pub mod pricing;
pub mod rates;
pub mod reports;
pub mod repricing;
pub mod settings;
