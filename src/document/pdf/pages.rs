//! Rows of text that flow over A4 pages. Lengths are in points, from the top left.

use std::rc::Rc;

use krilla::{
    Document,
    color::rgb,
    geom::{PathBuilder, Point, Rect},
    metadata::Metadata,
    page::PageSettings,
    paint::Fill,
    surface::Surface,
};

use super::{
    Unprintable,
    text::{Color, Lines, TextLine},
};

const SIZE: (f32, f32) = (595.28, 841.89);
pub const LEFT: f32 = 56.0;
pub const RIGHT: f32 = SIZE.0 - LEFT;
const TOP: f32 = 56.0;
const BOTTOM: f32 = SIZE.1 - 72.0;
const FOOTER: f32 = SIZE.1 - 44.0;
const LEADING: f32 = 1.45;
/// A row of so many lines is not parted.
const KEPT_LINES: usize = 12;

#[derive(Clone, Copy)]
pub enum Anchor {
    Left(f32),
    Right(f32),
}

pub type Cell = (Anchor, Lines);

#[derive(Clone)]
enum Mark {
    /// With its baseline.
    Text(Anchor, f32, Rc<TextLine>),
    /// Its left, top and height. It reaches to the right margin.
    Bar([f32; 3], Color),
}

pub struct Pages {
    full: Vec<Vec<Mark>>,
    current: Vec<Mark>,
    y: f32,
    /// What each new page begins with, and the colour of the rule below it.
    pub heading: Option<(Vec<Cell>, Color)>,
}

impl Pages {
    pub fn new() -> Self {
        Self { full: Vec::new(), current: Vec::new(), y: TOP, heading: None }
    }

    pub fn count(&self) -> usize {
        self.full.len() + 1
    }

    pub fn skip(&mut self, height: f32) {
        self.y += height;
    }

    /// Turns the page unless so much is left of it.
    pub fn need(&mut self, height: f32) {
        if self.y + height > BOTTOM {
            self.full.push(std::mem::take(&mut self.current));
            self.y = TOP;
            self.write_heading();
        }
    }

    pub fn write_heading(&mut self) {
        if let Some((cells, color)) = self.heading.take() {
            self.row(&cells);
            self.rule(LEFT, 1.0, color);
            self.heading = Some((cells, color));
        }
    }

    /// From `left` to the right margin, with some space above and below.
    pub fn rule(&mut self, left: f32, thickness: f32, color: Color) {
        self.current.push(Mark::Bar([left, self.y + 4.0, thickness], color));
        self.y += 8.0 + thickness;
    }

    /// The cells' lines stand side by side.
    pub fn row(&mut self, cells: &[Cell]) {
        let level = |index| cells.iter().filter_map(move |(anchor, lines): &Cell| Some((*anchor, lines.get(index)?)));
        let size_at =
            |index: usize| level(index).map(|(_, line): (_, &Rc<TextLine>)| line.style.size).fold(0.0, f32::max);
        let count = cells.iter().map(|(_, lines)| lines.len()).max().unwrap_or(0);
        self.need((0..count.min(KEPT_LINES)).map(size_at).sum::<f32>() * LEADING);
        for index in 0..count {
            let size = size_at(index);
            self.need(size * LEADING);
            let baseline = self.y + size * 1.05;
            self.current.extend(level(index).map(|(anchor, line)| Mark::Text(anchor, baseline, line.clone())));
            self.y += size * LEADING;
        }
    }

    /// `footers` has a row of single lines for each page.
    pub fn finish(mut self, title: String, footers: Vec<Vec<Cell>>) -> Result<Vec<u8>, Unprintable> {
        let settings = PageSettings::from_wh(SIZE.0, SIZE.1).unwrap_or_default();
        let mut document = Document::new();
        document.set_metadata(Metadata::new().title(title).language("en".into()).creator("Tasktime".into()));
        self.full.push(self.current);
        for (marks, footer) in self.full.into_iter().zip(footers) {
            let footer =
                footer.into_iter().filter_map(|(anchor, mut lines)| Some(Mark::Text(anchor, FOOTER, lines.pop()?)));
            let mut page = document.start_page_with(settings.clone());
            let mut surface = page.surface();
            marks.into_iter().chain(footer).for_each(|mark| draw(&mut surface, mark));
            surface.finish();
            page.finish();
        }
        document.finish().map_err(|error| Unprintable::Fault(format!("a PDF could not be written: {error}")))
    }
}

fn draw(surface: &mut Surface<'_>, mark: Mark) {
    let fill =
        |[red, green, blue]: Color| Some(Fill { paint: rgb::Color::new(red, green, blue).into(), ..Fill::default() });
    match mark {
        Mark::Text(anchor, baseline, line) => {
            let mut x = match anchor {
                Anchor::Left(left) => left,
                Anchor::Right(right) => right - line.width,
            };
            surface.set_fill(fill(line.style.color));
            for run in &line.runs {
                surface.draw_glyphs(
                    Point::from_xy(x, baseline),
                    &run.glyphs,
                    run.font.clone(),
                    &line.text,
                    line.style.size,
                    false,
                );
                x += run.width * line.style.size;
            }
        }
        Mark::Bar([left, top, height], color) => {
            let mut path = PathBuilder::new();
            Rect::from_ltrb(left, top, RIGHT, top + height).into_iter().for_each(|bar| path.push_rect(bar));
            surface.set_fill(fill(color));
            path.finish().into_iter().for_each(|path| surface.draw_path(&path));
        }
    }
}
