//! Rates, budgets, reports and the settings.

pub mod budgets;
pub mod money;
pub mod rates;
pub mod reports;
pub mod rounding;
pub mod settings;

use async_graphql::MergedObject;

#[derive(MergedObject, Default)]
pub struct BillingQueries(reports::ReportQueries, rates::RateQueries, settings::SettingsQueries);

#[derive(MergedObject, Default)]
pub struct BillingMutations(rates::RateMutations, settings::SettingsMutations);
