//! Changes, and logs as they once stood.

pub mod changes;
pub mod snapshots;
pub mod subscription;

use async_graphql::MergedObject;

#[derive(MergedObject, Default)]
pub struct HistoryQueries(changes::ChangeQueries, snapshots::SnapshotQueries);
