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

use epicycle_kernel::linalg::BandedLanes;
use epicycle_kernel::{Error, Lanes, with_fused, with_simd};
use rayon::prelude::*;

use crate::gauss::Gauss;
use crate::mesh::Mesh;
use crate::ordering::narrow_band;

/// Intervals are condensed this many at a time, in SIMD lanes.
pub(crate) const LANES: usize = 4;
pub(crate) type Pack = Lanes<LANES>;
/// Threads pay from about this many multiplications of lanes.
const PARALLEL_WORK: usize = 300_000;

/// The collocation equations of four intervals. Their unknowns go variable by variable, in an order
/// that makes the matrix banded if the model's Jacobian is sparse.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub factors: BandedLanes,
    /// The derivative of Y by x, column by column.
    pub response: Vec<Pack>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Condensation {
    pub scales: Vec<f64>,
    pub groups: Vec<Group>,
    /// Where each value at the Gauss points is among a group's unknowns.
    pub places: Vec<usize>,
    /// For each interval, the derivative of its end by x, row by row.
    transitions: Vec<f64>,
    /// D, column by column.
    derivative: Vec<Pack>,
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
            let slope = |index: usize| Pack::splat(gauss.slopes[1 + index % m][1 + index / m]);
            self.derivative = (0..m * m).map(slope).collect();
            self.bandwidth = (width * m).max(m - 1);
        }
        scales.clone_into(&mut self.scales);
        self.transitions.resize(mesh.intervals() * n * n, 0.0);
        let group = || Group {
            factors: BandedLanes::new(m * n, self.bandwidth),
            response: Vec::new(),
        };
        self.groups
            .resize_with(mesh.intervals().div_ceil(LANES), group);

        let (places, derivative) = (&self.places[..], &self.derivative[..]);
        let factor = |(index, (group, transitions)): (usize, (&mut Group, &mut [f64]))| {
            // Spare lanes repeat the last interval.
            let members: [usize; LANES] =
                std::array::from_fn(|lane| (index * LANES + lane).min(mesh.intervals() - 1));
            let widths = Lanes::from(members.map(|interval| mesh.width(interval)));
            let inner =
                members.map(|interval| &values[(interval * (m + 1) + 1) * stride..][..m * stride]);
            group.factors.fill_blocks(m, derivative);
            with_simd(
                #[inline(always)]
                || {
                    for (entry, &(row, column)) in pattern.iter().enumerate() {
                        let factor = widths * -(scales[column] / scales[row]);
                        let value = |j: usize| {
                            factor * Lanes::from(inner.map(|values| values[j * stride + entry]))
                        };
                        group
                            .factors
                            .add_diagonal([places[row], places[column]], m, value);
                    }
                },
            );
            group.factors.factor()?;
            group.respond(gauss, places, transitions);
            Ok(())
        };
        if self.groups.len() * m * n * self.bandwidth * (self.bandwidth + 2 * n) < PARALLEL_WORK {
            self.groups
                .iter_mut()
                .zip(self.transitions.chunks_mut(LANES * n * n))
                .enumerate()
                .try_for_each(factor)
        } else {
            self.groups
                .par_iter_mut()
                .zip(self.transitions.par_chunks_mut(LANES * n * n))
                .enumerate()
                .try_for_each(factor)
        }
    }

    /// The transition matrix of each interval.
    pub fn transitions(&self) -> std::slice::ChunksExact<'_, f64> {
        self.transitions
            .chunks_exact(self.scales.len().pow(2).max(1))
    }

    /// The transition matrices, one after another, with stiff modes damped.
    ///
    /// Gauss collocation carries a mode that decays too fast for the mesh with a factor near 1 in
    /// size, which would pass for a multiplier on the unit circle. The polynomial's leading
    /// coefficient sees just those modes. Its square cancels them, and is as small as the method's
    /// own error for all others.
    pub fn damped_transitions(&self, gauss: &Gauss) -> Vec<f64> {
        let (n, mut damped) = (self.scales.len(), self.transitions.clone());
        let weights = gauss.leading.map(|weight| weight / gauss.leading[0]);
        let mut leading = vec![Pack::splat(0.0); n * n];
        for (group, damped) in self.groups.iter().zip(damped.chunks_mut(LANES * n * n)) {
            group.combine(&weights[..=gauss.degree], &self.places, |index, entry| {
                leading[index] = entry
            });
            with_fused(
                #[inline(always)]
                |fused| {
                    for (row, entries) in leading.chunks_exact(n).enumerate() {
                        for column in 0..n {
                            let mut square = Pack::splat(0.0);
                            for (k, &entry) in entries.iter().enumerate() {
                                square = fused.mul_add(entry, leading[k * n + column], square);
                            }
                            for (lane, value) in square.to_array().into_iter().enumerate() {
                                if let Some(entry) = damped.get_mut((lane * n + row) * n + column) {
                                    *entry -= gauss.end[0] * value;
                                }
                            }
                        }
                    }
                },
            );
        }
        damped
    }
}

impl Group {
    /// Solves for a unit change in each variable of the start.
    fn respond(&mut self, gauss: &Gauss, places: &[usize], transitions: &mut [f64]) {
        let (size, n) = (places.len(), places.len() / gauss.degree);
        self.response.clear();
        self.response.resize(n * size, Lanes::splat(0.0));
        for (column, &first) in self.response.chunks_exact_mut(size).zip(places) {
            for (entry, slopes) in column[first..].iter_mut().zip(&gauss.slopes[1..]) {
                *entry = Lanes::splat(-slopes[0]);
            }
        }
        self.factors.solve(&mut self.response);
        self.combine(&gauss.end[..=gauss.degree], places, |index, entries| {
            for (lane, value) in entries.to_array().into_iter().enumerate() {
                if let Some(entry) = transitions.get_mut(lane * n * n + index) {
                    *entry = value;
                }
            }
        });
    }

    /// Gives `take` each entry, by its place row by row, of the derivative by x of a weighted sum of
    /// the values at the nodes.
    #[inline(always)]
    fn combine(&self, weights: &[f64], places: &[usize], mut take: impl FnMut(usize, Pack)) {
        let (size, n) = (places.len(), places.len() / (weights.len() - 1));
        with_fused(
            #[inline(always)]
            |fused| {
                for (column, response) in self.response.chunks_exact(size).enumerate() {
                    for (row, &first) in places[..n].iter().enumerate() {
                        let mut sum = Pack::splat(if row == column { weights[0] } else { 0.0 });
                        for (&value, &weight) in response[first..].iter().zip(&weights[1..]) {
                            sum = fused.mul_add(value, Pack::splat(weight), sum);
                        }
                        take(row * n + column, sum);
                    }
                }
            },
        );
    }
}
