//! The lines of an invoice. Each adds up as printed: its quantity times its price, rounded, is its amount.

use iso_currency::Currency;
use rust_decimal::Decimal;

use super::{
    money::{Money, SUM_LIMIT},
    refusal::{Refusal, RefusalCode, Refusals},
    text,
};

const MAX_EXTRA_DECIMALS: u32 = 4;
const MAX_EXTRA_QUANTITY: i64 = 1_000_000_000;
const SECONDS_PER_HOUR: i128 = 3600;

#[derive(Clone, Debug)]
pub struct Line {
    pub description: String,
    pub quantity: Decimal,
    pub in_hours: bool,
    /// The billed time behind it; `None` for an extra line.
    pub seconds: Option<i64>,
    pub price: Money,
    pub amount: Money,
}

pub fn too_large() -> Refusal {
    Refusal::new(RefusalCode::Invalid, "An invoice and each of its lines must stay below 1,000,000,000,000.")
}

impl Line {
    pub fn hourly(description: String, seconds: i64, price: Money) -> Result<Self, Refusal> {
        let amount = price.times_fraction(seconds.into(), SECONDS_PER_HOUR).ok_or_else(too_large)?;
        let quantity = hours_giving(amount, seconds, price).ok_or_else(too_large)?;
        Ok(Self { description, quantity, in_hours: true, seconds: Some(seconds), price, amount })
    }

    /// For time whose amount is known, and whose price is not.
    pub fn lump_sum(description: String, seconds: i64, amount: Money) -> Self {
        Self { description, quantity: Decimal::ONE, in_hours: false, seconds: Some(seconds), price: amount, amount }
    }
}

/// The hours with as few decimals, from four, as give `amount`. One that ends in half a cent needs them rounded up.
fn hours_giving(amount: Money, seconds: i64, price: Money) -> Option<Decimal> {
    let candidates = (4..=18).flat_map(|decimals| {
        let scaled = i128::from(seconds) * 10_i128.pow(decimals);
        [SECONDS_PER_HOUR / 2, SECONDS_PER_HOUR - 1]
            .map(|push| Decimal::try_from_i128_with_scale((scaled + push) / SECONDS_PER_HOUR, decimals).ok())
    });
    candidates.flatten().map(|hours| hours.normalize()).find(|hours| price.times(*hours) == Some(amount))
}

/// A fee, an expense or a discount.
pub struct ExtraLine {
    pub description: String,
    pub quantity: Decimal,
    pub price: Decimal,
}

impl ExtraLine {
    pub fn priced_in(self, currency: Currency) -> Result<Line, Refusals> {
        let (quantity, mut refusals) = (self.quantity.normalize(), Refusals::default());
        if self.description.chars().all(|letter| letter.is_whitespace() || letter.is_control()) {
            refusals.add(Refusal::invalid("description", "A line needs a description."));
        }
        let description = refusals.check(text::description(self.description));
        if quantity.is_zero() || quantity.scale() > MAX_EXTRA_DECIMALS || quantity.abs() >= MAX_EXTRA_QUANTITY.into() {
            let message = "A quantity is not 0, lies below 1,000,000,000 either way, and has up to 4 decimals.";
            refusals.add(Refusal::invalid("quantity", message));
        }
        let price = refusals.check(if self.price < Decimal::ZERO || self.price >= SUM_LIMIT.into() {
            let message = "A price is at least 0 and below 1,000,000,000,000. A discount has a negative quantity.";
            Err(Refusal::invalid("price", message))
        } else {
            Money::exactly(self.price, currency).map_err(|refusal| refusal.at("price"))
        });
        let (description, price) = refusals.finish_with(description.zip(price))?;
        let amount = price.times(quantity).ok_or_else(too_large)?;
        Ok(Line { description, quantity, in_hours: false, seconds: None, price, amount })
    }
}
