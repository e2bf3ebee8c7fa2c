use super::money::Money;

/// What the rates and the rounding make of a log.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Price {
    /// The billed seconds less the logged ones; 0 where it is not billable.
    pub rounded_by: i32,
    pub amount: Option<Money>,
    /// `None` also beside an amount that format 1 stored; see `RateBook::hourly_behind`.
    pub hourly: Option<Money>,
    pub cost: Option<Money>,
}

impl Price {
    pub fn lacks_hourly(self) -> bool {
        self.amount.is_some() && self.hourly.is_none()
    }

    /// Whether sums would tell the two apart.
    pub fn differs_from(self, other: Self) -> bool {
        Self { hourly: other.hourly, ..self } != other
    }
}
