//! Balancing of a cycle of factors, and the splitting off of directions known to be invariant.
//!
//! The flow direction and a conserved quantity make a Jordan block at 1, whose eigenvalues move by
//! the square root of any error. Split off one by one, each is accurate to the error itself, and so
//! are the multipliers that remain near 1.

use epicycle_kernel::linalg::{add_multiple, dot, norm};
use epicycle_kernel::schur::Eigenvalue;

/// Beyond this defect a vector is not an inaccurate invariant, but no invariant at all.
pub(super) const PLAUSIBLE: f64 = 1e-5;

/// A vector at the start of each factor, which the factors carry into each other.
pub(super) struct Invariant {
    /// A gradient, which the factors act on from the right; otherwise a direction.
    pub is_gradient: bool,
    pub vectors: Vec<f64>,
}

/// Square factors, row by row, with the invariants not yet split off.
pub(super) struct Cycle {
    pub size: usize,
    pub count: usize,
    pub factors: Vec<f64>,
    pub invariants: Vec<Invariant>,
    /// The relative amount by which each factor fails to carry them: a sample of its error.
    pub defects: Vec<f64>,
}

impl Cycle {
    /// Chooses units at the start of every factor that even out the rows arriving there and the
    /// columns leaving. One set of units cannot suit both a close approach and the rest of an orbit.
    pub fn balance(&mut self) {
        let (n, count) = (self.size, self.count);
        for _ in 0..40 {
            let mut changed = false;
            for k in 0..count {
                for i in 0..n {
                    let before = k.checked_sub(1).unwrap_or(count - 1);
                    let (row, column) = ((before * n + i) * n, k * n * n + i);
                    let arriving: f64 = (0..n).map(|j| self.factors[row + j].abs()).sum();
                    let leaving: f64 = (0..n).map(|j| self.factors[column + j * n].abs()).sum();
                    let ratio = arriving / leaving;
                    if (0.25..=4.0).contains(&ratio) || !ratio.is_normal() {
                        continue;
                    }
                    let unit = (0.5 * ratio.log2()).round().exp2();
                    for j in 0..n {
                        self.factors[row + j] /= unit;
                        self.factors[column + j * n] *= unit;
                    }
                    for invariant in &mut self.invariants {
                        invariant.vectors[k * n + i] *= if invariant.is_gradient {
                            unit
                        } else {
                            1.0 / unit
                        };
                    }
                    changed = true;
                }
            }
            if !changed {
                break;
            }
        }
    }

    /// Splits off every invariant that holds to `tolerance`, and returns their multipliers. One that
    /// vanishes, depends on the others or was declared in error is passed over.
    pub fn deflate(&mut self, tolerance: f64) -> Vec<Eigenvalue> {
        let mut multipliers = Vec::new();
        while self.size > 0 && !self.invariants.is_empty() {
            let invariant = self.invariants.remove(0);
            multipliers.extend(self.split_off(invariant, tolerance));
        }
        multipliers
    }

    fn split_off(&mut self, invariant: Invariant, tolerance: f64) -> Option<Eigenvalue> {
        let n = self.size;
        // Unit normals of the mirrors that take each vector to the first axis.
        let mut mirrors = invariant.vectors;
        for mirror in mirrors.chunks_exact_mut(n) {
            mirror[0] += norm(mirror).copysign(mirror[0]);
            let length = Some(norm(mirror)).filter(|length| length.is_normal())?;
            mirror.iter_mut().for_each(|entry| *entry /= length);
        }
        let mirror = |k: usize| &mirrors[k % self.count * n..][..n];
        let reflect = |k: usize, vector: &mut [f64]| {
            add_multiple(vector, -2.0 * dot(mirror(k), vector), mirror(k))
        };

        let [mut corners, mut defects, mut rest] =
            [1, 1, (n - 1) * (n - 1)].map(|each| Vec::with_capacity(each * self.count));
        let (mut factor, mut sums) = (vec![0.0; n * n], vec![0.0; n]);
        for k in 0..self.count {
            factor.copy_from_slice(&self.factors[k * n * n..][..n * n]);
            sums.fill(0.0);
            for (row, &weight) in factor.chunks_exact_mut(n).zip(mirror(k + 1)) {
                reflect(k, row);
                add_multiple(&mut sums, weight, row);
            }
            for (row, &weight) in factor.chunks_exact_mut(n).zip(mirror(k + 1)) {
                add_multiple(row, -2.0 * weight, &sums);
            }
            let stride = if invariant.is_gradient { 1 } else { n };
            defects.push(
                (1..n).fold(0.0, |defect, j| factor[j * stride].abs().max(defect)) / norm(&factor),
            );
            corners.push(factor[0]);
            for i in 1..n {
                rest.extend(factor[i * n + 1..][..n - 1].iter().copied());
            }
        }
        let worst = defects.iter().fold(0.0, |worst, defect| defect.max(worst));
        if worst <= tolerance.max(PLAUSIBLE) {
            self.defects
                .iter_mut()
                .zip(defects)
                .for_each(|(known, defect)| *known = known.max(defect));
        }
        if worst > tolerance {
            return None;
        }
        // A vector that merely vanishes along the orbit can be invariant with any multiplier.
        let multiplier = Some(Eigenvalue::product(corners))
            .filter(|&value| super::separation(value, 1.0.into()) < 1e-2)?;
        for other in &mut self.invariants {
            let mut shorter = Vec::with_capacity(other.vectors.len());
            for (k, vector) in other.vectors.chunks_exact_mut(n).enumerate() {
                reflect(k, vector);
                let independent = norm(&vector[1..]) > 1e-9 * norm(vector);
                shorter.extend(
                    vector[1..]
                        .iter()
                        .map(|&entry| if independent { entry } else { 0.0 }),
                );
            }
            other.vectors = shorter;
        }
        (self.size, self.factors) = (n - 1, rest);
        Some(multiplier)
    }
}
