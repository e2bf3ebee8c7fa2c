//! The spec's rule "Field Selection Merging", for lists in arguments.
//!
//! apollo-compiler compares two lists only as far as the shorter goes, so `[MONTH]` merges with `[MONTH, USER]`. It is
//! therefore asked again about a copy of the document in which each list ends with a marker.

use apollo_compiler::{
    Schema,
    ast::{Definition, Document, Selection, Value},
    name,
    validation::Valid,
};

use super::{Rejection, document};

pub fn check_lists(schema: &Valid<Schema>, mut syntax: Document) -> Result<(), Rejection> {
    let mark = |definition: &mut Definition| match definition {
        Definition::OperationDefinition(operation) => mark_selections(&mut operation.make_mut().selection_set),
        Definition::FragmentDefinition(fragment) => mark_selections(&mut fragment.make_mut().selection_set),
        _ => 0,
    };
    if syntax.definitions.iter_mut().map(mark).sum::<usize>() < 2 {
        return Ok(());
    }
    let Err(invalid) = syntax.to_executable_validate(schema) else { return Ok(()) };
    let is_conflict = |name| name == "ConflictingFieldArgument";
    let conflicts = invalid.errors.iter().filter(|found| found.error.unstable_error_name().is_some_and(is_conflict));
    Some(document::refusal(schema, conflicts)).filter(|conflicts| !conflicts.is_empty()).map_or(Ok(()), Err)
}

/// Returns how many lists it marked.
fn mark_selections(selections: &mut [Selection]) -> usize {
    let mark = |selection: &mut Selection| match selection {
        Selection::Field(field) => {
            let field = field.make_mut();
            let values = field.arguments.iter_mut().map(|argument| argument.make_mut().value.make_mut());
            values.map(mark_value).sum::<usize>() + mark_selections(&mut field.selection_set)
        }
        Selection::InlineFragment(inline) => mark_selections(&mut inline.make_mut().selection_set),
        Selection::FragmentSpread(_) => 0,
    };
    selections.iter_mut().map(mark).sum()
}

fn mark_value(value: &mut Value) -> usize {
    match value {
        Value::List(items) => {
            let inner: usize = items.iter_mut().map(|item| mark_value(item.make_mut())).sum();
            items.push(Value::Enum(name!("__end")).into());
            1 + inner
        }
        Value::Object(fields) => fields.iter_mut().map(|(_, field)| mark_value(field.make_mut())).sum(),
        _ => 0,
    }
}
