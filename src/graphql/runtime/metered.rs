//! Output types that count towards the size of their response.

use std::borrow::Cow;

use async_graphql::{
    ContextSelectionSet, OutputType, Positioned, ServerResult, Value,
    parser::types::{Field, Selection, SelectionSet},
    registry::Registry,
};

use super::{context::request_of, errors::at_field, response_size::TEXT_BYTES_PER_VALUE, side_by_side::side_by_side};

fn fields_in(set: &SelectionSet) -> usize {
    let count = |selection: &Positioned<Selection>| match &selection.node {
        Selection::Field(field) => 1 + fields_in(&field.node.selection_set.node),
        Selection::InlineFragment(fragment) => fields_in(&fragment.node.selection_set.node),
        Selection::FragmentSpread(_) => 0,
    };
    set.items.iter().map(count).sum()
}

async fn spend(ctx: &ContextSelectionSet<'_>, field: &Positioned<Field>, values: usize) -> ServerResult<()> {
    let spent = async { request_of(ctx)?.size.spend(values).await };
    spent.await.map_err(|error| at_field(ctx, field, error))
}

/// A list that pays for its items' fields before any of them is resolved.
pub struct Listed<T>(pub Vec<T>);

impl<T> Default for Listed<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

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
        let item = |index| async move {
            let ctx = ctx.with_index(index);
            T::resolve(&self.0[index], &ctx, field).await.map_err(|error| ctx.set_error_path(error))
        };
        Box::pin(side_by_side(self.0.len(), item)).await.map(Value::List)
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
