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

/// The syllables that make up most of Korean names and office words: about a fifth of those in its code page.
const COMMON_HANGUL: &str = "\
    가각간갈감갑강같개객거건걸검것게겠격견결겸경계고곡곤골공과곽관광괴교구국군굴궁권귀규균그극근글금급기긴길김까께꾸끝나난날남납내낸너널넣네넷년념녕노녹논농높뇌누눈뉴\
    느는늘능니님다단달담답당대더던덕데델도독돈동되된될됨됩두둘드든들듬등디딩따때또라락란람랑래랜램략량러런럼럽레렉력련렬렴령례로록론롯료룡루류률르른를름리릭린림립\
    링마막만많말망맞매머먼메며면명모목몰무문물뮤므미민밀및바박밖반받발방배백버번벌범법베벤변별병보복본봉부북분불브블비빈빌빠뿐사삭산살삼상새색생샵서석선설섭성세센\
    셋션소속손솔송쇄쇼수숙순술스슨슬습승시식신실심십싱써쓰씨아악안않알암압앙애액앱야약양어억언얼엄업없었에엔엘여역연열염엽였영예오옥온올옵와완왔왕외요욕용우욱운울움\
    웅워원월웨웹위유육윤율으은을음응의이익인일읽임입있자작잔잘잠잡장재쟁저적전절점접정제젝져조족존종좋좌주죽준줄중즈즉증지직진질집징짜차착찬참창찾채책처척천철첨첫청\
    체쳐초촌총최추축춘출충취츠측층치친침칭카캐캠커컨컴케켓코콘콜콤쿠크큰클키킹타탁탄탈탐탕태택터턴테텍텐템토통퇴투튜트특틀티팀팅파판팔패퍼페편평포폭폰폼표푸품풍퓨프\
    플피픽필핑하학한할함합항해했행향허험헤혁현협형혜호혹혼홈홍화확환활황회획효후훈휴흥희히";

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
    // The two share their bytes, and either makes letters of the other's text.
    if [EUC_KR, GBK].map(Charset::Web).contains(&charset) {
        let likelier = Charset::Web(if reads_as_korean(sample) { EUC_KR } else { GBK });
        charset = fewest_oddities(&[likelier, charset], sample).0;
    }
    Verdict { charset, is_flawless: oddities == 0, is_plain: oddities == 0 && charset == WESTERN && guess == WESTERN }
}

/// Chinese that is read as Korean gives syllables at random, and most of those are rare.
fn reads_as_korean(sample: &[u8]) -> bool {
    let text = EUC_KR.decode_without_bom_handling(sample).0;
    let letters = || text.chars().filter(|letter| !letter.is_ascii() && letter.is_alphabetic());
    4 * letters().filter(|letter| COMMON_HANGUL.contains(*letter)).count() >= 3 * letters().count()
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
