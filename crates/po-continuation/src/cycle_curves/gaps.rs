//! Leaving neutral saddles out of a torus curve.
//!
//! Past a resonance 1:1 or 1:2 the defining equations describe real multipliers with product 1, which
//! are no bifurcation. The curve is followed all the same, since it may turn into torus points again.
//! Each stretch of those becomes a branch of its own.

use crate::{Branch, Diagram, End, Point};

/// What stands for a neutral saddle until the curve is cut.
pub(super) fn gap(coordinates: Vec<f64>) -> Point {
    Point {
        coordinates,
        ..Point::default()
    }
}

fn is_gap(point: &Point) -> bool {
    point.state.is_empty()
}

/// Adds a finished branch to the diagram, in pieces if it has gaps.
pub(crate) fn push_pieces(diagram: &mut Diagram, mut branch: Branch) {
    let Some(first_gap) = branch.points.iter().position(is_gap) else {
        return diagram.branches.push(branch);
    };
    let mut points = std::mem::take(&mut branch.points);
    if branch.end == End::ClosedLoop && branch.start == End::ClosedLoop {
        points.pop();
        points.rotate_left(first_gap);
        points.push(gap(Vec::new()));
    }
    let mut pieces = Vec::from_iter(points.split(is_gap).map(|points| Branch {
        points: points.to_vec(),
        start: End::Resonance,
        end: End::Resonance,
        ..branch.clone()
    }));
    if let [first, .., last] = &mut pieces[..] {
        (first.start, last.end) = (branch.start.clone(), branch.end.clone());
    }
    pieces.retain(|piece| !piece.points.is_empty());
    if let Some(last) = pieces
        .last_mut()
        .filter(|_| [&branch.start, &branch.end].contains(&&End::Interrupted))
    {
        last.end = End::Interrupted;
    }
    let whole = diagram.branches.len();
    for piece in pieces {
        for index in piece.points.iter().filter_map(|point| point.special) {
            if diagram.special[index].branch == whole {
                diagram.special[index].branch = diagram.branches.len();
            }
        }
        diagram.branches.push(piece);
    }
}
