//! The spec's grammar, where apollo-parser departs from it.

use apollo_parser::{Lexer, Parser, SyntaxKind, Token, TokenKind, cst::CstNode};
use async_graphql::Pos;

use super::{Code, Rejection, limits, server_error};
use crate::domain::text::excerpt;

fn syntax_error(text: &str, offset: usize, fault: &str) -> Rejection {
    let mut error = server_error(Code::ParseFailed, format!("syntax error: {fault}"));
    let lines_before = text.get(..offset).unwrap_or_default().split('\n').zip(1..);
    error.locations.extend(lines_before.last().map(|(start, line)| Pos { line, column: start.chars().count() + 1 }));
    vec![error]
}

/// The text with spaces for what means nothing and trips the parser: descriptions, and commas in some places.
pub fn blank_ignored(text: &str) -> Result<String, Rejection> {
    let tokens = Lexer::new(text).with_limit(limits::MAX_TOKENS).flatten();
    let tokens = tokens.filter(|token| !matches!(token.kind(), TokenKind::Whitespace | TokenKind::Comment));
    let (commas, tokens): (Vec<_>, Vec<_>) = tokens.partition(|token| token.kind() == TokenKind::Comma);
    let (mut blanks, mut open) = (commas, Vec::new());
    for (index, token) in tokens.iter().enumerate() {
        let neighbour = |index: Option<usize>| index.and_then(|index| tokens.get(index)).map_or("", Token::data);
        match token.kind() {
            TokenKind::LCurly | TokenKind::LParen | TokenKind::LBracket => open.push(token.kind()),
            TokenKind::RCurly | TokenKind::RParen | TokenKind::RBracket => drop(open.pop()),
            TokenKind::StringValue if !token.data().starts_with(r#"""""#) && token.data().contains(['\n', '\r']) => {
                return Err(syntax_error(text, token.index(), "a string cannot hold a line break; write it as \\n"));
            }
            TokenKind::StringValue => match (&open[..], neighbour(index.checked_sub(1)), neighbour(Some(index + 1))) {
                (_, "=" | ":", _) => {}
                ([], "" | "}", "query" | "mutation" | "subscription" | "fragment") | ([TokenKind::LParen], _, "$") => {
                    blanks.push(token.clone());
                }
                _ => {}
            },
            _ => {}
        }
    }
    let mut bytes = text.as_bytes().to_vec();
    for token in blanks {
        let blank = bytes.iter_mut().skip(token.index()).take(token.data().len());
        blank.filter(|byte| !matches!(byte, b'\n' | b'\r')).for_each(|byte| *byte = b' ');
    }
    Ok(String::from_utf8(bytes).unwrap_or_else(|_| text.into()))
}

/// The parser takes an argument or an input field without a value, as in `delete(id: "x" expectedVersion)`, and drops it.
/// For a text that has parsed, within the limits.
pub fn require_values(text: &str) -> Result<(), Rejection> {
    let document = Parser::new(text).parse().document();
    let is_pair = |kind| matches!(kind, SyntaxKind::ARGUMENT | SyntaxKind::OBJECT_FIELD);
    let mut pairs = document.syntax().descendants().filter(|node| is_pair(node.kind()));
    let Some(bare) = pairs.find(|pair| pair.children().count() < 2) else { return Ok(()) };
    let name = excerpt(bare.text().to_string().trim(), 100);
    Err(syntax_error(text, bare.text_range().start().into(), &format!("expected `:` and a value after `{name}`")))
}
