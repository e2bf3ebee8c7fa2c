//! Parses, bounds and validates a document.

use std::sync::Arc;

use apollo_compiler::{
    ExecutableDocument, Node, Schema,
    parser::Parser,
    validation::{DiagnosticList, Valid},
};
use async_graphql::Pos;

use super::{Code, Rejection, limits, server_error, variable_usage};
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
    let mut parser = Parser::new().token_limit(limits::MAX_TOKENS).recursion_limit(limits::MAX_SYNTAX_DEPTH);
    let parsed = parser.parse_ast(text, FILE_NAME);
    limits::check_parser(&parser)?;
    let syntax = parsed.map_err(|invalid| rejection(Code::ParseFailed, &invalid.errors))?;
    limits::check_document(&syntax)?;
    let document =
        syntax.to_executable_validate(schema).map_err(|invalid| rejection(Code::ValidationFailed, &invalid.errors))?;
    variable_usage::check(schema, &document)?;
    Ok(Source(Arc::new(document)))
}

fn rejection(code: Code, diagnostics: &DiagnosticList) -> Rejection {
    let errors = diagnostics.iter().take(MAX_REPORTED).map(|diagnostic| {
        let found = diagnostic.to_json();
        let mut error = server_error(code, excerpt(&found.message, MAX_MESSAGE_CHARS));
        error.locations = found.locations.iter().map(|place| Pos { line: place.line, column: place.column }).collect();
        error
    });
    errors.collect()
}
