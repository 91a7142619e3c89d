//! The lines and markers of a series.

use std::collections::HashSet;

use super::Style;
use super::canvas::{Canvas, Colour, INK, Item, PAPER, Point};

/// Okabe and Ito's colours, without the yellow that is too pale for a line.
const COLOURS: [Colour; 7] = [
    [0x00, 0x72, 0xb2],
    [0xd5, 0x5e, 0x00],
    [0x00, 0x9e, 0x73],
    [0xcc, 0x79, 0xa7],
    [0xe6, 0x9f, 0x00],
    [0x56, 0xb4, 0xe9],
    INK,
];
/// Detail below this many pixels is dropped, which keeps files small.
const RESOLUTION: f64 = 0.25;

/// Draws `points`, which are in pixels. `None` breaks a line.
pub fn draw(canvas: &mut Canvas, style: Style, colour: usize, points: &[Option<Point>]) {
    let colour = COLOURS[colour % COLOURS.len()];
    let mut seen = HashSet::new();
    let distinct = points
        .iter()
        .flatten()
        .filter(|point| seen.insert(point.map(|x| (x / RESOLUTION) as i64)));
    let polygon = |corners: &[Point], [x, y]: Point| {
        corners.iter().map(|[dx, dy]| [x + dx, y + dy]).collect()
    };
    let corners: &[Point] = match style {
        Style::Solid | Style::Dashed => {
            let pieces = points
                .split(Option::is_none)
                .filter(|piece| !piece.is_empty());
            let lines: Vec<Vec<Point>> = pieces.map(thinned).collect();
            // A long tangle, such as a chaotic trajectory, needs a finer pen.
            let length: f64 = lines
                .iter()
                .flat_map(|line| line.windows(2))
                .map(|pair| distance(pair[0], pair[1]))
                .sum();
            let width = (1.5 * (6000.0 / length.max(6000.0)).sqrt()).max(0.4);
            return canvas.items.push(Item::Lines {
                lines,
                colour,
                width,
                dashed: style == Style::Dashed,
            });
        }
        Style::Dots | Style::Circles | Style::OpenCircles => {
            let discs: Vec<Vec<Point>> = distinct.map(|&point| vec![point]).collect();
            let diameter = match style {
                Style::Dots => (30.0 / (discs.len() as f64).sqrt()).clamp(1.0, 4.5),
                _ => 7.5,
            };
            canvas.lines(discs.clone(), colour, diameter);
            if style == Style::OpenCircles {
                canvas.lines(discs, PAPER, diameter - 2.6);
            }
            return;
        }
        Style::Squares => &[[-3.4, -3.4], [3.4, -3.4], [3.4, 3.4], [-3.4, 3.4]],
        Style::Diamonds => &[[0.0, -4.8], [4.8, 0.0], [0.0, 4.8], [-4.8, 0.0]],
        Style::Triangles => &[[0.0, -5.2], [4.5, 2.8], [-4.5, 2.8]],
    };
    let areas = distinct.map(|&point| polygon(corners, point)).collect();
    canvas.items.push(Item::Areas { areas, colour });
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

fn thinned(piece: &[Option<Point>]) -> Vec<Point> {
    let mut line: Vec<Point> = Vec::new();
    for &point in piece.iter().flatten() {
        if line
            .last()
            .is_none_or(|&last| distance(last, point) >= RESOLUTION)
        {
            line.push(point);
        }
    }
    line
}
