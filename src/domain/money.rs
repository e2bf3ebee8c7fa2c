use std::fmt;

use iso_currency::Currency;
use rust_decimal::{Decimal, prelude::ToPrimitive};
use serde::{Deserialize, Serialize};

use super::refusal::Refusal;

/// Keeps the sums of millions of logs within 64 bits.
const HOURLY_LIMIT: i64 = 1_000_000_000;
/// Budgets and invoices stay below so many whole units.
pub const SUM_LIMIT: i64 = 1_000_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub struct Money {
    /// In the currency's smallest unit: cents, or whole yen.
    pub minor_units: i64,
    pub currency: Currency,
}

impl Money {
    /// Refuses an amount that the currency could only hold rounded.
    pub fn exactly(amount: Decimal, currency: Currency) -> Result<Self, Refusal> {
        let decimals = decimals(currency);
        let minor_units = amount.checked_mul(10_i64.pow(decimals).into()).filter(Decimal::is_integer);
        match minor_units.and_then(|units| units.to_i64()) {
            Some(minor_units) => Ok(Self { minor_units, currency }),
            None => Err(Refusal::invalid("hourly", format!("{} has {decimals} decimals.", currency.code()))),
        }
    }

    /// What `seconds` of work cost at this hourly price, rounded half up.
    pub fn for_seconds(self, seconds: i32) -> Self {
        Self { minor_units: (self.minor_units * i64::from(seconds) + 1800) / 3600, ..self }
    }

    /// `factor` times as much, rounded half away from zero. `None` where that reaches `SUM_LIMIT`.
    pub fn times(self, factor: Decimal) -> Option<Self> {
        self.times_fraction(factor.mantissa(), 10_i128.pow(factor.scale()))
    }

    pub fn times_fraction(self, numerator: i128, denominator: i128) -> Option<Self> {
        let product = numerator.checked_mul(self.minor_units.into())?;
        self.with_units(product.checked_abs()?.checked_add(denominator / 2)? / denominator * product.signum())
    }

    /// `None` where they reach `SUM_LIMIT`.
    pub fn with_units(self, minor_units: i128) -> Option<Self> {
        let limit = SUM_LIMIT * 10_i64.pow(decimals(self.currency));
        let minor_units = i64::try_from(minor_units).ok().filter(|units| (1 - limit..limit).contains(units))?;
        Some(Self { minor_units, ..self })
    }

    pub fn amount(self) -> Decimal {
        Decimal::new(self.minor_units, decimals(self.currency))
    }
}

impl fmt::Display for Money {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.amount(), self.currency.code())
    }
}

/// Money in JSON, as the API writes it.
#[derive(Serialize, Deserialize)]
struct Written {
    amount: String,
    currency: String,
}

impl From<Money> for Written {
    fn from(money: Money) -> Self {
        Self { amount: money.amount().to_string(), currency: money.currency.code().into() }
    }
}

impl TryFrom<Written> for Money {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        let amount = Decimal::from_str_exact(&written.amount).map_err(|error| error.to_string())?;
        currency(&written.currency)
            .and_then(|currency| Self::exactly(amount, currency))
            .map_err(|refusal| refusal.message)
    }
}

/// A sum for each currency, by its code.
#[derive(Clone, Debug, Default)]
pub struct Purse(Vec<Money>);

impl Purse {
    pub fn iter(&self) -> impl Iterator<Item = Money> {
        self.0.iter().copied()
    }
}

impl fmt::Display for Purse {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.iter().map(|money| money.to_string()).collect::<Vec<_>>().join(" and "))
    }
}

impl Extend<Money> for Purse {
    fn extend<I: IntoIterator<Item = Money>>(&mut self, added: I) {
        for money in added {
            match self.0.binary_search_by_key(&money.currency.code(), |held| held.currency.code()) {
                Ok(index) => self.0[index].minor_units = self.0[index].minor_units.saturating_add(money.minor_units),
                Err(index) => self.0.insert(index, money),
            }
        }
    }
}

impl FromIterator<Money> for Purse {
    fn from_iter<I: IntoIterator<Item = Money>>(added: I) -> Self {
        let mut purse = Self::default();
        purse.extend(added);
        purse
    }
}

fn decimals(currency: Currency) -> u32 {
    currency.exponent().unwrap_or(0).into()
}

pub fn currency(code: &str) -> Result<Currency, Refusal> {
    Currency::from_code(&code.trim().to_ascii_uppercase()).filter(|currency| currency.exponent().is_some()).ok_or_else(
        || {
            Refusal::invalid(
                "currency",
                "A currency is an ISO 4217 code, such as EUR or JPY, and none for a metal or a unit of account.",
            )
        },
    )
}

pub fn check_hourly(amount: Decimal) -> Result<(), Refusal> {
    if amount < Decimal::ZERO || amount >= Decimal::from(HOURLY_LIMIT) {
        return Err(Refusal::invalid("hourly", "An hourly rate is at least 0 and below 1,000,000,000."));
    }
    Ok(())
}
