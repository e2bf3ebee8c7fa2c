//! Breaks text into lines, and puts each in the order in which it is read.

use std::rc::Rc;

use unicode_bidi::{BidiInfo, Level};
use unicode_linebreak::linebreaks;

use super::{
    Unprintable,
    fonts::{Fonts, Run},
};

pub type Color = [u8; 3];

#[derive(Clone, Copy)]
pub struct Style {
    /// In points.
    pub size: f32,
    pub is_bold: bool,
    pub color: Color,
}

pub struct TextLine {
    pub text: String,
    pub style: Style,
    /// From left to right.
    pub runs: Vec<Run>,
    /// In points.
    pub width: f32,
}

pub type Lines = Vec<Rc<TextLine>>;

impl Fonts<'_> {
    pub fn wrap(&mut self, text: &str, style: Style, max_width: f32) -> Result<Lines, Unprintable> {
        let mut lines = Vec::new();
        for paragraph in text.replace("\r\n", "\n").split(['\n', '\r', '\u{2028}', '\u{2029}']) {
            let whole = self.line(paragraph.replace(char::is_control, " "), style, None)?;
            if whole.width <= max_width {
                lines.push(Rc::new(whole));
                continue;
            }
            let (level, mut start) = (BidiInfo::new(&whole.text, None).paragraphs.first().map(|first| first.level), 0);
            for end in line_ends(&whole, max_width / style.size) {
                lines.push(Rc::new(self.line(whole.text[start..end].trim_end().into(), style, level)?));
                start = end;
            }
        }
        Ok(lines)
    }

    /// `level` is the direction of its paragraph, where it is not the whole of that.
    fn line(&mut self, text: String, style: Style, level: Option<Level>) -> Result<TextLine, Unprintable> {
        let (bidi, mut runs) = (BidiInfo::new(&text, level), Vec::new());
        for paragraph in &bidi.paragraphs {
            let (levels, parts) = bidi.visual_runs(paragraph, paragraph.range.clone());
            for part in parts {
                let is_rtl = levels[part.start].is_rtl();
                runs.extend(self.shape(&text, part, style.is_bold, is_rtl)?);
            }
        }
        let width = runs.iter().map(|run| run.width).sum::<f32>() * style.size;
        Ok(TextLine { text, style, runs, width })
    }
}

/// Where each line of a paragraph ends: between words, or else within one that is wider than a line.
fn line_ends(paragraph: &TextLine, max_ems: f32) -> Vec<usize> {
    let text = &paragraph.text;
    let (mut advances, mut may_break) = (vec![0.0; text.len()], vec![false; text.len() + 1]);
    for glyph in paragraph.runs.iter().flat_map(|run| &run.glyphs) {
        advances[glyph.text_range.start] += glyph.x_advance;
    }
    linebreaks(text).for_each(|(place, _)| may_break[place] = true);
    let (mut ends, mut last_break, mut line, mut word) = (Vec::new(), None, 0.0, 0.0);
    for (place, letter) in text.char_indices() {
        if may_break[place] {
            (last_break, word) = (Some(place), 0.0);
        }
        let advance = advances[place];
        while advance > 0.0 && letter != ' ' && line > 0.0 && line + advance > max_ems {
            let end = last_break.take();
            word = if end.is_some() { word } else { 0.0 };
            ends.push(end.unwrap_or(place));
            line = word;
        }
        (line, word) = (line + advance, word + advance);
    }
    ends.push(text.len());
    ends
}
