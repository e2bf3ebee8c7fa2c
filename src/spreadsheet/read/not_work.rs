//! Tells rows that are not work: totals, repeated headers and notes.

use super::{
    headers::Meaning,
    row_text::RowText,
    row_times::{RowTimes, is_nothing},
};
use crate::spreadsheet::cells::plain_words;

const TOTAL_WORDS: [&str; 20] = [
    "total",
    "totals",
    "totales",
    "totais",
    "subtotal",
    "sum",
    "suma",
    "soma",
    "summe",
    "gesamt",
    "gesamtsumme",
    "zwischensumme",
    "totale",
    "totaal",
    "subtotaal",
    "razem",
    "celkem",
    "soucet",
    "итого",
    "всего",
];

/// For a row without a date: `None` where it looks like work all the same, or else the warning that skipping it deserves.
pub fn undated(
    labels: &RowText<'_>,
    timing: &RowTimes<'_>,
    date_column: Option<usize>,
) -> Option<Option<&'static str>> {
    let row = labels.row;
    let date_cell = date_column.map_or("", |index| row.cell(index));
    let says_total = |text: &str| plain_words(text).split(' ').any(|word| TOTAL_WORDS.contains(&word));
    if says_total(date_cell) || labels.columns.is_repeated_by(row) {
        return Some(None);
    }
    let has_digit = |text: &str| text.contains(|letter: char| letter.is_ascii_digit());
    let has_times = labels.filled(&[Meaning::Start, Meaning::End]).any(has_digit);
    let is_lone_note = row.cells().filter(|cell| !is_nothing(cell)).count() == 1 && !timing.states_duration();
    if is_lone_note || !(has_times || has_digit(date_cell) || timing.states_duration()) {
        let is_worth_a_word = labels.all().next().is_some() || !is_nothing(date_cell);
        return Some(is_worth_a_word.then_some("The row has no date and no duration, and was skipped."));
    }
    if has_times || !is_nothing(date_cell) || !labels.all().all(says_total) {
        return None;
    }
    let is_marked = row.cells().any(|cell| TOTAL_WORDS.contains(&plain_words(cell).as_str()));
    Some((!is_marked).then_some("The row has no date and looks like a total, and was skipped."))
}

/// A dated row that says "Total" and nothing else.
pub fn is_subtotal(labels: &RowText<'_>) -> bool {
    let mut all = labels.all().peekable();
    let is_total = |label: &str| TOTAL_WORDS.iter().any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word));
    !labels.columns.is_own_export && all.peek().is_some() && all.all(is_total)
}
