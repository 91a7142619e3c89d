//! The multipliers and residues of an orbit, and how near its Hessian is to singular.

use std::f64::consts::PI;

use epicycle_kernel::linalg::{Lu, norm};
use epicycle_kernel::schur::{Eigenvalue, PeriodicSchur};

use super::chain::{Chain, Mode};
use super::newton::Newton;
use crate::{Error, Floquet, Multiplier};

impl Chain {
    /// The eigenvalues of the tangent map (8), as a product of one factor for each step. `nudge`
    /// is added to the scaled diagonal of the Hessian.
    fn spectrum(
        &self,
        nudge: f64,
        factors: &mut Vec<f64>,
        schur: &mut PeriodicSchur,
    ) -> Result<Vec<Eigenvalue>, Error> {
        let (n, area) = (self.freedom, self.freedom * self.freedom);
        let (mut lu, mut column) = (Lu::new(n), vec![0.0; n]);
        factors.resize(4 * area * self.sites, 0.0);
        // In the variables q(t) and q(t) - q(t-1), the factors stay near the identity when steps are short.
        for (site, factor) in factors.chunks_exact_mut(4 * area).enumerate() {
            let (a, behind) = (&self.diagonal[site * area..], &self.coupling[site * area..]);
            let ahead = &self.coupling[(site + 1) % self.sites * area..][..area];
            lu.factor(ahead)?;
            for j in 0..2 * n {
                for (i, entry) in column.iter_mut().enumerate() {
                    *entry = match j.checked_sub(n) {
                        Some(j) => behind[j * n + i],
                        None => {
                            a[i * n + j] - behind[j * n + i] - ahead[i * n + j]
                                + f64::from(i == j) * nudge * self.mass[i * n + i]
                        }
                    };
                }
                lu.solve(&mut column);
                for (i, &entry) in column.iter().enumerate() {
                    factor[i * 2 * n + j] = entry + f64::from(i == j);
                    factor[(n + i) * 2 * n + j] = entry;
                }
            }
        }
        schur.compute(factors)?;
        Ok(schur.eigenvalues().to_vec())
    }

    /// The multipliers at the last evaluation, and a residue for each reciprocal pair. The errors
    /// are the changes when the Hessian is disturbed by its `uncertainty`.
    pub fn multipliers(&self, uncertainty: f64) -> Result<(Floquet, Vec<Eigenvalue>), Error> {
        let (mut factors, mut schur) = (Vec::new(), PeriodicSchur::new(2 * self.freedom));
        let values = self.spectrum(0.0, &mut factors, &mut schur)?;
        let disturbed = self.spectrum(uncertainty, &mut factors, &mut schur)?;
        let multiplier = |&value: &Eigenvalue| {
            let distances = disturbed.iter().map(|&other| distance(value, other, 1.0));
            let rounding = 4.0 * f64::EPSILON * (self.sites as f64 + value.log_modulus().abs());
            Multiplier::new(
                value,
                2.0 * distances.fold(f64::INFINITY, f64::min) + rounding,
                false,
            )
        };
        Ok((
            Floquet::new(values.iter().map(multiplier).collect()),
            residues(values),
        ))
    }

    /// The product of the determinants of the scaled blocks b. The twist makes each positive.
    fn log_twist(&self) -> Result<f64, Error> {
        let mut lu = Lu::new(self.freedom);
        let scale = 2.0 * self.units.iter().map(|unit| unit.ln()).sum::<f64>();
        let blocks = self.coupling.chunks_exact(self.freedom * self.freedom);
        blocks
            .map(|b| {
                Ok(lu
                    .factor(b)
                    .map(|()| lu.determinant().log_modulus + scale)?)
            })
            .sum()
    }
}

/// The distance between the logarithms of `a` and of `b` to the `power` 1 or -1.
fn distance(a: Eigenvalue, b: Eigenvalue, power: f64) -> f64 {
    let turn = (a.argument() - power * b.argument()).abs();
    (a.log_modulus() - power * b.log_modulus()).hypot(turn.min(2.0 * PI - turn))
}

/// (2 - λ - 1/λ)/4 for each reciprocal pair, by falling modulus.
fn residues(mut multipliers: Vec<Eigenvalue>) -> Vec<Eigenvalue> {
    multipliers.sort_by(|a, b| a.log_modulus().total_cmp(&b.log_modulus()));
    let mut residues = Vec::new();
    while let Some(large) = multipliers.pop() {
        let gap = |&index: &usize| distance(large, multipliers[index], -1.0);
        let partner = (0..multipliers.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        let small = partner.and_then(|index| multipliers.remove(index).to_complex());
        residues.push(match large.to_complex().zip(small) {
            Some((large, small)) => ((2.0 - large - small) / 4.0).into(),
            None => large * Eigenvalue::from(-0.25),
        });
    }
    residues.sort_by(|a: &Eigenvalue, b| b.log_modulus().total_cmp(&a.log_modulus()));
    residues
}

/// What the pivots say.
#[derive(Clone, Debug)]
pub struct Pivots {
    pub index: usize,
    pub determinant: Eigenvalue,
    pub residue_product: Eigenvalue,
    /// The eigenvalue of the scaled last pivot that is nearest to zero.
    pub last: f64,
    /// `None` if the Hessian cannot be told from a singular one.
    pub condition: Option<f64>,
}

impl Newton {
    /// Reads the factors of the whole Hessian, which must be the last ones computed.
    pub fn pivots(&mut self) -> Result<Pivots, Error> {
        let chain = &self.chain;
        let scaled = Eigenvalue::product(self.factors.values().iter().copied());
        let scale =
            -2.0 * chain.sites as f64 * chain.units.iter().map(|unit| unit.ln()).sum::<f64>();
        let quarters = Eigenvalue::product((0..chain.freedom).map(|_| -0.25));
        let last = self
            .factors
            .last_pivot()
            .iter()
            .copied()
            .min_by(|a, b| a.abs().total_cmp(&b.abs()));
        let (last, hessian) = (last.unwrap_or(0.0), chain.hessian(Mode::Free));
        // Inverse iteration estimates the smallest eigenvalue, from a start with a part along the translations.
        let (vector, mut growth) = (&mut self.step, 1.0);
        vector
            .iter_mut()
            .enumerate()
            .for_each(|(k, entry)| *entry = 1.0 + (k as f64 * 0.618_034).fract());
        for _ in 0..3 {
            let length = norm(vector);
            vector
                .iter_mut()
                .zip(chain.units.iter().cycle())
                .for_each(|(entry, unit)| *entry /= unit * length);
            self.factors.solve(&hessian, vector);
            vector
                .iter_mut()
                .zip(chain.units.iter().cycle())
                .for_each(|(entry, unit)| *entry /= unit);
            growth = norm(vector);
        }
        let condition = (chain.stiffness + 2.0) * growth;
        let is_regular = last.abs() > hessian.noise && condition * chain.lagrangian.noise() < 0.25;
        Ok(Pivots {
            index: self.factors.index(),
            determinant: scaled * Eigenvalue::from_polar(scale, 0.0),
            residue_product: quarters * scaled * Eigenvalue::from_polar(-chain.log_twist()?, 0.0),
            last,
            condition: is_regular.then_some(condition),
        })
    }
}
