//! Resolves the objects that come in numbers. The library would box each field's future and build a map of the values,
//! which is about a sixth of the time that a page of logs takes.

use std::{borrow::Cow, future::poll_fn, pin::Pin, task::Poll};

use async_graphql::{
    ContainerType, ContextSelectionSet, OutputType, Positioned, ServerResult, Value,
    parser::types::{Field, Selection},
    registry::Registry,
};
use futures_util::{TryFutureExt, future::try_join_all};

use super::prewritten::written_object;

pub struct Row<'a, T>(pub &'a T);

impl<T: OutputType + ContainerType> OutputType for Row<'_, T> {
    fn type_name() -> Cow<'static, str> {
        T::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        T::create_type_info(registry)
    }

    /// For an object type, the gate's plan holds nothing but fields, each with a key of its own.
    async fn resolve(&self, ctx: &ContextSelectionSet<'_>, _: &Positioned<Field>) -> ServerResult<Value> {
        let fields = ctx.item.node.items.iter().filter_map(|selection| match &selection.node {
            Selection::Field(field) => Some(field),
            _ => None,
        });
        let mut values = vec![Value::Null; ctx.item.node.items.len()];
        let (mut waiting, mut spare) = (Vec::new(), None);
        for (field, value) in fields.clone().zip(&mut values) {
            let mut future = boxed_in(spare.take(), self.value_of(ctx, field));
            match poll_fn(|context| Poll::Ready(future.as_mut().poll(context))).await {
                Poll::Ready(resolved) => (*value, spare) = (resolved?, Some(future)),
                // They wait side by side, or their loaders could not batch.
                Poll::Pending => waiting.push(future.map_ok(|resolved| *value = resolved)),
            }
        }
        drop(spare);
        try_join_all(waiting).await?;
        Ok(written_object(fields.map(|field| field.node.response_key().node.as_str()).zip(&values)))
    }
}

impl<T: OutputType + ContainerType> Row<'_, T> {
    async fn value_of(&self, ctx: &ContextSelectionSet<'_>, field: &Positioned<Field>) -> ServerResult<Value> {
        if field.node.name.node == "__typename" {
            return Ok(Value::String(T::type_name().into_owned()));
        }
        Ok(self.0.resolve_field(&ctx.with_field(field)).await?.unwrap_or_default())
    }
}

fn boxed_in<F>(spare: Option<Pin<Box<F>>>, future: F) -> Pin<Box<F>> {
    let Some(mut boxed) = spare else { return Box::pin(future) };
    boxed.set(future);
    boxed
}
