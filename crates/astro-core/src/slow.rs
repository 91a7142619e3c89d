//! Long series that vary slowly, evaluated twice a day and interpolated.
//!
//! The nodes are fixed in time, so a result does not depend on what was asked before.

use std::cell::RefCell;

use crate::time::DAY;

/// Days between nodes. With six nodes, nutation is interpolated to a microarcsecond.
const SPACING: f64 = 0.5;
const NODES: usize = 6;
const REMEMBERED: usize = 64;

/// A function of days since J2000, with the nodes that this thread used last.
pub(crate) struct Slow<const N: usize> {
    function: fn(f64) -> [f64; N],
    nodes: RefCell<[(i64, [f64; N]); REMEMBERED]>,
}

impl<const N: usize> Slow<N> {
    pub(crate) const fn new(function: fn(f64) -> [f64; N]) -> Self {
        Self {
            function,
            nodes: RefCell::new([(i64::MIN, [0.0; N]); REMEMBERED]),
        }
    }

    /// The values, and their rates per second.
    pub(crate) fn at(&self, days: f64) -> ([f64; N], [f64; N]) {
        let first = (days / SPACING).floor() - (NODES / 2 - 1) as f64;
        let place = days / SPACING - first;
        let mut nodes = self.nodes.borrow_mut();
        let (mut values, mut rates) = ([0.0; N], [0.0; N]);
        for j in 0..NODES {
            let index = first as i64 + j as i64;
            let node = &mut nodes[index.rem_euclid(REMEMBERED as i64) as usize];
            if node.0 != index {
                *node = (index, (self.function)(index as f64 * SPACING));
            }
            let (mut weight, mut slope, mut divisor) = (1.0, 0.0, 1.0);
            for k in (0..NODES).filter(|&k| k != j) {
                slope = slope * (place - k as f64) + weight;
                weight *= place - k as f64;
                divisor *= j as f64 - k as f64;
            }
            let (weight, slope) = (weight / divisor, slope / (divisor * SPACING * DAY));
            for i in 0..N {
                values[i] += weight * node.1[i];
                rates[i] += slope * node.1[i];
            }
        }
        (values, rates)
    }
}
