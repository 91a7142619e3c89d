//! How much a transition matrix stretches and squeezes, whatever the units of the variables.

use epicycle_kernel::linalg::Lu;

/// Estimates the least norm that a change of units can give a matrix, which is the spectral radius
/// of its absolute values. The best units are remembered, as the next matrix will be similar.
#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    units: Vec<f64>,
    ratios: Vec<f64>,
}

impl Stretch {
    pub fn new(scales: &[f64]) -> Self {
        Self {
            units: scales.to_vec(),
            ratios: scales.to_vec(),
        }
    }

    /// An upper bound, refined only while it is above `enough`.
    pub fn of(&mut self, matrix: &[f64], enough: f64) -> f64 {
        let n = self.units.len();
        let mut bound = f64::INFINITY;
        for _ in 0..12 {
            for ((ratio, row), unit) in self
                .ratios
                .iter_mut()
                .zip(matrix.chunks_exact(n))
                .zip(&self.units)
            {
                *ratio = row
                    .iter()
                    .zip(&self.units)
                    .map(|(entry, unit)| entry.abs() * unit)
                    .sum::<f64>()
                    / unit;
            }
            let (least, most) = self
                .ratios
                .iter()
                .fold((f64::INFINITY, 0.0), |(a, b), &r| (r.min(a), r.max(b)));
            bound = bound.min(most);
            if bound <= enough || least > enough || !most.is_finite() {
                break;
            }
            for (unit, ratio) in self.units.iter_mut().zip(&self.ratios) {
                *unit = (*unit * (ratio / enough).max(0.1).sqrt()).clamp(1e-100, 1e100);
            }
        }
        bound
    }
}

/// The same for a matrix and its inverse together: the condition number in the best units.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    forward: Stretch,
    backward: Stretch,
    lu: Lu,
    inverse: Vec<f64>,
}

impl Condition {
    pub fn new(scales: &[f64]) -> Self {
        let (stretch, n) = (Stretch::new(scales), scales.len());
        Self {
            forward: stretch.clone(),
            backward: stretch,
            lu: Lu::new(n),
            inverse: vec![0.0; n * n],
        }
    }

    /// Whether `matrix` stretches by more than `limit`.
    pub fn stretches(&mut self, matrix: &[f64], limit: f64) -> bool {
        self.forward.of(matrix, limit) > limit
    }

    /// Whether its inverse does.
    pub fn squeezes(&mut self, matrix: &[f64], limit: f64) -> bool {
        if self.lu.factor(matrix).is_err() {
            return true;
        }
        for (i, row) in self.inverse.chunks_exact_mut(self.lu.size()).enumerate() {
            row.fill(0.0);
            row[i] = 1.0;
            self.lu.solve_transposed(row);
        }
        self.backward.of(&self.inverse, limit) > limit
    }
}

/// Plus or minus one, in a fixed sequence with no pattern (SplitMix64), to model rounding errors.
pub(crate) fn signs() -> impl FnMut() -> f64 {
    let mut seed = 0u64;
    move || {
        seed = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (seed ^ (seed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        if (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb) >> 63 == 0 {
            1.0
        } else {
            -1.0
        }
    }
}
