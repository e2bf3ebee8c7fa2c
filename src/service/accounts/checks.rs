//! Checks credentials in groups: those that arrive while one statement runs share the next.
//!
//! So each is still checked by a statement that began after its request came.

use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;

use crate::{
    domain::credential::Credential,
    service::{Result, Services},
    store::accounts::holders::{self, Holder},
};

const MAX_GROUP: usize = 128;

type Outcome = Result<Option<Holder>>;
type Waiting = Vec<(Credential, oneshot::Sender<Outcome>)>;

#[derive(Default)]
pub struct Checks {
    waiting: Mutex<Waiting>,
    turn: tokio::sync::Mutex<()>,
}

impl Checks {
    fn waiting(&self) -> MutexGuard<'_, Waiting> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn next_group(&self) -> Waiting {
        let mut waiting = self.waiting();
        waiting.retain(|(_, reply)| !reply.is_closed());
        let size = waiting.len().min(MAX_GROUP);
        waiting.drain(..size).collect()
    }
}

impl Services {
    /// The caller may be dropped, but must not be paused: its whole group would wait.
    pub(super) async fn holder_of(&self, credential: &Credential) -> Outcome {
        loop {
            let (reply, mut outcome) = oneshot::channel();
            self.checks.waiting().push((credential.clone(), reply));
            let received = loop {
                tokio::select! {
                    biased;
                    received = &mut outcome => break received,
                    _turn = self.checks.turn.lock() => self.check_next_group().await,
                }
            };
            // Without an answer, the request that ran the statement was dropped.
            if let Ok(outcome) = received {
                return outcome;
            }
        }
    }

    async fn check_next_group(&self) {
        let db = self.store.reader().await;
        let (credentials, replies): (Vec<_>, Vec<_>) = self.checks.next_group().into_iter().unzip();
        let found: Result<_> = async { Ok(holders::of(&self.store, &mut db?, &credentials).await?) }.await;
        let mut found = found.map(Vec::into_iter);
        for reply in replies {
            reply.send(found.as_mut().map(|found| found.next().flatten()).map_err(|error| error.clone())).ok();
        }
    }
}
