//! Runs the futures of a list's items or an object's fields. Most are ready at once, and then share one allocation.

use std::{future::poll_fn, pin::Pin, task::Poll};

use async_graphql::{ServerResult, Value};
use futures_util::{TryFutureExt, future::try_join_all};

pub async fn side_by_side<F: Future<Output = ServerResult<Value>>>(
    count: usize,
    future_of: impl Fn(usize) -> F,
) -> ServerResult<Vec<Value>> {
    let mut values = Vec::from_iter((0..count).map(|_| Value::Null));
    let (mut waiting, mut spare) = (Vec::new(), None);
    for (index, value) in values.iter_mut().enumerate() {
        let mut future = boxed_in(spare.take(), future_of(index));
        match poll_fn(|context| Poll::Ready(future.as_mut().poll(context))).await {
            Poll::Ready(resolved) => (*value, spare) = (resolved?, Some(future)),
            // They wait together, or their loaders could not batch.
            Poll::Pending => waiting.push(future.map_ok(|resolved| *value = resolved)),
        }
    }
    drop(spare);
    // Each will wake this task. To poll them again at once would use up a batch's time to gather.
    let mut must_pause = !waiting.is_empty();
    poll_fn(|_| if std::mem::take(&mut must_pause) { Poll::Pending } else { Poll::Ready(()) }).await;
    try_join_all(waiting).await?;
    Ok(values)
}

fn boxed_in<F>(spare: Option<Pin<Box<F>>>, future: F) -> Pin<Box<F>> {
    let Some(mut boxed) = spare else { return Box::pin(future) };
    boxed.set(future);
    boxed
}
