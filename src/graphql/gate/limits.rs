//! Bounds on a document's shape, checked in linear time before anything expands it.

use std::collections::HashMap;

use apollo_compiler::{
    Name, Node,
    ast::{Argument, Definition, DirectiveList, Document, FragmentDefinition, Selection, Value},
    parser::Parser,
    response::JsonValue,
};

use super::{Code, Rejection, reject};

pub const MAX_TOKENS: usize = 100_000;
/// Of braces, brackets and fragments together; it protects the stack.
pub const MAX_SYNTAX_DEPTH: usize = 64;
const MAX_DEPTH: usize = 24;
const MAX_VALUE_DEPTH: usize = 16;
const MAX_SELECTIONS: usize = 10_000;
const MAX_LITERALS: usize = 30_000;
const MAX_ALIASES: usize = 500;
const MAX_ALIAS_CHARS: usize = 100;
const MAX_DIRECTIVES: usize = 500;
const MAX_DEFINITIONS: usize = 500;
const MAX_VARIABLES: usize = 2_000;

pub fn exceeded(limit: usize, what: &str) -> Rejection {
    reject(Code::LimitExceeded, format!("The request passes the limit of {limit} {what}."))
}

pub fn within(count: usize, limit: usize, what: &str) -> Result<(), Rejection> {
    if count > limit { Err(exceeded(limit, what)) } else { Ok(()) }
}

pub fn values_too_deep() -> Rejection {
    exceeded(MAX_VALUE_DEPTH, "levels of nesting in a value")
}

pub fn check_parser(parser: &Parser) -> Result<(), Rejection> {
    if parser.recursion_reached() > MAX_SYNTAX_DEPTH {
        return Err(exceeded(
            MAX_DEPTH,
            &format!("levels of nesting depth in selections, or {MAX_VALUE_DEPTH} in a value"),
        ));
    }
    within(parser.tokens_reached(), MAX_TOKENS, "tokens, which also bounds its fields, aliases and directives")
}

pub fn check_variable(value: &JsonValue, depth: usize) -> Result<(), Rejection> {
    match value {
        _ if depth > MAX_VALUE_DEPTH => Err(values_too_deep()),
        JsonValue::Array(items) => items.iter().try_for_each(|item| check_variable(item, depth + 1)),
        JsonValue::Object(fields) => fields.values().try_for_each(|field| check_variable(field, depth + 1)),
        _ => Ok(()),
    }
}

/// How many values a literal is made of.
fn count_values(value: &Value, depth: usize) -> Result<usize, Rejection> {
    let inner: Result<usize, Rejection> = match value {
        _ if depth > MAX_VALUE_DEPTH => Err(values_too_deep()),
        Value::List(items) => items.iter().map(|item| count_values(item, depth + 1)).sum(),
        Value::Object(fields) => fields.iter().map(|(_, field)| count_values(field, depth + 1)).sum(),
        _ => Ok(0),
    };
    Ok(1 + inner?)
}

fn count_arguments<'a>(arguments: impl IntoIterator<Item = &'a Node<Argument>>) -> Result<usize, Rejection> {
    arguments.into_iter().map(|argument| count_values(&argument.value, 0)).sum()
}

/// What something comes to with its fragments written out.
#[derive(Clone, Copy, Default)]
struct Size {
    selections: usize,
    aliases: usize,
    directives: usize,
    values: usize,
    depth: usize,
    /// Like `depth`, with fragments counted as levels.
    syntax_depth: usize,
}

impl Size {
    fn of_directives(directives: &DirectiveList) -> Result<Self, Rejection> {
        let values = count_arguments(directives.iter().flat_map(|directive| &directive.arguments))?;
        Ok(Self { directives: directives.len(), values, ..Self::default() })
    }

    fn add(&mut self, other: Self) -> Result<(), Rejection> {
        self.selections += other.selections;
        self.aliases += other.aliases;
        self.directives += other.directives;
        self.values += other.values;
        self.depth = self.depth.max(other.depth);
        self.syntax_depth = self.syntax_depth.max(other.syntax_depth);
        within(self.depth, MAX_DEPTH, "levels of nesting depth in selections")?;
        within(self.syntax_depth, MAX_SYNTAX_DEPTH, NESTED_FRAGMENTS)?;
        within(self.aliases, MAX_ALIASES, "aliases, with fragments expanded")?;
        within(self.directives, MAX_DIRECTIVES, "directives, with fragments expanded")?;
        within(self.values, MAX_LITERALS, "argument values, with fragments expanded")?;
        within(self.selections, MAX_SELECTIONS, "selections, with fragments expanded")
    }
}

const NESTED_FRAGMENTS: &str = "levels of nesting in fragments and fields together";

struct Measurer<'a> {
    fragments: HashMap<&'a Name, &'a FragmentDefinition>,
    sizes: HashMap<&'a Name, Size>,
}

pub fn check_document(document: &Document) -> Result<(), Rejection> {
    within(document.definitions.len(), MAX_DEFINITIONS, "operations and fragments")?;
    let fragments: Vec<_> = document.definitions.iter().filter_map(Definition::as_fragment_definition).collect();
    // Of two with one name, validation reads the first.
    let by_name = fragments.iter().rev().map(|fragment| (&fragment.name, fragment.as_ref())).collect();
    let mut measurer = Measurer { fragments: by_name, sizes: HashMap::new() };
    for fragment in &fragments {
        measurer.fragment(&fragment.name, 0)?;
    }
    let mut total = Size::default();
    for operation in document.definitions.iter().filter_map(Definition::as_operation_definition) {
        within(operation.variables.len(), MAX_VARIABLES, "variables")?;
        for variable in &operation.variables {
            variable.default_value.iter().try_for_each(|value| count_values(value, 0).map(drop))?;
            total.add(Size::of_directives(&variable.directives)?)?;
        }
        total.add(Size::of_directives(&operation.directives)?)?;
        total.add(measurer.selections(&operation.selection_set, 0)?)?;
    }
    Ok(())
}

impl<'a> Measurer<'a> {
    /// An unknown fragment, or a cycle, counts as nothing here; validation refuses both.
    fn fragment(&mut self, name: &'a Name, level: usize) -> Result<Size, Rejection> {
        if let Some(size) = self.sizes.get(name) {
            return Ok(*size);
        }
        self.sizes.insert(name, Size::default());
        let Some(fragment) = self.fragments.get(name).copied() else { return Ok(Size::default()) };
        let mut size = self.selections(&fragment.selection_set, level)?;
        size.add(Size::of_directives(&fragment.directives)?)?;
        self.sizes.insert(name, size);
        Ok(size)
    }

    fn selections(&mut self, selections: &'a [Selection], level: usize) -> Result<Size, Rejection> {
        within(level, MAX_SYNTAX_DEPTH, NESTED_FRAGMENTS)?;
        let mut total = Size::default();
        for selection in selections {
            let (mut size, directives) = match selection {
                Selection::FragmentSpread(spread) => {
                    (self.fragment(&spread.fragment_name, level + 1)?, &spread.directives)
                }
                Selection::InlineFragment(inline) => {
                    (self.selections(&inline.selection_set, level + 1)?, &inline.directives)
                }
                Selection::Field(field) => {
                    within(
                        field.alias.as_ref().map_or(0, |alias| alias.len()),
                        MAX_ALIAS_CHARS,
                        "characters in an alias",
                    )?;
                    let mut size = self.selections(&field.selection_set, level + 1)?;
                    size.values += count_arguments(&field.arguments)?;
                    size.depth += 1;
                    size.aliases += usize::from(field.alias.is_some());
                    (size, &field.directives)
                }
            };
            size.selections += 1;
            size.syntax_depth += 1;
            total.add(size)?;
            total.add(Size::of_directives(directives)?)?;
        }
        Ok(total)
    }
}
