//! A canvas as PNG.

use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash,
    Transform,
};

use super::canvas::{Canvas, Colour, DASHES, INK, Item, Point, Text};
use crate::Error;

/// Pixels to one of the canvas's: 288 to the inch.
const SCALE: f32 = 3.0;
/// The rasteriser slows down with the crossings in one path, so long lines go in pieces.
const PIECE: usize = 64;

pub fn write(canvas: &Canvas) -> Result<Vec<u8>, Error> {
    let [width, height] = canvas.size.map(|length| (length as f32 * SCALE) as u32);
    let mut image = Pixmap::new(width, height)
        .ok_or_else(|| Error::Failed("the figure is too large".into()))?;
    image.fill(Color::WHITE);
    let scale = Transform::from_scale(SCALE, SCALE);
    for item in &canvas.items {
        match item {
            Item::Lines {
                lines,
                colour,
                width,
                dashed,
            } => {
                let stroke = Stroke {
                    width: *width as f32,
                    line_cap: LineCap::Round,
                    line_join: LineJoin::Round,
                    dash: StrokeDash::new(DASHES.map(|length| length as f32).to_vec(), 0.0)
                        .filter(|_| *dashed),
                    ..Stroke::default()
                };
                for line in lines {
                    let length = if *dashed { line.len() } else { PIECE };
                    let starts = (0..line.len().max(2) - 1).step_by(length);
                    for piece in starts
                        .filter_map(|start| path(&line[start..line.len().min(start + length + 1)]))
                    {
                        image.stroke_path(&piece, &paint(*colour), &stroke, scale, None);
                    }
                }
            }
            Item::Areas { areas, colour } => {
                for area in areas.iter().filter_map(|area| path(area)) {
                    image.fill_path(&area, &paint(*colour), FillRule::Winding, scale, None);
                }
            }
            Item::Text(words) => text(&mut image, canvas, words, scale),
        }
    }
    image
        .encode_png()
        .map_err(|error| Error::Failed(format!("cannot encode the figure: {error}")))
}

fn paint([red, green, blue]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 0xff);
    paint
}

fn path(points: &[Point]) -> Option<Path> {
    let (&[x, y], rest) = points.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(x as f32, y as f32);
    let dot = [[x + 0.01, y]];
    for &[x, y] in if rest.is_empty() { &dot } else { rest } {
        path.line_to(x as f32, y as f32);
    }
    path.finish()
}

fn text(image: &mut Pixmap, canvas: &Canvas, text: &Text, scale: Transform) {
    let unit = text.size as f32 / f32::from(canvas.font.units_per_em());
    let lead = canvas.width(&text.words, text.size) * f64::from(text.anchor as u8) / 2.0;
    let mut pen = scale
        .pre_translate(text.at[0] as f32, text.at[1] as f32)
        .pre_rotate(if text.upright { -90.0 } else { 0.0 })
        .pre_translate(-lead as f32, 0.0)
        .pre_scale(unit, -unit);
    for (glyph, advance) in text.words.chars().map(|character| canvas.glyph(character)) {
        let mut outline = Outline(PathBuilder::new());
        canvas.font.outline_glyph(glyph, &mut outline);
        if let Some(shape) = outline.0.finish() {
            image.fill_path(&shape, &paint(INK), FillRule::Winding, pen, None);
        }
        pen = pen.pre_translate(advance as f32, 0.0);
    }
}

struct Outline(PathBuilder);

impl ttf_parser::OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
