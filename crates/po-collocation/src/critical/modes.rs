//! The critical mode and its adjoint at the mesh points, and the function g that vanishes with them.
//!
//! With M the monodromy matrix and K the critical multiplier, or a 2 by 2 matrix for a pair,
//!
//! ```text
//! [ M - K  W ] [ v ]   [ 0 ]
//! [   R    0 ] [ g ] = [ 1 ]
//! ```
//!
//! M is never formed: this is a cyclic system in the intervals' transition matrices. Two things keep
//! it accurate where perturbations grow and decay by any factor within a period, as on a canard. The
//! flow's direction and the conserved gradients are projected out at every mesh point, and the mode is
//! measured at each against its own size there.

use epicycle_kernel::Error;
use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
use epicycle_kernel::linalg::{Lu, add_multiple, dot, norm};

use crate::CycleSystem;

/// The units are corrected, at most this often, until the logarithm of the mode's size is within this.
const MOST_RESCALINGS: usize = 12;
const BALANCED: f64 = 5.0;

/// Everything is in the scaled variables. A vector at a mesh point has one or two `parts`.
#[derive(Clone, Debug)]
pub(super) struct Modes {
    pub parts: usize,
    n: usize,
    /// How many trivial directions there are, those at each mesh point, and their dual basis.
    pub trivial: usize,
    directions: Vec<f64>,
    duals: Vec<f64>,
    /// The projected transition matrices.
    factors: Vec<f64>,
    /// The logarithm of the unit at each mesh point, and at the end; empty if not yet known.
    pub units: Vec<f64>,
    /// The rows of R and the columns of W.
    borders: [Vec<f64>; 2],
    twist: [[f64; 2]; 2],
    matrix: CyclicMatrix,
    qr: CyclicQr,
    right_side: Vec<f64>,
    /// The solutions, and those of the transpose, which belong to the intervals' ends. g is last.
    pub right: Vec<Vec<f64>>,
    pub left: Vec<Vec<f64>>,
}

impl Modes {
    pub fn new(n: usize, parts: usize, trivial: usize) -> Self {
        let generic = |side: usize| {
            Vec::from_iter((1..=parts * parts * n).map(|k| ((k * (k + side)) as f64).sin()))
        };
        Self {
            parts,
            n,
            trivial,
            directions: Vec::new(),
            duals: Vec::new(),
            factors: Vec::new(),
            units: Vec::new(),
            borders: [generic(0), generic(1)],
            twist: Default::default(),
            matrix: CyclicMatrix::new(0, 0, 0, 0),
            qr: CyclicQr::default(),
            right_side: Vec::new(),
            right: vec![Vec::new(); parts],
            left: vec![Vec::new(); parts],
        }
    }

    /// Finds the first right vector, and returns its g. `gradients` has the conserved ones at every node.
    pub fn solve(
        &mut self,
        system: &CycleSystem,
        gradients: &[f64],
        twist: [[f64; 2]; 2],
    ) -> Result<&[f64], Error> {
        let (count, size) = (system.mesh.intervals(), self.parts * self.n);
        self.twist = twist;
        self.deflate(system, gradients)?;
        if self.units.len() != count + 1 {
            self.guess_units(&system.mesh.breaks);
        }
        if self.right[0].is_empty() {
            // Otherwise the first renewal could be drawn to a multiplier that the projections have made 0.
            let mut borders = std::mem::take(&mut self.borders);
            let parts = borders
                .iter_mut()
                .flat_map(|border| border.chunks_exact_mut(self.n));
            parts.for_each(|part| self.project(0, part));
            self.borders = borders;
        }
        if self.matrix.rows() != count * size + self.parts {
            self.matrix = CyclicMatrix::new(count, size, self.parts, self.parts);
        }
        for round in 1..=MOST_RESCALINGS {
            self.assemble();
            self.qr.factor(&self.matrix)?;
            self.solve_for(0, false)?;
            let first = norm(&self.right[0][..size]);
            let excesses = self.right[0][..count * size]
                .chunks_exact(size)
                .map(|mode| (norm(mode) / first).max(1e-30).ln());
            if round == MOST_RESCALINGS || excesses.clone().all(|excess| excess.abs() < BALANCED) {
                break;
            }
            self.units
                .iter_mut()
                .zip(excesses)
                .for_each(|(unit, excess)| *unit += excess);
        }
        Ok(&self.right[0][count * size..])
    }

    /// Finds the remaining vectors from the same factors.
    pub fn complete(&mut self) -> Result<(), Error> {
        (1..self.parts).try_for_each(|index| self.solve_for(index, false))?;
        (0..self.parts).try_for_each(|index| self.solve_for(index, true))
    }

    /// The trivial directions at a mesh point, which may be the end, each with its dual.
    pub fn trivial_at(&self, point: usize) -> impl Iterator<Item = (&[f64], &[f64])> {
        let first = point % (self.factors.len() / self.n.pow(2)) * self.trivial * self.n;
        let [directions, duals] =
            [&self.directions, &self.duals].map(|all| all[first..].chunks_exact(self.n));
        directions.zip(duals).take(self.trivial)
    }

    /// Takes the trivial directions at a mesh point out of `vector`.
    pub fn project(&self, point: usize, vector: &mut [f64]) {
        for (direction, dual) in self.trivial_at(point) {
            add_multiple(vector, -dot(dual, vector), direction);
        }
    }

    /// The unit at an interval's start over that at its end.
    pub fn gain(&self, interval: usize) -> f64 {
        (self.units[interval] - self.units[interval + 1]).exp()
    }

    /// The mode at the start of the period and the adjoint at its end.
    pub fn ends(&self, index: usize) -> [&[f64]; 2] {
        let (size, left) = (self.parts * self.n, &self.left[index]);
        [
            &self.right[index][..size],
            &left[left.len() - self.parts - size..][..size],
        ]
    }

    /// Borders with the present vectors from now on. A single mode keeps its orientation.
    pub fn renew(&mut self) {
        let (n, size) = (self.n, self.parts * self.n);
        self.borders = [0, 1].map(|side| {
            let mut border = Vec::from_iter(
                (0..self.parts)
                    .flat_map(|index| self.ends(index)[side])
                    .copied(),
            );
            let (first, second) = border.split_at_mut(size);
            normalise(first);
            add_multiple(second, -dot(first, second), first);
            normalise(second);
            border
        });
        if self.parts == 2 {
            // The two g of the first mode are independent only if that mode and its image under K span
            // the null space. So take the mixture that K turns furthest.
            let (first, second) = self.borders[0].split_at_mut(size);
            let entry = |to: &[f64], from: &[f64]| {
                (0..4)
                    .map(|k| {
                        self.twist[k / 2][k % 2] * dot(&to[k / 2 * n..][..n], &from[k % 2 * n..])
                    })
                    .sum::<f64>()
            };
            let [a, b, c, d] = [
                entry(first, first),
                entry(first, second),
                entry(second, first),
                entry(second, second),
            ];
            let side = (c - b).signum();
            let (sin, cos) = (0.5 * (side * (d - a)).atan2(side * (c + b))).sin_cos();
            for (x, y) in first.iter_mut().zip(second) {
                (*x, *y) = (cos * *x + sin * *y, cos * *y - sin * *x);
            }
        }
        self.units.clear();
    }

    fn deflate(&mut self, system: &CycleSystem, gradients: &[f64]) -> Result<(), Error> {
        let (mesh, n, trivial, scales) = (
            &system.mesh,
            self.n,
            self.trivial,
            &system.condensation.scales,
        );
        let (conserved, mut gram) = (system.equations.places.conserved, Lu::new(trivial));
        let mut column = Vec::new();
        self.directions.clear();
        self.duals.clear();
        for start in (0..mesh.length())
            .step_by(mesh.stride())
            .filter(|_| trivial > 0)
        {
            if system.autonomous {
                self.directions.extend(
                    system.rates[start..]
                        .iter()
                        .zip(scales)
                        .map(|(rate, scale)| rate / scale),
                );
            }
            let slopes = gradients[start * conserved..][..n * conserved].iter();
            self.directions.extend(
                slopes
                    .zip(scales.iter().cycle())
                    .map(|(slope, scale)| slope * scale),
            );
            let (first, here) = (self.duals.len(), &self.directions[self.duals.len()..]);
            gram.factor_with(|entries| {
                for (k, entry) in entries.iter_mut().enumerate() {
                    *entry = dot(&here[k / trivial * n..][..n], &here[k % trivial * n..]);
                }
            })?;
            self.duals.extend(here);
            for variable in first..first + n {
                column.clear();
                column.extend(self.duals[variable..].iter().step_by(n));
                gram.solve(&mut column);
                self.duals[variable..]
                    .iter_mut()
                    .step_by(n)
                    .zip(&column)
                    .for_each(|(dual, entry)| *dual = *entry);
            }
        }
        self.factors.resize(mesh.intervals() * n * n, 0.0);
        let (mut factors, mut shares) = (vec![0.0; n * n], vec![0.0; n]);
        for (index, transition) in system.condensation.transitions().enumerate() {
            factors.copy_from_slice(transition);
            for (direction, dual) in self.trivial_at(index + 1) {
                shares.fill(0.0);
                factors
                    .chunks_exact(n)
                    .zip(dual)
                    .for_each(|(row, &weight)| add_multiple(&mut shares, weight, row));
                factors
                    .chunks_exact_mut(n)
                    .zip(direction)
                    .for_each(|(row, &weight)| add_multiple(row, -weight, &shares));
            }
            self.factors[index * n * n..][..n * n].copy_from_slice(&factors);
        }
        Ok(())
    }

    /// From the growth of the dominant mode, less its mean rate.
    fn guess_units(&mut self, breaks: &[f64]) {
        let n = self.n;
        let (mut vector, mut image) = (
            Vec::from_iter((1..=n).map(|k| ((k * k) as f64).sin())),
            vec![0.0; n],
        );
        for _ in 0..2 {
            self.units = vec![0.0];
            for (index, factor) in self.factors.chunks_exact(n * n).enumerate() {
                image
                    .iter_mut()
                    .zip(factor.chunks_exact(n))
                    .for_each(|(entry, row)| *entry = dot(row, &vector));
                std::mem::swap(&mut vector, &mut image);
                self.units
                    .push(self.units[index] + normalise(&mut vector).ln());
            }
        }
        let total = self.units[breaks.len() - 1];
        self.units
            .iter_mut()
            .zip(breaks)
            .for_each(|(unit, position)| *unit -= total * position);
    }

    fn assemble(&mut self) {
        let (n, parts, size, count) = (
            self.n,
            self.parts,
            self.parts * self.n,
            self.units.len() - 1,
        );
        for (index, factor) in self.factors.chunks_exact(n * n).enumerate() {
            let (gain, last) = (self.gain(index), index + 1 == count);
            let twist = if last {
                self.twist
            } else {
                [[1.0, 0.0], [0.0, 1.0]]
            };
            let [a, b, c] = self.matrix.blocks_mut(index);
            for row in 0..size {
                let (part, i) = (row / n, row % n);
                a[row * size + part * n..]
                    .iter_mut()
                    .zip(&factor[i * n..][..n])
                    .for_each(|(entry, factor)| *entry = gain * factor);
                for other in 0..parts {
                    b[row * size + other * n + i] = -twist[part][other];
                    c[row * parts + other] = if last {
                        self.borders[1][other * size + row]
                    } else {
                        0.0
                    };
                }
            }
        }
        for (index, row) in self.borders[0].chunks_exact(size).enumerate() {
            self.matrix.border_mut(index)[..size].copy_from_slice(row);
        }
    }

    fn solve_for(&mut self, index: usize, transposed: bool) -> Result<(), Error> {
        let count = self.matrix.rows();
        self.right_side.clear();
        self.right_side.resize(count, 0.0);
        self.right_side[count - self.parts + index] = 1.0;
        if transposed {
            self.left[index].resize(count, 0.0);
            self.qr
                .solve_transposed(&self.right_side, &mut self.left[index])
        } else {
            self.right[index].resize(count, 0.0);
            self.qr.solve(&self.right_side, &mut self.right[index])
        }
    }
}

/// Returns the former length.
fn normalise(vector: &mut [f64]) -> f64 {
    let length = norm(vector).max(f64::MIN_POSITIVE);
    vector.iter_mut().for_each(|entry| *entry /= length);
    length
}
