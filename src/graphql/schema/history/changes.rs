use std::sync::Arc;

use async_graphql::{Context, Enum, ID, Object, Result, Value};

use crate::{
    domain::{
        change,
        id::{Id, Kind, NodeId},
        page::{Cursor, Keyed, List},
    },
    graphql::{
        runtime::{
            context::{request_of, viewer},
            metered::{Listed, Text},
        },
        schema::{
            Nullable,
            interfaces::Node,
            nullable,
            paging::{Paged, UncountedConnection},
            scalars::{DateTime, Json},
        },
    },
    service::ServiceError,
};

/// What a write did to its record.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "change::Action")]
enum ChangeAction {
    /// It made the record.
    Created,
    /// It changed some fields.
    Updated,
    /// It removed the record.
    Deleted,
}

pub struct Change(pub Arc<change::Change>);

impl Paged for Change {
    const LIST: List = List::Changes;

    fn cursor(&self) -> Cursor {
        self.0.cursor()
    }

    fn text_bytes(&self) -> usize {
        self.0.difference.text_bytes()
    }
}

/// One write to one record. A viewer gets those to records that they may see today, and an UPDATED one with a null `node` when a
/// record goes out of their sight.
#[Object]
impl Change {
    /// Its place in the feed, for `after`.
    #[graphql(name = "cursor")]
    async fn place(&self) -> String {
        self.encoded_cursor()
    }

    /// When its transaction ran. It never falls from one change to the next.
    async fn at(&self) -> DateTime {
        DateTime(self.0.at)
    }

    /// What it did.
    async fn action(&self) -> ChangeAction {
        self.0.difference.action().into()
    }

    /// Who made it, as they were called then. Kept when that user is deleted; null for the command line and for the server itself.
    async fn actor_username(&self) -> Option<Text<'_>> {
        self.0.actor_username.as_ref().map(Text::from)
    }

    /// The record's GraphQL type, such as `TaskLog`.
    async fn node_type(&self) -> &str {
        self.0.difference.node.kind.type_name()
    }

    /// The record's id.
    async fn node_id(&self) -> ID {
        self.0.difference.node.into()
    }

    /// The record as it is now; null once deleted or out of the viewer's sight, as other users' API tokens are.
    async fn node(&self, ctx: &Context<'_>) -> Nullable<Node> {
        nullable(Box::pin(async {
            match Node::find(&*viewer(ctx)?, self.0.difference.node).await {
                Err(ServiceError::Refused(_)) => Ok(None),
                found => found,
            }
        }))
        .await
    }

    /// The fields that it changed. They never hold a secret, or a value that the viewer may not read.
    async fn fields(&self, ctx: &Context<'_>) -> Result<Listed<FieldChange<'_>>> {
        Ok(self
            .0
            .difference
            .fields(self.0.view, viewer(ctx)?.actor.sees_money())
            .into_iter()
            .map(FieldChange)
            .collect())
    }
}

struct FieldChange<'a>(change::FieldChange<'a>);

async fn json(ctx: &Context<'_>, value: Option<&serde_json::Value>) -> Nullable<Json> {
    let value = value.filter(|value| !value.is_null())?;
    nullable(async {
        request_of(ctx)?.size.spend_text(change::text_bytes(value)).await?;
        Value::from_json(value.clone()).map(|value| Some(Json(value))).map_err(ServiceError::fault)
    })
    .await
}

/// One field of a change.
#[Object]
impl FieldChange<'_> {
    /// Named as in the record's inputs, such as `taskId` or `seconds`. Admins and auditors also get `logsRepriced`, where that is not 0.
    async fn name(&self) -> &str {
        self.0.name
    }

    /// The old value; null for a new record.
    async fn before(&self, ctx: &Context<'_>) -> Nullable<Json> {
        json(ctx, self.0.before).await
    }

    /// The new value; null for a deleted record.
    async fn after(&self, ctx: &Context<'_>) -> Nullable<Json> {
        json(ctx, self.0.after).await
    }
}

#[derive(Default)]
pub struct ChangeQueries;

#[Object]
impl ChangeQueries {
    /// The changes that the viewer may see, in commit order.
    async fn changes(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only this record's history.")] node_id: Option<ID>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<UncountedConnection<Change>> {
        let viewer = viewer(ctx)?;
        let node = node_id.map(|id| NodeId::parse(&id).unwrap_or(Kind::TaskLog.node(Id::UNKNOWN)));
        let page =
            viewer.services.changes(&viewer.actor, node, &Change::page_request(first, after, last, before)?).await?;
        UncountedConnection::new(ctx, page.map(|change| Change(Arc::new(change)))).await
    }
}
