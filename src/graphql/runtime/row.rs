//! Resolves the objects that come in numbers. The library would box each field's future and build a map of the values,
//! which is about a sixth of the time that a page of logs takes.

use std::borrow::Cow;

use async_graphql::{
    ContainerType, ContextSelectionSet, OutputType, Positioned, ServerResult, Value,
    parser::types::{Field, Selection},
    registry::Registry,
};

use super::{prewritten::written_object, side_by_side::side_by_side};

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
        let selections = &ctx.item.node.items;
        let values = side_by_side(selections.len(), |index| self.value_of(ctx, &selections[index].node)).await?;
        let keys = selections.iter().filter_map(|selection| field_in(&selection.node));
        Ok(written_object(keys.map(|field| &field.node.response_key().node).zip(&values)))
    }
}

impl<T: OutputType + ContainerType> Row<'_, T> {
    async fn value_of(&self, ctx: &ContextSelectionSet<'_>, selection: &Selection) -> ServerResult<Value> {
        let Some(field) = field_in(selection) else { return Ok(Value::Null) };
        if field.node.name.node == "__typename" {
            return Ok(Value::String(T::type_name().into_owned()));
        }
        Ok(self.0.resolve_field(&ctx.with_field(field)).await?.unwrap_or_default())
    }
}

fn field_in(selection: &Selection) -> Option<&Positioned<Field>> {
    if let Selection::Field(field) = selection { Some(field) } else { None }
}
