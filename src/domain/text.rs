//! Checks on text, and the keys by which both engines compare it bytewise.

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;

use super::refusal::Refusal;

pub const MAX_NAME_CHARS: usize = 200;
pub const MAX_DESCRIPTION_CHARS: usize = 10_000;

/// Equal for texts that differ only in letter case or in how their accents are encoded.
pub fn unique_key(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text.nfd().default_case_fold().nfc().collect()
}

/// `unique_key` without accents, for order and search.
pub fn search_key(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut bare = String::with_capacity(text.len());
    for letter in text.nfd().default_case_fold().nfd() {
        match letter {
            // Other scripts' combining marks are vowels or change the letter, so they stay.
            '\u{300}'..='\u{36f}' => {}
            // Unicode does not decompose these.
            'ø' => bare.push('o'),
            'ł' => bare.push('l'),
            'đ' => bare.push('d'),
            'ħ' => bare.push('h'),
            'ı' => bare.push('i'),
            'æ' => bare.push_str("ae"),
            'œ' => bare.push_str("oe"),
            _ => bare.push(letter),
        }
    }
    bare.nfc().collect()
}

/// One trimmed line of 1 to `max_chars` characters.
pub fn line(field: &'static str, label: &str, text: &str, max_chars: usize) -> Result<String, Refusal> {
    let text = text.trim();
    if text.chars().any(char::is_control) {
        return Err(Refusal::invalid(
            field,
            format!("{label} cannot hold NUL, line breaks or other control characters."),
        ));
    }
    match text.chars().count() {
        0 => Err(Refusal::invalid(field, format!("{label} cannot be empty."))),
        length if length > max_chars => {
            Err(Refusal::invalid(field, format!("{label} can have at most {max_chars} characters, not {length}.")))
        }
        _ => Ok(text.to_owned()),
    }
}

pub fn name(field: &'static str, text: &str) -> Result<String, Refusal> {
    line(field, "A name", text, MAX_NAME_CHARS)
}

pub fn description(text: String) -> Result<String, Refusal> {
    long("description", "A description", text)
}

/// Free text, which is kept as given.
pub fn long(field: &'static str, label: &str, text: String) -> Result<String, Refusal> {
    let refuse = |message: String| Err(Refusal::invalid(field, message));
    match text.chars().count() {
        _ if text.contains('\0') => refuse(format!("{label} cannot hold a NUL character.")),
        length if length > MAX_DESCRIPTION_CHARS => {
            refuse(format!("{label} can have at most 10,000 characters, not {length}."))
        }
        _ => Ok(text),
    }
}

/// Text that a query looks for. It obeys the limits of the longest text that it could match.
pub fn search_term(field: &'static str, text: Option<&str>) -> Result<(), Refusal> {
    if text.is_some_and(|text| text.contains('\0') || text.chars().count() > MAX_DESCRIPTION_CHARS) {
        return Err(Refusal::invalid(field, format!("`{field}` takes up to 10,000 characters, and no NUL.")));
    }
    Ok(())
}

/// The start of a value, short enough to quote in a message.
pub fn excerpt(text: &str, max_chars: usize) -> String {
    match text.char_indices().nth(max_chars) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// "1 log", "2 logs".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
