//! Rewrites one operation with its variables filled in, fragments inlined, skipped fields gone and equal keys merged.

use std::collections::HashMap;

use apollo_compiler::{
    ExecutableDocument, Name, Node, Schema,
    ast::{DirectiveList, OperationType},
    executable::{Field, Selection, SelectionSet},
    request::coerce_variable_values,
    response::JsonMap,
    schema::ExtendedType,
    validation::Valid,
};
use async_graphql::{Positioned, Value, parser::types as planned};

use super::{
    Code, Operation, Rejection, Source, limits, reject,
    values::{self, Inputs},
};
use crate::{
    domain::{page::MAX_PAGE_SIZE, text::excerpt},
    graphql::runtime::response_size::MAX_VALUES,
};

/// Companies → projects → tasks takes three.
const MAX_NESTED_PAGES: usize = 4;
/// Enough for every alias to be a page of the default size.
const MAX_SUM_OF_PAGE_SIZES: usize = 25_000;

fn unplaced<T>(node: T) -> Positioned<T> {
    Positioned::new(node, Default::default())
}

fn name(name: &Name) -> Positioned<async_graphql::Name> {
    unplaced(async_graphql::Name::new(name))
}

pub fn plan(
    schema: &Valid<Schema>,
    source: Source,
    wanted: Option<&str>,
    mut variables: JsonMap,
) -> Result<Operation, Rejection> {
    let operation = source.0.operations.get(wanted).map_err(|_| match wanted {
        Some(wanted) => {
            reject(Code::BadUserInput, format!("The document has no operation called \"{}\".", excerpt(wanted, 100)))
        }
        None => reject(Code::BadUserInput, "The document has several operations. Choose one with `operationName`."),
    })?;
    variables.values().try_for_each(|value| limits::check_variable(value, 0))?;
    let accept_whole_floats = |variables: &mut JsonMap| {
        for variable in &operation.variables {
            if let Some(value) = variables.get_mut(variable.name.as_str()) {
                values::accept_whole_floats(schema, value, &variable.ty);
            }
        }
    };
    accept_whole_floats(&mut variables);
    let mut variables = coerce_variable_values(schema, operation, &variables)
        .map_err(|error| reject(Code::BadUserInput, excerpt(&error.message().to_string(), 500)))?
        .into_inner();
    // Coercion has added the defaults, and made floats of `-0` and of long ids.
    accept_whole_floats(&mut variables);
    Inputs { schema, variables: &variables, bytes: 0 }.check_variables(&operation.variables)?;

    let inputs = Inputs { schema, variables: &variables, bytes: 0 };
    let mut planner = Planner { schema, document: &source.0, inputs, introspected: 0, page_sizes: 0 };
    let selections =
        planner.selections(operation.object_type(), &[&operation.selection_set], Nesting { pages: 0, copies: 1 })?;
    let kind = match operation.operation_type {
        OperationType::Query => planned::OperationType::Query,
        OperationType::Mutation => planned::OperationType::Mutation,
        OperationType::Subscription => planned::OperationType::Subscription,
    };
    let definition = planned::OperationDefinition {
        ty: kind,
        variable_definitions: Vec::new(),
        directives: Vec::new(),
        selection_set: selections,
    };
    Ok(Operation {
        name: operation.name.as_ref().map(|name| excerpt(name, 100)),
        plan: planned::ExecutableDocument {
            operations: planned::DocumentOperations::Single(unplaced(definition)),
            fragments: HashMap::new(),
        },
        introspected: planner.introspected,
        fingerprint: [0; 32],
        kind,
        source,
    })
}

#[derive(Clone, Copy)]
struct Nesting {
    pages: usize,
    /// About how many times introspection will repeat what is selected here.
    copies: usize,
}

struct Planner<'a> {
    schema: &'a Schema,
    document: &'a ExecutableDocument,
    inputs: Inputs<'a>,
    /// Introspection's resolvers are the library's and count nothing, so its size is estimated.
    introspected: usize,
    page_sizes: usize,
}

impl<'a> Planner<'a> {
    fn selections(
        &mut self,
        type_name: &Name,
        sets: &[&'a SelectionSet],
        nesting: Nesting,
    ) -> Result<Positioned<planned::SelectionSet>, Rejection> {
        let mut items = Vec::new();
        match self.schema.types.get(type_name) {
            Some(ExtendedType::Object(_)) => {
                let mut groups = Vec::new();
                sets.iter().try_for_each(|set| self.collect(type_name, set, &mut groups))?;
                for group in groups {
                    items.push(planned::Selection::Field(self.field(type_name, &group, nesting)?));
                }
            }
            // Fields merge differently for each type that the value may turn out to have.
            Some(ExtendedType::Interface(_)) => {
                let schema = self.schema;
                for object in schema.types.keys().filter(|object| schema.is_subtype(type_name, object)) {
                    items.push(planned::Selection::InlineFragment(unplaced(planned::InlineFragment {
                        type_condition: Some(unplaced(planned::TypeCondition { on: name(object) })),
                        directives: Vec::new(),
                        selection_set: self.selections(object, sets, nesting)?,
                    })));
                }
            }
            _ => {}
        }
        Ok(unplaced(planned::SelectionSet { items: items.into_iter().map(unplaced).collect() }))
    }

    /// The spec's CollectFields: groups the fields that apply to `object` by response key.
    fn collect(
        &mut self,
        object: &Name,
        set: &'a SelectionSet,
        groups: &mut Vec<Vec<&'a Node<Field>>>,
    ) -> Result<(), Rejection> {
        if set.ty != *object && !self.schema.is_subtype(&set.ty, object) {
            return Ok(());
        }
        for selection in &set.selections {
            match selection {
                _ if self.is_skipped(selection.directives())? => {}
                Selection::Field(field) => {
                    match groups.iter_mut().find(|group| group[0].response_key() == field.response_key()) {
                        Some(group) => group.push(field),
                        None => groups.push(vec![field]),
                    }
                }
                Selection::InlineFragment(inline) => self.collect(object, &inline.selection_set, groups)?,
                Selection::FragmentSpread(spread) => {
                    if let Some(fragment) = self.document.fragments.get(&spread.fragment_name) {
                        self.collect(object, &fragment.selection_set, groups)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn is_skipped(&mut self, directives: &DirectiveList) -> Result<bool, Rejection> {
        for (directive, skips_on) in [("skip", true), ("include", false)] {
            let Some(condition) = directives.get(directive).and_then(|found| found.specified_argument_by_name("if"))
            else {
                continue;
            };
            if self.inputs.argument("if", condition, &apollo_compiler::ty!(Boolean!))? == Some(Value::Boolean(skips_on))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Validation has made sure that the fields of a group agree in name and arguments.
    fn field(
        &mut self,
        parent: &Name,
        group: &[&'a Node<Field>],
        mut nesting: Nesting,
    ) -> Result<Positioned<planned::Field>, Rejection> {
        let field = group[0];
        let type_name = field.ty().inner_named_type();
        if parent.starts_with("__") {
            self.introspected += nesting.copies;
            limits::within(self.introspected, MAX_VALUES, "values in a response, by its nested introspection")?;
            nesting.copies *= match field.name.as_str() {
                "types" => 100,
                "fields" | "possibleTypes" => 10,
                _ if field.ty().is_list() => 2,
                _ => 1,
            };
        }
        nesting.pages += usize::from(type_name.ends_with("Connection"));
        limits::within(nesting.pages, MAX_NESTED_PAGES, "pages nested in pages")?;

        let mut arguments = Vec::new();
        for argument in &field.arguments {
            let Some(definition) = field.definition.argument_by_name(&argument.name) else { continue };
            let value = self.inputs.argument(&argument.name, &argument.value, &definition.ty)?;
            if let (Some(Value::Number(size)), "first" | "last") = (&value, argument.name.as_str()) {
                // A size that is too large by itself is refused at its own field.
                self.page_sizes += size.as_u64().unwrap_or(0).min(MAX_PAGE_SIZE.unsigned_abs().into()) as usize;
                limits::within(self.page_sizes, MAX_SUM_OF_PAGE_SIZES, "records in all its pages' sizes together")?;
            }
            arguments
                .extend(value.map(|value| {
                    (name(&argument.name), Positioned::new(value.into_value(), Source::marker(argument)))
                }));
        }
        let sets: Vec<_> = group.iter().map(|field| &field.selection_set).collect();
        let planned = planned::Field {
            alias: field.alias.as_ref().map(name),
            name: name(&field.name),
            arguments,
            directives: Vec::new(),
            selection_set: self.selections(type_name, &sets, nesting)?,
        };
        Ok(Positioned::new(planned, Source::marker(field)))
    }
}
