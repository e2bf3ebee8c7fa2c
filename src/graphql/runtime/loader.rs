//! A dataloader that sends its batch when the request can make no other progress.
//!
//! A loader that waits for a fixed delay, or a fixed number of yields, is either slow or splits its batches on large
//! pages. This one always gathers every key that the request can ask for yet, and waits for nothing.

use std::{
    collections::HashMap,
    future::poll_fn,
    hash::Hash,
    pin::pin,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
    task::{Context, Wake, Waker},
};

use futures_util::task::AtomicWaker;
use tokio::sync::{OnceCell, oneshot};

use super::lock;
use crate::{domain::id::Id, service::Result};

/// Tells batches when their request has come to rest.
#[derive(Default)]
pub struct Idle(Mutex<Vec<oneshot::Sender<()>>>);

#[derive(Default)]
struct WakeFlag {
    woken: AtomicBool,
    task: AtomicWaker,
}

impl Wake for WakeFlag {
    fn wake(self: Arc<Self>) {
        self.woken.store(true, Ordering::SeqCst);
        self.task.wake();
    }
}

impl Idle {
    async fn wait(&self) {
        let (sender, receiver) = oneshot::channel();
        lock(&self.0).push(sender);
        receiver.await.ok();
    }

    /// Runs `work`, and releases the waiting batches whenever a poll leaves it with nothing to do.
    pub async fn drive<T>(&self, work: impl Future<Output = T>) -> T {
        // Tokio's fairness budget would pause some resolvers without waking them, which looks like rest.
        let mut work = pin!(tokio::task::coop::unconstrained(work));
        let flag = Arc::new(WakeFlag::default());
        let waker = Waker::from(flag.clone());
        poll_fn(|task| {
            flag.task.register(task.waker());
            flag.woken.store(false, Ordering::SeqCst);
            let outcome = work.as_mut().poll(&mut Context::from_waker(&waker));
            if outcome.is_pending() && !flag.woken.load(Ordering::SeqCst) {
                // Dropping a sender wakes its receiver.
                drop(std::mem::take(&mut *lock(&self.0)));
            }
            outcome
        })
        .await
    }
}

struct Batch<V> {
    ids: Mutex<Vec<Id>>,
    is_sent: AtomicBool,
    values: OnceCell<Result<HashMap<Id, V>>>,
}

/// The batches for one set of arguments.
struct Batches<V> {
    by_id: HashMap<Id, Arc<Batch<V>>>,
    latest: Option<Arc<Batch<V>>>,
}

/// Loads values by id, batched apart for each `A`, and remembers them.
pub struct Loader<A, V>(Mutex<HashMap<A, Batches<V>>>);

impl<A, V> Default for Loader<A, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<A: Eq + Hash, V: Clone> Loader<A, V> {
    /// Of all who wait for one batch, only one's `fetch` runs.
    pub async fn load<F>(
        &self,
        idle: &Idle,
        arguments: A,
        id: Id,
        fetch: impl FnOnce(Vec<Id>) -> F,
    ) -> Result<Option<V>>
    where
        F: Future<Output = Result<HashMap<Id, V>>>,
    {
        let batch = self.batch_for(arguments, id);
        let send = || {
            Box::pin(async {
                idle.wait().await;
                batch.is_sent.store(true, Ordering::Relaxed);
                let ids = lock(&batch.ids).clone();
                fetch(ids).await
            })
        };
        batch.values.get_or_init(send).await.as_ref().map(|values| values.get(&id).cloned()).map_err(Clone::clone)
    }

    fn batch_for(&self, arguments: A, id: Id) -> Arc<Batch<V>> {
        let mut all = lock(&self.0);
        let Batches { by_id, latest } =
            all.entry(arguments).or_insert_with(|| Batches { by_id: HashMap::new(), latest: None });
        let join_open_batch = || {
            latest.take_if(|batch| batch.is_sent.load(Ordering::Relaxed));
            let new = || Arc::new(Batch { ids: Mutex::default(), is_sent: false.into(), values: OnceCell::new() });
            let batch = latest.get_or_insert_with(new);
            lock(&batch.ids).push(id);
            batch.clone()
        };
        by_id.entry(id).or_insert_with(join_open_batch).clone()
    }
}
