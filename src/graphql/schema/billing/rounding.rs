use async_graphql::{Enum, InputObject, SimpleObject};

use crate::domain::rounding;

/// Which way a log's time goes to a whole step.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "rounding::Direction")]
enum RoundingDirection {
    /// A step that was begun counts.
    Up,
    /// To the nearer one, and up from the half.
    Nearest,
    /// Only whole steps count.
    Down,
}

/// The steps in which each billable log is billed. Its `seconds` stay as logged.
#[derive(SimpleObject)]
pub struct Rounding {
    /// The length of a step.
    minutes: i32,
    /// Which way.
    direction: RoundingDirection,
}

impl From<rounding::Rounding> for Rounding {
    fn from(rounding::Rounding { minutes, direction }: rounding::Rounding) -> Self {
        Self { minutes, direction: direction.into() }
    }
}

/// The steps in which each billable log is billed.
#[derive(InputObject)]
pub struct RoundingInput {
    /// The length of a step: 1 to 480.
    minutes: i32,
    /// Which way.
    #[graphql(default_with = "RoundingDirection::Up")]
    direction: RoundingDirection,
}

impl From<RoundingInput> for rounding::Rounding {
    fn from(RoundingInput { minutes, direction }: RoundingInput) -> Self {
        Self { minutes, direction: direction.into() }
    }
}
