//! The action of a periodic configuration, with its gradient and Hessian.
//!
//! A point is kept without the whole turns of the uniform rotation, so that the millionth is as
//! accurate as the first.

use std::ops::Range;

use super::factor::Hessian;
use super::link::{Jet, Lagrangian};
use super::symmetric::invert_definite;

/// Which points may move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Free,
    /// All but the last.
    Pinned,
    /// Point j mirrors point `-j - offset` in the centre, with an offset of 0 or 1.
    Mirrored {
        offset: usize,
    },
}

/// Why there is no orbit to show.
#[derive(Clone, Debug, PartialEq)]
pub enum Setback {
    /// Between these two points b is not positive definite.
    Twist([Vec<f64>; 2]),
    /// Between these two points the generating function does not exist.
    Undefined([Vec<f64>; 2]),
    Diverged,
}

#[derive(Clone, Debug)]
pub struct Chain {
    pub lagrangian: Lagrangian,
    pub freedom: usize,
    pub sites: usize,
    /// A full turn of each coordinate; zero if it is no angle.
    pub periods: Vec<f64>,
    /// The whole turns left out of each point, and of the first one period later.
    pub turns: Vec<f64>,
    pub centre: Vec<f64>,
    /// What counts as a long way in each coordinate.
    pub lengths: Vec<f64>,
    /// The mean of b, made symmetric, and the inverse roots of its diagonal.
    pub mass: Vec<f64>,
    pub units: Vec<f64>,
    /// The share of F in the action. The rest is free motion with that mass.
    pub strength: f64,
    pub action: f64,
    /// The action's rounding error.
    pub action_noise: f64,
    /// The largest entry of the scaled Hessian.
    pub stiffness: f64,
    pub gradient: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub coupling: Vec<f64>,
    pub jet: Jet,
    next: Vec<f64>,
    work: Vec<f64>,
}

impl Chain {
    pub fn new(lagrangian: Lagrangian, periods: Vec<f64>, winding: &[i64], sites: usize) -> Self {
        let n = periods.len();
        let turns = |site: usize| {
            winding
                .iter()
                .map(move |&m| (site as i128 * i128::from(m)).div_euclid(sites as i128) as f64)
        };
        Self {
            lagrangian,
            freedom: n,
            sites,
            turns: (0..=sites).flat_map(turns).collect(),
            centre: vec![0.0; n],
            lengths: periods.clone(),
            periods,
            mass: vec![0.0; n * n],
            units: vec![1.0; n],
            strength: 1.0,
            action: 0.0,
            action_noise: 0.0,
            stiffness: 0.0,
            gradient: vec![0.0; sites * n],
            diagonal: vec![0.0; sites * n * n],
            coupling: vec![0.0; sites * n * n],
            jet: Jet::new(n),
            next: vec![0.0; n],
            work: vec![0.0; n * n + n],
        }
    }

    /// The turns of each coordinate in a period.
    pub fn winding(&self) -> &[f64] {
        &self.turns[self.sites * self.freedom..]
    }

    /// The uniform rotation that passes the centre `lead` steps before its first point.
    pub fn uniform(&self, lead: f64) -> Vec<f64> {
        let (n, sites) = (self.freedom, self.sites as f64);
        let point = |at: usize| {
            let (site, i) = ((at / n) as f64, at % n);
            let ahead = (site + lead) * self.winding()[i] - self.turns[at] * sites;
            self.centre[i] + self.periods[i] * ahead / sites
        };
        (0..self.sites * n).map(point).collect()
    }

    /// Takes the scales from the configuration `x`.
    pub fn calibrate(&mut self, x: &[f64]) -> Result<(), Setback> {
        let n = self.freedom;
        self.strength = 1.0;
        self.evaluate(x, Mode::Free)?;
        for (i, j) in (0..n * n).map(|at| (at / n, at % n)) {
            let entries = self
                .coupling
                .chunks_exact(n * n)
                .map(|b| b[i * n + j] + b[j * n + i]);
            self.mass[i * n + j] = entries.sum::<f64>() / (2 * self.sites) as f64;
        }
        for i in 0..n {
            self.units[i] = self.mass[i * n + i].sqrt().recip();
            if self.periods[i] == 0.0 {
                self.lengths[i] = x[i..]
                    .iter()
                    .step_by(n)
                    .fold(1.0, |length, q| q.abs().max(length));
            }
        }
        Ok(())
    }

    /// Fills the jet for the link that leaves `site`.
    #[inline]
    pub fn link(&mut self, x: &[f64], site: usize) -> Result<(), Setback> {
        let n = self.freedom;
        let (here, there) = (
            site * n,
            if site + 1 == self.sites {
                0
            } else {
                (site + 1) * n
            },
        );
        for i in 0..n {
            self.next[i] =
                x[there + i] + (self.turns[here + n + i] - self.turns[here + i]) * self.periods[i];
        }
        self.link_to_next(site, &x[here..here + n])
    }

    /// The same between any two points.
    pub fn link_between(&mut self, site: usize, from: &[f64], to: &[f64]) -> Result<(), Setback> {
        self.next.copy_from_slice(to);
        self.link_to_next(site, from)
    }

    #[inline]
    fn link_to_next(&mut self, site: usize, from: &[f64]) -> Result<(), Setback> {
        let n = self.freedom;
        if !self
            .lagrangian
            .evaluate(site, from, &self.next, &mut self.jet)
        {
            return Err(Setback::Undefined([from.to_vec(), self.next.clone()]));
        }
        let twist = &self.jet.entries[1 + 2 * n + n * n..][..n * n];
        let (symmetric, pivots) = self.work.split_at_mut(n * n);
        for i in 0..n {
            for j in 0..n {
                symmetric[i * n + j] = twist[i * n + j] + twist[j * n + i];
            }
        }
        if !invert_definite(symmetric, pivots) {
            return Err(Setback::Twist([from.to_vec(), self.next.clone()]));
        }
        if self.strength < 1.0 {
            self.jet
                .entries
                .iter_mut()
                .for_each(|entry| *entry *= self.strength);
            let (value, [leaving, arriving], mut second) = self.jet.parts();
            for i in 0..n {
                for j in 0..n {
                    let mass = (1.0 - self.strength) * self.mass[i * n + j];
                    let momentum = mass * (self.next[j] - from[j]);
                    *value += 0.5 * momentum * (self.next[i] - from[i]);
                    leaving[i] -= momentum;
                    arriving[i] += momentum;
                    second.iter_mut().for_each(|block| block[i * n + j] += mass);
                }
            }
        }
        Ok(())
    }

    /// Computes the action, and its derivatives by the points that may move.
    pub fn evaluate(&mut self, x: &[f64], mode: Mode) -> Result<(), Setback> {
        let (n, area) = (self.freedom, self.freedom * self.freedom);
        self.gradient.fill(0.0);
        self.diagonal.fill(0.0);
        let (mut sum, mut lost, mut size, mut stiffness) = (0.0, 0.0, 0.0, 1.0_f64);
        for site in 0..self.sites {
            self.link(x, site)?;
            let next = if site + 1 == self.sites { 0 } else { site + 1 };
            let (&mut value, [leaving, arriving], [first, twist, second]) = self.jet.parts();
            // Kahan's summation.
            let (term, before) = (value - lost, sum);
            sum += term;
            (lost, size) = (sum - before - term, size + value.abs());
            for i in 0..n {
                self.gradient[site * n + i] += leaving[i];
                self.gradient[next * n + i] += arriving[i];
                size += (leaving[i] * self.lengths[i]).abs();
                for j in 0..n {
                    let k = i * n + j;
                    self.diagonal[site * area + k] += first[k];
                    self.diagonal[next * area + k] += second[k];
                    self.coupling[next * area + k] = twist[k];
                    stiffness = stiffness
                        .max((first[k].abs() + second[k].abs()) * self.units[i] * self.units[j]);
                }
            }
        }
        (self.action, self.stiffness) = (sum, stiffness);
        self.action_noise = 4.0 * self.lagrangian.noise() * size;
        self.fold(mode);
        Ok(())
    }

    /// A point next to its own mirror image feels that image move too.
    fn fold(&mut self, mode: Mode) {
        let (moving, area) = (self.moving(mode), self.freedom * self.freedom);
        let (Mode::Mirrored { offset }, false) = (mode, moving.is_empty()) else {
            return;
        };
        let mut add = |site: usize, link: usize| {
            (0..area)
                .for_each(|k| self.diagonal[site * area + k] += self.coupling[link * area + k]);
        };
        if offset == 1 {
            add(0, 0);
        }
        if (self.sites - offset) % 2 == 1 {
            add(moving.end - 1, moving.end);
        }
    }

    /// The sites whose points are the unknowns.
    pub fn moving(&self, mode: Mode) -> Range<usize> {
        match mode {
            Mode::Free => 0..self.sites,
            Mode::Pinned => 0..self.sites - 1,
            Mode::Mirrored { offset } => 1 - offset..(self.sites - offset).div_ceil(2),
        }
    }

    /// The same as places in a configuration.
    pub fn unknowns(&self, mode: Mode) -> Range<usize> {
        let moving = self.moving(mode);
        moving.start * self.freedom..moving.end * self.freedom
    }

    /// Makes the other points follow the unknowns.
    pub fn mirror(&self, x: &mut [f64], mode: Mode) {
        let (n, Mode::Mirrored { offset }) = (self.freedom, mode) else {
            return;
        };
        for site in self.moving(mode) {
            for (i, winding) in self.winding().iter().enumerate() {
                let (own, image) = (site * n + i, (self.sites - offset - site) * n + i);
                let turns = winding - self.turns[own] - self.turns[image];
                x[image] = 2.0 * self.centre[i] + turns * self.periods[i] - x[own];
            }
        }
    }

    pub fn hessian(&self, mode: Mode) -> Hessian<'_> {
        let unknowns = self.unknowns(mode);
        let blocks = unknowns.start * self.freedom..unknowns.end * self.freedom;
        Hessian {
            diagonal: &self.diagonal[blocks.clone()],
            coupling: &self.coupling[blocks],
            closed: mode == Mode::Free,
            units: &self.units,
            shift: 0.0,
            noise: 2.0 * self.lagrangian.noise() * self.stiffness * self.sites as f64,
            convex: false,
        }
    }

    /// The largest of some changes of the points, relative to the lengths; NaN if one is.
    pub fn size(&self, changes: &[f64]) -> f64 {
        let mut largest = 0.0;
        for change in changes.chunks_exact(self.freedom) {
            for (change, length) in change.iter().zip(&self.lengths) {
                if change.is_nan() {
                    return f64::NAN;
                }
                largest = (change / length).abs().max(largest);
            }
        }
        largest
    }

    /// The largest of some forces at the configuration `x`, in units of their rounding error.
    pub fn imbalance(&self, x: &[f64], forces: &[f64]) -> f64 {
        let n = self.freedom;
        let stride = self
            .winding()
            .iter()
            .fold(0.0, |stride, m| m.abs().max(stride))
            / self.sites as f64;
        let extent = (0..n)
            .map(|i| self.lengths[i] / self.units[i])
            .fold(0.0, f64::max);
        let rounding =
            self.lagrangian.noise() * self.stiffness * extent * (1.0 + stride + self.size(x));
        let scaled = forces.iter().zip(self.units.iter().cycle());
        scaled.fold(0.0, |largest, (force, unit)| {
            (force * unit).abs().max(largest)
        }) / rounding
    }
}
