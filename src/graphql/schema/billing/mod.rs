//! Rates, reports and the settings.

pub mod rates;
pub mod reports;
pub mod settings;
