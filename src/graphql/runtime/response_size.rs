//! Bounds what one request may return.
//!
//! It counts what is really there. An estimate from page sizes would have to refuse companies → projects → tasks,
//! which could be 125,000 records and seldom is.

use std::{
    borrow::Cow,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
};

use async_graphql::{
    ContextSelectionSet, OutputType, Positioned, ServerResult, Value,
    parser::types::{Field, Selection, SelectionSet},
    registry::Registry,
};
use tokio::sync::{OnceCell, OwnedSemaphorePermit, Semaphore};

use super::{context::request_of, errors::at_field};
use crate::service::{Result, ServiceError};

pub const MAX_VALUES: usize = 300_000;
/// Past so many values, only so many responses are built at once, so that together they cannot exhaust memory.
const TIERS: [(usize, usize); 2] = [(5_000, 6), (30_000, 1)];
/// A field that waits for a loader holds several times the memory of a plain one.
pub const LOADED_FIELD_VALUES: usize = 4;
const TEXT_BYTES_PER_VALUE: usize = 100;

pub fn exceeded() -> ServiceError {
    ServiceError::LimitExceeded(
        "The response passes the limit of 300,000 values. Ask for smaller pages or fewer fields.".into(),
    )
}

/// A semaphore for each tier, shared by all requests.
#[derive(Clone)]
pub struct Turns([Arc<Semaphore>; 2]);

impl Turns {
    pub fn new() -> Self {
        Self(TIERS.map(|(_, at_once)| Arc::new(Semaphore::new(at_once))))
    }
}

pub struct Budget {
    spent: AtomicUsize,
    turns: Turns,
    own_turns: [OnceCell<OwnedSemaphorePermit>; 2],
}

impl Budget {
    pub fn new(turns: Turns) -> Self {
        Self { spent: AtomicUsize::new(0), turns, own_turns: Default::default() }
    }

    pub fn spent(&self) -> usize {
        self.spent.load(Ordering::Relaxed)
    }

    pub fn is_spent(&self) -> bool {
        self.spent() > MAX_VALUES
    }

    pub async fn spend(&self, values: usize) -> Result<()> {
        match self.spent.fetch_add(values, Ordering::Relaxed) + values {
            spent if spent <= TIERS[0].0 => Ok(()),
            spent if spent > MAX_VALUES => Err(exceeded()),
            spent => Box::pin(self.take_turns(spent)).await,
        }
    }

    /// Always in the same order, so that no two requests wait for each other.
    async fn take_turns(&self, spent: usize) -> Result<()> {
        let tiers = TIERS.iter().filter(|(threshold, _)| spent > *threshold).count();
        for (own, shared) in self.own_turns.iter().zip(&self.turns.0).take(tiers) {
            own.get_or_try_init(|| shared.clone().acquire_owned()).await.map_err(ServiceError::fault)?;
        }
        Ok(())
    }

    pub async fn spend_text(&self, bytes: usize) -> Result<()> {
        self.spend(bytes / TEXT_BYTES_PER_VALUE).await
    }
}

fn fields_in(set: &SelectionSet) -> usize {
    let count = |selection: &Positioned<Selection>| match &selection.node {
        Selection::Field(field) => 1 + fields_in(&field.node.selection_set.node),
        Selection::InlineFragment(fragment) => fields_in(&fragment.node.selection_set.node),
        Selection::FragmentSpread(_) => 0,
    };
    set.items.iter().map(count).sum()
}

async fn spend(ctx: &ContextSelectionSet<'_>, field: &Positioned<Field>, values: usize) -> ServerResult<()> {
    let spent = async { request_of(ctx)?.budget.spend(values).await };
    spent.await.map_err(|error| at_field(ctx, field, error))
}

/// A list that pays for its items' fields before any of them is resolved.
pub struct Listed<T>(pub Vec<T>);

impl<T> FromIterator<T> for Listed<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().collect())
    }
}

impl<T: OutputType> OutputType for Listed<T> {
    fn type_name() -> Cow<'static, str> {
        <Vec<T>>::type_name()
    }

    fn qualified_type_name() -> String {
        <Vec<T>>::qualified_type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        <Vec<T>>::create_type_info(registry)
    }

    async fn resolve(&self, ctx: &ContextSelectionSet<'_>, field: &Positioned<Field>) -> ServerResult<Value> {
        if self.0.is_empty() {
            return Ok(Value::List(Vec::new()));
        }
        spend(ctx, field, self.0.len() * fields_in(&ctx.item.node).max(1)).await?;
        Box::pin(self.0.resolve(ctx, field)).await
    }
}

/// Text that users wrote, which pays by its length.
pub struct Text<'a>(pub Cow<'a, str>);

impl<'a> From<&'a String> for Text<'a> {
    fn from(text: &'a String) -> Self {
        Self(text.into())
    }
}

impl OutputType for Text<'_> {
    fn type_name() -> Cow<'static, str> {
        String::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        String::create_type_info(registry)
    }

    async fn resolve(&self, ctx: &ContextSelectionSet<'_>, field: &Positioned<Field>) -> ServerResult<Value> {
        if self.0.len() >= TEXT_BYTES_PER_VALUE {
            Box::pin(spend(ctx, field, self.0.len() / TEXT_BYTES_PER_VALUE)).await?;
        }
        Ok(Value::String(self.0.to_string()))
    }
}
