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

use epicycle_kernel::Error;
use epicycle_kernel::linalg::{Lu, add_multiple};
use rayon::prelude::*;

use crate::gauss::Gauss;
use crate::mesh::Mesh;

/// Threads pay from about this many multiplications.
const PARALLEL_WORK: usize = 2_000_000;

/// One interval's collocation equations, factored.
#[derive(Clone, Debug)]
pub(crate) struct Interval {
    pub lu: Lu,
    /// The derivative of Y by x, row by row.
    pub response: Vec<f64>,
    /// The derivative of the interval's end by x: its transition matrix.
    pub transition: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Condensation {
    pub intervals: Vec<Interval>,
    pub scales: Vec<f64>,
}

impl Condensation {
    /// `values` holds `stride` numbers for each node, and they begin with the entries of A at the
    /// rows and columns of `pattern`.
    pub fn factor(
        &mut self,
        mesh: &Mesh,
        scales: &[f64],
        pattern: &[(usize, usize)],
        values: &[f64],
        stride: usize,
    ) -> Result<(), Error> {
        let (n, m) = (mesh.dimension, mesh.gauss.degree);
        scales.clone_into(&mut self.scales);
        let empty = || Interval {
            lu: Lu::new(m * n),
            response: vec![0.0; m * n * n],
            transition: vec![0.0; n * n],
        };
        self.intervals.resize_with(mesh.intervals(), empty);
        let entries: Vec<_> = pattern
            .iter()
            .map(|&(row, column)| (row * m * n + column, scales[column] / scales[row]))
            .collect();
        let factor = |(index, interval): (usize, &mut Interval)| {
            let values = &values[(index * (m + 1) + 1) * stride..][..m * stride];
            interval.factor(mesh.gauss, n, mesh.width(index), &entries, values)
        };
        if mesh.intervals() * (m * n).pow(3) / 2 < PARALLEL_WORK {
            self.intervals.iter_mut().enumerate().try_for_each(factor)
        } else {
            self.intervals
                .par_iter_mut()
                .enumerate()
                .try_for_each(factor)
        }
    }
}

impl Interval {
    /// `entries` holds the place of each entry of A within a diagonal block, and its scale.
    fn factor(
        &mut self,
        gauss: &Gauss,
        n: usize,
        width: f64,
        entries: &[(usize, f64)],
        values: &[f64],
    ) -> Result<(), Error> {
        let (m, size) = (gauss.degree, gauss.degree * n);
        self.lu.factor_with(|matrix| {
            matrix.fill(0.0);
            for (j, rows) in matrix.chunks_exact_mut(n * size).enumerate() {
                for (variable, row) in rows.chunks_exact_mut(size).enumerate() {
                    let places = row[variable..].iter_mut().step_by(n);
                    places
                        .zip(&gauss.slopes[j + 1][1..])
                        .for_each(|(place, weight)| *place = *weight);
                }
                for (&(place, scale), value) in entries.iter().zip(&values[j * values.len() / m..])
                {
                    rows[j * n + place] -= width * scale * value;
                }
            }
        })?;
        self.response.fill(0.0);
        for (j, block) in self.response.chunks_exact_mut(n * n).enumerate() {
            block
                .iter_mut()
                .step_by(n + 1)
                .for_each(|entry| *entry = -gauss.slopes[j + 1][0]);
        }
        self.lu.solve_columns(&mut self.response);
        self.transition.fill(0.0);
        self.transition
            .iter_mut()
            .step_by(n + 1)
            .for_each(|entry| *entry = gauss.end[0]);
        for (block, &weight) in self.response.chunks_exact(n * n).zip(&gauss.end[1..]) {
            add_multiple(&mut self.transition, weight, block);
        }
        Ok(())
    }
}

impl Interval {
    /// Appends the transition matrix with stiff modes damped.
    ///
    /// Gauss collocation carries a mode that decays too fast for the mesh with a factor near 1 in
    /// size, which would pass for a multiplier on the unit circle. The polynomial's leading
    /// coefficient sees just those modes. Its square cancels them, and is as small as the method's
    /// own error for all others.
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
