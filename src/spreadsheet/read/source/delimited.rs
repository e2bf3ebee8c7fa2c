//! Splits text into rows and cells.
//!
//! The `csv` crate is not used for this: it takes a quote that never closes for one long cell, which would lose every
//! row after it without a word, and it does not see a quote that follows a space.

use std::{borrow::Cow, io::Read};

use super::{Problem, Row, Visitor};

const MAX_ROW_BYTES: usize = 1024 * 1024;

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Nothing but spaces so far.
    CellStart,
    Unquoted,
    Quoted,
    /// Just after a quote inside a quoted cell.
    QuoteSeen,
    /// In the spaces between a closing quote and the separator.
    Closed,
}

struct Splitter {
    separator: u8,
    state: State,
    cell: Vec<u8>,
    row: Row,
    line: u64,
    previous: u8,
}

pub fn for_each_row(text: impl Read, separator: u8, visit: Visitor<'_>) -> Result<(), Problem> {
    let mut splitter = Splitter::new(separator, 1);
    // The added line end completes a last row that has none.
    let mut text = text.chain(&b"\n"[..]);
    let mut buffer = vec![0; 64 * 1024];
    while let length @ 1.. = text.read(&mut buffer)? {
        let mut rest = &buffer[..length];
        while let [byte, later @ ..] = splitter.take_plain_run(rest) {
            rest = later;
            if splitter.feed(*byte)? {
                if visit(&splitter.row).is_break() {
                    return Ok(());
                }
                splitter.row.restart(splitter.line);
            }
        }
        if splitter.cell.len() + splitter.row.text.len() + splitter.row.width() > MAX_ROW_BYTES {
            return Err(splitter.problem("A row passes the limit of 1 MB. Is a closing quote missing?"));
        }
    }
    if splitter.state == State::Quoted {
        return Err(splitter.problem("A quote opens here and never closes."));
    }
    Ok(())
}

/// `None` unless the text is exactly one row.
pub fn split_line(text: &str, separator: u8, line: u64) -> Option<Row> {
    let mut splitter = Splitter::new(separator, line);
    let is_one_row = text.bytes().all(|byte| matches!(splitter.feed(byte), Ok(false))) && splitter.feed(b'\n').ok()?;
    is_one_row.then_some(splitter.row)
}

impl Splitter {
    fn new(separator: u8, line: u64) -> Self {
        let row = Row { line, ..Row::default() };
        Self { separator, state: State::CellStart, cell: Vec::new(), row, line, previous: 0 }
    }

    fn problem(&self, message: &str) -> Problem {
        Problem::on_line(self.row.line, message)
    }

    /// Takes at once the bytes that `feed` would only add to the cell, and returns the others.
    fn take_plain_run<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let end = match self.state {
            State::Unquoted => self.separator,
            State::Quoted => b'"',
            _ => return bytes,
        };
        let length = bytes.iter().position(|byte| *byte == end || matches!(byte, b'\r' | b'\n'));
        let (run, rest) = bytes.split_at(length.unwrap_or(bytes.len()));
        self.cell.extend_from_slice(run);
        self.previous = run.last().copied().unwrap_or(self.previous);
        rest
    }

    /// Returns whether the byte ended a row.
    fn feed(&mut self, byte: u8) -> Result<bool, Problem> {
        let ends_crlf = std::mem::replace(&mut self.previous, byte) == b'\r' && byte == b'\n';
        let ends_line = matches!(byte, b'\r' | b'\n') && !ends_crlf;
        self.line += u64::from(ends_line);
        match (self.state, byte) {
            (State::Quoted, b'"') => self.state = State::QuoteSeen,
            (State::Quoted, _) => self.cell.push(byte),
            _ if ends_crlf => {}
            _ if ends_line || byte == self.separator => {
                // The strict reading is much the faster.
                self.row
                    .push(&str::from_utf8(&self.cell).map_or_else(|_| String::from_utf8_lossy(&self.cell), Cow::from));
                self.cell.clear();
                self.state = State::CellStart;
                return Ok(ends_line);
            }
            (State::CellStart, b'"') => {
                self.cell.clear();
                self.state = State::Quoted;
            }
            (State::QuoteSeen, b'"') => {
                self.cell.push(byte);
                self.state = State::Quoted;
            }
            (State::QuoteSeen | State::Closed, b' ') => self.state = State::Closed,
            (State::QuoteSeen | State::Closed, _) => self.reopen_as_text(byte)?,
            (State::CellStart, b' ') | (State::Unquoted, _) => self.cell.push(byte),
            (State::CellStart, _) => {
                self.cell.push(byte);
                self.state = State::Unquoted;
            }
        }
        Ok(false)
    }

    /// Text after a closing quote shows that the quotes were part of the cell, as in `"Atlas" launch`.
    fn reopen_as_text(&mut self, byte: u8) -> Result<(), Problem> {
        if self.cell.iter().any(|held| matches!(held, b'\r' | b'\n')) {
            return Err(self.problem("A quote opens here and closes in the middle of a later row."));
        }
        self.cell.insert(0, b'"');
        self.cell.push(b'"');
        self.cell.extend((self.state == State::Closed).then_some(b' '));
        self.cell.push(byte);
        self.state = State::Unquoted;
        Ok(())
    }
}
