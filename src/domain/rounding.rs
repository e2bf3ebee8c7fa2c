//! Billing in steps. It is stored as JSON, so names here must stay the same in later releases.

use serde::{Deserialize, Serialize};

use super::refusal::Refusal;

const MAX_MINUTES: i32 = 480;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Direction {
    Up,
    Nearest,
    Down,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rounding {
    pub minutes: i32,
    pub direction: Direction,
}

impl Rounding {
    pub fn checked(self) -> Result<Self, Refusal> {
        if !(1..=MAX_MINUTES).contains(&self.minutes) {
            let message = format!("A step has 1 to {MAX_MINUTES} minutes, not {}.", self.minutes);
            return Err(Refusal::invalid("rounding.minutes", message));
        }
        Ok(self)
    }

    pub fn apply(self, seconds: i32) -> i32 {
        let step = self.minutes * 60;
        let push = match self.direction {
            Direction::Up => step - 1,
            Direction::Nearest => step / 2,
            Direction::Down => 0,
        };
        (seconds + push) / step * step
    }
}
