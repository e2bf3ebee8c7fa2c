//! The spec's rules for the values that a document spells out, where apollo-compiler falls short.
//!
//! It lets a field stand twice in an input object, knows nothing of our scalars, and inside lists and objects compares
//! only a variable's innermost type name, so that a nullable variable gets into a required field.

use apollo_compiler::{
    ExecutableDocument, Schema,
    ast::{Type, Value},
    executable::Operation,
};

use super::{Code, Rejection, reject, values};

pub fn check(schema: &Schema, document: &ExecutableDocument) -> Result<(), Rejection> {
    for operation in document.operations.iter() {
        let rules = Rules { schema, operation };
        for variable in &operation.variables {
            variable
                .default_value
                .iter()
                .try_for_each(|value| rules.check(&variable.name, value, &variable.ty, false))?;
        }
        for field in operation.all_fields(document) {
            for argument in &field.arguments {
                let Some(place) = field.definition.argument_by_name(&argument.name) else { continue };
                rules.check(&argument.name, &argument.value, &place.ty, place.default_value.is_some())?;
            }
        }
    }
    Ok(())
}

struct Rules<'a> {
    schema: &'a Schema,
    operation: &'a Operation,
}

impl Rules<'_> {
    fn check(&self, name: &str, value: &Value, expected: &Type, has_default: bool) -> Result<(), Rejection> {
        match (value, self.schema.get_input_object(expected.inner_named_type())) {
            (Value::Null, _) => Ok(()),
            (Value::Variable(variable), _) => self.check_variable(variable, expected, has_default),
            (Value::List(items), _) if expected.is_list() => {
                items.iter().try_for_each(|item| self.check(name, item, expected.item_type(), false))
            }
            (Value::Object(fields), Some(input)) => fields.iter().enumerate().try_for_each(|(index, (name, field))| {
                if fields[..index].iter().any(|(earlier, _)| earlier == name) {
                    let message = format!("the field `{name}` is given more than once in a `{}`", input.name);
                    return Err(reject(Code::ValidationFailed, message));
                }
                let place = input.fields.get(name);
                place.map_or(Ok(()), |place| self.check(name, field, &place.ty, place.default_value.is_some()))
            }),
            _ => values::check_scalar(name, &values::leaf(value)?, expected),
        }
    }

    fn check_variable(&self, name: &str, expected: &Type, has_default: bool) -> Result<(), Rejection> {
        let Some(variable) = self.operation.variables.iter().find(|variable| variable.name == name) else {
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
}
