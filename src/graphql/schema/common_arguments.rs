//! Describes the arguments that mean the same in every field that has them, so that no resolver repeats it.

use std::borrow::Cow;

use async_graphql::{
    ContextSelectionSet, OutputType, Positioned, ServerResult, Value,
    parser::types::Field,
    registry::{MetaType, Registry},
};

fn description_of(argument: &str) -> Option<&'static str> {
    Some(match argument {
        "first" => "How many records to take from the start: 0 to 500. Without it and `last`, a page has 50.",
        "last" => "How many records to take from the end: 0 to 500. Not with `first`.",
        "after" => "Only what follows this cursor.",
        "before" => "Only what precedes this cursor.",
        "filter" => "Left out: all that the viewer may see.",
        "from" => "The first day that counts.",
        "to" => "The last day that counts.",
        "id" => "The record's id.",
        "input" => "What to store.",
        "expectedVersion" => "The `version` that the record must have; another is VERSION_CONFLICT. Left out: any.",
        _ => return None,
    })
}

/// No type of the schema. Registering one is the library's only way to reach the fields of all others, so it comes last.
pub struct CommonArguments;

impl OutputType for CommonArguments {
    fn type_name() -> Cow<'static, str> {
        "CommonArguments".into()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        for of_type in registry.types.values_mut() {
            let MetaType::Object { fields, .. } = of_type else { continue };
            for (name, argument) in fields.values_mut().flat_map(|field| &mut field.args) {
                argument.description = argument.description.take().or(description_of(name).map(String::from));
            }
        }
        Self::qualified_type_name()
    }

    async fn resolve(&self, _: &ContextSelectionSet<'_>, _: &Positioned<Field>) -> ServerResult<Value> {
        Ok(Value::Null)
    }
}
