//! Tells the operator what a start is busy with.

use std::{pin::pin, time::Duration};

use tokio::time::{Instant, timeout};

/// The log target of these lines, which commands show too.
pub const PROGRESS: &str = "tasktime::progress";
const INTERVAL: Duration = Duration::from_secs(5);

/// Without a label, it says nothing.
pub(super) async fn shown<T>(label: Option<String>, work: impl Future<Output = T>) -> T {
    let Some(label) = label else { return work.await };
    tracing::info!(target: PROGRESS, "{label}");
    let (mut work, began) = (pin!(work), Instant::now());
    loop {
        match timeout(INTERVAL, &mut work).await {
            Ok(outcome) => return outcome,
            Err(_) => tracing::info!(target: PROGRESS, "{label} ({} s so far)", began.elapsed().as_secs()),
        }
    }
}
