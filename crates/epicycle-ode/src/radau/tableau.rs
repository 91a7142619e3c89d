//! The Radau IIA methods, derived from their definition when first used.

use std::sync::OnceLock;

use epicycle_kernel::DoubleDouble;
use epicycle_kernel::linalg::{Complex64, Eigen, Lu};
use ndarray::Array2;

/// One number for each stage. The last place belongs to the point at which the error is estimated.
pub(super) type Stages = [f64; 8];
/// A linear map of [`Stages`], column by column.
pub(super) type Matrix = [Stages; 8];
/// The place of the point at which the error is estimated.
pub(super) const PROBE: usize = 7;

#[derive(Debug)]
pub(super) struct Tableau {
    pub stages: usize,
    /// Fractions of the step. The last stage lies at 1.
    pub nodes: Stages,
    /// From the stages' increments to the slope of their polynomial, at the nodes and the probe.
    pub derivative: Matrix,
    /// From the stages' increments to that of the probe.
    pub probe: Stages,
    /// The reciprocal of the product of each node's distances from 0 and from the other nodes.
    pub barycentric: Stages,
    /// One of each conjugate pair of eigenvalues of `derivative`, the real one first: four real
    /// parts, then four imaginary parts.
    pub eigenvalues: Stages,
    /// To and from the coordinates along the eigenvectors, in the same layout.
    pub to_modes: Matrix,
    pub from_modes: Matrix,
}

#[inline(always)]
pub(super) fn product(matrix: &Matrix, vector: &Stages) -> Stages {
    let (mut even, mut odd) = ([0.0; 8], [0.0; 8]);
    for j in [0, 2, 4, 6] {
        for i in 0..8 {
            even[i] += matrix[j][i] * vector[j];
            odd[i] += matrix[j + 1][i] * vector[j + 1];
        }
    }
    (0..8).for_each(|i| even[i] += odd[i]);
    even
}

impl Tableau {
    /// The method with 3, 5 or 7 stages.
    pub fn with_stages(stages: usize) -> &'static Self {
        static TABLES: [OnceLock<Tableau>; 3] = [const { OnceLock::new() }; 3];
        TABLES[stages / 2 - 1]
            .get_or_init(|| Self::derive(stages).expect("the eigenvalues are distinct"))
    }

    fn derive(s: usize) -> Result<Self, epicycle_kernel::Error> {
        let nodes = nodes(s);
        let mut table = Self {
            stages: s,
            nodes: [0.0; 8],
            derivative: [[0.0; 8]; 8],
            probe: [0.0; 8],
            barycentric: [0.0; 8],
            eigenvalues: [1.0; 8],
            to_modes: [[0.0; 8]; 8],
            from_modes: [[0.0; 8]; 8],
        };
        // The polynomial's error is largest half way between the middle nodes.
        let probe = DoubleDouble::from(0.5 * (nodes[s / 2 - 1] + nodes[s / 2]).hi());
        for (i, x) in nodes.iter().copied().enumerate().chain([(PROBE, probe)]) {
            table.nodes[i] = x.hi();
            for j in 0..s {
                // Lagrange's polynomial for node j and its slope, factor by factor.
                let (mut value, mut slope, mut scale) = (x, DoubleDouble::ONE, nodes[j]);
                for k in (0..s).filter(|&k| k != j) {
                    (value, slope) = (value * (x - nodes[k]), slope * (x - nodes[k]) + value);
                    scale *= nodes[j] - nodes[k];
                }
                table.derivative[j][i] = (slope / scale).hi();
                (table.probe[j], table.barycentric[j]) = ((value / scale).hi(), (1.0 / scale).hi());
            }
        }

        // The eigenvectors only precondition Newton's method, so `f64` is enough for them.
        let eigen =
            Eigen::new(Array2::from_shape_fn((s, s), |(i, j)| table.derivative[j][i]).view())?;
        let (values, vectors) = (eigen.values(), eigen.vectors());
        let mut lu = Lu::new(s);
        lu.factor(&Vec::from_iter(vectors.iter().copied()))?;
        let mut modes: Vec<usize> = (0..s).filter(|&k| values[k].im >= 0.0).collect();
        modes.sort_by(|&a, &b| values[a].im.total_cmp(&values[b].im));
        for j in 0..s {
            let mut inverse = vec![Complex64::from(0.0); s];
            inverse[j] = 1.0.into();
            lu.solve(&mut inverse);
            for (lane, &k) in modes.iter().enumerate() {
                let vector = vectors[(j, k)] * if lane == 0 { 1.0 } else { 2.0 };
                (table.eigenvalues[lane], table.eigenvalues[4 + lane]) =
                    (values[k].re, values[k].im);
                (table.to_modes[j][lane], table.to_modes[j][4 + lane]) =
                    (inverse[k].re, inverse[k].im);
                (table.from_modes[lane][j], table.from_modes[4 + lane][j]) =
                    (vector.re, -vector.im);
            }
        }
        Ok(table)
    }
}

/// The zeros of the difference of the shifted Legendre polynomials of degrees `s` and `s - 1`.
fn nodes(s: usize) -> Vec<DoubleDouble> {
    let difference = |x: DoubleDouble| {
        let (mut low, mut high) = (DoubleDouble::ONE, x);
        for k in (1..s).map(|k| k as f64) {
            (low, high) = (high, (x * high * (2.0 * k + 1.0) - low * k) / (k + 1.0));
        }
        // The slope follows from Legendre's recurrences.
        (high - low, (high + low) * s as f64 / (x + 1.0))
    };
    let root = |k: usize| {
        let angle = std::f64::consts::PI * (k as f64 + 0.25) / s as f64;
        let mut x = DoubleDouble::from(if k == 0 { 1.0 } else { angle.cos() });
        for _ in 0..8 {
            let (value, slope) = difference(x);
            x -= value / slope;
        }
        (x + 1.0) * 0.5
    };
    (0..s).rev().map(root).collect()
}

#[cfg(test)]
mod tests {
    use epicycle_kernel::Number;

    use super::*;

    #[test]
    fn three_stages_are_the_classical_method() {
        let (table, root) = (Tableau::with_stages(3), DoubleDouble::from(6.0).sqrt());
        assert_eq!(
            table.nodes[..3],
            [((4.0 - root) / 10.0).hi(), ((4.0 + root) / 10.0).hi(), 1.0]
        );
        assert!((table.eigenvalues[0] - (3.0 + 9f64.cbrt() - 3f64.cbrt())).abs() < 1e-13);
    }

    /// With y' = t^(k-1) for k up to 2 s - 1, the stage equations must give y(1) = 1/k.
    #[test]
    fn the_orders_are_5_9_and_13() {
        for s in [3, 5, 7] {
            let table = Tableau::with_stages(s);
            let mut lu = Lu::new(s);
            let entries: Vec<f64> = (0..s * s).map(|k| table.derivative[k % s][k / s]).collect();
            lu.factor(&entries).unwrap();
            let rounding = f64::EPSILON * entries.iter().fold(0.0, |a, b| b.abs().max(a));
            for k in 1..=2 * s as i32 {
                let mut stages = table.nodes.map(|c| c.powi(k - 1));
                lu.solve(&mut stages);
                let error = (stages[s - 1] - 1.0 / f64::from(k)).abs();
                assert_eq!(error < rounding, k < 2 * s as i32, "{s} {k} {error:e}");
            }
        }
    }
}
