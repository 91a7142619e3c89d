//! Curves of folds, flips and torus points of cycles in two parameters.
//!
//! The unknowns are those of the [`Course`], after the cosine of the angle on a torus curve. The
//! equations are the cycle's and then those of the [`DefiningSystem`].

mod codimension2;
mod gaps;

use std::sync::Arc;

use epicycle_kernel::linalg::{add_multiple, dot};
use po_collocation::{Critical, Cycle, CycleSystem, DefiningSystem, Normalizer, Scalar};
use po_core::continuation::{Fault, Problem, Reading, Root, Sample};

use codimension2::Detail;
pub(crate) use gaps::push_pieces;

use crate::cycles::Course;
use crate::family::{Family, Finding, Seed, Start};
use crate::setting::Setting;
use crate::shape::Shape;
use crate::{BranchKind, End, Point};

/// A step is too long if the modes turn further from their borders than this cosine.
const ALIGNED: f64 = 0.5;
/// The coefficient d exists on one side of a resonance 1:1 or 1:2 only. So that a zero of it close by
/// is not stepped over, a step goes this fraction of the way there, plus this length.
const APPROACH: (f64, f64) = (0.8, 5e-4);
/// Neutral saddles are given up once half the sum of their multipliers exceeds this.
const FARTHEST_SADDLE: f64 = 1e4;
/// Towards a homoclinic orbit the parameters may settle only as the inverse of the period, while the
/// multipliers are soon lost in rounding. So the period counts as unbounded once it has grown by this
/// factor, on a cycle whose least speed is this fraction of its greatest.
const UNBOUNDED: (f64, f64) = (1.5, 1e-7);
/// Beside a Hopf point of codimension 2 the equations are worse conditioned than those of a branch, so
/// a curve ends sooner: at this fraction of its greatest amplitude, with this far left to go. If no
/// step is possible, the third distance is near enough.
const SHRUNK: (f64, f64, f64) = (0.1, 3e-5, 1e-3);
/// Multipliers can need a finer mesh than their cycle. It is refined, as far as the second tolerance,
/// while the critical ones are off by this many times the tolerance asked for.
pub(crate) const DRIFT: f64 = 100.0;
pub(crate) const FINEST: f64 = 1e-11;

#[derive(Clone)]
struct CycleCurve {
    critical: Critical,
    /// Its system is at the point last linearized.
    course: Course,
    /// The defining equations need the intervals condensed at every residual, which must not disturb
    /// the Jacobian. So residuals are taken in this copy, and linearizing exchanges the two.
    trial: CycleSystem,
    trial_is_newer: bool,
    /// The point last linearized.
    linearized: Vec<f64>,
    defining: DefiningSystem,
    normalizer: Normalizer,
    /// Whether the multipliers have come in reciprocal pairs all the way.
    paired: bool,
    least_period: f64,
    greatest_amplitude: f64,
    /// How far from the unit circle the Schur form last put the critical multipliers.
    drift: f64,
    elimination: Elimination,
}

/// On a torus curve, the cosine is eliminated between the two defining equations and the last row.
#[derive(Clone, Default)]
struct Elimination {
    /// The combination of the two equations whose derivative by the cosine is 1, and its gradient.
    mixture: [f64; 2],
    gradient: Vec<f64>,
    /// The last row's entry for the cosine.
    share: f64,
    right: Vec<f64>,
}

/// The curve through a cycle that is `critical`.
pub(crate) fn from_point(
    setting: &Arc<Setting>,
    cycle: Cycle,
    critical: Critical,
    paired: bool,
) -> Seed {
    let setting = setting.clone();
    Seed::new(kind(critical), move || {
        let (mut course, mut x) = Course::new(&setting, &cycle, 2);
        course.residual(&x, &mut vec![0.0; x.len() - 2])?;
        course.system.linearize(&x)?;
        let defining = DefiningSystem::new(&course.system, &x, critical)?;
        if let Critical::Torus(angle) = critical {
            x.insert(0, angle.cos());
        }
        let family = CycleCurve {
            critical,
            trial: course.system.clone(),
            trial_is_newer: false,
            linearized: Vec::new(),
            course,
            defining,
            normalizer: Normalizer::default(),
            paired,
            least_period: cycle.period(),
            greatest_amplitude: 0.0,
            drift: 0.0,
            elimination: Elimination::default(),
        };
        let along = Vec::from_iter((1..=x.len()).map(|count| f64::from(count == x.len())));
        Start::through(family, &x, &along)
    })
}

fn kind(critical: Critical) -> BranchKind {
    match critical {
        Critical::Fold => BranchKind::CycleFolds,
        Critical::Flip => BranchKind::Flips,
        _ => BranchKind::TorusPoints,
    }
}

impl CycleCurve {
    /// Where the unknowns of the course begin.
    fn first(&self) -> usize {
        usize::from(self.kind() == BranchKind::TorusPoints)
    }

    fn is_neutral_saddle(&self, x: &[f64]) -> bool {
        self.first() == 1 && x[0].abs() > 1.0
    }

    /// How far the period and the varied quantities have yet to move, relatively, until a shrinking
    /// cycle vanishes. They are even functions of its amplitude.
    fn left_to_vanish(&self, sample: &Sample<Detail>) -> f64 {
        let (x, tangent) = (
            &sample.x()[self.first()..],
            &sample.tangent()[self.first()..],
        );
        let system = &self.course.system;
        let [amplitude, rate] = system.amplitude(x, tangent);
        if !system.is_autonomous() || rate >= 0.0 {
            return f64::INFINITY;
        }
        let mut weights = vec![0.0; x.len()];
        self.course.weights(x, &mut weights);
        let moving = system
            .position(Scalar::Period)
            .into_iter()
            .chain(x.len() - 2..x.len());
        moving.fold(0.0, |slope, k| (tangent[k] * weights[k]).abs().max(slope)) * 0.5 * amplitude
            / -rate
    }

    fn move_to(&mut self, x: &[f64]) -> Result<(), Fault> {
        self.residual(x, &mut vec![0.0; x.len() - 1])?;
        self.linearize(x)
    }
}

impl Problem for CycleCurve {
    type Detail = Detail;

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault> {
        let cycle = &x[self.first()..];
        let (ordinary, defining) = residual.split_at_mut(cycle.len() - 2);
        std::mem::swap(&mut self.course.system, &mut self.trial);
        let outcome = self.course.residual(cycle, ordinary);
        std::mem::swap(&mut self.course.system, &mut self.trial);
        outcome?;
        self.trial.linearize(cycle)?;
        self.trial_is_newer = true;
        defining.copy_from_slice(self.defining.evaluate(&self.trial, cycle, x[0])?);
        Ok(())
    }

    fn linearize(&mut self, x: &[f64]) -> Result<(), Fault> {
        if std::mem::take(&mut self.trial_is_newer) {
            std::mem::swap(&mut self.course.system, &mut self.trial);
        }
        x.clone_into(&mut self.linearized);
        let cycle = &x[self.first()..];
        Ok(self.defining.differentiate(&self.course.system, cycle)?)
    }

    fn factor(&mut self, row: &[f64]) -> Result<(), Fault> {
        let [first, second] = self.defining.gradients() else {
            return Ok(self
                .course
                .system
                .factor(&[&self.defining.gradients()[0], row])?);
        };
        let [a, b] = [0, 1].map(|index| self.defining.by_cosine(index));
        let [a, b] = [a, b].map(|slope| slope / (a * a + b * b));
        let mix = |a: f64, b: f64| {
            Vec::from_iter(
                first
                    .iter()
                    .zip(second)
                    .map(|(first, second)| a * first + b * second),
            )
        };
        let (elimination, mut last) = (&mut self.elimination, row[1..].to_vec());
        (elimination.mixture, elimination.gradient, elimination.share) =
            ([a, b], mix(a, b), row[0]);
        add_multiple(&mut last, -row[0], &elimination.gradient);
        Ok(self.course.system.factor(&[&mix(-b, a), &last])?)
    }

    fn solve(&mut self, right: &[f64], solution: &mut [f64]) -> Result<(), Fault> {
        let (1, [ordinary @ .., first, second, last]) = (self.first(), right) else {
            return Ok(self.course.system.solve(right, solution)?);
        };
        let Elimination {
            mixture: [a, b],
            gradient,
            share,
            right,
        } = &mut self.elimination;
        let along = *a * first + *b * second;
        ordinary.clone_into(right);
        right.extend([*a * second - *b * first, last - *share * along]);
        self.course.system.solve(right, &mut solution[1..])?;
        solution[0] = along - dot(gradient, &solution[1..]);
        Ok(())
    }

    fn weights(&self, x: &[f64], weights: &mut [f64]) {
        weights[0] = 0.25 / x[0].abs().max(1.0);
        self.course
            .weights(&x[self.first()..], &mut weights[self.first()..]);
    }

    fn read(&mut self, x: &[f64], _tangent: &[f64]) -> Result<Reading<Detail>, Fault> {
        if self.defining.alignment() < ALIGNED {
            return Err(Fault::new("the critical mode changes too fast"));
        }
        self.reading(x)
    }

    fn rebase(&mut self, x: &mut Vec<f64>, directions: &mut [Vec<f64>]) -> Result<(), Fault> {
        let first = self.first();
        // Unless a zero was located since, the modes are those of the last correction.
        let mut weights = vec![0.0; x.len()];
        self.weights(x, &mut weights);
        let mut gaps = self.linearized.iter().zip(&*x).zip(weights);
        if self.trial_is_newer
            || self.linearized.len() != x.len()
            || gaps.any(|((a, b), weight)| (a - b).abs() * weight > 1e-7)
        {
            self.move_to(x)?;
        }
        let mut cycle = x.split_off(first);
        let mut vectors = Vec::from_iter(
            directions
                .iter_mut()
                .map(|direction| direction.split_off(first)),
        );
        self.defining.renew();
        let (asked, tolerance) = (
            self.course.setting.tolerance,
            self.course.system.tolerance(),
        );
        if self.drift > DRIFT * asked && tolerance > FINEST {
            self.course.system.set_tolerance(tolerance / 4.0);
        } else if self.drift < asked {
            self.course.system.set_tolerance(asked.min(2.0 * tolerance));
        }
        self.course.rebase(&mut cycle, &mut vectors);
        x.extend(cycle);
        directions
            .iter_mut()
            .zip(vectors)
            .for_each(|(direction, carried)| direction.extend(carried));
        self.trial.clone_from(&self.course.system);
        self.linearized.clear();
        Ok(())
    }

    fn step_limit(&self, x: &[f64], tangent: &[f64]) -> f64 {
        let first = self.first();
        let distances = [-1.0, 1.0].map(|end| (end - x[0]) / tangent[0]);
        let ahead = distances
            .into_iter()
            .filter(|&distance| first == 1 && distance > 0.0);
        ahead
            .map(|distance| APPROACH.0 * distance + APPROACH.1)
            .fold(
                self.course.step_limit(&x[first..], &tangent[first..]),
                f64::min,
            )
    }

    fn resolution(&self) -> f64 {
        self.course.resolution()
    }
}

impl Family for CycleCurve {
    fn setting(&self) -> &Arc<Setting> {
        &self.course.setting
    }

    fn kind(&self) -> BranchKind {
        kind(self.critical)
    }

    fn describe(&self, sample: &Sample<Detail>) -> Point {
        match self.is_neutral_saddle(sample.x()) {
            true => gaps::gap(self.course.coordinates(&sample.x()[1..])),
            false => self.point(sample),
        }
    }

    fn shape(&self, x: &[f64]) -> Shape {
        self.course.shape(&x[self.first()..])
    }

    fn classify(&mut self, root: &Root<Detail>) -> Option<Finding> {
        self.finding(root)
    }

    fn last_word(&self, sample: &Sample<Detail>) -> Option<End> {
        let vanishes = (self.left_to_vanish(sample) < SHRUNK.2).then_some(End::Hopf);
        self.course
            .last_word(&sample.x()[self.first()..])
            .or(vanishes)
    }

    fn ending(&mut self, sample: &Sample<Detail>) -> Option<(End, Option<Finding>)> {
        let (x, first) = (sample.x(), self.first());
        if first == 1 && x[0].abs() > FARTHEST_SADDLE {
            return Some((End::Resonance, None));
        }
        let (x, tangent) = (&x[first..], &sample.tangent()[first..]);
        let system = &self.course.system;
        let amplitude = system.amplitude(x, tangent)[0];
        self.greatest_amplitude = self.greatest_amplitude.max(amplitude);
        if amplitude < SHRUNK.0 * self.greatest_amplitude && self.left_to_vanish(sample) < SHRUNK.1
        {
            return Some((End::Hopf, None));
        }
        let period = system.scalar(x, Scalar::Period);
        self.least_period = self.least_period.min(period);
        let dwells = system.is_autonomous()
            && period > UNBOUNDED.0 * self.least_period
            && system.slowest(x) < UNBOUNDED.1;
        let end = self
            .course
            .ending(x, tangent)
            .or(dwells.then_some(End::PeriodUnbounded))?;
        Some((end, None))
    }
}
