//! Rates and the prices that they give, budgets, reports, and the period lock.

pub mod budgets;
pub mod pricing;
pub mod rates;
pub mod reports;
pub mod repricing;
pub mod settings;
pub mod spending;
