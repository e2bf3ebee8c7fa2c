//! CSV and XLSX files. Nothing here knows the database.

mod cells;
pub mod read;
pub mod write;

pub use cells::{DateOrder, DurationUnit};
