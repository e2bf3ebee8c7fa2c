//! What each column's first cells look like, since a header alone can mislead.

use std::collections::HashSet;

use super::{row_times::is_nothing, source::Row};
use crate::{
    domain::text::excerpt,
    spreadsheet::cells::{Moment, read_flag},
};

pub const SAMPLE_ROWS: usize = 1000;
/// These bound its memory.
const MAX_COLUMNS: usize = 200;
const MAX_CELL_CHARS: usize = 80;

/// The cells of each column, empty where they hold nothing.
pub struct Sample(Vec<Vec<String>>);

#[derive(Clone, Copy)]
pub struct Values<'a>(&'a [String]);

impl Sample {
    pub fn new(width: usize) -> Self {
        Self(vec![Vec::new(); width.min(MAX_COLUMNS)])
    }

    pub fn add(&mut self, row: &Row) {
        for (index, cells) in self.0.iter_mut().enumerate() {
            cells.push(
                Some(row.cell(index))
                    .filter(|cell| !is_nothing(cell))
                    .map(|cell| excerpt(cell.trim(), MAX_CELL_CHARS))
                    .unwrap_or_default(),
            );
        }
    }

    pub fn of(&self, index: usize) -> Values<'_> {
        Values(self.0.get(index).map_or(&[], Vec::as_slice))
    }
}

impl<'a> Values<'a> {
    fn filled(self) -> impl Iterator<Item = &'a str> {
        self.0.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    pub fn count(self) -> usize {
        self.filled().count()
    }

    pub fn distinct(self) -> usize {
        self.filled().map(str::to_lowercase).collect::<HashSet<_>>().len()
    }

    fn mostly(self, is_such: impl Fn(&str) -> bool) -> bool {
        2 * self.filled().filter(|cell| is_such(cell)).count() > self.count()
    }

    /// One letter or digit throughout is more likely an initial or a staff number.
    pub fn are_flags(self) -> bool {
        let is_one_sign = self.distinct() == 1 && self.filled().all(|cell| cell.chars().count() == 1);
        self.count() > 0 && !is_one_sign && self.filled().all(|cell| read_flag(cell).is_some())
    }

    pub fn differ_in_nearly_every_row(self) -> bool {
        self.count() > 1 && 10 * self.distinct() >= 8 * self.count()
    }

    /// Two to four words, the first and the last with a capital.
    pub fn look_like_people(self) -> bool {
        self.mostly(|cell| {
            let capitals: Vec<_> = cell.split_whitespace().map(|word| word.starts_with(char::is_uppercase)).collect();
            matches!(capitals[..], [true, .., true]) && capitals.len() <= 4
        })
    }

    pub fn are_clock_times(self) -> bool {
        self.mostly(|cell| cell.contains(':') && Moment::read(cell).is_some_and(|moment| moment.date.is_none()))
    }

    pub fn are_addresses(self) -> bool {
        self.mostly(|cell| cell.contains('@'))
    }

    pub fn are_times(self) -> bool {
        self.mostly(|cell| Moment::read(cell).is_some())
    }

    pub fn have_dates(self) -> bool {
        self.mostly(|cell| Moment::read(cell).is_some_and(|moment| moment.date.is_some()))
    }

    /// As Redmine writes them: `Bug #12: Menu`.
    pub fn are_numbered_issues(self) -> bool {
        let is_number = |rest: &str| rest.split(':').next().is_some_and(|number| number.parse::<u32>().is_ok());
        self.mostly(|cell| cell.split_once('#').is_some_and(|(_, rest)| is_number(rest)))
    }

    /// As Jira writes them: `APP-12`.
    pub fn are_issue_keys(self) -> bool {
        self.mostly(|cell| cell.rsplit_once('-').is_some_and(|(_, number)| number.parse::<u32>().is_ok()))
    }

    pub fn repeat(self, other: Self) -> bool {
        self.count() > 0 && self.0 == other.0
    }

    /// Varied, and of several words, or of several letters in a script without spaces.
    pub fn are_free_text(self) -> bool {
        let is_word = |word: &&str| word.chars().filter(|letter| letter.is_alphabetic()).count() > 1;
        let is_phrase = |cell: &str| {
            let is_long = cell.split_whitespace().filter(is_word).count() > 1
                || cell.chars().filter(|letter| *letter > '\u{2e80}').count() > 3;
            is_long && Moment::read(cell).is_none()
        };
        let is_varied = self.distinct() > 1 && 4 * self.distinct() >= self.count();
        is_varied && 4 * self.count() >= self.0.len() && self.mostly(is_phrase)
    }
}
