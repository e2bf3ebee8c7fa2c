//! Labels on logs and timers. Those that differ only in letter case are one tag.

use std::{cmp::Reverse, collections::HashMap};

use super::{refusal::Refusal, text};

const MAX_TAGS: usize = 20;

/// Trims the tags and drops repeats, in any letter case.
pub fn checked(field: &'static str, given: &[String]) -> Result<Vec<String>, Refusal> {
    let (mut tags, mut keys) = (Vec::new(), Vec::new());
    for tag in given {
        let tag = text::line(field, "A tag", tag, text::MAX_NAME_CHARS)?;
        let key = text::unique_key(&tag);
        if !keys.contains(&key) {
            keys.push(key);
            tags.push(tag);
        }
        if tags.len() > MAX_TAGS {
            return Err(Refusal::invalid(field, format!("A log or a timer can have at most {MAX_TAGS} tags.")));
        }
    }
    Ok(tags)
}

pub struct TagUse {
    pub name: String,
    pub count: i64,
}

/// How many logs have each tag, in each of its spellings.
#[derive(Default)]
pub struct Spellings(HashMap<String, HashMap<String, i64>>);

impl Spellings {
    /// Returns the key that all spellings of the tag share.
    pub fn count(&mut self, tag: String, logs: i64) -> String {
        let key = text::unique_key(&tag);
        *self.0.entry(key.clone()).or_default().entry(tag).or_default() += logs;
        key
    }

    pub fn commonest(&self, key: &str) -> Option<String> {
        let spellings = self.0.get(key)?.iter();
        spellings.min_by_key(|(spelling, count)| (Reverse(**count), *spelling)).map(|(spelling, _)| spelling.clone())
    }

    /// The most used first, then by name.
    pub fn ranking(&self) -> Vec<TagUse> {
        let use_of = |(key, counts): (&String, &HashMap<_, i64>)| {
            Some(TagUse { name: self.commonest(key)?, count: counts.values().sum() })
        };
        let mut uses: Vec<_> = self.0.iter().filter_map(use_of).collect();
        uses.sort_by_cached_key(|tag| (Reverse(tag.count), order_of(&tag.name)));
        uses
    }
}

/// Accents count only between tags that are otherwise alike.
pub fn order_of(tag: &str) -> (String, String) {
    (text::search_key(tag), text::unique_key(tag))
}
