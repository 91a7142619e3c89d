//! The structured QR factorisation.
//!
//! Stage i eliminates xᵢ, for i = 1, ..., N - 1, and a last stage takes x₀ and p. A stage's panel
//! holds the rows left by the stage before, block row i, and the damping rows of xᵢ. Its columns are
//!
//! ```text
//! xᵢ | xᵢ₊₁ | x₀ | p | s
//! ```
//!
//! Mixing in the dense border fills every row, but past xᵢ₊₁ each row is a combination of the
//! border's rows. So only the weights of that combination are kept: they multiply s, the part of
//! the border's product that comes from xᵢ₊₂ onwards.

use super::matrix::{CyclicMatrix, Shape};
use super::panel::{Panel, Reflections, Stage};
use crate::linalg::{Determinant, add_multiple};
use crate::{Error, with_simd};

/// The orthogonal factorisation of a [`CyclicMatrix`].
///
/// Keep one and factor it again: it allocates only when the problem grows. Results do not depend on
/// the scale of the unknowns, and rows are exchanged so that they depend little on that of the
/// equations.
#[derive(Clone, Debug, Default)]
pub struct CyclicQr {
    pub(super) shape: Shape,
    /// Empty unless the last factorisation succeeded.
    pub(super) stages: Vec<Stage>,
    pub(super) reflections: Reflections,
    /// The finished rows of each stage. Entries left of the diagonal mean nothing.
    pub(super) triangle: Vec<f64>,
    pub(super) border: Vec<f64>,
    pub(super) column: Vec<f64>,
    pub(super) sums: Vec<f64>,
    pub(super) ordered: Vec<f64>,
    panel: Panel,
}

impl Shape {
    /// The number of columns of a panel.
    pub(super) fn width(self) -> usize {
        3 * self.size + self.extras + self.borders
    }
}

impl CyclicQr {
    /// Factors a matrix of full column rank. With more border rows than extra unknowns,
    /// [`solve`](Self::solve) then gives the least-squares solution.
    pub fn factor(&mut self, matrix: &CyclicMatrix) -> Result<(), Error> {
        self.factor_checked(matrix, None)
    }

    /// Factors a matrix of any rank and shape with Levenberg-Marquardt damping:
    /// [`solve`](Self::solve) then minimises |M x - r|² + Σ (`weights[j]` xⱼ)².
    pub fn factor_damped(&mut self, matrix: &CyclicMatrix, weights: &[f64]) -> Result<(), Error> {
        self.factor_checked(matrix, Some(weights))
    }

    fn factor_checked(
        &mut self,
        matrix: &CyclicMatrix,
        weights: Option<&[f64]>,
    ) -> Result<(), Error> {
        self.stages.clear();
        let shape = matrix.shape;
        match weights {
            _ if shape.cycle() == 0 => return Err(Error::Empty),
            Some(weights) => Error::check_length("the damping", shape.columns(), weights.len())?,
            None if shape.borders < shape.extras => return Err(Error::Singular),
            None => {}
        }
        self.shape = shape;
        self.reflections.clear();
        self.triangle.clear();
        self.border.clone_from(&matrix.border);
        self.panel.reset(2 * shape.width(), shape.width());
        self.column.resize(2 * shape.width(), 0.0);
        self.sums.resize(shape.borders, 0.0);
        self.ordered.resize(shape.columns(), 0.0);
        with_simd(
            #[inline(always)]
            || self.eliminate(matrix, weights),
        );
        let unusable = self.diagonal().find(|entry| !entry.is_normal());
        unusable.map_or(Ok(()), |entry| {
            self.stages.clear();
            Err(if entry.is_finite() {
                Error::Singular
            } else {
                Error::NotFinite
            })
        })
    }

    #[inline(always)]
    fn eliminate(&mut self, matrix: &CyclicMatrix, weights: Option<&[f64]>) {
        let Shape {
            blocks,
            size: n,
            extras: q,
            borders: m,
        } = self.shape;
        let (width, cycle) = (self.shape.width(), self.shape.cycle());
        let (first, extra, tail) = (2 * n, 3 * n, 3 * n + q);

        self.load_block(matrix, 0, 0, first, if blocks == 1 { first } else { 0 });
        for j in 0..m {
            let (row, border) = (self.panel.row(n + j), matrix.border(j));
            row[first..extra].copy_from_slice(&border[..n]);
            row[extra..tail].copy_from_slice(&border[cycle..]);
            if blocks > 1 {
                row[..n].copy_from_slice(&border[n..2 * n]);
                row[tail + j] = 1.0;
            }
        }
        let mut carried = n + m;
        for i in 1..=blocks {
            let last = i == blocks;
            let (finished, mut rows) = if last {
                (n + q, carried)
            } else {
                (n, carried + n)
            };
            for r in 0..carried {
                let row = self.panel.row(r);
                if last {
                    row.copy_within(first..tail, 0);
                } else if i + 1 < blocks {
                    for j in 0..m {
                        let weight = row[tail + j];
                        add_multiple(&mut row[n..first], weight, &matrix.border(j)[(i + 1) * n..]);
                    }
                }
            }
            if !last {
                self.load_block(
                    matrix,
                    i,
                    carried,
                    0,
                    if i + 1 == blocks { first } else { n },
                );
            }
            let mut count = finished;
            if let Some(weights) = weights {
                for k in 0..finished {
                    let unknown = if k < n {
                        i % blocks * n + k
                    } else {
                        cycle + k - n
                    };
                    self.panel.clear_row(rows + k)[k] = weights[unknown];
                }
                rows += finished;
                // Damping adds rows at every stage; reducing all columns leaves no more than `width`.
                if !last && rows > width {
                    count = width;
                }
            }
            self.stages
                .push(self.panel.triangularize(rows, count, &mut self.reflections));
            for k in 0..finished {
                self.triangle.extend_from_slice(&self.panel.row(k)[..width]);
            }
            if !last {
                carried = rows.min(width) - n;
                self.carry_over(carried, count);
            }
        }
    }

    /// Writes block row `index` from panel row `top` down, with A and B at the given columns.
    #[inline(always)]
    fn load_block(
        &mut self,
        matrix: &CyclicMatrix,
        index: usize,
        top: usize,
        a_column: usize,
        b_column: usize,
    ) {
        let Shape {
            size: n, extras: q, ..
        } = self.shape;
        let [a, b, c] = matrix.blocks(index);
        for k in 0..n {
            let row = self.panel.clear_row(top + k);
            add_multiple(&mut row[a_column..], 1.0, &a[k * n..][..n]);
            add_multiple(&mut row[b_column..], 1.0, &b[k * n..][..n]);
            add_multiple(&mut row[3 * n..], 1.0, &c[k * q..][..q]);
        }
    }

    /// Moves the `carried` unfinished rows to the top, and their next unknown to the front.
    #[inline(always)]
    fn carry_over(&mut self, carried: usize, reduced: usize) {
        let n = self.shape.size;
        self.panel.raise(n, carried);
        for r in 0..carried {
            let row = self.panel.row(r);
            if reduced > n {
                row[n..n + r].fill(0.0);
            }
            let (current, next) = row[..2 * n].split_at_mut(n);
            for (current, next) in current.iter_mut().zip(next) {
                *current = std::mem::take(next);
            }
        }
    }

    fn diagonal(&self) -> impl Iterator<Item = f64> {
        let Shape {
            blocks,
            size: n,
            extras,
            ..
        } = self.shape;
        let width = self.shape.width();
        (0..self.stages.len()).flat_map(move |stage| {
            let finished = if stage + 1 == blocks { n + extras } else { n };
            (0..finished).map(move |k| self.triangle[(stage * n + k) * width + k])
        })
    }

    /// The determinant, if the matrix last factored was square and undamped.
    pub fn determinant(&self) -> Option<Determinant> {
        let Shape {
            blocks,
            size: n,
            extras,
            borders,
        } = self.shape;
        if extras != borders || self.stages.last()?.rows != n + extras {
            return None;
        }
        // The stages take x₀ after the other xᵢ, and the border before block rows 1 onwards.
        let mut changes = (blocks - 1) * n * (n + borders);
        changes += self
            .stages
            .iter()
            .map(|&stage| self.reflections.sign_changes(stage))
            .sum::<usize>();
        changes += self.diagonal().filter(|&entry| entry < 0.0).count();
        let log_modulus = self.diagonal().map(|entry| entry.abs().ln()).sum();
        Some(Determinant {
            sign: if changes.is_multiple_of(2) { 1.0 } else { -1.0 },
            log_modulus,
        })
    }
}
