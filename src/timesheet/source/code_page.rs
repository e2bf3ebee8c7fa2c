//! Tells legacy code pages apart by how their text reads.

use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{MACINTOSH, WINDOWS_1252};

use super::Charset;

const WESTERN: Charset = Charset::Web(WINDOWS_1252);

/// The code page in which the sample reads best, and whether that is flawless Windows-1252.
pub fn likeliest(sample: &[u8]) -> (Charset, bool) {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, true);
    let guess = Charset::Web(detector.guess(None, Utf8Detection::Deny));
    // The detector knows the web's encodings, but not those of Excel's Macintosh and MS-DOS formats.
    let candidates = [guess, WESTERN, Charset::Web(MACINTOSH), Charset::DosWestern];
    let scored = candidates.map(|charset| (charset, oddities(charset, sample)));
    let (charset, oddities) = scored.into_iter().min_by_key(|scored| scored.1).unwrap_or(scored[0]);
    (charset, charset == WESTERN && oddities == 0)
}

/// Counts the characters that stand where no writer would put them.
fn oddities(charset: Charset, sample: &[u8]) -> usize {
    let mut text = String::from(" ");
    if charset.decode(sample).read_to_string(&mut text).is_err() {
        return usize::MAX;
    }
    let letters: Vec<_> = text.chars().chain([' ']).collect();
    letters.array_windows().filter(|[before, letter, after]| is_odd(*before, *letter, *after)).count()
}

fn is_odd(before: char, letter: char, after: char) -> bool {
    let is_latin = letter <= '\u{24f}' || ('\u{1e00}'..='\u{1eff}').contains(&letter);
    match letter {
        _ if letter.is_ascii() => false,
        _ if letter.is_control() || letter == char::REPLACEMENT_CHARACTER => true,
        'ƒ' | 'ˆ' | 'ˇ' => true,
        _ if letter.is_alphabetic() && !is_latin => before.is_ascii_lowercase(),
        _ if letter.is_alphabetic() => letter.is_uppercase() && before.is_lowercase(),
        '’' | '´' | '–' | '—' | '·' | '\u{a0}' | '\u{300}'..='\u{36f}' | '\u{3000}'.. => false,
        '…' | '”' | '“' | '»' | '«' | '®' | '™' | '°' | '²' | '³' | '€' => {
            before.is_alphabetic() && after.is_alphabetic()
        }
        _ => before.is_ascii_alphabetic(),
    }
}
