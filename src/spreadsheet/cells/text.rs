//! Flags, lists of tags, and text that a spreadsheet would run as a formula.

use std::borrow::Cow;

use super::plain_words;

pub fn read_flag(text: &str) -> Option<bool> {
    match plain_words(text).as_str() {
        "yes" | "y" | "true" | "t" | "1" | "1 0" | "x" | "billable" | "ja" | "j" | "wahr" | "si" | "verdadero"
        | "sim" | "verdadeiro" | "oui" | "vrai" | "vero" | "waar" | "tak" | "prawda" | "ano" | "pravda" | "да"
        | "истина" => Some(true),
        "no" | "n" | "false" | "f" | "0" | "0 0" | "non billable" | "not billable" | "nein" | "falsch" | "falso"
        | "nao" | "non" | "faux" | "nee" | "onwaar" | "nie" | "falsz" | "ne" | "nepravda" | "нет" | "ложь" => {
            Some(false)
        }
        _ => None,
    }
}

/// A flag, or a word for a state. Kimai writes "Cleared" and "Open", in its user's language.
pub fn read_invoiced(text: &str) -> Option<bool> {
    match plain_words(text).as_str() {
        "invoiced" | "billed" | "exported" | "cleared" | "abgerechnet" | "exportiert" | "facturado" | "faturado"
        | "tratado" | "ferme" | "facture" | "fatturato" | "gefactureerd" => Some(true),
        "uninvoiced" | "not invoiced" | "unbilled" | "not billed" | "open" | "offen" | "abierto" | "aberto"
        | "ouvert" | "aperto" => Some(false),
        "billable" => None,
        _ => read_flag(text),
    }
}

/// Joins with commas, quoting a tag that holds a comma or a quote.
pub fn join_tags(tags: &[String]) -> String {
    let quoted =
        |tag: &String| if tag.contains([',', '"']) { format!("\"{}\"", tag.replace('"', "\"\"")) } else { tag.clone() };
    tags.iter().map(quoted).collect::<Vec<_>>().join(", ")
}

pub fn split_tags(text: &str) -> Vec<String> {
    let is_balanced = text.matches('"').count().is_multiple_of(2);
    let mut in_quotes = false;
    let pieces = text.split(|letter| {
        in_quotes ^= is_balanced && letter == '"';
        matches!(letter, ',' | '\n') && !in_quotes
    });
    let unquoted = |tag: &str| match tag.strip_prefix('"').and_then(|tag| tag.strip_suffix('"')) {
        Some(inner) => inner.replace("\"\"", "\""),
        None => tag.to_owned(),
    };
    pieces.map(str::trim).filter(|tag| !tag.is_empty()).map(unquoted).collect()
}

/// Looks past apostrophes, so that escaping can be undone exactly.
fn starts_like_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

pub fn escape_formula(text: &str) -> Cow<'_, str> {
    if starts_like_formula(text) { format!("'{text}").into() } else { text.into() }
}

pub fn unescape_formula(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| starts_like_formula(rest)).unwrap_or(text)
}
