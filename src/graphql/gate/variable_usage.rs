//! The spec's rule "All Variable Usages Are Allowed", for variables inside lists and input objects.
//!
//! apollo-compiler compares only the innermost type name there, so a nullable variable gets into a required field.

use apollo_compiler::{
    ExecutableDocument, Schema,
    ast::{Type, Value},
    executable::Operation,
};

use super::{Code, Rejection, reject};

pub fn check(schema: &Schema, document: &ExecutableDocument) -> Result<(), Rejection> {
    for operation in document.operations.iter().filter(|operation| !operation.variables.is_empty()) {
        for field in operation.all_fields(document) {
            for argument in &field.arguments {
                let Some(place) = field.definition.argument_by_name(&argument.name) else { continue };
                check_value(schema, operation, &argument.value, &place.ty, place.default_value.is_some())?;
            }
        }
    }
    Ok(())
}

fn check_value(
    schema: &Schema,
    operation: &Operation,
    value: &Value,
    expected: &Type,
    has_default: bool,
) -> Result<(), Rejection> {
    match value {
        Value::List(items) => {
            items.iter().try_for_each(|item| check_value(schema, operation, item, expected.item_type(), false))
        }
        Value::Object(fields) => fields.iter().try_for_each(|(name, field)| {
            let place = schema.get_input_object(expected.inner_named_type()).and_then(|input| input.fields.get(name));
            place
                .map_or(Ok(()), |place| check_value(schema, operation, field, &place.ty, place.default_value.is_some()))
        }),
        Value::Variable(name) => {
            let Some(variable) = operation.variables.iter().find(|variable| variable.name == *name) else {
                return Ok(());
            };
            let has_fallback = has_default || variable.default_value.as_ref().is_some_and(|default| !default.is_null());
            let allowed = if has_fallback { expected.clone().nullable() } else { expected.clone() };
            if variable.ty.is_assignable_to(&allowed) {
                return Ok(());
            }
            let message =
                format!("variable `${name}` of type `{}` cannot be used where `{expected}` is expected", variable.ty);
            Err(reject(Code::ValidationFailed, message))
        }
        _ => Ok(()),
    }
}
