//! Square systems on a ring, given entry by entry.

use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
use epicycle_kernel::linalg::Lu;
use po_core::continuation::Fault;

/// A bordered cyclic matrix, factored with rows of equal size so that pivoting ignores units.
#[derive(Clone)]
pub(super) struct Sparse {
    /// Rows, columns and values. Those in one place add up.
    pub entries: Vec<(usize, usize, f64)>,
    blocks: usize,
    size: usize,
    row_sizes: Vec<f64>,
    right: Vec<f64>,
    factors: Factors,
}

#[derive(Clone)]
enum Factors {
    Single(Lu<f64>),
    Cyclic(Box<(CyclicMatrix, CyclicQr)>),
}

impl Sparse {
    /// With `borders` rows and columns after the `blocks` of `size` each.
    pub fn new(blocks: usize, size: usize, borders: usize) -> Self {
        let factors = match blocks {
            1 => Factors::Single(Lu::new(size + borders)),
            _ => Factors::Cyclic(Box::new((
                CyclicMatrix::new(blocks, size, borders, borders),
                CyclicQr::default(),
            ))),
        };
        let zeros = vec![0.0; blocks * size + borders];
        Self {
            entries: Vec::new(),
            blocks,
            size,
            row_sizes: zeros.clone(),
            right: zeros,
            factors,
        }
    }

    /// `typical` gives the size of each unknown, or 0 for one that should not set a row's size.
    pub fn factor(&mut self, typical: impl Fn(usize) -> f64) -> Result<(), Fault> {
        let (sizes, total) = (&mut self.row_sizes, self.right.len());
        sizes.fill(0.0);
        for &(row, column, value) in &self.entries {
            sizes[row] = sizes[row].max(value.abs() * typical(column));
        }
        sizes
            .iter_mut()
            .filter(|size| **size < 1e-150)
            .for_each(|size| *size = 1.0);
        let scaled = self
            .entries
            .iter()
            .map(|&(row, column, value)| (row, column, value / sizes[row]));
        Ok(match &mut self.factors {
            Factors::Single(lu) => lu.factor_with(|matrix| {
                matrix.fill(0.0);
                scaled.for_each(|(row, column, value)| matrix[row * total + column] += value);
            }),
            Factors::Cyclic(cyclic) => {
                let ((matrix, qr), n, cycle) = (&mut **cyclic, self.size, self.blocks * self.size);
                for block in 0..self.blocks {
                    matrix
                        .blocks_mut(block)
                        .iter_mut()
                        .for_each(|part| part.fill(0.0));
                }
                (0..total - cycle).for_each(|border| matrix.border_mut(border).fill(0.0));
                for (row, column, value) in scaled {
                    if row >= cycle {
                        matrix.border_mut(row - cycle)[column] += value;
                        continue;
                    }
                    let [own, next, extra] = matrix.blocks_mut(row / n);
                    match column.checked_sub(cycle) {
                        Some(column) => extra[row % n * (total - cycle) + column] += value,
                        None if column / n == row / n => own[row % n * n + column % n] += value,
                        None => next[row % n * n + column % n] += value,
                    }
                }
                qr.factor(matrix)
            }
        }?)
    }

    pub fn solve(&mut self, right: &[f64], solution: &mut [f64]) -> Result<(), Fault> {
        for ((scaled, entry), size) in self.right.iter_mut().zip(right).zip(&self.row_sizes) {
            *scaled = entry / size;
        }
        match &mut self.factors {
            Factors::Single(lu) => {
                solution.copy_from_slice(&self.right);
                lu.solve(solution);
            }
            Factors::Cyclic(cyclic) => cyclic.1.solve(&self.right, solution)?,
        }
        Ok(())
    }

    pub fn solve_transposed(&mut self, right: &[f64], solution: &mut [f64]) -> Result<(), Fault> {
        match &mut self.factors {
            Factors::Single(lu) => {
                solution.copy_from_slice(right);
                lu.solve_transposed(solution);
            }
            Factors::Cyclic(cyclic) => cyclic.1.solve_transposed(right, solution)?,
        }
        solution
            .iter_mut()
            .zip(&self.row_sizes)
            .for_each(|(entry, size)| *entry /= size);
        Ok(())
    }
}
