//! The factors, and the orthogonal transformations that leave their product similar.

use std::ops::Range;

use crate::linalg::{add_multiple, norm, reflect, reflector};

/// A rotation of coordinates `plane` and `plane + 1`.
#[derive(Clone, Copy, Debug)]
struct Rotation {
    plane: usize,
    cos: f64,
    sin: f64,
}

impl Rotation {
    /// The rotation that takes (`a`, `b`) to the first axis, and where it lands.
    #[inline(always)]
    fn aligning(plane: usize, a: f64, b: f64) -> (Self, f64) {
        // An angle this small is far below rounding error, and would soon be slow subnormal work.
        if b.abs() <= 1e-150 * a.abs() {
            return (
                Self {
                    plane,
                    cos: 1.0,
                    sin: 0.0,
                },
                a,
            );
        }
        let length = norm(&[a, b]);
        (
            Self {
                plane,
                cos: a / length,
                sin: b / length,
            },
            length,
        )
    }

    #[inline(always)]
    fn turn(self, a: &mut f64, b: &mut f64) {
        (*a, *b) = (self.cos * *a + self.sin * *b, self.cos * *b - self.sin * *a);
    }

    #[inline(always)]
    fn turn_rows(self, matrix: &mut [f64], n: usize, columns: Range<usize>) {
        let (upper, lower) = matrix[self.plane * n..].split_at_mut(n);
        for (a, b) in upper[columns.clone()].iter_mut().zip(&mut lower[columns]) {
            self.turn(a, b);
        }
    }

    #[inline(always)]
    fn turn_columns(self, matrix: &mut [f64], n: usize, rows: Range<usize>) {
        for row in rows {
            if let [a, b] = &mut matrix[row * n + self.plane..][..2] {
                self.turn(a, b);
            }
        }
    }
}

/// Factors of which the last is Hessenberg and the others triangular, once reduced.
#[derive(Clone, Debug)]
pub(super) struct Form {
    pub n: usize,
    pub factors: Vec<f64>,
    /// The orthogonal factors; empty unless `complete`.
    pub bases: Vec<f64>,
    /// Whether to transform whole matrices, and not just the block whose eigenvalues are sought.
    pub complete: bool,
    /// Rotations applied to the rows of the last factor, and not yet to the others.
    pending: Vec<Rotation>,
    work: Vec<f64>,
}

impl Form {
    pub fn new(n: usize) -> Self {
        let pending = Vec::with_capacity(n);
        Self {
            n,
            factors: Vec::new(),
            bases: Vec::new(),
            complete: false,
            pending,
            work: vec![0.0; 2 * n],
        }
    }

    pub fn load(&mut self, factors: &[f64]) {
        self.factors.clear();
        self.factors.extend_from_slice(factors);
        self.bases.clear();
        if self.complete {
            let n = self.n;
            self.bases.extend(
                (0..factors.len()).map(|index| f64::from((index % (n * n)).is_multiple_of(n + 1))),
            );
        }
    }

    pub fn count(&self) -> usize {
        self.factors.len() / (self.n * self.n)
    }

    /// All factors but the last.
    pub fn triangles(&self) -> impl Iterator<Item = &[f64]> {
        let length = self.n * self.n;
        self.factors[..self.factors.len() - length].chunks_exact(length)
    }

    /// An entry of the last factor.
    pub fn hessenberg(&self, row: usize, column: usize) -> f64 {
        self.factors[self.factors.len() - (self.n - row) * self.n + column]
    }

    pub fn clear_hessenberg(&mut self, row: usize, column: usize) {
        let index = self.factors.len() - (self.n - row) * self.n + column;
        self.factors[index] = 0.0;
    }

    /// Reduces one column of every factor in turn; each reflection passes on to the next factor.
    pub fn reduce_to_hessenberg(&mut self) {
        let (n, count) = (self.n, self.count());
        let (v, sums) = self.work.split_at_mut(n);
        for column in 0..n - 1 {
            for k in 0..count {
                let (top, next) = if k + 1 < count {
                    (column, k + 1)
                } else {
                    (column + 1, 0)
                };
                let factor = &mut self.factors[k * n * n..][..n * n];
                let v = &mut v[top..];
                for (i, entry) in v.iter_mut().enumerate() {
                    *entry = factor[(top + i) * n + column];
                }
                if v[1..].iter().all(|&entry| entry == 0.0) {
                    continue;
                }
                let (tau, diagonal) = reflector(v, norm(v));
                let sums = &mut sums[column + 1..];
                sums.fill(0.0);
                for (i, &weight) in v.iter().enumerate() {
                    add_multiple(sums, weight, &factor[(top + i) * n + column + 1..]);
                }
                for (i, &weight) in v.iter().enumerate() {
                    let row = &mut factor[(top + i) * n + column..];
                    row[0] = if i == 0 { diagonal } else { 0.0 };
                    add_multiple(&mut row[1..], -tau * weight, sums);
                }
                for row in next * n..(next + 1) * n {
                    reflect(tau, v, &mut self.factors[row * n + top..]);
                    if self.complete {
                        reflect(tau, v, &mut self.bases[row * n + top..]);
                    }
                }
            }
        }
    }

    fn extent(&self, block: &Range<usize>) -> Range<usize> {
        if self.complete {
            0..self.n
        } else {
            block.clone()
        }
    }

    /// Rotates rows `plane` and `plane + 1` of the last factor so as to align (`a`, `b`) with the
    /// first, and returns its length. [`propagate`](Self::propagate) must follow.
    pub fn rotate(&mut self, block: &Range<usize>, plane: usize, a: f64, b: f64) -> f64 {
        let (rotation, length) = Rotation::aligning(plane, a, b);
        let (n, end) = (self.n, self.extent(block).end);
        let start = self.factors.len() - n * n;
        rotation.turn_rows(
            &mut self.factors[start..],
            n,
            plane.saturating_sub(2).max(block.start)..end,
        );
        self.pending.push(rotation);
        length
    }

    /// Passes the pending rotations through the triangular factors, which stay triangular, and on
    /// to the columns of the last.
    pub fn propagate(&mut self, block: &Range<usize>) {
        let (n, count, extent) = (self.n, self.count(), self.extent(block));
        for (k, factor) in self.factors.chunks_exact_mut(n * n).enumerate() {
            for rotation in &mut self.pending {
                if rotation.sin == 0.0 && rotation.cos == 1.0 {
                    continue;
                }
                let j = rotation.plane;
                if self.complete {
                    rotation.turn_columns(&mut self.bases[k * n * n..], n, 0..n);
                }
                if k + 1 == count {
                    rotation.turn_columns(factor, n, extent.start..block.end.min(j + 4));
                    continue;
                }
                rotation.turn_columns(factor, n, extent.start..j + 2);
                let (diagonal, below) = (j * n + j, j * n + j + n);
                (*rotation, factor[diagonal]) =
                    Rotation::aligning(j, factor[diagonal], factor[below]);
                factor[below] = 0.0;
                rotation.turn_rows(factor, n, j + 1..extent.end);
            }
        }
        self.pending.clear();
    }
}
