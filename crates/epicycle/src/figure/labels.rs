//! Places words beside points, clear of each other and, where possible, of the data.

use std::f64::consts::TAU;

use super::canvas::{Anchor, Canvas, INK, Point};
use super::layout::{Frame, SMALL_SIZE};

/// How far from its point a label may stand. Beyond the first, a thin line leads to it.
const DISTANCES: [f64; 6] = [6.0, 15.0, 26.0, 40.0, 56.0, 75.0];
/// The directions in sixteenths of a turn, the preferred first.
const DIRECTIONS: [u8; 16] = [2, 6, 14, 10, 4, 12, 0, 8, 1, 3, 5, 7, 9, 11, 13, 15];
const MARKER_RADIUS: f64 = 4.0;
/// Covering a curve is as bad as standing this much further away.
const COVERING: f64 = 30.0;

fn around([x, y]: Point, [across, up]: Point) -> Frame {
    Frame {
        left: x - across,
        right: x + across,
        top: y - up,
        bottom: y + up,
    }
}

/// All is in pixels. A label for which there is no room is left out.
pub fn draw(
    canvas: &mut Canvas,
    frame: Frame,
    labels: &[(Point, &str)],
    curves: &[Point],
    markers: &[Point],
) {
    let mut taken: Vec<Frame> = markers
        .iter()
        .map(|&marker| around(marker, [MARKER_RADIUS; 2]))
        .collect();
    for &([x, y], words) in labels {
        let words = canvas.fit(words, SMALL_SIZE, (frame.right - frame.left) / 2.0);
        let half = [
            canvas.width(&words, SMALL_SIZE) / 2.0 + 1.5,
            SMALL_SIZE / 2.0,
        ];
        let reach = around(
            [x, y],
            half.map(|half| 2.0 * half + DISTANCES[DISTANCES.len() - 1]),
        );
        let near: Vec<Frame> = curves
            .iter()
            .map(|&point| around(point, [0.5; 2]))
            .filter(|dot| reach.overlaps(dot))
            .collect();
        let candidate = |distance: f64, direction: u8| {
            let (sin, cos) = (-TAU * f64::from(direction) / 16.0).sin_cos();
            let along = |length: f64| [x + length * cos, y + length * sin];
            let (tip, edge) = (along(distance), cos.abs().max(sin.abs()));
            let place = around(
                [tip[0] + half[0] * cos / edge, tip[1] + half[1] * sin / edge],
                half,
            );
            let is_free = |place: &Frame| !taken.iter().any(|other| other.overlaps(place));
            let leader: Vec<Point> = (5..distance as usize)
                .filter(|_| distance > DISTANCES[0])
                .map(|length| along(length as f64))
                .collect();
            let is_crossed = leader
                .iter()
                .skip(3)
                .any(|&point| !is_free(&around(point, [0.0; 2])));
            let covers = near.iter().any(|dot| dot.overlaps(&place));
            // Without a line, a label must not seem to belong to another point.
            let is_unclear = leader.is_empty()
                && labels.iter().any(|other| {
                    (other.0[0] - x).hypot(other.0[1] - y) > 1.0
                        && around(other.0, [8.0; 2]).overlaps(&place)
                });
            let faults = u8::from(covers) + u8::from(is_crossed) + u8::from(is_unclear);
            (frame.holds(&place) && is_free(&place)).then_some((
                distance + COVERING * f64::from(faults),
                place,
                leader,
            ))
        };
        let candidates = DISTANCES
            .into_iter()
            .flat_map(|distance| DIRECTIONS.map(|direction| candidate(distance, direction)));
        let Some((_, place, leader)) = candidates.flatten().min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            continue;
        };
        if let [first, .., last] = leader[..] {
            canvas.lines(vec![vec![first, last]], INK, 0.5);
        }
        canvas.text(
            &words,
            [place.left + 1.5, place.bottom - 1.7],
            SMALL_SIZE,
            Anchor::Start,
        );
        taken.extend(
            leader
                .into_iter()
                .step_by(3)
                .map(|point| around(point, [1.0; 2])),
        );
        taken.push(place);
    }
}
