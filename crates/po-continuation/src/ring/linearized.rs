//! The derivatives of f round a solution: spectrum, modes, resolvents and multilinear forms.

use epicycle_kernel::linalg::{Complex64, Svd, eigenvalues, norm};
use epicycle_kernel::schur::PeriodicSchur;
use epicycle_model::Inputs;
use ndarray::{Array2, ArrayView2, Axis};
use po_core::continuation::Fault;

use super::sparse::Sparse;
use super::{Solution, scatter};
use crate::spectrum::Spectrum;

/// Vectors here are laid out as the solution's nodes are.
pub(crate) struct Linearized<'a> {
    pub solution: &'a Solution,
    /// The entries of the Jacobians, as one block-diagonal matrix.
    entries: Vec<(usize, usize, f64)>,
}

/// The matrix L that takes v to the vᵢ₊₁ - f'(xᵢ) vᵢ, where v_N = μ v₀, factored. If μ is complex, each
/// node's imaginary parts follow its real ones.
pub(crate) struct Resolvent {
    matrix: Sparse,
    size: usize,
    length: usize,
    parts: usize,
    borders: usize,
}

impl<'a> Linearized<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let (derivatives, size) = (solution.equations.derivatives(), solution.equations.size());
        let mut linearized = Self {
            solution,
            entries: Vec::new(),
        };
        for node in 0..solution.count() {
            let values = derivatives.jacobian.values(&linearized.inputs(node, &[]));
            let entries = derivatives.pattern.iter().zip(values);
            linearized
                .entries
                .extend(entries.map(|((row, column), value)| {
                    (node * size + row, node * size + column, value)
                }));
        }
        linearized
    }

    fn inputs<'b>(&self, node: usize, free: &'b [f64]) -> Inputs<'b, f64>
    where
        'a: 'b,
    {
        let Solution {
            equations,
            nodes,
            scalars,
            ..
        } = self.solution;
        Inputs {
            time: equations.start + node as f64,
            state: &nodes[node * equations.size()..],
            parameters: scalars,
            free,
        }
    }

    /// The eigenvalues or multipliers, within the level set of the held quantities.
    pub fn spectrum(&self) -> Result<Spectrum, Fault> {
        let (equations, count) = (&self.solution.equations, self.solution.count());
        let (n, size, scales) = (
            equations.dimension,
            equations.size(),
            &self.solution.scales.now,
        );
        let mut factors = vec![Array2::zeros((size, n)); count];
        for &(row, column, value) in self.entries.iter().filter(|entry| entry.1 % size < n) {
            let (node, row, column) = (row / size, row % size, column % size);
            factors[node][[row, column]] = value * scales[column] / scales.get(row).unwrap_or(&1.0);
        }
        if size > n {
            let basis = |factor: &Array2<f64>| level_basis(factor.view().split_at(Axis(0), n).1);
            let bases = factors.iter().map(basis).collect::<Result<Vec<_>, _>>()?;
            for (node, factor) in factors.iter_mut().enumerate() {
                let rates = factor.view().split_at(Axis(0), n).0;
                *factor = bases[(node + 1) % count].t().dot(&rates).dot(&bases[node]);
            }
        }
        if !equations.is_map {
            let values = eigenvalues(factors[0].view())?;
            let noise = self.noise(&values);
            return Ok(Spectrum::of_eigenvalues(values, noise));
        }
        let mut schur = PeriodicSchur::new(2 * n - size);
        schur.compute(&Vec::from_iter(factors.iter().flatten().copied()))?;
        Ok(Spectrum::of_multipliers(
            schur.eigenvalues(),
            self.noise(&[]),
        ))
    }

    /// The error of exponents such as these.
    pub fn noise(&self, exponents: &[Complex64]) -> f64 {
        match self.solution.equations.is_map {
            true => 1e-13 * self.solution.count() as f64,
            false => 50.0 * f64::EPSILON * exponents.iter().fold(0.0, |size, z| z.norm().max(size)),
        }
    }

    /// The largest entry of the Jacobians in scaled variables.
    pub fn rate(&self) -> f64 {
        let scale = |index| self.solution.scale(index);
        let rates = self.entries.iter().filter(|entry| scale(entry.0) > 0.0);
        rates.fold(0.0, |rate, &(row, column, value)| {
            (value.abs() * scale(column) / scale(row)).max(rate)
        })
    }

    /// L for this μ. If μ is an eigenvalue, `border` picks a row and a column to make L regular.
    pub fn resolvent(&self, value: Complex64, border: Option<usize>) -> Result<Resolvent, Fault> {
        let (solution, parts) = (self.solution, 1 + usize::from(value.im != 0.0));
        let (size, length) = (solution.equations.size(), solution.nodes.len());
        let borders = parts * usize::from(border.is_some());
        let mut matrix = Sparse::new(solution.count(), parts * size, borders);
        let spread = |index, part| spread(size, parts, index, part);
        let mut add = |row: [usize; 2], column: [usize; 2], value: Complex64| {
            matrix.entries.push((row[0], column[0], value.re));
            if parts == 2 {
                matrix.entries.extend([
                    (row[1], column[1], value.re),
                    (row[0], column[1], -value.im),
                    (row[1], column[0], value.im),
                ]);
            }
        };
        let (pair, last) = (
            |index| [spread(index, 0), spread(index, 1)],
            [0, 1].map(|part| parts * length + part),
        );
        for &(row, column, entry) in &self.entries {
            add(pair(row), pair(column), (-entry).into());
        }
        // The border's size changes no solution, and small, it leaves the pivots alone.
        let slight = Some(1e-8 * self.rate())
            .filter(|rate| rate.is_normal())
            .unwrap_or(1.0);
        for index in (0..length).filter(|&index| solution.scale(index) > 0.0) {
            let twist = if index + size < length {
                Complex64::ONE
            } else {
                value
            };
            add(pair(index), pair((index + size) % length), twist);
            if let Some(trial) = border {
                add(
                    pair(index),
                    last,
                    (slight * solution.scale(index) * scatter(index, 2 * trial + 1)).into(),
                );
                add(
                    last,
                    pair(index),
                    (scatter(index, 2 * trial + 2) / solution.scale(index)).into(),
                );
            }
        }
        matrix.factor(|column| {
            if column < parts * length {
                solution.scale(column)
            } else {
                1.0
            }
        })?;
        Ok(Resolvent {
            matrix,
            size,
            length,
            parts,
            borders,
        })
    }

    /// The second or third derivative of f at each state, applied to two or three vectors.
    pub fn form(&self, vectors: &[&[Complex64]]) -> Vec<Complex64> {
        let (equations, length) = (&self.solution.equations, self.solution.nodes.len());
        let (tape, size) = (
            &equations.derivatives().forms[vectors.len() - 2],
            equations.size(),
        );
        let mut sum = vec![Complex64::ZERO; length];
        let (mut free, mut values, mut work) = (Vec::new(), vec![0.0; size], Vec::new());
        // Each bit of `choice` picks the real or the imaginary part of one vector.
        for (node, sum) in sum.chunks_exact_mut(size).enumerate() {
            for choice in 0..1u32 << vectors.len() {
                free.clear();
                for (bit, vector) in vectors.iter().enumerate() {
                    let part = |z: &Complex64| if choice >> bit & 1 == 1 { z.im } else { z.re };
                    free.extend(vector[node * size..][..size].iter().map(part));
                }
                if free
                    .chunks_exact(size)
                    .any(|part| part.iter().all(|&entry| entry == 0.0))
                {
                    continue;
                }
                tape.evaluate(&self.inputs(node, &free), &mut values, &mut work);
                let unit = Complex64::I.powu(choice.count_ones());
                sum.iter_mut()
                    .zip(&values)
                    .for_each(|(sum, value)| *sum += unit * value);
            }
        }
        sum
    }

    /// The derivative of L v by μ.
    pub fn closing(&self, vector: &[Complex64]) -> Vec<Complex64> {
        let (equations, mut image) = (
            &self.solution.equations,
            vec![Complex64::ZERO; vector.len()],
        );
        image[vector.len() - equations.size()..][..equations.dimension]
            .copy_from_slice(&vector[..equations.dimension]);
        image
    }
}

impl Resolvent {
    /// The solution of L v = `right`, which must be real if μ is.
    pub fn solve(&mut self, right: &[Complex64]) -> Result<Vec<Complex64>, Fault> {
        let mut packed = vec![0.0; self.parts * self.length + self.borders];
        for (index, z) in right.iter().enumerate() {
            for (part, &value) in [z.re, z.im][..self.parts].iter().enumerate() {
                packed[spread(self.size, self.parts, index, part)] = value;
            }
        }
        self.unpacked(&packed, Sparse::solve)
    }

    /// The null vectors of a bordered L and of its adjoint, at no particular length.
    pub fn modes(&mut self) -> Result<[Vec<Complex64>; 2], Fault> {
        let mut last = vec![0.0; self.parts * self.length + self.borders];
        last[self.parts * self.length] = 1.0;
        Ok([
            self.unpacked(&last, Sparse::solve)?,
            self.unpacked(&last, Sparse::solve_transposed)?,
        ])
    }

    fn unpacked(
        &mut self,
        right: &[f64],
        solve: impl Fn(&mut Sparse, &[f64], &mut [f64]) -> Result<(), Fault>,
    ) -> Result<Vec<Complex64>, Fault> {
        let mut packed = vec![0.0; right.len()];
        solve(&mut self.matrix, right, &mut packed)?;
        let part = |index, part| {
            if part < self.parts {
                packed[spread(self.size, self.parts, index, part)]
            } else {
                0.0
            }
        };
        Ok((0..self.length)
            .map(|index| Complex64::new(part(index, 0), part(index, 1)))
            .collect())
    }
}

/// Where the real or the imaginary part of an entry is kept.
fn spread(size: usize, parts: usize, index: usize, part: usize) -> usize {
    (index / size * parts + part) * size + index % size
}

/// An orthonormal basis, as columns, of the directions across these gradients.
pub(crate) fn level_basis(gradients: ArrayView2<f64>) -> Result<Array2<f64>, Fault> {
    let mut square = Array2::zeros((gradients.ncols(), gradients.ncols()));
    for (mut unit, gradient) in square.rows_mut().into_iter().zip(gradients.rows()) {
        unit.assign(&(&gradient / norm(&gradient.to_vec())));
    }
    Ok(Svd::new(square.view())?
        .v()
        .split_at(Axis(1), gradients.nrows())
        .1
        .to_owned())
}
