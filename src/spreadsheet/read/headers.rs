//! What a column can mean, and the headers that say so.

use std::{collections::HashMap, str::FromStr, sync::LazyLock};

use super::vocabulary::HEADERS;
use crate::spreadsheet::cells::{DurationUnit, plain_words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Company,
    Project,
    /// Read only to warn where one name has two.
    ProjectCode,
    Task,
    /// A tracker's issue: its key, or its key and its title.
    Issue,
    IssueTitle,
    Description,
    /// A username or a person's name.
    User,
    /// The user, but only where no other column names one.
    Author,
    FullName,
    FirstName,
    LastName,
    Email,
    Date,
    Start,
    EndDate,
    End,
    /// With the unit of its bare numbers, if the header gives one.
    Break(Option<DurationUnit>),
    Billable,
    /// Whether it was billed by the program that it comes from.
    Invoiced,
    Tags,
    /// With the unit of its bare numbers, if the header gives one.
    Duration(Option<DurationUnit>),
}

/// Each known header as `plain_words` writes it, with its meaning and its rank.
static KNOWN: LazyLock<HashMap<String, (Meaning, usize)>> = LazyLock::new(|| {
    let headers = HEADERS.iter().flat_map(|(meaning, headers)| {
        headers.split('|').enumerate().map(|(rank, header)| (plain_words(header), (*meaning, rank)))
    });
    // The first of equal ones wins.
    headers.collect::<Vec<_>>().into_iter().rev().collect()
});

/// Whether a header is one of a list of the vocabulary's.
pub(super) fn is_among(header: &str, list: &str) -> bool {
    let words = plain_words(header);
    list.split('|').any(|known| known == words)
}

impl Meaning {
    /// The meaning of a header, and its rank among that meaning's headers: lower is better.
    pub(super) fn of_header(header: &str) -> Option<(Self, usize)> {
        let words = plain_words(header);
        Self::listed(&words).or_else(|| Self::with_unit(&words))
    }

    fn listed(words: &str) -> Option<(Self, usize)> {
        KNOWN.get(words).copied()
    }

    /// A header followed by a unit or a format, as in "Duration (decimal)" or "Start (hh:mm)".
    fn with_unit(words: &str) -> Option<(Self, usize)> {
        let (stem, suffix, (meaning, rank)) = words.rmatch_indices(' ').find_map(|(space, _)| {
            let (stem, suffix) = (&words[..space], &words[space + 1..]);
            Some((stem, suffix, Self::listed(stem)?))
        })?;
        let is_pattern = suffix
            .split(' ')
            .all(|word| ["h", "hh", "mm", "ss", "dd", "tt", "yy", "yyyy", "jjjj", "aaaa"].contains(&word));
        let unit = match suffix.strip_prefix("in ").or(suffix.strip_prefix("en ")).unwrap_or(suffix) {
            "decimal" | "dezimal" | "decimale" | "decimal hours" => Some(DurationUnit::Hours),
            word => DurationUnit::from_word(word),
        };
        match meaning {
            // "Time (h)" leaves no doubt that it is a duration, as a bare "Time" does.
            Self::Duration(own) if unit.is_some() => {
                Some((Self::Duration(own.or(unit)), usize::from(stem != "duration")))
            }
            Self::Break(_) if unit.is_some() => Some((Self::Break(unit), rank)),
            _ => is_pattern.then_some((meaning, rank)),
        }
    }

    /// The name of each meaning, with the headers that have it, the best first.
    pub fn vocabulary() -> impl Iterator<Item = (String, Vec<&'static str>)> {
        HEADERS.iter().map(|(meaning, headers)| (meaning.name(), headers.split('|').collect()))
    }

    /// As options and reports write it.
    pub fn name(self) -> String {
        let meaning = match self {
            Self::Break(_) => Self::Break(None),
            Self::Author => Self::User,
            other => other,
        };
        let headers = HEADERS.iter().find(|(listed, _)| *listed == meaning).map_or("", |(_, headers)| headers);
        headers.split('|').next().unwrap_or_default().replace(' ', "-")
    }
}

/// A column that the user has named: `MEANING=HEADER`.
#[derive(Clone)]
pub struct NamedColumn {
    /// `None` for one to ignore.
    pub(super) meaning: Option<Meaning>,
    pub(super) header: String,
}

impl FromStr for NamedColumn {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = text.split_once('=').and_then(|(meaning, header)| {
            let meaning = match plain_words(meaning).as_str() {
                "ignore" => None,
                words => Some(
                    Meaning::listed(words)
                        .map(|(meaning, _)| if meaning == Meaning::Author { Meaning::User } else { meaning })?,
                ),
            };
            Some(Self { meaning, header: header.trim().to_owned() }).filter(|named| !named.header.is_empty())
        });
        named.ok_or_else(|| {
            let meanings = HEADERS.iter().filter(|(meaning, _)| *meaning != Meaning::Author);
            let meanings: Vec<_> = meanings.map(|(meaning, _)| meaning.name()).collect();
            format!("expected MEANING=HEADER, where MEANING is one of {}, ignore", meanings.join(", "))
        })
    }
}
