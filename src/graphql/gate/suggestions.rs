//! "Did you mean", for a name that the schema does not have.

use apollo_compiler::{Name, Schema, schema::ExtendedType, validation::DiagnosticData};

const MAX_SUGGESTIONS: usize = 3;

/// A diagnostic gives its names only in its message, between backticks.
pub fn did_you_mean(schema: &Schema, diagnostic: &DiagnosticData, message: &str) -> Option<String> {
    let quoted: Vec<_> = message.split('`').skip(1).step_by(2).collect();
    let (given, known): (_, Vec<&Name>) = match (diagnostic.unstable_error_name()?, &quoted[..]) {
        ("UndefinedField", [parent, given]) | ("UndefinedEnumValue" | "UndefinedInputValue", [given, parent]) => {
            (given, members(schema.types.get(*parent)?))
        }
        ("UndefinedArgument", [given, field]) => {
            let (parent, field) = field.split_once('.')?;
            (given, schema.type_field(parent, field).ok()?.arguments.iter().map(|argument| &argument.name).collect())
        }
        (
            "UndefinedDefinition"
            | "UndefinedTypeInNamedFragmentTypeCondition"
            | "UndefinedTypeInInlineFragmentTypeCondition",
            [given, ..],
        ) => (given, schema.types.keys().collect()),
        _ => return None,
    };
    let given = given.to_lowercase();
    let distances = known.into_iter().map(|name| (strsim::osa_distance(&given, &name.to_lowercase()), name));
    let mut near: Vec<_> = distances.filter(|(distance, _)| *distance <= 1 + given.len() / 3).collect();
    near.sort();
    let names: Vec<_> = near.iter().take(MAX_SUGGESTIONS).map(|(_, name)| format!("`{name}`")).collect();
    (!names.is_empty()).then(|| format!(". Did you mean {}?", names.join(" or ")))
}

fn members(definition: &ExtendedType) -> Vec<&Name> {
    match definition {
        ExtendedType::Object(object) => object.fields.keys().collect(),
        ExtendedType::Interface(interface) => interface.fields.keys().collect(),
        ExtendedType::InputObject(input) => input.fields.keys().collect(),
        ExtendedType::Enum(values) => values.values.keys().collect(),
        ExtendedType::Scalar(_) | ExtendedType::Union(_) => Vec::new(),
    }
}
