//! What every write and read stands on: the unit of work, the turns of jobs, the caches and the errors.

pub mod cache;
pub mod error;
pub mod leases;
pub mod turns;
pub mod write;
