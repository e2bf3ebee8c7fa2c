//! Tells a job or a webhook whose holder is gone: its lease stays the same. Only this process's clock counts, so none need agree with it.

use std::{
    collections::{HashMap, HashSet},
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use tokio::time::Instant;

use crate::domain::id::Id;

pub const LEASE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Leases(Mutex<State>);

#[derive(Default)]
struct State {
    held_here: HashSet<Id>,
    first_seen: HashMap<(Id, i64), Instant>,
}

impl Leases {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn hold(&self, id: Id) {
        self.state().held_here.insert(id);
    }

    pub fn release(&self, id: Id) {
        self.state().held_here.remove(&id);
    }

    pub fn is_held_here(&self, id: Id) -> bool {
        self.state().held_here.contains(&id)
    }

    /// Of all that are stored, those whose lease has run out. Each is named once, and then watched anew.
    pub fn run_out<'a, T>(&self, all: &'a [T], lease_of: impl Fn(&T) -> Option<(Id, i64)>) -> Vec<&'a T> {
        let State { held_here, first_seen } = &mut *self.state();
        let (mut earlier, mut abandoned) = (std::mem::take(first_seen), Vec::new());
        for one in all {
            let Some(lease) = lease_of(one).filter(|(id, _)| !held_here.contains(id)) else { continue };
            match earlier.remove(&lease).unwrap_or_else(Instant::now) {
                since if since.elapsed() < LEASE => drop(first_seen.insert(lease, since)),
                _ => abandoned.push(one),
            }
        }
        abandoned
    }
}
