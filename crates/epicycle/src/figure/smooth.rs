//! Smooth curves through computed points.

use super::canvas::Point;

/// The length of a piece of an arc, as a fraction of the panel.
const PIECE: f64 = 0.004;
/// An arc may reach far outside the panel.
const MOST_PIECES: f64 = 2000.0;
/// Chords that meet at a cosine below this form a corner.
const CORNER: f64 = 0.5;

/// The arc from each of `points` to the next, in a panel whose axes have these `spans`. They are
/// cubics in the chord length, with slopes limited so that a coordinate that is monotone stays so
/// (Hyman, SIAM J. Sci. Stat. Comput. 4, 1983). An arc with an end that is not finite is empty.
pub fn smooth(points: &[Point], spans: Point) -> Vec<Vec<Point>> {
    let spans = spans.map(|span| if span.is_normal() { span } else { 1.0 });
    let chord = |index: usize| {
        let (from, to) = (points.get(index)?, points.get(index.wrapping_add(1))?);
        let change = [0, 1].map(|k| (to[k] - from[k]) / spans[k]);
        let length = change[0].hypot(change[1]);
        length
            .is_normal()
            .then(|| (length, change.map(|change| change / length)))
    };
    let tangent = |(length, ours): (f64, Point), neighbour: usize| match chord(neighbour) {
        Some((other, theirs)) if ours[0] * theirs[0] + ours[1] * theirs[1] > CORNER => {
            [0, 1].map(|k| {
                let slope = (other * ours[k] + length * theirs[k]) / (length + other);
                let limit = 3.0 * ours[k].abs().min(theirs[k].abs());
                slope.clamp(-limit, limit)
            })
        }
        _ => ours,
    };
    let arc = |(index, ends): (usize, &[Point])| {
        let Some(ours) = chord(index) else {
            return if ends[0] == ends[1] {
                ends.to_vec()
            } else {
                Vec::new()
            };
        };
        let [leaving, arriving] =
            [index.wrapping_sub(1), index + 1].map(|neighbour| tangent(ours, neighbour));
        let (length, direction) = ours;
        let pieces = (length / PIECE).ceil().min(MOST_PIECES);
        let point = |piece: usize| {
            let s = piece as f64 / pieces;
            [0, 1].map(|k| {
                let bulge =
                    (1.0 - s) * (leaving[k] - direction[k]) - s * (arriving[k] - direction[k]);
                ends[0][k]
                    + s * (ends[1][k] - ends[0][k])
                    + s * (1.0 - s) * bulge * length * spans[k]
            })
        };
        (0..=pieces as usize).map(point).collect()
    };
    points.windows(2).enumerate().map(arc).collect()
}
