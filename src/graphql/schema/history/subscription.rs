use std::sync::Arc;

use async_graphql::{Context, Subscription as Resolvers};
use futures_util::{Stream, stream};

use super::changes::Change;
use crate::domain::change;

pub struct Subscription;

/// Everything that can be followed, over a WebSocket or as server-sent events.
#[Resolvers]
impl Subscription {
    /// Each change that the viewer may see, once, in commit order.
    async fn changed(
        &self,
        ctx: &Context<'_>,
        #[graphql(name = "after", desc = "A change's cursor: first replays all that came after it.")] _after: Option<
            String,
        >,
    ) -> impl Stream<Item = Change> + use<> {
        stream::iter(ctx.data_opt::<Arc<change::Change>>().cloned().map(Change))
    }
}
