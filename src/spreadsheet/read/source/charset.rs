//! Which character encoding a text file has, and reading it as UTF-8.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::Path,
    str::FromStr,
};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{
    Problem, Problems,
    code_page::{self, Verdict},
};

const SAMPLE_BYTES: usize = 256 * 1024;
/// Bytes 128 to 255 of code page 850, which the web's encodings leave out.
const DOS_WESTERN: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
                            └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}";

#[derive(Clone, Copy, PartialEq)]
pub enum Charset {
    Web(&'static Encoding),
    /// What Excel calls "CSV (MS-DOS)" in western Europe and, for the letters that both have, in America.
    DosWestern,
}

impl FromStr for Charset {
    type Err = String;

    fn from_str(label: &str) -> Result<Self, String> {
        if matches!(label.to_lowercase().as_str(), "cp850" | "ibm850") {
            return Ok(Self::DosWestern);
        }
        let known = Encoding::for_label_no_replacement(label.as_bytes());
        known
            .map(Self::Web)
            .ok_or_else(|| "expected an encoding such as utf-8, windows-1250, macintosh or cp850".into())
    }
}

impl Charset {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Web(encoding) => encoding.name(),
            Self::DosWestern => "cp850",
        }
    }

    /// Also drops a byte-order mark.
    pub(super) fn decode<'a>(self, bytes: impl Read + 'a) -> Box<dyn Read + 'a> {
        match self {
            Self::Web(encoding) => {
                Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).bom_override(true).build(bytes))
            }
            Self::DosWestern => Box::new(DosReader { bytes: BufReader::new(bytes), decoded: io::Cursor::default() }),
        }
    }

    pub(super) fn detect(path: &Path, start: &[u8], problems: &mut Problems) -> Result<Self, Problem> {
        let marked = Encoding::for_bom(start).map(|(encoding, _)| encoding);
        if let Some(utf16) = marked.or_else(|| unmarked_utf16(start)).filter(|encoding| *encoding != UTF_8) {
            return Ok(Self::Web(utf16));
        }
        let scan = Utf8Scan::of(path)?;
        let Some(line) = scan.first_bad_line else { return Ok(Self::Web(UTF_8)) };
        let Verdict { charset, is_flawless, is_plain } = code_page::likeliest(&scan.sample);
        // Pairs of bytes in the Asian code pages are often valid UTF-8 by chance.
        let is_asian = is_flawless && matches!(charset, Self::Web(encoding) if !encoding.is_single_byte());
        if marked.is_some() || (scan.good_characters >= scan.bad_sequences && !is_asian) {
            let message = "The file is UTF-8, but this line has a byte in another encoding. \
                           Mend the line, or name the file's encoding with --encoding (encoding).";
            return Err(Problem::on_line(line, message));
        }
        if !is_plain {
            let name = charset.name();
            let message = format!(
                "The file is not Unicode, and was read as {name}. If names look wrong, use --encoding (encoding)."
            );
            problems.warn(Some(line), None, message);
        }
        Ok(charset)
    }
}

/// A header in UTF-16 has a zero in every other byte.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let mostly_zero =
        |offset| start.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count() * 4 > start.len();
    mostly_zero(1).then_some(UTF_16LE).or(mostly_zero(0).then_some(UTF_16BE))
}

#[derive(Default)]
struct Utf8Scan {
    first_bad_line: Option<u64>,
    /// Those outside ASCII.
    good_characters: usize,
    bad_sequences: usize,
    /// Lines that are not ASCII.
    sample: Vec<u8>,
}

impl Utf8Scan {
    fn of(path: &Path) -> io::Result<Self> {
        let (mut scan, mut file, mut piece) = (Self::default(), BufReader::new(File::open(path)?), Vec::new());
        let mut line = 1;
        // A piece is a line, or part of a very long one, extended to the end of its last character.
        while file.by_ref().take(SAMPLE_BYTES as u64).read_until(b'\n', &mut piece)? > 0 {
            for _ in 0..3 {
                if let Some(byte @ 0x80..0xc0) = file.fill_buf()?.first().copied().filter(|_| !piece.ends_with(b"\n")) {
                    piece.push(byte);
                    file.consume(1);
                }
            }
            if !piece.is_ascii() {
                scan.add(&piece, line);
            }
            line += u64::from(piece.ends_with(b"\n"));
            piece.clear();
        }
        Ok(scan)
    }

    fn add(&mut self, piece: &[u8], line: u64) {
        for chunk in piece.utf8_chunks() {
            self.good_characters += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
            if !chunk.invalid().is_empty() {
                self.bad_sequences += 1;
                self.first_bad_line.get_or_insert(line);
            }
        }
        if self.sample.len() < SAMPLE_BYTES {
            self.sample.extend(piece);
        }
    }
}

struct DosReader<R> {
    bytes: BufReader<R>,
    decoded: io::Cursor<String>,
}

impl<R: Read> Read for DosReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            let bytes = self.bytes.fill_buf()?;
            let letter = |byte: &u8| byte.checked_sub(128).and_then(|high| DOS_WESTERN.chars().nth(high.into()));
            self.decoded = io::Cursor::new(bytes.iter().map(|byte| letter(byte).unwrap_or((*byte).into())).collect());
            let length = bytes.len();
            self.bytes.consume(length);
        }
        self.decoded.read(out)
    }
}
