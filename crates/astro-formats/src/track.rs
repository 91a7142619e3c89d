//! Interpolation in a table of states.

use std::array::from_fn;

use astro_core::Epoch;
use astro_core::vector::{norm, sub};

use crate::Error;
use crate::error::fail;

/// More nodes than this only amplify the rounding of the table.
const MOST_NODES: usize = 24;
/// The widest turn between two rows, in radians, that a polynomial can still follow.
const WIDEST_TURN: f64 = 1.0;

/// A row: its epoch, position and velocity.
pub(crate) type Node = (Epoch, [f64; 3], Option<[f64; 3]>);

/// Rows in order of time, and how to interpolate them. No polynomial reaches across a gap, or
/// across two rows with one epoch, which mark a burn.
pub(crate) struct Track<'a, R> {
    pub rows: &'a [R],
    pub node: fn(&R) -> Node,
    /// Whether velocities are the slopes of the polynomial, or have one of their own.
    pub hermite: bool,
    pub nodes: usize,
    /// Rows more than so many seconds apart have a gap between them.
    pub gap: f64,
}

impl<R> Track<'_, R> {
    pub(crate) fn state_at(&self, epoch: Epoch) -> Result<[f64; 6], Error> {
        let node = |index: usize| (self.node)(&self.rows[index]);
        let count = self.rows.len();
        if count == 0 {
            fail!("there are no states");
        }
        let (first, last) = (node(0).0, node(count - 1).0);
        if !(first..=last).contains(&epoch) {
            fail!("{epoch} is outside the states, which cover {first} to {last}");
        }
        let before = self.rows.partition_point(|row| (self.node)(row).0 <= epoch) - 1;
        let on_row = node(before).0 == epoch;
        if let (true, (_, [x, y, z], Some([u, v, w]))) = (on_row, node(before)) {
            return Ok([x, y, z, u, v, w]);
        }
        let joined = |index: usize| {
            let step = node(index + 1).0 - node(index).0;
            step > 0.0 && step <= self.gap
        };
        if !on_row {
            let (from, to) = (node(before), node(before + 1));
            if !joined(before) {
                fail!(
                    "{epoch} falls in a gap of the states, from {} to {}",
                    from.0,
                    to.0
                );
            }
            if turn(&from, &to) > WIDEST_TURN {
                fail!(
                    "the states at {} and {} are too far apart on the orbit to interpolate: use one of these epochs",
                    from.0,
                    to.0
                );
            }
        }
        let (mut low, mut high) = (before, before + usize::from(!on_row));
        while high - low + 1 < self.nodes.min(MOST_NODES) {
            let left = low > 0 && joined(low - 1);
            let right = high + 1 < count && joined(high);
            match (left, right) {
                (true, true) if before - low < high - before => low -= 1,
                (_, true) => high += 1,
                (true, false) => low -= 1,
                (false, false) => break,
            }
        }
        let nodes: Vec<Node> = (low..=high).map(node).collect();
        let few = nodes.len() < self.nodes.min(6);
        let velocities: Option<Vec<[f64; 3]>> = nodes.iter().map(|node| node.2).collect();
        if few && velocities.is_none() {
            fail!("there are too few positions around {epoch} to find a velocity");
        }
        let times: Vec<f64> = nodes.iter().map(|node| node.0 - epoch).collect();
        let axes: [_; 3] = from_fn(|axis| {
            let positions: Vec<f64> = nodes.iter().map(|node| node.1[axis]).collect();
            let Some(velocities) = &velocities else {
                return polynomial(&times, &positions, None);
            };
            let slopes: Vec<f64> = velocities.iter().map(|velocity| velocity[axis]).collect();
            if self.hermite || few {
                return polynomial(&times, &positions, Some(&slopes));
            }
            [&positions, &slopes].map(|values| polynomial(&times, values, None)[0])
        });
        Ok(from_fn(|i| axes[i % 3][i / 3]))
    }
}

/// An estimate of the angle swept between two rows, which with velocities counts whole turns.
fn turn(from: &Node, to: &Node) -> f64 {
    let path = match (from.2, to.2) {
        (Some(early), Some(late)) => norm(&early).min(norm(&late)) * (to.0 - from.0),
        _ => norm(&sub(&to.1, &from.1)),
    };
    path / norm(&from.1).max(norm(&to.1))
}

/// The value and slope at time 0 of the polynomial with these values, and these slopes if given.
fn polynomial(times: &[f64], values: &[f64], slopes: Option<&[f64]>) -> [f64; 2] {
    let repeats = 1 + usize::from(slopes.is_some());
    let count = repeats * times.len();
    let time = |i: usize| times[i / repeats];
    let mut differences: Vec<f64> = (0..count).map(|i| values[i / repeats]).collect();
    for order in 1..count {
        for i in (order..count).rev() {
            differences[i] = match slopes {
                Some(slopes) if order == 1 && i % 2 == 1 => slopes[i / 2],
                _ => (differences[i] - differences[i - 1]) / (time(i) - time(i - order)),
            };
        }
    }
    (0..count).rev().fold([0.0; 2], |[value, slope], i| {
        [differences[i] - time(i) * value, value - time(i) * slope]
    })
}
