//! Which column of a header has which meaning.

use super::{
    ReadOptions,
    headers::{Meaning, NamedColumn, is_among},
    judgement::{Candidate, Judge},
    problems::Problem,
    row_text::WHO,
    sample::Sample,
    source::Row,
    vocabulary::VAGUE_DURATIONS,
};
use crate::{
    domain::text::{excerpt, unique_key},
    spreadsheet::{
        cells::{DurationUnit, plain_words},
        write::HEADER,
    },
};

#[derive(Clone, Default)]
pub struct Columns {
    headers: Vec<String>,
    /// One column for each meaning, but any number for durations.
    meanings: Vec<(Meaning, usize)>,
    /// How many of the first meanings the user gave.
    named: usize,
    /// Those that the user said to ignore.
    dropped: Vec<usize>,
    /// Our own export, whose text is taken exactly as it stands.
    pub is_own_export: bool,
    pub needs_user: bool,
}

fn is_duration(meaning: Meaning) -> bool {
    matches!(meaning, Meaning::Duration(_))
}

/// The column that an option names. Its exact header goes first, as "Employee" and "Employee?" can both be there.
fn position(headers: &[String], named: &NamedColumn) -> Option<usize> {
    let exact = headers.iter().position(|header| unique_key(header) == unique_key(&named.header));
    let words = plain_words(&named.header);
    exact.or_else(|| headers.iter().position(|header| !words.is_empty() && plain_words(header) == words))
}

impl Columns {
    /// By the headers alone.
    pub fn of(row: &Row, options: &ReadOptions) -> Self {
        let headers = row.cells().map(|cell| cell.trim().trim_start_matches('\u{feff}').to_owned()).collect();
        Self::assign(headers, options, None)
    }

    pub fn judged_by(self, sample: &Sample, options: &ReadOptions) -> Self {
        Self::assign(self.headers, options, Some(sample))
    }

    fn assign(headers: Vec<String>, options: &ReadOptions, sample: Option<&Sample>) -> Self {
        let (mut meanings, mut dropped) = (Vec::new(), Vec::new());
        for named in &options.columns {
            let Some(index) = position(&headers, named) else { continue };
            // The header may say the unit.
            match (named.meaning, Meaning::of_header(&headers[index]).map(|found| found.0)) {
                (None, _) => dropped.push(index),
                (Some(Meaning::Duration(None)), Some(meaning @ Meaning::Duration(_)))
                | (Some(Meaning::Break(None)), Some(meaning @ Meaning::Break(_)))
                | (Some(meaning), _) => meanings.push((meaning, index)),
            }
        }
        let is_free = |index: &usize| !dropped.contains(index) && meanings.iter().all(|named| named.1 != *index);
        let candidate = |index: usize| {
            Meaning::of_header(&headers[index]).map(|(meaning, rank)| Candidate { meaning, index, rank })
        };
        let mut candidates: Vec<_> = (0..headers.len())
            .filter(is_free)
            .filter(|index| (1..200).contains(&headers[*index].len()))
            .filter_map(candidate)
            .collect();
        let is_own_export =
            headers.len() >= HEADER.len() && headers.iter().zip(HEADER).all(|(found, own)| found == own);
        if let Some(sample) = sample.filter(|_| !is_own_export) {
            Judge { headers: &headers, sample, named: &meanings }.correct(&mut candidates);
        }
        let mut columns = Self {
            headers,
            named: meanings.len(),
            meanings,
            dropped,
            is_own_export,
            needs_user: !options.user_is_given,
        };
        columns.take(candidates);
        columns
    }

    /// Gives each meaning that the user has not named to its best candidate.
    fn take(&mut self, mut candidates: Vec<Candidate>) {
        let duration_is_named = self.durations().next().is_some();
        let is_vague = |index: usize| is_among(&self.headers[index], VAGUE_DURATIONS);
        candidates.sort_by_key(|found| (found.meaning == Meaning::Author, is_vague(found.index), found.rank));
        for Candidate { meaning, index, .. } in candidates {
            let is_taken = self.meanings.iter().any(|(other, _)| match meaning {
                Meaning::Duration(_) => is_duration(*other) && (duration_is_named || is_vague(index)),
                Meaning::Break(_) => matches!(other, Meaning::Break(_)),
                Meaning::Author => {
                    matches!(other, Meaning::User | Meaning::FullName | Meaning::FirstName | Meaning::LastName)
                }
                _ => *other == meaning,
            });
            if !is_taken {
                self.meanings.push((if meaning == Meaning::Author { Meaning::User } else { meaning }, index));
            }
        }
    }

    /// How much a row looks like a header.
    pub fn recognised(&self) -> usize {
        self.meanings.len()
    }

    pub fn width(&self) -> usize {
        self.headers.len()
    }

    pub fn is_repeated_by(&self, row: &Row) -> bool {
        self.meanings.iter().all(|(_, index)| unique_key(row.cell(*index).trim()) == unique_key(&self.headers[*index]))
    }

    pub fn same_as(&self, other: &Self) -> bool {
        self.meanings == other.meanings
    }

    pub fn index_of(&self, meaning: Meaning) -> Option<usize> {
        self.meanings.iter().find(|(other, _)| *other == meaning).map(|(_, index)| *index)
    }

    pub fn header(&self, index: usize) -> Option<String> {
        self.headers.get(index).cloned()
    }

    pub fn name_of(&self, meaning: Meaning) -> Option<String> {
        self.header(self.index_of(meaning)?)
    }

    pub fn durations(&self) -> impl Iterator<Item = (usize, Option<DurationUnit>)> {
        self.meanings.iter().filter_map(|(meaning, index)| match meaning {
            Meaning::Duration(unit) => Some((*index, *unit)),
            _ => None,
        })
    }

    pub fn break_column(&self) -> Option<(usize, Option<DurationUnit>)> {
        self.meanings.iter().find_map(|(meaning, index)| match meaning {
            Meaning::Break(unit) => Some((*index, *unit)),
            _ => None,
        })
    }

    /// Each header with the meaning that it gave, from left to right.
    pub fn used(&self) -> Vec<(String, Meaning)> {
        let mut meanings = self.meanings.clone();
        meanings.sort_by_key(|(_, index)| *index);
        meanings.into_iter().map(|(meaning, index)| (self.headers[index].clone(), meaning)).collect()
    }

    fn unused(&self) -> impl Iterator<Item = usize> {
        let is_used = |index: usize| self.meanings.iter().any(|used| used.1 == index);
        (0..self.width()).filter(move |index| !self.headers[*index].is_empty() && !is_used(*index))
    }

    pub fn ignored(&self) -> Vec<String> {
        self.unused().map(|index| self.headers[index].clone()).collect()
    }

    /// Those that are ignored without the user's having asked for it.
    pub fn overlooked(&self) -> impl Iterator<Item = usize> {
        self.unused().filter(|index| !self.dropped.contains(index))
    }

    pub fn is_named(&self, index: usize) -> bool {
        self.meanings.iter().take(self.named).any(|named| named.1 == index)
    }

    /// What a header suggests, whatever became of its column.
    pub fn suggested(&self, index: usize) -> Option<Meaning> {
        Some(Meaning::of_header(self.headers.get(index)?)?.0)
    }

    /// Refuses a header that lacks something which every log needs.
    pub fn check(&self, line: u64, options: &ReadOptions) -> Result<(), Problem> {
        let has = |meaning| self.index_of(meaning).is_some();
        let absent = options.columns.iter().find(|named| position(&self.headers, named).is_none());
        let lack = if let Some(named) = absent {
            format!("No column is called \"{}\".", named.header)
        } else if !has(Meaning::Date) && !has(Meaning::Start) {
            "No column holds the date. Name it with --column date=HEADER (column).".into()
        } else if self.durations().next().is_none() && !has(Meaning::End) && !has(Meaning::EndDate) {
            "No column holds the duration or the end. Name it with --column duration=HEADER (column).".into()
        } else if self.needs_user && !WHO.into_iter().any(has) {
            "No column holds the user. Give all rows to one with --user (user), or use --column user=HEADER (column)."
                .into()
        } else {
            return Ok(());
        };
        Err(Problem::on_line(line, format!("{lack} The header has: {}.", excerpt(&self.headers.join(", "), 500))))
    }
}
