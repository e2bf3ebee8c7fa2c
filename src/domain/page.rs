//! Keyset paging: a cursor is the sort key of a record, so it stays valid when rows come and go.

use std::sync::Arc;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use chrono::NaiveDate;

use super::{
    calendar,
    id::{Id, Kind, Order},
    refusal::Refusal,
};

const DEFAULT_PAGE_SIZE: usize = 50;
pub const MAX_PAGE_SIZE: i32 = 500;
const MAX_CURSOR_BYTES: usize = 4096;

/// Which list a cursor belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum List {
    Of(Kind),
    LogsByStart,
    Changes,
}

impl List {
    fn name(self) -> &'static str {
        match self {
            Self::Of(kind) => kind.type_name(),
            Self::LogsByStart => "TaskLogByStart",
            Self::Changes => "Change",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SortKey {
    Text(String),
    Date(NaiveDate),
    /// A day, and the seconds after its midnight.
    Start(NaiveDate, i64),
    /// Orders nothing, but tells a change from one that was lost at the same position.
    Stamp(i64),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cursor {
    pub key: Option<SortKey>,
    /// Breaks ties; the whole key where there is no other.
    pub id: i64,
}

impl Cursor {
    pub fn by_text(key: String, id: Id) -> Self {
        Self { key: Some(SortKey::Text(key)), id: id.0 }
    }

    pub fn by_date(date: NaiveDate, id: Id) -> Self {
        Self { key: Some(SortKey::Date(date)), id: id.0 }
    }

    pub fn by_position(position: i64) -> Self {
        Self { key: None, id: position }
    }

    pub fn encode(&self, list: List) -> String {
        let key = match &self.key {
            Some(SortKey::Text(text)) => text,
            Some(SortKey::Date(date)) => &date.to_string(),
            Some(SortKey::Start(date, second)) => &format!("{date} {second}"),
            Some(SortKey::Stamp(stamp)) => &stamp.to_string(),
            None => "",
        };
        BASE64_URL_SAFE_NO_PAD.encode(format!("{}:{}:{key}", list.name(), self.id))
    }

    pub fn decode(list: List, field: &'static str, text: &str) -> Result<Self, Refusal> {
        let read = || {
            let plain = String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(text).ok()?).ok()?;
            let (id, key) = plain.strip_prefix(list.name())?.strip_prefix(':')?.split_once(':')?;
            let key = match list {
                _ if key.contains('\0') || key.len() > MAX_CURSOR_BYTES => return None,
                List::Changes if key.is_empty() => None,
                List::Changes => Some(SortKey::Stamp(key.parse().ok()?)),
                List::LogsByStart => {
                    let (date, second) = key.split_once(' ')?;
                    Some(SortKey::Start(calendar::parse_date(date).ok()?, second.parse().ok()?))
                }
                List::Of(kind) => match kind.order() {
                    Order::Name => Some(SortKey::Text(key.to_owned())),
                    Order::Date => Some(SortKey::Date(calendar::parse_date(key).ok()?)),
                    Order::IdAlone => None,
                },
            };
            Some(Self { key, id: id.parse().ok().filter(|id| *id >= 0)? })
        };
        read().ok_or_else(|| Refusal::invalid(field, format!("`{field}` is not a cursor of this list.")))
    }
}

/// A record with a place in a list.
pub trait Keyed {
    fn cursor(&self) -> Cursor;
}

impl<T: Keyed> Keyed for Arc<T> {
    fn cursor(&self) -> Cursor {
        T::cursor(self)
    }
}

/// How many records a list is asked for.
pub fn size(field: &'static str, size: i32) -> Result<usize, Refusal> {
    match usize::try_from(size) {
        Ok(valid) if size <= MAX_PAGE_SIZE => Ok(valid),
        _ => Err(Refusal::invalid(field, format!("`{field}` must be from 0 to {MAX_PAGE_SIZE}, not {size}."))),
    }
}

/// Relay's four arguments, as sent.
#[derive(Default)]
pub struct PageArguments {
    pub first: Option<i32>,
    pub after: Option<String>,
    pub last: Option<i32>,
    pub before: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PageRequest {
    pub size: usize,
    pub after: Option<Cursor>,
    pub before: Option<Cursor>,
    /// Take the page from the end of the range.
    pub from_end: bool,
    /// The list's order is reversed.
    pub descending: bool,
}

impl PageRequest {
    pub fn forward(size: usize, after: Option<Cursor>) -> Self {
        Self { size, after, before: None, from_end: false, descending: false }
    }

    pub fn parse(list: List, arguments: PageArguments) -> Result<Self, Refusal> {
        let cursor = |field, text: Option<String>| text.map(|text| Cursor::decode(list, field, &text)).transpose();
        let (after, before) = (cursor("after", arguments.after)?, cursor("before", arguments.before)?);
        let (size, from_end) = match (arguments.first, arguments.last) {
            (Some(_), Some(_)) => return Err(Refusal::invalid("last", "Give `first` or `last`, not both.")),
            (Some(first), None) => (size("first", first)?, false),
            (None, Some(last)) => (size("last", last)?, true),
            (None, None) => (DEFAULT_PAGE_SIZE, before.is_some() && after.is_none()),
        };
        Ok(Self { size, after, before, from_end, descending: false })
    }

    /// Makes the page from up to `size + 1` rows in reading order; the extra row only shows that more follow.
    pub fn page<T>(&self, mut rows: Vec<T>) -> Page<T> {
        let has_more = rows.len() > self.size;
        rows.truncate(self.size);
        if self.from_end {
            rows.reverse();
            Page { rows, has_previous: has_more, has_next: self.before.is_some() }
        } else {
            Page { rows, has_previous: self.after.is_some(), has_next: has_more }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Page<T> {
    pub rows: Vec<T>,
    pub has_previous: bool,
    pub has_next: bool,
}

impl<T> Page<T> {
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        let Self { rows, has_previous, has_next } = self;
        Page { rows: rows.into_iter().map(convert).collect(), has_previous, has_next }
    }

    /// The request for the page after this one, in a forward walk.
    pub fn following(&self) -> Option<PageRequest>
    where
        T: Keyed,
    {
        self.following_by(T::cursor)
    }

    pub fn following_by(&self, cursor_of: impl Fn(&T) -> Cursor) -> Option<PageRequest> {
        let last = self.rows.last().filter(|_| self.has_next)?;
        Some(PageRequest::forward(self.rows.len(), Some(cursor_of(last))))
    }
}
