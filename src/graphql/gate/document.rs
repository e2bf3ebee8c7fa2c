//! Parses, bounds and validates a document.

use std::sync::Arc;

use apollo_compiler::{
    ExecutableDocument, Node, Schema,
    diagnostic::Diagnostic,
    parser::Parser,
    validation::{DiagnosticData, Valid},
};
use async_graphql::Pos;

use super::{Code, Rejection, limits, literals, merging, server_error, subscription_root, suggestions, syntax};
use crate::domain::text::excerpt;

const MAX_REPORTED: usize = 20;
const MAX_MESSAGE_CHARS: usize = 500;

/// A valid document.
#[derive(Clone)]
pub struct Source(pub(super) Arc<Valid<ExecutableDocument>>);

impl Source {
    /// Stands for a node's position by its offset, since lines and columns are costly and only errors need them.
    pub(super) fn marker<T>(node: &Node<T>) -> Pos {
        node.location().map_or_else(Pos::default, |span| Pos { line: 1, column: span.offset() })
    }

    pub fn locate(&self, marker: Pos) -> Option<Pos> {
        let file = self.0.sources.values().find(|file| file.path().as_os_str() == FILE_NAME)?;
        let place = file.get_line_column(marker.column).filter(|_| marker.line == 1)?;
        Some(Pos { line: place.line, column: place.column })
    }
}

const FILE_NAME: &str = "request";

pub(super) fn validate(schema: &Valid<Schema>, text: &str) -> Result<Source, Rejection> {
    let text = &syntax::blank_ignored(text)?;
    let mut parser = Parser::new().token_limit(limits::MAX_TOKENS).recursion_limit(limits::MAX_SYNTAX_DEPTH);
    let parsed = parser.parse_ast(text, FILE_NAME);
    limits::check_parser(&parser)?;
    let syntax = parsed.map_err(|invalid| rejection(schema, Code::ParseFailed, invalid.errors.iter()))?;
    limits::check_document(&syntax)?;
    syntax::require_values(text)?;
    // Unknown names first and alone: validation goes on without them, and would find faults that are not there.
    let document = syntax.to_executable(schema).map_err(|invalid| refusal(schema, invalid.errors.iter()))?;
    let document = match document.validate(schema) {
        Ok(document) => document,
        Err(invalid) => {
            let faults =
                refusal(schema, invalid.errors.iter().filter(|found| !subscription_root::replaces(found.error)));
            if !faults.is_empty() {
                return Err(faults);
            }
            Valid::assume_valid(invalid.partial)
        }
    };
    subscription_root::check(&document)?;
    literals::check(schema, &document)?;
    merging::check_lists(schema, syntax)?;
    Ok(Source(Arc::new(document)))
}

type Found<'a> = Diagnostic<'a, DiagnosticData>;

pub(super) fn refusal<'a>(schema: &Schema, diagnostics: impl Iterator<Item = Found<'a>>) -> Rejection {
    rejection(schema, Code::ValidationFailed, diagnostics)
}

fn rejection<'a>(schema: &Schema, code: Code, diagnostics: impl Iterator<Item = Found<'a>>) -> Rejection {
    let errors = diagnostics.take(MAX_REPORTED).map(|diagnostic| {
        let found = diagnostic.to_json();
        let message = excerpt(&found.message, MAX_MESSAGE_CHARS);
        let advice = suggestions::did_you_mean(schema, diagnostic.error, &message).unwrap_or_default();
        let mut error = server_error(code, message + &advice);
        error.locations = found.locations.iter().map(|place| Pos { line: place.line, column: place.column }).collect();
        error
    });
    errors.collect()
}
