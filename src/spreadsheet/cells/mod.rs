//! Readers for single cells, in the spellings that people and programs use.

mod date;
mod duration;
mod moment;
mod text;

use std::borrow::Cow;

pub use date::{DateOrder, DateReadings};
pub use duration::{DurationReading, DurationUnit, format_duration};
pub use moment::Moment;
pub use text::{escape_formula, join_tags, read_flag, read_invoiced, split_tags, unescape_formula};
use unicode_normalization::UnicodeNormalization;

use crate::domain::text::search_key;

/// Trimmed, in lower case, without accents, and with full-width forms and special spaces made plain.
fn simplified(text: &str) -> Cow<'_, str> {
    let text = text.trim();
    if !text.is_ascii() {
        search_key(&text.nfkc().collect::<String>()).into()
    } else if text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        text.to_ascii_lowercase().into()
    } else {
        text.into()
    }
}

/// `simplified`, with single spaces in place of all punctuation.
pub fn plain_words(text: &str) -> String {
    simplified(text)
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// Digits alone: no sign, no spaces.
fn number(text: &str) -> Option<u32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}
