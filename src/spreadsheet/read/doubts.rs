//! Warns of columns that may have been misjudged, with the option that would set it right.

use super::{columns::Columns, headers::Meaning, problems::Problems, sample::Sample};

pub fn warn(columns: &Columns, sample: &Sample, problems: &mut Problems) {
    let mut doubt = |index: usize, what: &str, meaning: &str| {
        let header = columns.header(index).unwrap_or_default();
        problems.warn(None, Some(header.clone()), format!("{what} use --column \"{meaning}={header}\" (column)."));
    };
    let suggests = |index: usize, meaning| columns.suggested(index) == Some(meaning);
    let has_description = columns.index_of(Meaning::Description).is_some()
        || (0..columns.width()).any(|index| suggests(index, Meaning::Description));
    let goes_by_name = columns.index_of(Meaning::FullName).is_some() && columns.index_of(Meaning::User).is_none();
    for index in columns.overlooked() {
        let values = sample.of(index);
        if goes_by_name && suggests(index, Meaning::Author) && values.count() > 0 && !values.are_flags() {
            doubt(index, "The hours go to the people in another column. If this one says who did the work,", "user");
        } else if !has_description && values.are_free_text() {
            doubt(
                index,
                "No column was taken for the description, and this one, which is ignored, holds text. To keep it,",
                "description",
            );
        } else if columns.durations().next().is_none() && values.are_clock_times() {
            let what = "The time worked is end minus start, and the times in this column, which is ignored, do not count. \
                        Put each stretch of work in a row of its own, or, if this is the length of a break,";
            doubt(index, what, "break");
        }
    }
    if let Some(index) = columns
        .index_of(Meaning::Description)
        .filter(|index| !columns.is_named(*index) && suggests(*index, Meaning::FullName))
    {
        doubt(
            index,
            "It differs in nearly every row, and was taken for the description. If it says who did the work,",
            "name",
        );
    }
}
