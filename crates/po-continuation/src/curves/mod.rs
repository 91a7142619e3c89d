//! Two-parameter curves of folds and Hopf points, and of folds, flips and torus points of maps.

mod classify;
mod start;

use std::f64::consts::TAU;
use std::sync::Arc;

use epicycle_kernel::linalg::{Complex64, dot, norm};
use epicycle_kernel::schur::Eigenvalue;
use po_core::continuation::{Fault, Problem, Reading, Root, Sample, Test};

pub(crate) use start::bifurcation;

use crate::family::{Family, Finding};
use crate::ring::{Coefficient, Critical, Linearized, System, delegate_to_system};
use crate::setting::Setting;
use crate::shape::Shape;
use crate::spectrum::{STEADY, Spectrum};
use crate::{BranchKind, End, Point};

/// The tests: the normal form's coefficient, a pair's four strong resonances (for a flow only the
/// first, a double zero), the gap between the halves of a cycle, then those of the other exponents.
const COEFFICIENT: usize = 0;
const RESONANCES: usize = 1;
const HALVES: usize = 5;
const OTHERS: usize = 6;
/// The trace of a map's pair at the resonances 1:1 to 1:4.
const RESONANT_TRACES: [f64; 4] = [2.0, -2.0, -1.0, 0.0];
/// The coefficient ends where a pair turns real. A step goes at most this share of the way there, so
/// that no zero is lost, until it would be shorter than the second number.
const APPROACH: (f64, f64) = (0.75, 2e-5);

#[derive(Clone)]
pub(crate) struct Curve {
    system: System,
    paired: bool,
    /// The adjoint of a real mode at the start of the step, which gives it its sign, and as last read.
    orientation: Vec<f64>,
    adjoint: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Detail {
    spectrum: Spectrum,
    /// The same without the critical exponents.
    others: Spectrum,
    /// A multiple of the normal form's coefficient that keeps its poles; NaN if there is none.
    coefficient: f64,
}

impl Curve {
    fn is_map(&self) -> bool {
        self.system.base.equations.is_map
    }

    fn exponent(&self, value: Complex64) -> Complex64 {
        if self.is_map() { value.ln() } else { value }
    }

    /// How far the pair is from turning real, as a linear function of its unknown, and its slope.
    fn room(&self, x: &[f64]) -> (f64, f64) {
        let unknown = x[self.system.pair_place()];
        if self.is_map() {
            (2.0 - unknown.abs(), -unknown.signum())
        } else {
            (unknown, 1.0)
        }
    }

    /// The exponents that are not critical.
    fn others(&self, spectrum: &Spectrum, critical: &[Complex64], noise: f64) -> Spectrum {
        let mut exponents = spectrum.exponents.clone();
        let mut take = |target: Complex64| {
            let offset = |z: Complex64| {
                let gap = z - target;
                let turns = if self.is_map() {
                    (gap.im / TAU).round()
                } else {
                    0.0
                };
                Complex64::new(gap.re, gap.im - TAU * turns)
            };
            exponents.sort_by(|&a, &b| offset(b).norm().total_cmp(&offset(a).norm()));
            let taken = offset(exponents.pop()?);
            // Two real exponents that are about to meet are ill-conditioned, but their sum is not.
            let next = exponents.last_mut().filter(|_| critical.len() == 1)?;
            if (offset(*next) + taken).im.abs()
                <= 1e-12 * taken.im.abs() + if self.is_map() { 1e-14 } else { 0.0 }
            {
                *next = Complex64::new(next.re + taken.re, target.im);
            }
            Some(())
        };
        for &value in critical
            .iter()
            .cycle()
            .take(critical.len() * (1 + usize::from(self.paired)))
        {
            take(self.exponent(value));
        }
        let multiplier = |z: &Complex64| Eigenvalue::from_polar(z.re.max(-700.0), z.im);
        let others = match self.is_map() {
            true => {
                Spectrum::of_multipliers(&Vec::from_iter(exponents.iter().map(multiplier)), noise)
            }
            false => Spectrum::of_eigenvalues(exponents, noise),
        };
        others.paired(self.paired)
    }

    /// A multiple of the coefficient by something positive and smooth, and its noise. For a real mode
    /// it is not divided by <p, q>, so it has no pole where the critical value is double.
    fn coefficient(
        &mut self,
        linearized: &Linearized,
        x: &[f64],
        value: Complex64,
    ) -> Option<(f64, f64)> {
        let is_pair = self.system.critical == Critical::Pair;
        (!is_pair || value.im > 0.0).then_some(())?;
        let (found, solution) = (
            Coefficient::new(linearized, value).ok()?,
            linearized.solution,
        );
        let (n, scales) = (solution.equations.dimension, &solution.scales.now);
        let size: f64 = found
            .mode
            .iter()
            .zip(scales)
            .map(|(q, scale)| (q / scale).norm_sqr())
            .sum();
        if is_pair {
            let factor = self.room(x).0 / size;
            return Some((
                found.value().re * factor,
                found.rounding / found.overlap.norm() * factor,
            ));
        }
        self.adjoint = found
            .adjoint
            .iter()
            .enumerate()
            .map(|(i, p)| p.re * solution.scale(i))
            .collect();
        if self.orientation.is_empty() {
            self.orientation = self.adjoint.clone();
        }
        let length = norm(&self.adjoint).copysign(dot(&self.adjoint, &self.orientation));
        self.adjoint.iter_mut().for_each(|entry| *entry /= length);
        // A cubic term changes sign with q, whose own sign is continuous only among the unknowns.
        let v = self.system.part(x, 1);
        let alignment: f64 = (0..n)
            .map(|i| found.mode[i].re * v[i] / scales[i].powi(2))
            .sum();
        let factor = length
            * size
            * if value.re < 0.0 {
                size.sqrt().copysign(alignment)
            } else {
                1.0
            };
        Some((found.projection.re / factor, found.rounding / factor.abs()))
    }
}

impl Problem for Curve {
    type Detail = Detail;

    delegate_to_system!();

    fn read(&mut self, x: &[f64], _tangent: &[f64]) -> Result<Reading<Detail>, Fault> {
        let (solution, critical) = (self.system.solution(x), self.system.critical_values(x));
        let linearized = Linearized::new(&solution);
        let spectrum = linearized.spectrum()?.paired(self.paired);
        let others = self.others(
            &spectrum,
            &critical,
            100.0 * linearized.noise(&spectrum.exponents),
        );
        let mut tests = [vec![Test::UNDEFINED; OTHERS], others.tests()].concat();

        let (coefficient, noise) = self
            .coefficient(&linearized, x, critical[0])
            .unwrap_or((f64::NAN, 0.0));
        // A cubic coefficient has a pole where another exponent passes 0, so that is multiplied in.
        let steady = tests[OTHERS + STEADY].value();
        let factor = match self.kind() {
            BranchKind::Folds | BranchKind::CycleFolds => 1.0,
            BranchKind::HopfPoints => (steady / critical[0].norm()).tanh(),
            _ => steady,
        };
        tests[COEFFICIENT] = Test::new(coefficient * factor, noise * factor.abs());
        if self.system.critical == Critical::Pair {
            let levels = if self.is_map() {
                &RESONANT_TRACES[..]
            } else {
                &[0.0]
            };
            for (test, level) in tests[RESONANCES..].iter_mut().zip(levels) {
                *test = Test::new(
                    x[self.system.pair_place()] - level,
                    if self.is_map() { 1e-11 } else { 0.0 },
                );
            }
        }
        let (gap, before) = (solution.asymmetry(), self.system.base.asymmetry());
        tests[HALVES] = Test::new(dot(&gap, &before) / norm(&before), 0.0);
        Ok(Reading::new(
            tests,
            Detail {
                spectrum,
                others,
                coefficient,
            },
        ))
    }

    fn rebase(&mut self, x: &mut Vec<f64>, directions: &mut [Vec<f64>]) -> Result<(), Fault> {
        self.system.rebase(x, directions);
        self.orientation.clone_from(&self.adjoint);
        Ok(())
    }

    fn step_limit(&self, x: &[f64], tangent: &[f64]) -> f64 {
        let limit = self.system.step_limit(x, tangent);
        if self.system.critical != Critical::Pair {
            return limit;
        }
        let (room, slope) = self.room(x);
        match -room / (slope * tangent[self.system.pair_place()]) {
            distance if distance > 0.0 => limit.min((APPROACH.0 * distance).max(APPROACH.1)),
            _ => limit,
        }
    }
}

impl Family for Curve {
    fn setting(&self) -> &Arc<Setting> {
        &self.system.base.setting
    }

    fn kind(&self) -> BranchKind {
        kind(self.is_map(), self.system.critical)
    }

    fn describe(&self, sample: &Sample<Detail>) -> Point {
        let mut point = self
            .system
            .solution(sample.x())
            .describe(&sample.detail().spectrum);
        point.unstable = Some(sample.detail().others.unstable());
        if self.kind() == BranchKind::HopfPoints {
            let (square, _) = self.room(sample.x());
            point.period = (square > 0.0).then(|| TAU / square.sqrt());
        }
        point
    }

    fn shape(&self, x: &[f64]) -> Shape {
        self.system.solution(x).shape()
    }

    fn classify(&mut self, root: &Root<Detail>) -> Option<Finding> {
        self.finding(root)
    }

    fn ending(&mut self, sample: &Sample<Detail>) -> Option<(End, Option<Finding>)> {
        Some((self.system.ending(sample.x(), sample.tangent())?, None))
    }

    fn last_word(&self, _sample: &Sample<Self::Detail>) -> Option<End> {
        self.system.last_word()
    }
}

fn kind(is_map: bool, critical: Critical) -> BranchKind {
    match (is_map, critical) {
        (false, Critical::Pair) => BranchKind::HopfPoints,
        (false, _) => BranchKind::Folds,
        (true, Critical::Pair) => BranchKind::TorusPoints,
        (true, Critical::Real(value)) if value < 0.0 => BranchKind::Flips,
        (true, _) => BranchKind::CycleFolds,
    }
}
