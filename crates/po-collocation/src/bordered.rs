//! The collocation operator, closed round the cycle and bordered by extra unknowns and equations.
//!
//! With the intervals condensed, what remains is a cyclic block system in the values at the mesh
//! points. The work is linear in the number of intervals.

use epicycle_kernel::Error;
use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
use epicycle_kernel::linalg::{Complex64, add_multiple, dot};

use crate::condense::Condensation;
use crate::mesh::Mesh;
use crate::small::unrolled;

/// How the end of a profile meets its start.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Closure {
    /// v(1) = this times v(0).
    Real(f64),
    /// The same for a complex function, which is held as its real profile and then its imaginary one.
    Complex(Complex64),
}

/// A vector of unknowns is the profile or profiles and then one number for each border column. A
/// right-hand side is laid out alike, with one number for each border row.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bordered {
    matrix: Option<CyclicMatrix>,
    qr: CyclicQr,
    parts: usize,
    /// Each border column, scaled, with the intervals' equations solved for it.
    columns: Vec<Vec<f64>>,
    /// The profiles of each border row, scaled, and the factor by which the row was normalised.
    rows: Vec<(Vec<f64>, f64)>,
    reduced: [Vec<f64>; 2],
}

/// The condensed intervals of a mesh.
#[derive(Clone, Copy)]
pub(crate) struct Operator<'a> {
    pub mesh: &'a Mesh,
    pub condensation: &'a Condensation,
}

impl Operator<'_> {
    /// Multiplies each variable of the profiles by its scale, or divides it.
    fn scale(self, profiles: &mut [f64], divide: bool) {
        let (n, scales) = (self.mesh.dimension, self.condensation.scales.iter());
        let factors: Vec<f64> = scales
            .map(|&scale| if divide { scale.recip() } else { scale })
            .collect();
        unrolled!(n, {
            for state in profiles.chunks_exact_mut(n) {
                state
                    .iter_mut()
                    .zip(&factors[..n])
                    .for_each(|(entry, factor)| *entry *= factor);
            }
        });
    }

    /// Each interval of each of `parts` profiles: its index, its place in the profiles, and the
    /// place of its start among the reduced unknowns.
    fn pieces(self, parts: usize) -> impl Iterator<Item = (usize, std::ops::Range<usize>, usize)> {
        let (count, stride, n) = (
            self.mesh.intervals(),
            self.mesh.stride(),
            self.mesh.dimension,
        );
        let piece = move |part: usize, index: usize| {
            let start = (part * count + index) * stride;
            (index, start..start + stride, (index * parts + part) * n)
        };
        (0..parts).flat_map(move |part| (0..count).map(move |index| piece(part, index)))
    }

    /// Scales a right-hand side, solves each interval's equations for it with the start held at
    /// zero, and takes that solution's end out of the continuity row.
    fn eliminate(self, profiles: &mut [f64]) {
        let n = self.mesh.dimension;
        self.scale(profiles, true);
        self.solve_within(profiles, false);
        unrolled!(n, {
            for values in profiles.chunks_exact_mut(self.mesh.stride()) {
                let (start, inner) = values.split_at_mut(n);
                for (state, weight) in inner.chunks_exact(n).zip(&self.mesh.gauss.end[1..]) {
                    add_multiple(start, -weight, state);
                }
            }
        });
    }

    fn solve_within(self, profiles: &mut [f64], transposed: bool) {
        for profile in profiles.chunks_exact_mut(self.mesh.length()) {
            self.condensation.solve_within(profile, transposed);
        }
    }

    /// Writes what a scaled row over the profiles becomes as a row over the mesh points.
    fn condense_row(self, parts: usize, row: &[f64], reduced: &mut [f64]) {
        let n = self.mesh.dimension;
        unrolled!(n, {
            for (index, range, place) in self.pieces(parts) {
                let ((start, inner), reduced) =
                    (row[range].split_at(n), &mut reduced[place..][..n]);
                reduced.copy_from_slice(start);
                let responses = self.condensation.intervals[index].response.chunks_exact(n);
                for (&weight, response) in inner.iter().zip(responses) {
                    add_multiple(reduced, weight, response);
                }
            }
        });
    }

    /// Puts the values at the mesh points into the profiles, and adds their effect within the intervals.
    fn expand(self, parts: usize, starts: &[f64], profiles: &mut [f64]) {
        let n = self.mesh.dimension;
        unrolled!(n, {
            for (index, range, place) in self.pieces(parts) {
                let ((start, inner), known) =
                    (profiles[range].split_at_mut(n), &starts[place..][..n]);
                start.copy_from_slice(known);
                let responses = self.condensation.intervals[index].response.chunks_exact(n);
                inner
                    .iter_mut()
                    .zip(responses)
                    .for_each(|(entry, response)| *entry += dot(response, known));
            }
        });
    }

    /// The inner product over the Gauss points alone.
    fn inner_dot(self, a: &[f64], b: &[f64]) -> f64 {
        let (n, stride) = (self.mesh.dimension, self.mesh.stride());
        a.chunks_exact(stride)
            .zip(b.chunks_exact(stride))
            .map(|(a, b)| dot(&a[n..], &b[n..]))
            .sum()
    }
}

impl Bordered {
    /// Factors the operator with `columns`, each over the profiles, and `rows`, each over all the
    /// unknowns. `damping`, if any, holds a Levenberg-Marquardt weight for the scaled mesh values
    /// and then one for each extra unknown; the system may then have any shape and rank.
    pub fn factor(
        &mut self,
        operator: Operator,
        closure: Closure,
        columns: &[&[f64]],
        rows: &[&[f64]],
        damping: Option<&[f64]>,
    ) -> Result<(), Error> {
        let (n, count, extras) = (
            operator.mesh.dimension,
            operator.mesh.intervals(),
            columns.len(),
        );
        let (parts, twist) = match closure {
            Closure::Real(twist) => (1, twist.into()),
            Closure::Complex(twist) => (2, twist),
        };
        let (size, length) = (parts * n, parts * operator.mesh.length());
        let shape = (count * size + rows.len(), count * size + extras);
        let kept = self.matrix.take().filter(|kept| {
            (kept.rows(), kept.columns()) == shape
                && kept.blocks(0)[2].len() == size * extras
                && self.parts == parts
        });
        let matrix = self
            .matrix
            .insert(kept.unwrap_or_else(|| CyclicMatrix::new(count, size, extras, rows.len())));
        self.parts = parts;

        self.columns.resize_with(extras, Vec::new);
        for (eliminated, column) in self.columns.iter_mut().zip(columns) {
            column[..length].clone_into(eliminated);
            operator.eliminate(eliminated);
        }
        let mut column_sizes = vec![0.0f64; extras];
        for (index, range, place) in operator.pieces(parts) {
            let (offset, [a, b, c]) = (place % size, matrix.blocks_mut(index));
            let twist = if index + 1 == count {
                twist
            } else {
                Complex64::ONE
            };
            for (i, transition) in operator.condensation.intervals[index]
                .transition
                .chunks_exact(n)
                .enumerate()
            {
                let row = offset + i;
                a[row * size + offset..][..n].copy_from_slice(transition);
                b[row * size + row] = -twist.re;
                if parts == 2 {
                    b[row * size + (row + n) % size] =
                        if offset == 0 { twist.im } else { -twist.im };
                }
                for (k, column) in self.columns.iter().enumerate() {
                    c[row * extras + k] = column[range.start + i];
                    column_sizes[k] = column_sizes[k].max(column[range.start + i].abs());
                }
            }
        }

        self.rows.resize_with(rows.len(), Default::default);
        for (index, ((scaled, factor), row)) in self.rows.iter_mut().zip(rows).enumerate() {
            row[..length].clone_into(scaled);
            operator.scale(scaled, false);
            let (cyclic, corner) = matrix.border_mut(index).split_at_mut(count * size);
            operator.condense_row(parts, scaled, cyclic);
            for ((corner, column), direct) in
                corner.iter_mut().zip(&self.columns).zip(&row[length..])
            {
                *corner = direct - operator.inner_dot(scaled, column);
            }
            // An orthogonal factorisation is indifferent to the size of columns, but not of rows.
            // A row in the scalars alone must also outweigh a column that is only rounding noise.
            let least = if cyclic.iter().all(|&entry| entry == 0.0) {
                1.0
            } else {
                f64::MIN_POSITIVE
            };
            let relative = corner
                .iter()
                .zip(&column_sizes)
                .map(|(entry, size)| entry / size.max(least));
            let sizes = cyclic
                .iter()
                .copied()
                .chain(relative.filter(|ratio| ratio.abs() < 1e100));
            let largest = sizes.fold(0.0, |largest, entry| entry.abs().max(largest));
            *factor = if largest.is_normal() {
                largest.recip()
            } else {
                1.0
            };
            matrix
                .border_mut(index)
                .iter_mut()
                .for_each(|entry| *entry *= *factor);
        }

        self.reduced[0].resize(shape.0, 0.0);
        self.reduced[1].resize(shape.1, 0.0);
        match damping {
            None => self.qr.factor(matrix),
            Some(weights) => {
                let all = std::iter::repeat_n(weights[0], count * size)
                    .chain(weights[1..].iter().copied());
                self.qr.factor_damped(matrix, &all.collect::<Vec<_>>())
            }
        }
    }

    pub fn solve(
        &mut self,
        operator: Operator,
        right: &[f64],
        solution: &mut [f64],
    ) -> Result<(), Error> {
        let (n, length) = (operator.mesh.dimension, self.parts * operator.mesh.length());
        let ((profiles, extras), [reduced, starts]) =
            (solution.split_at_mut(length), &mut self.reduced);
        profiles.copy_from_slice(&right[..length]);
        operator.eliminate(profiles);
        for (_, range, place) in operator.pieces(self.parts) {
            reduced[place..place + n].copy_from_slice(&profiles[range][..n]);
        }
        let cyclic = starts.len() - extras.len();
        for ((entry, (row, factor)), right) in reduced[cyclic..]
            .iter_mut()
            .zip(&self.rows)
            .zip(&right[length..])
        {
            *entry = (right - operator.inner_dot(row, profiles)) * factor;
        }
        self.qr.solve(reduced, starts)?;

        extras.copy_from_slice(&starts[cyclic..]);
        for (column, extra) in self.columns.iter().zip(&*extras) {
            add_multiple(profiles, -extra, column);
        }
        operator.expand(self.parts, starts, profiles);
        operator.scale(profiles, false);
        Ok(())
    }

    /// Solves with the transpose of the whole matrix, from the same factors.
    pub fn solve_transposed(
        &mut self,
        operator: Operator,
        right: &[f64],
        solution: &mut [f64],
    ) -> Result<(), Error> {
        let (n, length) = (operator.mesh.dimension, self.parts * operator.mesh.length());
        let ((profiles, borders), [found, reduced]) =
            (solution.split_at_mut(length), &mut self.reduced);
        profiles.copy_from_slice(&right[..length]);
        operator.scale(profiles, false);
        let cyclic = found.len() - borders.len();
        operator.condense_row(self.parts, profiles, reduced);
        for ((entry, column), right) in reduced[cyclic..]
            .iter_mut()
            .zip(&self.columns)
            .zip(&right[length..])
        {
            *entry = right - operator.inner_dot(profiles, column);
        }
        self.qr.solve_transposed(reduced, found)?;

        for ((border, found), (row, factor)) in
            borders.iter_mut().zip(&found[cyclic..]).zip(&self.rows)
        {
            *border = found * factor;
            add_multiple(profiles, -*border, row);
        }
        for (_, range, place) in operator.pieces(self.parts) {
            let (start, inner) = profiles[range].split_at_mut(n);
            start.copy_from_slice(&found[place..place + n]);
            for (state, weight) in inner.chunks_exact_mut(n).zip(&operator.mesh.gauss.end[1..]) {
                add_multiple(state, -weight, start);
            }
        }
        operator.solve_within(profiles, true);
        operator.scale(profiles, true);
        Ok(())
    }
}
