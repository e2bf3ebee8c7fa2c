//! Turns text of one direction into glyphs, each from the first font that has it.

use std::{
    collections::{HashMap, hash_map::Entry},
    ops::Range,
    sync::Arc,
};

use krilla::text::{Font, GlyphId, KrillaGlyph};
use rustybuzz::{Direction, Face, Feature, Script, ShapePlan, UnicodeBuffer, ttf_parser::Tag};
use unicode_script::{
    Script::{Common, Inherited},
    UnicodeScript,
};

use super::Unprintable;

/// A font for what DejaVu Sans lacks.
#[derive(Clone)]
pub struct FontFile(Arc<Vec<u8>>);

impl FontFile {
    /// `None` for what is no TrueType or OpenType font.
    pub fn new(bytes: Vec<u8>) -> Option<Self> {
        let file = Self(Arc::new(bytes));
        Loaded::new(&file.0, file.0.clone().into()).is_some().then_some(file)
    }
}

struct Loaded<'a> {
    face: Face<'a>,
    font: Font,
    plans: HashMap<(Direction, Script), ShapePlan>,
}

impl<'a> Loaded<'a> {
    fn new(bytes: &'a [u8], data: krilla::Data) -> Option<Self> {
        Some(Self { face: Face::from_slice(bytes, 0)?, font: Font::new(data, 0)?, plans: HashMap::new() })
    }
}

/// Glyphs of one font, from left to right. They measure in ems.
pub struct Run {
    pub font: Font,
    pub glyphs: Vec<KrillaGlyph>,
    pub width: f32,
}

/// The bold font, the regular one, and the operator's.
pub struct Fonts<'a>(Vec<Loaded<'a>>);

impl<'a> Fonts<'a> {
    pub fn new(extra: &'a [FontFile]) -> Result<Self, Unprintable> {
        let own = [dejavu::sans::bold(), dejavu::sans::regular()].map(|bytes| Loaded::new(bytes, bytes.into()));
        let all = own.into_iter().chain(extra.iter().map(|file| Loaded::new(&file.0, file.0.clone().into())));
        all.collect::<Option<_>>().map(Self).ok_or_else(|| Unprintable::Fault("a font cannot be read".into()))
    }

    /// The glyphs' ranges are those in the whole of `text`.
    pub fn shape(
        &mut self,
        text: &str,
        part: Range<usize>,
        is_bold: bool,
        is_rtl: bool,
    ) -> Result<Vec<Run>, Unprintable> {
        let (first, mut pieces) = (usize::from(!is_bold), Vec::<(usize, Range<usize>)>::new());
        let mut script = None;
        for (offset, letter) in text[part.clone()].char_indices() {
            let has_it = |index: &usize| self.0[*index].face.glyph_index(letter).is_some();
            let previous = pieces.last().map(|piece| piece.0);
            // Spaces, accents and joiners stay with their neighbours. The shaper hides some that no font has.
            let kept = previous.filter(|index| !letter.is_alphanumeric() && has_it(index));
            let index = kept.or_else(|| (first..self.0.len()).find(has_it)).or(previous).unwrap_or(first);
            let start = part.start + offset;
            // The shaper takes one script at a time.
            let own = Some(letter.script()).filter(|own| !matches!(own, Common | Inherited));
            let keeps_script = own.is_none_or(|own| script.replace(own).is_none_or(|former| former == own));
            match pieces.last_mut().filter(|piece| piece.0 == index && keeps_script) {
                Some(piece) => piece.1.end = start + letter.len_utf8(),
                None => pieces.push((index, start..start + letter.len_utf8())),
            }
        }
        if is_rtl {
            pieces.reverse();
        }
        pieces.into_iter().map(|(index, piece)| self.0[index].shape(text, piece, is_rtl)).collect()
    }
}

impl Loaded<'_> {
    fn shape(&mut self, text: &str, piece: Range<usize>, is_rtl: bool) -> Result<Run, Unprintable> {
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(&text[piece.clone()]);
        buffer.set_direction(if is_rtl { Direction::RightToLeft } else { Direction::LeftToRight });
        buffer.guess_segment_properties();
        let (direction, script) = (buffer.direction(), buffer.script());
        let plan = match self.plans.entry((direction, script)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                // Some readers copy "fi" as one odd letter where it is a ligature.
                let no_ligatures = Feature::new(Tag::from_bytes(b"liga"), 0, ..);
                new.insert(ShapePlan::new(&self.face, direction, Some(script), None, &[no_ligatures]))
            }
        };
        let shaped = rustybuzz::shape_with_plan(&self.face, plan, buffer);
        let start_of = |info: &rustybuzz::GlyphInfo| piece.start + info.cluster as usize;
        let mut starts: Vec<_> = shaped.glyph_infos().iter().map(start_of).collect();
        starts.sort_unstable();
        let in_ems = |units: i32| units as f32 / self.face.units_per_em() as f32;
        let mut glyphs = Vec::with_capacity(shaped.len());
        for (info, at) in shaped.glyph_infos().iter().zip(shaped.glyph_positions()) {
            let start = start_of(info);
            let range =
                start..starts.get(starts.partition_point(|other| *other <= start)).copied().unwrap_or(piece.end);
            if info.glyph_id == 0 {
                let lacking = text[range].chars().find(|letter| self.face.glyph_index(*letter).is_none());
                return Err(Unprintable::Letter(lacking.unwrap_or(char::REPLACEMENT_CHARACTER), text.into()));
            }
            let [advance, right, up] = [at.x_advance, at.x_offset, at.y_offset].map(in_ems);
            glyphs.push(KrillaGlyph::new(GlyphId::new(info.glyph_id), advance, right, up, 0.0, range, None));
        }
        Ok(Run { font: self.font.clone(), width: glyphs.iter().map(|glyph| glyph.x_advance).sum(), glyphs })
    }
}
