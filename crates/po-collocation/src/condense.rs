//! The linear operator v' - A(s) v, with the unknowns inside each interval eliminated.
//!
//! On an interval of width h, with start x and values Y at the Gauss points, the operator's rows are
//!
//! ```text
//! x + sum_k e_k (Y_k - x) - x_next          continuity, in the place of node 0
//! sum_k D_jk (Y_k - x) - h A_j Y_j          collocation at Gauss point j
//! ```
//!
//! So the equation v' - A v = g has the right-hand side h g at the Gauss points, and the entries of a
//! left null vector there are the adjoint function times the Gauss weights on [0, 1]. Everything
//! here is in variables divided by their scales.

use epicycle_kernel::linalg::{BandedLanes, add_multiple};
use epicycle_kernel::{Error, Lanes};
use rayon::prelude::*;

use crate::gauss::Gauss;
use crate::mesh::Mesh;
use crate::ordering::narrow_band;
use crate::small::unrolled;

/// Intervals are condensed this many at a time, in SIMD lanes.
const LANES: usize = 4;
/// Threads pay from about this many multiplications of lanes.
const PARALLEL_WORK: usize = 300_000;

/// What an interval's collocation equations make of its start x.
#[derive(Clone, Debug)]
pub(crate) struct Interval {
    /// The derivative of Y by x, row by row.
    pub response: Vec<f64>,
    /// The derivative of the interval's end by x: its transition matrix.
    pub transition: Vec<f64>,
}

/// The collocation equations of four intervals. Their unknowns go variable by variable, in an order
/// that makes the matrix banded if the model's Jacobian is sparse.
#[derive(Clone, Debug)]
struct Group {
    factors: BandedLanes,
    work: Vec<Lanes<LANES>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Condensation {
    pub intervals: Vec<Interval>,
    pub scales: Vec<f64>,
    groups: Vec<Group>,
    /// Where each value at the Gauss points is among a group's unknowns.
    places: Vec<usize>,
    bandwidth: usize,
}

impl Condensation {
    /// `values` holds `stride` numbers for each node, and they begin with the entries of A at the
    /// rows and columns of `pattern`, which must be the same in every call.
    pub fn factor(
        &mut self,
        mesh: &Mesh,
        scales: &[f64],
        pattern: &[(usize, usize)],
        values: &[f64],
        stride: usize,
    ) -> Result<(), Error> {
        let (n, m, gauss) = (mesh.dimension, mesh.gauss.degree, mesh.gauss);
        if self.places.is_empty() {
            let (order, width) = narrow_band(n, pattern);
            self.places = (0..m * n)
                .map(|index| order[index % n] * m + index / n)
                .collect();
            self.bandwidth = (width * m).max(m - 1);
        }
        scales.clone_into(&mut self.scales);
        let interval = || Interval {
            response: vec![0.0; m * n * n],
            transition: vec![0.0; n * n],
        };
        self.intervals.resize_with(mesh.intervals(), interval);
        let group = || Group {
            factors: BandedLanes::new(m * n, self.bandwidth),
            work: Vec::new(),
        };
        self.groups
            .resize_with(mesh.intervals().div_ceil(LANES), group);

        let places = &self.places[..];
        let factor = |(index, (group, intervals)): (usize, (&mut Group, &mut [Interval]))| {
            // Spare lanes repeat the last interval.
            let members: [usize; LANES] =
                std::array::from_fn(|lane| (index * LANES + lane).min(mesh.intervals() - 1));
            let widths = Lanes::from(members.map(|interval| mesh.width(interval)));
            group.fill_derivative(gauss, n);
            for (entry, &(row, column)) in pattern.iter().enumerate() {
                let factor = widths * (scales[column] / scales[row]);
                for j in 0..m {
                    let value = Lanes::from(
                        members
                            .map(|interval| values[(interval * (m + 1) + 1 + j) * stride + entry]),
                    );
                    let target = group.factors.entry_mut(places[row] + j, places[column] + j);
                    *target = *target - factor * value;
                }
            }
            group.factors.factor()?;
            group.respond(gauss, places, intervals);
            Ok(())
        };
        if self.groups.len() * m * n * self.bandwidth * (self.bandwidth + 2 * n) < PARALLEL_WORK {
            self.groups
                .iter_mut()
                .zip(self.intervals.chunks_mut(LANES))
                .enumerate()
                .try_for_each(factor)
        } else {
            self.groups
                .par_iter_mut()
                .zip(self.intervals.par_chunks_mut(LANES))
                .enumerate()
                .try_for_each(factor)
        }
    }

    /// Solves every interval's collocation equations, or their transposes, with the start held at
    /// zero. The right-hand side is the part of `profile` at the Gauss points, and is overwritten.
    pub fn solve_within(&self, profile: &mut [f64], transposed: bool) {
        let (n, size) = (self.scales.len(), self.places.len());
        let mut work = vec![Lanes::splat(0.0); size];
        for (group, values) in self
            .groups
            .iter()
            .zip(profile.chunks_mut(LANES * (n + size)))
        {
            let starts: [usize; LANES] =
                std::array::from_fn(|lane| (lane * (n + size)).min(values.len() - n - size) + n);
            for (index, &place) in self.places.iter().enumerate() {
                work[place] = starts.map(|start| values[start + index]).into();
            }
            if transposed {
                group.factors.solve_transposed(&mut work)
            } else {
                group.factors.solve(&mut work)
            }
            for (lane, values) in values.chunks_exact_mut(n + size).enumerate() {
                values[n..]
                    .iter_mut()
                    .zip(&self.places)
                    .for_each(|(value, &place)| *value = work[place][lane]);
            }
        }
    }
}

impl Group {
    fn fill_derivative(&mut self, gauss: &Gauss, n: usize) {
        let m = gauss.degree;
        self.factors.clear();
        for first in (0..n).map(|variable| variable * m) {
            for (j, slopes) in gauss.slopes[1..].iter().enumerate() {
                for (k, &slope) in slopes[1..=m].iter().enumerate() {
                    *self.factors.entry_mut(first + j, first + k) = Lanes::splat(slope);
                }
            }
        }
    }

    /// Solves for a unit change in each variable of the start.
    fn respond(&mut self, gauss: &Gauss, places: &[usize], intervals: &mut [Interval]) {
        let (size, n) = (places.len(), places.len() / gauss.degree);
        self.work.clear();
        self.work.resize(n * size, Lanes::splat(0.0));
        for (column, &first) in self.work.chunks_exact_mut(size).zip(places) {
            for (entry, slopes) in column[first..].iter_mut().zip(&gauss.slopes[1..]) {
                *entry = Lanes::splat(-slopes[0]);
            }
        }
        self.factors.solve(&mut self.work);
        unrolled!(n, {
            for (lane, interval) in intervals.iter_mut().enumerate() {
                for (row, &place) in interval.response.chunks_exact_mut(n).zip(places) {
                    row.iter_mut().enumerate().for_each(|(column, entry)| {
                        *entry = self.work[column * size + place][lane]
                    });
                }
                let transition = &mut interval.transition[..n * n];
                transition.fill(0.0);
                transition
                    .iter_mut()
                    .step_by(n + 1)
                    .for_each(|entry| *entry = gauss.end[0]);
                for (block, &weight) in interval.response.chunks_exact(n * n).zip(&gauss.end[1..]) {
                    add_multiple(transition, weight, block);
                }
            }
        });
    }
}

impl Interval {
    /// Appends the transition matrix with stiff modes damped.
    ///
    /// Gauss collocation carries a mode that decays too fast for the mesh with a factor near 1 in
    /// size, which would pass for a multiplier on the unit circle. The polynomial's leading
    /// coefficient sees just those modes. Its square cancels them, and is as small as the method's
    /// own error for all others.
    #[inline(always)]
    pub fn push_damped_transition(
        &self,
        gauss: &Gauss,
        n: usize,
        leading: &mut Vec<f64>,
        factors: &mut Vec<f64>,
    ) {
        leading.clear();
        leading.extend((0..n * n).map(|index| f64::from(index % (n + 1) == 0)));
        for (block, weight) in self.response.chunks_exact(n * n).zip(&gauss.leading[1..]) {
            add_multiple(leading, weight / gauss.leading[0], block);
        }
        let start = factors.len();
        factors.extend(&self.transition);
        for (result, row) in factors[start..]
            .chunks_exact_mut(n)
            .zip(leading.chunks_exact(n))
        {
            for (entry, other) in row.iter().zip(leading.chunks_exact(n)) {
                add_multiple(result, -gauss.end[0] * entry, other);
            }
        }
    }
}
