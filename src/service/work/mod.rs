//! What every write and read stands on: the unit of work, the caches and the errors.

pub mod cache;
pub mod error;
pub mod write;
