//! Argument values: variables filled in, and everything checked that the executor would find only when it got there.

use apollo_compiler::{
    Node, Schema,
    ast::{Type, Value as Literal, VariableDefinition},
    response::{JsonMap, JsonValue},
    schema::ExtendedType,
};
use async_graphql::{Name, Number, Value};

use super::{Code, Rejection, limits, reject};
use crate::graphql::schema::scalars;

/// A variable counts each time that it is used.
const MAX_INPUT_BYTES: usize = 4 * 1024 * 1024;
const BYTES_PER_VALUE: usize = 32;

pub struct Inputs<'a> {
    pub schema: &'a Schema,
    pub variables: &'a JsonMap,
    pub bytes: usize,
}

impl Inputs<'_> {
    /// `None` for a variable that was left out, which is as if the argument had been.
    pub fn argument(&mut self, name: &str, literal: &Literal, expected: &Type) -> Result<Option<Value>, Rejection> {
        let value = self.fill_in(literal)?;
        value.iter().try_for_each(|value| self.check(name, value, expected))?;
        Ok(value)
    }

    /// Coercion knows nothing of our scalars, and a variable must be valid even where its every use is skipped.
    pub fn check_variables(mut self, definitions: &[Node<VariableDefinition>]) -> Result<(), Rejection> {
        for definition in definitions {
            self.argument(&definition.name, &Literal::Variable(definition.name.clone()), &definition.ty)?;
        }
        Ok(())
    }

    fn count(&mut self, text: Option<&str>) -> Result<(), Rejection> {
        self.bytes += BYTES_PER_VALUE + text.map_or(0, str::len);
        limits::within(self.bytes, MAX_INPUT_BYTES, "bytes of arguments, with variables filled in")
    }

    fn fill_in(&mut self, literal: &Literal) -> Result<Option<Value>, Rejection> {
        self.count(literal.as_str())?;
        Ok(Some(match literal {
            Literal::Variable(name) => {
                return self.variables.get(name.as_str()).map(|value| self.convert(value)).transpose();
            }
            Literal::List(items) => Value::List(
                items.iter().map(|item| self.fill_in(item).map(Option::unwrap_or_default)).collect::<Result<_, _>>()?,
            ),
            Literal::Object(fields) => {
                let mut object = async_graphql::indexmap::IndexMap::new();
                for (name, field) in fields {
                    object.extend(self.fill_in(field)?.map(|value| (Name::new(name), value)));
                }
                Value::Object(object)
            }
            _ => leaf(literal)?,
        }))
    }

    fn convert(&mut self, json: &JsonValue) -> Result<Value, Rejection> {
        self.count(json.as_str())?;
        Ok(match json {
            JsonValue::Null => Value::Null,
            JsonValue::Bool(flag) => Value::Boolean(*flag),
            JsonValue::Number(number) => Value::Number(number.clone()),
            JsonValue::String(text) => Value::String(text.as_str().into()),
            JsonValue::Array(items) => {
                Value::List(items.iter().map(|item| self.convert(item)).collect::<Result<_, _>>()?)
            }
            JsonValue::Object(fields) => {
                let fields = fields.iter().map(|(name, field)| Ok((Name::new(name.as_str()), self.convert(field)?)));
                Value::Object(fields.collect::<Result<_, Rejection>>()?)
            }
        })
    }

    fn check(&self, name: &str, value: &Value, expected: &Type) -> Result<(), Rejection> {
        match (value, self.schema.types.get(expected.inner_named_type())) {
            (Value::Null, _) if expected.is_non_null() => refuse(name, "a value is required, and cannot be null"),
            (Value::Null, _) => Ok(()),
            (Value::List(items), _) if expected.is_list() => {
                items.iter().try_for_each(|item| self.check(name, item, expected.item_type()))
            }
            (Value::Object(given), Some(ExtendedType::InputObject(input))) => {
                let mut fields = input
                    .fields
                    .iter()
                    .filter(|(name, field)| field.is_required() || given.contains_key(name.as_str()));
                fields.try_for_each(|(name, field)| {
                    self.check(name, given.get(name.as_str()).unwrap_or(&Value::Null), &field.ty)
                })
            }
            (Value::List(_), _) => refuse(name, "expected one value, not a list"),
            _ => check_scalar(name, value, expected),
        }
    }
}

fn refuse(name: &str, complaint: &str) -> Result<(), Rejection> {
    Err(reject(Code::BadUserInput, format!("`{name}`: {complaint}.")))
}

pub fn check_scalar(name: &str, value: &Value, expected: &Type) -> Result<(), Rejection> {
    scalars::complaint(expected.inner_named_type(), value).map_or(Ok(()), |complaint| refuse(name, &complaint))
}

/// A literal that holds no other; null for the rest.
pub fn leaf(literal: &Literal) -> Result<Value, Rejection> {
    Ok(match literal {
        Literal::Enum(name) => Value::Enum(Name::new(name)),
        Literal::String(text) => Value::String(text.clone()),
        Literal::Boolean(flag) => Value::Boolean(*flag),
        // An ID may have any number of digits.
        Literal::Int(int) => int.as_str().parse::<i64>().map_or_else(|_| int.as_str().into(), Value::from),
        Literal::Float(float) => {
            let out_of_range = |_| reject(Code::BadUserInput, "A number is out of range.");
            float.as_str().parse::<Number>().map(Value::Number).map_err(out_of_range)?
        }
        Literal::Null | Literal::Variable(_) | Literal::List(_) | Literal::Object(_) => Value::Null,
    })
}

/// JSON has one kind of number, so 30.0 and 3e1 are as good for an Int or an ID as 30.
pub fn accept_whole_floats(schema: &Schema, value: &mut JsonValue, expected: &Type) {
    let name = expected.inner_named_type();
    match value {
        JsonValue::Array(items) => items.iter_mut().for_each(|item| accept_whole_floats(schema, item, expected)),
        JsonValue::Object(given) => {
            for (key, place) in schema.get_input_object(name).into_iter().flat_map(|input| &input.fields) {
                given.get_mut(key.as_str()).into_iter().for_each(|field| accept_whole_floats(schema, field, &place.ty));
            }
        }
        JsonValue::Number(number) if !number.is_i64() => match (number.as_f64(), name.as_str()) {
            (Some(whole), "Int") if whole == f64::from(whole as i32) => *value = (whole as i32).into(),
            (Some(whole), "ID") if whole.fract() == 0.0 => *value = format!("{whole:.0}").into(),
            _ => {}
        },
        _ => {}
    }
}
