//! The LU factors of a band matrix, with partial pivoting.

use epicycle_kernel::linalg::{add_multiple, dot};
use epicycle_kernel::with_simd;

/// Solutions decay exponentially along the band. Cutting them off avoids slow subnormal numbers.
const NEGLIGIBLE: f64 = 1e-100;

/// Row `i` holds the columns from `i - half` to `i + 2 half`: the band, and room for pivoting. Once
/// factored, the part left of the diagonal holds the multipliers of *column* `i`.
#[derive(Debug)]
pub(super) struct Banded {
    half: usize,
    entries: Vec<f64>,
    /// The row that each step exchanged, and how far its row of U reaches beyond the diagonal.
    steps: Vec<(usize, usize)>,
}

impl Banded {
    pub fn new(size: usize, half: usize) -> Self {
        Self {
            half,
            entries: vec![0.0; size * (3 * half + 1)],
            steps: vec![(0, 0); size],
        }
    }

    pub fn clear(&mut self) {
        self.entries.fill(0.0);
    }

    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        debug_assert!(row.abs_diff(column) <= self.half);
        self.entries[row * 3 * self.half + self.half + column] += value;
    }

    /// Factors in place. `None` if the matrix is singular.
    pub fn factor(&mut self) -> Option<()> {
        let (size, half) = (self.steps.len(), self.half);
        let at = |row: usize, column: usize| row * 3 * half + half + column;
        with_simd(
            #[inline(always)]
            || {
                let (entries, mut last) = (&mut self.entries, 0);
                for k in 0..size {
                    let bottom = (k + half).min(size - 1);
                    let modulus = |row: usize| entries[at(row, k)].abs();
                    let pivot = (k..=bottom).max_by(|&a, &b| modulus(a).total_cmp(&modulus(b)))?;
                    let inverse = Some(entries[at(pivot, k)].recip()).filter(|x| x.is_normal())?;
                    last = (pivot + half).clamp(last, size - 1);
                    self.steps[k] = (pivot, last - k);
                    if pivot != k {
                        (k..=last).for_each(|j| entries.swap(at(k, j), at(pivot, j)));
                    }
                    entries[at(k, k)] = inverse;
                    for row in k + 1..=bottom {
                        let factor = flush(entries[at(row, k)] * inverse);
                        entries[at(k, k) - half + (row - k - 1)] = factor;
                        if factor != 0.0 {
                            let (above, target) = entries.split_at_mut(at(row, k + 1));
                            add_multiple(target, -factor, &above[at(k, k + 1)..][..last - k]);
                        }
                    }
                }
                Some(())
            },
        )
    }

    /// The multipliers of column `k`, the inverse of its pivot, and the rest of row `k` of U.
    #[inline(always)]
    fn step(&self, k: usize) -> (&[f64], f64, &[f64]) {
        let (lower, upper) = self.entries[k * (3 * self.half + 1)..].split_at(self.half);
        (lower, upper[0], &upper[1..=self.steps[k].1])
    }

    /// Overwrites `b` with the solution.
    pub fn solve(&self, b: &mut [f64]) {
        with_simd(
            #[inline(always)]
            || {
                for (k, &(pivot, _)) in self.steps.iter().enumerate() {
                    b.swap(k, pivot);
                    let value = flush(b[k]);
                    add_multiple(&mut b[k + 1..], -value, self.step(k).0);
                }
                for k in (0..self.steps.len()).rev() {
                    let (_, inverse, upper) = self.step(k);
                    b[k] = flush((b[k] - dot(upper, &b[k + 1..])) * inverse);
                }
            },
        );
    }

    /// The same for `count` right-hand sides, the columns of `b`, which is stored by rows.
    pub fn solve_many(&self, b: &mut [f64], count: usize) {
        with_simd(
            #[inline(always)]
            || {
                for (k, &(pivot, _)) in self.steps.iter().enumerate() {
                    let (row, below) = b[k * count..].split_at_mut(count);
                    if pivot != k {
                        row.swap_with_slice(&mut below[(pivot - k - 1) * count..][..count]);
                    }
                    row.iter_mut().for_each(|x| *x = flush(*x));
                    for (target, &factor) in below.chunks_exact_mut(count).zip(self.step(k).0) {
                        if factor != 0.0 {
                            add_multiple(target, -factor, row);
                        }
                    }
                }
                for k in (0..self.steps.len()).rev() {
                    let (_, inverse, upper) = self.step(k);
                    let (row, below) = b[k * count..].split_at_mut(count);
                    for (source, &factor) in below.chunks_exact(count).zip(upper) {
                        if factor != 0.0 {
                            add_multiple(row, -factor, source);
                        }
                    }
                    row.iter_mut().for_each(|x| *x = flush(*x * inverse));
                }
            },
        );
    }
}

#[inline(always)]
fn flush(x: f64) -> f64 {
    if x.abs() < NEGLIGIBLE { 0.0 } else { x }
}
