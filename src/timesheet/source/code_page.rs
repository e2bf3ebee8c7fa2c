//! Tells legacy code pages apart by how their text reads.

use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{EUC_KR, GBK, MACINTOSH, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use super::Charset;

const WESTERN: Charset = Charset::Web(WINDOWS_1252);

/// The code page in which the sample reads best, and whether that is flawless Windows-1252.
pub fn likeliest(sample: &[u8]) -> (Charset, bool) {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, true);
    let guess = Charset::Web(detector.guess(None, Utf8Detection::Deny));
    // The detector errs on short samples, and does not know Excel's Macintosh and MS-DOS formats.
    let usual = [guess, WESTERN, Charset::Web(MACINTOSH), Charset::DosWestern];
    let (mut charset, mut oddities) = fewest_oddities(&usual, sample);
    let (eastern, eastern_oddities) =
        fewest_oddities(&[SHIFT_JIS, EUC_KR, GBK, WINDOWS_1251].map(Charset::Web), sample);
    // Most bytes make some letter in those, so they must read far better to win.
    if oddities > 2 && eastern_oddities < oddities / 3 {
        (charset, oddities) = (eastern, eastern_oddities);
    }
    (charset, charset == WESTERN && oddities == 0)
}

/// The first wins a tie.
fn fewest_oddities(candidates: &[Charset], sample: &[u8]) -> (Charset, usize) {
    let scored = candidates.iter().map(|charset| (*charset, oddities(*charset, sample)));
    scored.min_by_key(|scored| scored.1).unwrap_or((WESTERN, 0))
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
        'ƒ' | 'ˆ' | 'ˇ' | '\u{e000}'..='\u{f8ff}' | '\u{ff61}'..='\u{ff9f}' => true,
        _ if letter.is_alphabetic() && !is_latin && before.is_ascii_lowercase() => true,
        _ if letter.is_alphabetic() => letter.is_uppercase() && before.is_lowercase(),
        '’' | '´' | '–' | '—' | '·' | '\u{a0}' | '\u{300}'..='\u{36f}' | '\u{3000}'.. => false,
        '…' | '”' | '“' | '»' | '«' | '®' | '™' | '°' | '²' | '³' | '€' => {
            before.is_alphabetic() && after.is_alphabetic()
        }
        _ => before.is_alphabetic(),
    }
}
