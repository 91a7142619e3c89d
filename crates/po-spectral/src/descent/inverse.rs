//! The linear system of a step: a band, Woodbury's formula for its corners and border, and
//! iterative refinement, which lets old factors serve new matrices.

use epicycle_kernel::linalg::{Svd, add_multiple, dot, norm};
use ndarray::Array2;

use super::banded::Banded;
use super::system::System;

/// Refinement stops once it has reduced the residual by this factor.
const REDUCTION: f64 = 1e-5;
/// The most refinements with new factors, and how many more than those needed old ones may take.
const MOST_REFINEMENTS: usize = 30;
const MORE_REFINEMENTS: usize = 6;
/// Singular values of the small system below this fraction belong to families of orbits.
const CUTOFF: f64 = 1e-13;

#[derive(Debug)]
pub(super) struct Inverse {
    band: Banded,
    /// The number of unknowns at each end of the loop that the corners read.
    end: usize,
    /// By rows: the band's solutions for the corners' columns, then for the border's.
    responses: Vec<f64>,
    /// The border's rows, and the small system for the ends and the border's unknowns.
    rows: Vec<Vec<f64>>,
    small: Option<Svd>,
    /// The refinements that the factors needed when new.
    needed: usize,
    /// How many steps the factors have served beyond their first.
    pub reuses: usize,
    /// The work since this was last read, in about microseconds.
    pub work: f64,
}

impl Inverse {
    pub fn new(system: &System) -> Self {
        let (half, end) = system.band_shape();
        Self {
            band: Banded::new(system.size(), half),
            end,
            responses: Vec::new(),
            rows: Vec::new(),
            small: None,
            needed: 0,
            reuses: 0,
            work: 0.0,
        }
    }

    /// The rate of change of the unknowns in fictitious time. `None` if the matrix is singular.
    pub fn direction(&mut self, system: &mut System) -> Option<Vec<f64>> {
        let (size, half) = (system.size() as f64, system.band_shape().0 as f64);
        let refinement = size * (0.4 + half / 100.0);
        if self.small.is_some() {
            let (direction, needed, left) = self.refine(system, self.needed + MORE_REFINEMENTS)?;
            self.work += (1 + needed) as f64 * refinement;
            if left <= REDUCTION {
                self.reuses += 1;
                return Some(direction);
            }
        }
        self.factor(system)?;
        let (direction, needed, _) = self.refine(system, MOST_REFINEMENTS)?;
        self.work += (1 + needed) as f64 * refinement + size * (1.0 + half * half / 240.0);
        (self.needed, self.reuses) = (needed.min(2 * MORE_REFINEMENTS), 0);
        Some(direction)
    }

    /// The unknown behind each column of the corners.
    fn ends(&self, size: usize) -> impl Iterator<Item = usize> + use<> {
        (0..self.end).chain(size - self.end..size)
    }

    fn factor(&mut self, system: &System) -> Option<()> {
        let (size, end) = (system.size(), self.end);
        let count = 2 * end + system.columns.len();
        self.band.clear();
        self.responses.clear();
        self.responses.resize(size * count, 0.0);
        system.entries(|row, column, in_corner, value| {
            if in_corner {
                let place = if column < end {
                    column
                } else {
                    column + 2 * end - size
                };
                self.responses[row * count + place] += value;
            } else {
                self.band.add(row, column, value);
            }
        });
        for (place, column) in system.columns.iter().enumerate() {
            let targets = self.responses[2 * end + place..].iter_mut().step_by(count);
            targets
                .zip(column)
                .for_each(|(target, value)| *target = *value);
        }
        self.band.factor()?;
        self.band.solve_many(&mut self.responses, count);

        self.rows.clone_from(&system.rows);
        let mut small = vec![0.0; (2 * end + self.rows.len()) * count];
        let mut targets = small.chunks_exact_mut(count);
        for (place, unknown) in self.ends(size).enumerate() {
            let target = targets.next()?;
            target.copy_from_slice(&self.responses[unknown * count..][..count]);
            target[place] += 1.0;
        }
        for (row, target) in self.rows.iter().zip(targets) {
            target[2 * end] = row[size];
            for (response, weight) in self.responses.chunks_exact(count).zip(row) {
                add_multiple(target, -weight, response);
            }
        }
        let small = Array2::from_shape_vec((small.len() / count, count), small).ok()?;
        self.small = Some(Svd::new(small.view()).ok()?);
        Some(())
    }

    /// Solves with the matrix as it was factored. Where conditions are too few to single out one
    /// orbit, this is the solution that moves the start and the period least.
    fn solve(&self, b: &[f64]) -> Option<Vec<f64>> {
        let (b, border) = b.split_at(b.len() - self.rows.len());
        let mut x = b.to_vec();
        self.band.solve(&mut x);
        let defects = self
            .rows
            .iter()
            .zip(border)
            .map(|(row, b)| b - dot(row, &x));
        let known: Vec<f64> = self.ends(x.len()).map(|i| x[i]).chain(defects).collect();
        let y = self.small.as_ref()?.solve(&known, CUTOFF).ok()?;
        for (x, response) in x.iter_mut().zip(self.responses.chunks_exact(y.len())) {
            *x -= dot(response, &y);
        }
        x.extend(&y[2 * self.end..]);
        Some(x)
    }

    /// Iterative refinement, with the corrections weighed so as to leave the least residual. It
    /// gives the solution, the number of corrections and the fraction of the residual that is left.
    fn refine(&self, system: &mut System, limit: usize) -> Option<(Vec<f64>, usize, f64)> {
        let mut residual: Vec<f64> = system.residual.iter().map(|x| -x).collect();
        let first = norm(&residual).max(f64::MIN_POSITIVE);
        let mut solution = vec![0.0; system.size() + system.columns.len()];
        let (mut earlier, mut left) = (Vec::<[Vec<f64>; 2]>::new(), norm(&residual) / first);
        while left > REDUCTION && earlier.len() < limit {
            let mut correction = self.solve(&residual)?;
            let mut image = system.multiply(&correction);
            let whole = norm(&image);
            for [old, old_image] in &earlier {
                let overlap = dot(&image, old_image);
                add_multiple(&mut correction, -overlap, old);
                add_multiple(&mut image, -overlap, old_image);
            }
            let length = norm(&image);
            if length <= 1e-8 * whole {
                break;
            }
            correction
                .iter_mut()
                .chain(&mut image)
                .for_each(|x| *x /= length);
            let weight = dot(&residual, &image);
            add_multiple(&mut solution, weight, &correction);
            add_multiple(&mut residual, -weight, &image);
            left = norm(&residual) / first;
            earlier.push([correction, image]);
        }
        solution.truncate(system.size() + 1);
        left.is_finite().then_some((solution, earlier.len(), left))
    }
}
