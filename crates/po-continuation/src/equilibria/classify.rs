//! The bifurcations of equilibria, and the branches born at them.

use epicycle_kernel::linalg::{Complex64, Eigen};
use ndarray::Array1;
use po_core::continuation::{Dense, Fault, Root};

use super::Equilibria;
use crate::curves::bifurcation;
use crate::cycles::{Hopf, from_hopf};
use crate::family::{Family, Finding, Seed, TURN};
use crate::spectrum::{Crossing, Spectrum};
use crate::switch::crossing_branches;
use crate::{BranchKind, jumps};

/// How far from a branch point the new branch starts.
const DEPARTURE: f64 = 1e-3;
/// Eigenvalues this close, relatively, are one multiple eigenvalue.
const EQUAL: f64 = 1e-6;

pub(super) fn finding(family: &mut Dense<Equilibria>, root: &Root<Spectrum>) -> Option<Finding> {
    let (at, x) = (root.at(), root.at().x());
    let scale = family.setting().axes[0].scale(x[x.len() - 1]);
    let (crossing, multiplicity) = at.detail().crossing(root, TURN, scale)?;
    let branches = match crossing {
        Crossing::Fold => family.inner_mut().cycles_at_fold(x).unwrap_or_default(),
        Crossing::Flip => return None,
        Crossing::Branch { .. } => crossing_branches(family, at, multiplicity, DEPARTURE, |_| true),
        Crossing::Pair(frequency) => family
            .inner_mut()
            .cycles_born(x, frequency)
            .unwrap_or_default(),
    };
    let (solution, paired) = (
        family.inner().solution(x),
        family.inner().paired == Some(true),
    );
    Some(Finding {
        branches,
        ..bifurcation(&solution, at.detail(), (crossing, multiplicity), paired)
    })
}

impl Equilibria {
    /// Each eigenvalue at `x` with a positive imaginary part, as if it were a Hopf point's, and its
    /// real part.
    fn oscillations(&mut self, x: &[f64]) -> Result<Vec<(f64, Hopf)>, Fault> {
        self.field.linearize(x);
        let (scales, n) = (&self.scales.now, self.field.dimension);
        let (matrix, basis) = self.field.restricted(scales)?;
        let (eigen, basis) = (
            Eigen::new(matrix.view())?,
            basis.map(|basis| basis.mapv(Complex64::from)),
        );
        let upper = eigen
            .values()
            .iter()
            .enumerate()
            .filter(|(_, value)| value.im > 0.0);
        let oscillation = |(index, value): (usize, &Complex64)| {
            let vector: Array1<Complex64> = eigen.vectors().column(index).to_owned();
            let vector = basis
                .as_ref()
                .map_or(vector.clone(), |basis| basis.dot(&vector));
            let mode = vector
                .iter()
                .zip(scales)
                .map(|(entry, scale)| entry * scale)
                .collect();
            let (parameters, state) = (self.field.parameters(x), x[..n].to_vec());
            (
                value.re,
                Hopf {
                    parameters,
                    state,
                    scales: scales.clone(),
                    frequency: value.im,
                    mode,
                },
            )
        };
        Ok(upper.map(oscillation).collect())
    }

    /// The modes of the imaginary eigenvalues at `x`.
    pub(super) fn centres(&mut self, x: &[f64]) -> Result<Vec<Hopf>, Fault> {
        let on_axis =
            |(growth, hopf): (f64, Hopf)| (growth.abs() < EQUAL * hopf.frequency).then_some(hopf);
        Ok(self
            .oscillations(x)?
            .into_iter()
            .filter_map(on_axis)
            .collect())
    }

    /// The cycles born at the fold `x`, if a complex pair is on the axis there too.
    fn cycles_at_fold(&mut self, x: &[f64]) -> Result<Vec<Seed>, Fault> {
        let mut seeds = Vec::new();
        if self.paired != Some(true)
            && let [centre] = &self.centres(x)?[..]
        {
            seeds = self.cycles_born(x, centre.frequency)?;
        }
        // At such a degenerate point there need be no cycles.
        seeds.iter_mut().for_each(|seed| seed.tentative = true);
        Ok(seeds)
    }

    /// The cycles of the Hopf point `x`. Where two pairs cross together, as in a ring of identical
    /// cells, the branches are the rotating waves and some standing ones, so those are all tried.
    fn cycles_born(&mut self, x: &[f64], frequency: f64) -> Result<Vec<Seed>, Fault> {
        let model = self.setting.model_at(&self.field.parameters(x));
        if let Some(obstacle) = jumps::obstacle(&model, &x[..self.field.dimension]) {
            return Ok(vec![Seed::new(BranchKind::Cycles, move || {
                Err(Fault::new(obstacle))
            })]);
        }
        let distance = |(growth, hopf): &(f64, Hopf)| growth.hypot(hopf.frequency - frequency);
        let mut critical = self.oscillations(x)?;
        critical.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let count = critical
            .iter()
            .filter(|mode| distance(mode) < EQUAL * frequency)
            .count()
            .max(1);
        let critical: Vec<Hopf> = critical
            .into_iter()
            .take(count)
            .map(|mode| mode.1)
            .collect();
        let Some(first) = critical.first() else {
            return Ok(Vec::new());
        };
        let mixtures = if count == 1 {
            vec![first.mode.clone()]
        } else {
            mixtures(&critical)
        };
        let seed = |mode| Seed {
            tentative: count > 1,
            ..from_hopf(
                &self.setting,
                Hopf {
                    mode,
                    ..first.clone()
                },
            )
        };
        Ok(mixtures.into_iter().map(seed).collect())
    }
}

/// Mixtures of the first mode with each other, spread over both the ratio and the relative phase.
fn mixtures(critical: &[Hopf]) -> Vec<Vec<Complex64>> {
    const COUNT: usize = 16;
    const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
    let mix = |other: &Hopf, index: usize| {
        let share = (index as f64 + 0.5) / COUNT as f64;
        let weight = Complex64::from_polar(share.sqrt(), GOLDEN_ANGLE * index as f64);
        critical[0]
            .mode
            .iter()
            .zip(&other.mode)
            .map(|(a, b)| a * (1.0 - share).sqrt() + b * weight)
            .collect()
    };
    critical[1..]
        .iter()
        .flat_map(|other| (0..COUNT).map(move |index| mix(other, index)))
        .collect()
}
