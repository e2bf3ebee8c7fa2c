//! A file as rows of text, whatever its format.

mod charset;
mod code_page;
mod delimited;
mod workbook;

use std::{
    fs::File,
    io::Read,
    ops::ControlFlow,
    path::{Path, PathBuf},
};

pub use charset::Charset;

use super::problems::{Problem, Problems};

pub const MAX_FILE_BYTES: u64 = 200 * 1024 * 1024;
pub const TOO_LARGE: &str = "The file passes the limit of 200 MB (unpacked, for XLSX). Split it, for example by year.";

#[derive(Default)]
pub struct Row {
    pub line: u64,
    /// Set in a workbook of several sheets.
    pub sheet: Option<String>,
    text: String,
    ends: Vec<usize>,
}

impl Row {
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    /// Empty where the row is too short.
    pub fn cell(&self, index: usize) -> &str {
        let start = index.checked_sub(1).and_then(|before| self.ends.get(before)).map_or(0, |end| *end);
        self.ends.get(index).and_then(|end| self.text.get(start..*end)).unwrap_or("")
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|index| self.cell(index))
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }

    fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len());
    }

    fn restart(&mut self, line: u64) {
        self.line = line;
        self.text.clear();
        self.ends.clear();
    }
}

pub type Visitor<'a> = &'a mut dyn FnMut(&Row) -> ControlFlow<()>;

/// One way to see a file as rows.
pub enum Source {
    Delimited { path: PathBuf, charset: Charset, separator: u8 },
    Sheet { path: PathBuf, name: String, has_siblings: bool },
}

impl Source {
    /// Each sheet of a workbook, or a text file split by each usual separator.
    pub fn candidates(path: &Path, charset: Option<Charset>, problems: &mut Problems) -> Result<Vec<Self>, Problem> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Err(Problem::with_file("This is not a regular file. Save the timesheet to a file first."));
        }
        if metadata.len() > MAX_FILE_BYTES {
            return Err(Problem::with_file(TOO_LARGE));
        }
        let mut start = Vec::new();
        file.take(4096).read_to_end(&mut start)?;
        let unsupported = |what| Err(Problem::with_file(format!("The file is {what}. Save it as CSV or XLSX.")));
        match start[..] {
            [] => Err(Problem::with_file("The file is empty.")),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => unsupported("an old Excel workbook, or one with a password"),
            [b'%', b'P', b'D', b'F', ..] => unsupported("a PDF"),
            [0x1f, 0x8b, ..] => unsupported("compressed"),
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => unsupported("in UTF-32"),
            [b'P', b'K', 3, 4, ..] => {
                let names = workbook::visible_sheets(path)?;
                let has_siblings = names.len() > 1;
                Ok(names.into_iter().map(|name| Self::Sheet { path: path.into(), name, has_siblings }).collect())
            }
            _ => {
                let charset = charset.map_or_else(|| Charset::detect(path, &start, problems), Ok)?;
                Ok(b",;\t|".map(|separator| Self::Delimited { path: path.into(), charset, separator }).into())
            }
        }
    }

    pub fn sheet_name(&self) -> Option<&str> {
        match self {
            Self::Delimited { .. } => None,
            Self::Sheet { name, .. } => Some(name),
        }
    }

    /// The cells of a row that a spreadsheet has put, separators and all, into one cell.
    pub fn unwrapped(&self, row: &Row) -> Option<Row> {
        let Self::Delimited { separator, .. } = self else { return None };
        let whole = row.cell(0);
        if whole.len() < row.text.len() || !whole.contains(char::from(*separator)) {
            return None;
        }
        delimited::split_line(whole, *separator, row.line)
    }

    pub fn for_each_row(&self, visit: Visitor<'_>) -> Result<(), Problem> {
        match self {
            Self::Delimited { path, charset, separator } => {
                delimited::for_each_row(charset.decode(File::open(path)?), *separator, visit)
            }
            Self::Sheet { path, name, has_siblings } => {
                let row = Row { sheet: has_siblings.then(|| name.clone()), ..Row::default() };
                workbook::for_each_row(path, name, row, visit)
            }
        }
    }
}
