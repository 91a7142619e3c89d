//! The periodic QR iteration: shifts, sweeps and deflation.

use std::ops::Range;

use num_complex::Complex64;

use super::eigenvalue::{Eigenvalue, shifted};
use super::form::Form;
use crate::Error;

/// Sweeps allowed between one deflation and the next.
const SWEEP_LIMIT: usize = 200;
/// Sweeps after which a 2 by 2 block with real eigenvalues is left as it is.
const PAIR_LIMIT: usize = 12;
/// A ratio of diagonal products, in bits, past which shifts drown in rounding error.
const GRADED: i64 = 20;

/// Two columns of a matrix, row by row, times 2 to the power `exponent`.
#[derive(Clone, Copy)]
struct Block<const N: usize = 4> {
    entries: [f64; N],
    exponent: i64,
}

impl<const N: usize> Block<N> {
    fn new(entries: [f64; N], exponent: i64) -> Self {
        let shift = i64::from(libm::frexp(entries.iter().fold(0.0, |a, b| b.abs().max(a))).1);
        Self {
            entries: entries.map(|entry| shifted(entry, -shift)),
            exponent: exponent + shift,
        }
    }

    /// The same, rescaled if another factor could take it out of range.
    #[inline]
    fn in_range(self) -> Self {
        let size: f64 = self.entries.iter().map(|entry| entry.abs()).sum();
        if (1e-7..1e7).contains(&size) {
            self
        } else {
            Self::new(self.entries, self.exponent)
        }
    }

    fn at_exponent(self, exponent: i64) -> [f64; N] {
        self.entries
            .map(|entry| shifted(entry, self.exponent - exponent))
    }
}

/// The eigenvalues of a 2 by 2 matrix as (mean, d): they are mean ± √d.
fn spectrum([a, b, c, d]: [f64; 4]) -> (f64, f64) {
    (0.5 * (a + d), 0.25 * (a - d) * (a - d) + b * c)
}

impl Form {
    /// Runs the iteration on a reduced form, finishing the eigenvalues from the bottom up.
    pub fn iterate(&mut self, eigenvalues: &mut [Eigenvalue]) -> Result<(), Error> {
        let (mut block, mut sweeps) = (0..self.n, 0);
        while block.end > 0 {
            let start = self.deflate(block.end, sweeps);
            if start > block.start {
                sweeps = 0;
            }
            block.start = start;
            match block.len() {
                1 => {
                    eigenvalues[start] = self.diagonal(start) * self.hessenberg(start, start).into()
                }
                2 if sweeps >= PAIR_LIMIT || self.is_complex(start) => {
                    eigenvalues[block].copy_from_slice(&self.pair(start))
                }
                _ if sweeps >= SWEEP_LIMIT => return Err(Error::NoConvergence("periodic QR")),
                _ => {
                    self.sweep(&block, sweeps);
                    sweeps += 1;
                    continue;
                }
            }
            (block, sweeps) = (0..start, 0);
        }
        Ok(())
    }

    /// The start of the unreduced block that ends at `end`.
    fn deflate(&mut self, end: usize, sweeps: usize) -> usize {
        // Within a cluster of equal eigenvalues the subdiagonal is the rounding error of a sweep
        // through all factors, and cannot fall below it. So the test eases as sweeps go by.
        let tolerance = f64::EPSILON * (1u64 << (sweeps.saturating_sub(12) / 4).min(20)) as f64;
        let size = |row, column| self.hessenberg(row, column).abs();
        let negligible =
            |&i: &usize| size(i, i - 1) <= tolerance * size(i, i).max(size(i - 1, i - 1));
        let start = (1..end).rev().find(negligible).unwrap_or(0);
        if start > 0 {
            self.clear_hessenberg(start, start - 1);
        }
        start
    }

    /// The product of the triangular factors' diagonal entries.
    fn diagonal(&self, index: usize) -> Eigenvalue {
        Eigenvalue::product(self.triangles().map(|factor| factor[index * (self.n + 1)]))
    }

    /// The product of the triangular factors' 2 by 2 blocks at `start`.
    fn triangular_block(&self, start: usize) -> Block {
        let mut product = Block {
            entries: [1.0, 0.0, 0.0, 1.0],
            exponent: 0,
        };
        for factor in self.triangles() {
            let corner = &factor[start * (self.n + 1)..];
            let [a, b, _, d] = product.entries;
            product.entries = [
                corner[0] * a,
                corner[0] * b + corner[1] * d,
                0.0,
                corner[self.n + 1] * d,
            ];
            product = product.in_range();
        }
        Block::new(product.entries, product.exponent)
    }

    fn hessenberg_block(&self, start: usize) -> [f64; 4] {
        [0, 1, 2, 3].map(|k| self.hessenberg(start + k / 2, start + k % 2))
    }

    /// The product of all factors' blocks at `start`, given that of the triangular ones.
    fn whole_block(&self, start: usize, triangular: Block) -> Block {
        let ([p, q, r, s], [a, b, _, d]) = (self.hessenberg_block(start), triangular.entries);
        Block::new(
            [p * a, p * b + q * d, r * a, r * b + s * d],
            triangular.exponent,
        )
    }

    /// The 2 by 2 block of the product at `start`, when the row above it is not split off.
    fn trailing_block(&self, start: usize) -> Block {
        let mut product = Block {
            entries: [0.0, 0.0, 1.0, 0.0, 0.0, 1.0],
            exponent: 0,
        };
        for factor in self.triangles() {
            let [above, upper, lower] =
                [0, 1, 2].map(|i| &factor[(start - 1 + i) * (self.n + 1)..]);
            let [u, v, a, b, _, d] = product.entries;
            let (u, v) = (
                above[0] * u + above[1] * a,
                above[0] * v + above[1] * b + above[2] * d,
            );
            product.entries = [
                u,
                v,
                upper[0] * a,
                upper[0] * b + upper[1] * d,
                0.0,
                lower[0] * d,
            ];
            product = product.in_range();
        }
        let ([p, q, r, s], [u, v, a, b, _, d]) = (self.hessenberg_block(start), product.entries);
        let left = self.hessenberg(start, start - 1);
        Block::new(
            [
                left * u + p * a,
                left * v + p * b + q * d,
                r * a,
                r * b + s * d,
            ],
            product.exponent,
        )
    }

    fn is_complex(&self, start: usize) -> bool {
        spectrum(
            self.whole_block(start, self.triangular_block(start))
                .entries,
        )
        .1 < 0.0
    }

    /// The eigenvalues of a 2 by 2 block. Their product comes from the factors' determinants.
    fn pair(&self, start: usize) -> [Eigenvalue; 2] {
        let whole = self.whole_block(start, self.triangular_block(start));
        let (mean, discriminant) = spectrum(whole.entries);
        let Block {
            entries: [p, q, r, s],
            exponent,
        } = Block::new(self.hessenberg_block(start), 0);
        let last = Eigenvalue::new((p * s - q * r).into(), 2 * exponent);
        let product = self.diagonal(start) * self.diagonal(start + 1) * last;
        if discriminant < 0.0 {
            let direction = Complex64::new(mean, (-discriminant).sqrt());
            let modulus = shifted(product.fraction.re.abs(), product.exponent.rem_euclid(2)).sqrt();
            let value = direction * (modulus / direction.norm());
            return [value, value.conj()]
                .map(|value| Eigenvalue::new(value, product.exponent.div_euclid(2)));
        }
        let large = mean + discriminant.sqrt().copysign(mean);
        let small = if large == 0.0 {
            0.0
        } else {
            product.fraction.re / large
        };
        [
            Eigenvalue::new(large.into(), whole.exponent),
            Eigenvalue::new(small.into(), product.exponent - whole.exponent),
        ]
    }

    fn sweep(&mut self, block: &Range<usize>, sweeps: usize) {
        if sweeps % 18 == 13 || sweeps % 3 != 2 && self.is_graded(block) {
            self.unshifted_sweep(block);
        } else if block.len() == 2 {
            let entries @ [a, _, c, _] = self
                .whole_block(block.start, self.triangular_block(block.start))
                .entries;
            let (mean, discriminant) = spectrum(entries);
            let smaller = mean - discriminant.sqrt().copysign(mean);
            self.rotate(block, block.start, a - smaller, c);
            self.propagate(block);
        } else {
            self.double_shift_sweep(block, self.shifted_column(block, sweeps));
        }
    }

    /// Whether the diagonal products differ so much (or vanish) that a shift would get lost on its
    /// way down. Then a sweep without one converges at once.
    fn is_graded(&self, block: &Range<usize>) -> bool {
        let (mut low, mut high) = (i64::MAX, i64::MIN);
        for product in block.clone().map(|index| self.diagonal(index)) {
            if product.fraction.re == 0.0 {
                return true;
            }
            (low, high) = (low.min(product.exponent), high.max(product.exponent));
        }
        high - low > GRADED
    }

    fn unshifted_sweep(&mut self, block: &Range<usize>) {
        for j in block.start..block.end - 1 {
            self.rotate(block, j, self.hessenberg(j, j), self.hessenberg(j + 1, j));
            self.clear_hessenberg(j + 1, j);
        }
        self.propagate(block);
    }

    /// The direction of the first column of (P - s₁)(P - s₂), for the product P and the eigenvalues
    /// s of its trailing block.
    fn shifted_column(&self, block: &Range<usize>, sweeps: usize) -> [f64; 3] {
        let (top, bottom) = (block.start, block.end - 2);
        let triangular = self.triangular_block(top);
        let (leading, trailing) = (
            self.whole_block(top, triangular),
            self.trailing_block(bottom),
        );
        let exponent = leading.exponent.max(trailing.exponent);
        let [a, b, c, d] = leading.at_exponent(exponent);
        let below = shifted(
            self.hessenberg(top + 2, top + 1) * triangular.entries[3],
            triangular.exponent - exponent,
        );
        let entries = trailing.at_exponent(exponent);
        let (mut mean, mut discriminant) = spectrum(entries);
        if sweeps % 9 == 8 {
            // An arbitrary shift breaks the symmetry of eigenvalues spread around a circle.
            let size = entries[2].abs() + c.abs();
            (mean, discriminant) = (entries[3] + 0.75 * size, -0.4375 * size * size);
        } else if discriminant > 0.0 {
            (mean, discriminant) = (mean + discriminant.sqrt().copysign(entries[3] - mean), 0.0);
        }
        [
            (a - mean) * (a - mean) - discriminant + b * c,
            c * ((a - mean) + (d - mean)),
            c * below,
        ]
    }

    fn double_shift_sweep(&mut self, block: &Range<usize>, mut column: [f64; 3]) {
        for j in block.start..block.end - 1 {
            let rows = (block.end - j).min(3);
            if j > block.start {
                (0..rows).for_each(|i| column[i] = self.hessenberg(j + i, j - 1));
            }
            for i in (0..rows - 1).rev() {
                column[i] = self.rotate(block, j + i, column[i], column[i + 1]);
                if j > block.start {
                    self.clear_hessenberg(j + i + 1, j - 1);
                }
            }
            self.propagate(block);
        }
    }
}
