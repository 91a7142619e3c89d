//! A laid-out figure: what both formats draw. Lengths are pixels from the top left corner.

use ttf_parser::{Face, GlyphId};

use crate::Error;

pub type Point = [f64; 2];
pub type Colour = [u8; 3];

pub const INK: Colour = [0x22, 0x22, 0x22];
pub const PAPER: Colour = [0xff, 0xff, 0xff];
/// The lengths of a dash and of a gap.
pub const DASHES: [f64; 2] = [5.0, 4.5];

pub enum Item {
    /// Polylines with round ends, so that one of a single point is a disc.
    Lines {
        lines: Vec<Vec<Point>>,
        colour: Colour,
        width: f64,
        dashed: bool,
    },
    /// Filled polygons.
    Areas {
        areas: Vec<Vec<Point>>,
        colour: Colour,
    },
    Text(Text),
}

pub struct Text {
    pub words: String,
    /// A point on the baseline.
    pub at: Point,
    pub size: f64,
    pub anchor: Anchor,
    /// Whether it reads from bottom to top.
    pub upright: bool,
}

/// Which part of a text is at its point.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start = 0,
    Middle = 1,
    End = 2,
}

pub struct Canvas {
    pub size: Point,
    pub items: Vec<Item>,
    pub font: Face<'static>,
}

impl Canvas {
    pub fn new(size: Point) -> Result<Self, Error> {
        let font = Face::parse(dejavu::sans::regular(), 0);
        let font = font
            .map_err(|error| Error::Failed(format!("the built-in font is unreadable: {error}")))?;
        Ok(Self {
            size,
            items: Vec::new(),
            font,
        })
    }

    /// A character's glyph, and its advance in the font's units.
    pub fn glyph(&self, character: char) -> (GlyphId, f64) {
        let glyph = self.font.glyph_index(character).unwrap_or(GlyphId(0));
        (
            glyph,
            f64::from(self.font.glyph_hor_advance(glyph).unwrap_or(0)),
        )
    }

    pub fn width(&self, words: &str, size: f64) -> f64 {
        let units: f64 = words.chars().map(|character| self.glyph(character).1).sum();
        units * size / f64::from(self.font.units_per_em())
    }

    /// `words`, cut short if they are wider than `room`.
    pub fn fit(&self, words: &str, size: f64, room: f64) -> String {
        let mut kept: String = words.chars().take(300).collect();
        if self.width(&kept, size) > room {
            while self.width(&kept, size) + size > room && kept.pop().is_some() {}
            kept.push('…');
        }
        kept
    }

    pub fn lines(&mut self, lines: Vec<Vec<Point>>, colour: Colour, width: f64) {
        self.items.push(Item::Lines {
            lines,
            colour,
            width,
            dashed: false,
        });
    }

    pub fn text(&mut self, words: &str, at: Point, size: f64, anchor: Anchor) {
        self.items
            .push(Item::Text(Text::new(words, at, size, anchor)));
    }
}

impl Text {
    pub fn new(words: &str, at: Point, size: f64, anchor: Anchor) -> Self {
        // XML has no way to write these characters.
        let words = words.replace(
            |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
            " ",
        );
        Self {
            words,
            at,
            size,
            anchor,
            upright: false,
        }
    }
}
