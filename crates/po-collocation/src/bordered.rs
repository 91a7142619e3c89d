//! The collocation operator, closed round the cycle and bordered by extra unknowns and equations.
//!
//! With the intervals condensed, what remains is a cyclic block system in the values at the mesh
//! points. The work is linear in the number of intervals.

use epicycle_kernel::Error;
use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
use epicycle_kernel::linalg::Complex64;

use crate::condense::Pack;
use crate::operator::{Operator, Scaling, add_multiple};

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
    columns: Vec<Vec<Pack>>,
    /// The profiles of each border row, scaled, and the factor by which the row was normalised.
    rows: Vec<(Vec<Pack>, f64)>,
    packed: Vec<Pack>,
    reduced: [Vec<f64>; 2],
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

        self.reduced[0].resize(shape.0, 0.0);
        self.reduced[1].resize(shape.1, 0.0);
        self.columns.resize_with(extras, Vec::new);
        let mut column_sizes = vec![0.0f64; extras];
        for (k, (eliminated, column)) in self.columns.iter_mut().zip(columns).enumerate() {
            operator.pack(&column[..length], Scaling::Over, eliminated);
            operator.eliminate(eliminated);
            let starts = &mut self.reduced[0][..count * size];
            operator.read_starts(eliminated, starts);
            for (index, starts) in starts.chunks_exact(size).enumerate() {
                let [_, _, c] = matrix.blocks_mut(index);
                for (row, &entry) in starts.iter().enumerate() {
                    c[row * extras + k] = entry;
                    column_sizes[k] = column_sizes[k].max(entry.abs());
                }
            }
        }
        for (index, transition) in operator.condensation.transitions().enumerate() {
            let [a, b, _] = matrix.blocks_mut(index);
            let twist = if index + 1 == count {
                twist
            } else {
                Complex64::ONE
            };
            for offset in [0, n].into_iter().take(parts) {
                for i in 0..n {
                    let row = offset + i;
                    for (entry, &value) in a[row * size + offset..][..n]
                        .iter_mut()
                        .zip(&transition[i * n..])
                    {
                        *entry = value;
                    }
                    b[row * size + row] = -twist.re;
                    if parts == 2 {
                        b[row * size + (row + n) % size] =
                            if offset == 0 { twist.im } else { -twist.im };
                    }
                }
            }
        }

        self.rows.resize_with(rows.len(), Default::default);
        for (index, ((scaled, factor), row)) in self.rows.iter_mut().zip(rows).enumerate() {
            operator.pack(&row[..length], Scaling::Times, scaled);
            let (cyclic, corner) = matrix.border_mut(index).split_at_mut(count * size);
            operator.condense_row(scaled, cyclic);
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
        let (packed, length) = (&mut self.packed, self.parts * operator.mesh.length());
        let ((profiles, extras), [reduced, starts]) =
            (solution.split_at_mut(length), &mut self.reduced);
        operator.pack(&right[..length], Scaling::Over, packed);
        operator.eliminate(packed);
        operator.read_starts(packed, reduced);
        let cyclic = starts.len() - extras.len();
        for ((entry, (row, factor)), right) in reduced[cyclic..]
            .iter_mut()
            .zip(&self.rows)
            .zip(&right[length..])
        {
            *entry = (right - operator.inner_dot(row, packed)) * factor;
        }
        self.qr.solve(reduced, starts)?;

        extras.copy_from_slice(&starts[cyclic..]);
        for (column, extra) in self.columns.iter().zip(&*extras) {
            add_multiple(packed, -extra, column);
        }
        operator.write_starts(starts, packed);
        operator.expand(packed);
        operator.unpack(packed, Scaling::Times, profiles);
        Ok(())
    }

    /// Solves with the transpose of the whole matrix, from the same factors.
    pub fn solve_transposed(
        &mut self,
        operator: Operator,
        right: &[f64],
        solution: &mut [f64],
    ) -> Result<(), Error> {
        let (packed, length) = (&mut self.packed, self.parts * operator.mesh.length());
        let ((profiles, borders), [found, reduced]) =
            (solution.split_at_mut(length), &mut self.reduced);
        operator.pack(&right[..length], Scaling::Times, packed);
        let cyclic = found.len() - borders.len();
        operator.condense_row(packed, reduced);
        for ((entry, column), right) in reduced[cyclic..]
            .iter_mut()
            .zip(&self.columns)
            .zip(&right[length..])
        {
            *entry = right - operator.inner_dot(packed, column);
        }
        self.qr.solve_transposed(reduced, found)?;

        for ((border, found), (row, factor)) in
            borders.iter_mut().zip(&found[cyclic..]).zip(&self.rows)
        {
            *border = found * factor;
            add_multiple(packed, -*border, row);
        }
        operator.write_starts(found, packed);
        operator.eliminate_transposed(packed);
        operator.unpack(packed, Scaling::Over, profiles);
        Ok(())
    }
}
