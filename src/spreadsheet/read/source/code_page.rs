//! Tells legacy code pages apart by how their text reads.

use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    EUC_KR, GBK, ISO_8859_4, ISO_8859_13, MACINTOSH, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252, WINDOWS_1257,
};

use super::Charset;

const WESTERN: Charset = Charset::Web(WINDOWS_1252);

/// Below this many accented letters, the detector's case for a Baltic code page is chance.
const FEW_LETTERS: usize = 20;

pub struct Verdict {
    pub charset: Charset,
    /// The text reads without a flaw in it.
    pub is_flawless: bool,
    /// It is Windows-1252, and nothing speaks for another.
    pub is_plain: bool,
}

/// The code page in which the sample reads best.
pub fn likeliest(sample: &[u8]) -> Verdict {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, true);
    let guess = Charset::Web(detector.guess(None, Utf8Detection::Deny));
    // The detector errs on short samples, and does not know Excel's Macintosh and MS-DOS formats.
    let mut usual = [guess, WESTERN, Charset::Web(MACINTOSH), Charset::DosWestern];
    let is_baltic = [WINDOWS_1257, ISO_8859_4, ISO_8859_13].map(Charset::Web).contains(&guess);
    if is_baltic && sample.iter().filter(|byte| !byte.is_ascii()).count() < FEW_LETTERS {
        usual.swap(0, 1);
    }
    let (mut charset, mut oddities) = fewest_oddities(&usual, sample);
    let (eastern, eastern_oddities) =
        fewest_oddities(&[SHIFT_JIS, EUC_KR, GBK, WINDOWS_1251].map(Charset::Web), sample);
    // Most bytes make some letter in those, so they must read far better to win.
    if oddities > 2 && eastern_oddities < oddities / 3 {
        (charset, oddities) = (eastern, eastern_oddities);
    }
    Verdict { charset, is_flawless: oddities == 0, is_plain: oddities == 0 && charset == WESTERN && guess == WESTERN }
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
