//! The parser takes an argument or an input field that has no value, as in `delete(id: "x" expectedVersion)`, and drops it.

use apollo_parser::{Parser, SyntaxKind, cst::CstNode};
use async_graphql::Pos;

use super::{Code, Rejection, server_error};
use crate::domain::text::excerpt;

/// For a text that has parsed, within the limits.
pub fn check(text: &str) -> Result<(), Rejection> {
    let document = Parser::new(text).parse().document();
    let mut pairs = document
        .syntax()
        .descendants()
        .filter(|node| matches!(node.kind(), SyntaxKind::ARGUMENT | SyntaxKind::OBJECT_FIELD));
    let Some(bare) = pairs.find(|pair| pair.children().count() < 2) else { return Ok(()) };
    let name = excerpt(bare.text().to_string().trim(), 100);
    let mut error = server_error(Code::ParseFailed, format!("syntax error: expected `:` and a value after `{name}`"));
    let lines_before = text.get(..bare.text_range().start().into()).unwrap_or_default().split('\n');
    error
        .locations
        .extend(lines_before.zip(1..).last().map(|(start, line)| Pos { line, column: start.chars().count() + 1 }));
    Err(vec![error])
}
