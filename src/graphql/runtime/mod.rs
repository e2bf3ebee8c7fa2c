//! What resolvers stand on: the context, the loaders, the bound on a response, and the reply.

pub mod context;
pub mod errors;
pub mod metered;
pub mod prewritten;
pub mod relation_field;
pub mod relations;
pub mod reply;
pub mod response_size;
pub mod row;
mod side_by_side;
pub mod viewer;

use std::sync::{Mutex, MutexGuard, PoisonError};

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
