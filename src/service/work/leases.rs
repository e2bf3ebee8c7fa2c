//! Tells a job whose holder is gone: its lease stays the same. Only this process's clock counts, so none need agree with it.

use std::{
    collections::{HashMap, HashSet},
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use tokio::time::Instant;

use crate::domain::{id::Id, job::Job};

const LEASE: Duration = Duration::from_secs(5);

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

    pub(super) fn release(&self, id: Id) {
        self.state().held_here.remove(&id);
    }

    pub fn is_held_here(&self, id: Id) -> bool {
        self.state().held_here.contains(&id)
    }

    /// Of all stored jobs, those whose lease has run out. Each is named once, and then watched anew.
    pub fn run_out(&self, jobs: &[Job]) -> Vec<Job> {
        let State { held_here, first_seen } = &mut *self.state();
        let (mut earlier, mut abandoned) = (std::mem::take(first_seen), Vec::new());
        for job in jobs.iter().filter(|job| !held_here.contains(&job.id)) {
            match earlier.remove(&(job.id, job.lease)).unwrap_or_else(Instant::now) {
                since if since.elapsed() < LEASE => drop(first_seen.insert((job.id, job.lease), since)),
                _ => abandoned.push(job.clone()),
            }
        }
        abandoned
    }
}
