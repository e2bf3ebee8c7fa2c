//! Which column of a header has which meaning.

use super::{
    ReadOptions,
    headers::{Meaning, NamedColumn},
    problems::Problem,
    row_text::WHO,
    source::Row,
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
    /// Our own export, whose text is taken exactly as it stands.
    pub is_own_export: bool,
    pub needs_user: bool,
}

fn is_duration(meaning: Meaning) -> bool {
    matches!(meaning, Meaning::Duration(_))
}

fn same_header(header: &str, named: &NamedColumn) -> bool {
    let words = plain_words(header);
    unique_key(header) == unique_key(&named.header) || (!words.is_empty() && words == plain_words(&named.header))
}

impl Columns {
    pub fn of(row: &Row, options: &ReadOptions) -> Self {
        let headers: Vec<_> = row.cells().map(|cell| cell.trim().trim_start_matches('\u{feff}').to_owned()).collect();
        let mut meanings = Vec::new();
        for named in &options.columns {
            let Some(index) = headers.iter().position(|header| same_header(header, named)) else { continue };
            let recognised = Meaning::of_header(&headers[index]).map(|found| found.0);
            let with_unit =
                recognised.filter(|meaning| named.meaning == Meaning::Duration(None) && is_duration(*meaning));
            meanings.push((with_unit.unwrap_or(named.meaning), index));
        }
        let duration_is_named = meanings.iter().any(|(meaning, _)| is_duration(*meaning));

        let candidates = headers.iter().enumerate().filter(|(_, header)| (1..200).contains(&header.len()));
        let mut found: Vec<_> =
            candidates.filter_map(|(index, header)| Some((Meaning::of_header(header)?, index))).collect();
        found.sort_by_key(|((_, rank), index)| (Meaning::is_vague(&headers[*index]), *rank));
        for ((meaning, _), index) in found {
            let is_taken = meanings.iter().any(|(other, at)| match meaning {
                _ if *at == index => true,
                Meaning::Duration(_) => {
                    is_duration(*other) && (duration_is_named || Meaning::is_vague(&headers[index]))
                }
                _ => *other == meaning,
            });
            if !is_taken {
                meanings.push((meaning, index));
            }
        }
        let is_own_export =
            headers.len() >= HEADER.len() && headers.iter().zip(HEADER).all(|(found, own)| found == own);
        Self { headers, meanings, is_own_export, needs_user: !options.user_is_given }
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

    pub fn ignored(&self) -> Vec<String> {
        let unused = |(index, header): &(usize, &String)| {
            !header.is_empty() && self.meanings.iter().all(|used| used.1 != *index)
        };
        self.headers.iter().enumerate().filter(unused).map(|(_, header)| header.clone()).collect()
    }

    /// Refuses a header that lacks something which every log needs.
    pub fn check(&self, line: u64, options: &ReadOptions) -> Result<(), Problem> {
        let has = |meaning| self.index_of(meaning).is_some();
        let absent = options.columns.iter().find(|named| !self.headers.iter().any(|header| same_header(header, named)));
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
