//! How a branch of cycles ends of itself: at a Hopf point, at infinite period, or at infinity.

use po_collocation::Scalar;
use po_core::continuation::Sample;

use super::{Course, Cycles};
use crate::equilibria;
use crate::family::{Family, Finding};
use crate::shape::Shape;
use crate::spectrum::Spectrum;
use crate::{End, Point, SpecialKind};

/// A step may take this much off a shrinking cycle's amplitude.
const APPROACH: f64 = 0.7;
/// Below this fraction of its greatest amplitude, a shrinking cycle is as good as its Hopf point:
/// extrapolating to it errs by the fourth power.
const VANISHED: f64 = 4e-3;
/// Its period must then be this close to its limit, too.
const LINEAR: f64 = 1e-4;
/// The period is unbounded once the parameters have settled to this, while it grew by this factor.
const SETTLED: f64 = 3e-9;
const GROWTH: f64 = 1.15;
/// Towards a saddle-focus they swing to and fro through endless folds, which are cut off sooner.
const SNAKING: f64 = 2e-4;
/// Near a saddle-node on the cycle they settle only as its inverse square. Then a period this many
/// times the least suffices, with parameters settled to the second number.
const ALGEBRAIC: (f64, f64) = (300.0, 1e-5);
/// A cycle is near an equilibrium where its speed is this fraction of its greatest.
const AT_REST: f64 = 1e-5;
const UNBOUNDED: f64 = 1e8;

#[derive(Clone, Default)]
pub(super) struct History {
    /// The period and the coordinates of each point so far.
    passed: Vec<(f64, Vec<f64>)>,
    /// The greatest range of each variable so far, and its first scale.
    ranges: Vec<f64>,
    first_scales: Vec<f64>,
}

impl Course {
    /// Keeps a shrinking cycle from stepping through its Hopf point, onto itself half a turn later.
    pub(super) fn approach_limit(&self, x: &[f64], tangent: &[f64]) -> f64 {
        let [amplitude, rate] = self.system.amplitude(x, tangent);
        if self.system.is_autonomous() && rate < 0.0 {
            -APPROACH * amplitude / rate
        } else {
            f64::INFINITY
        }
    }

    /// Notes a point that has been reached, and says whether the branch ends there.
    pub fn ending(&mut self, x: &[f64], tangent: &[f64]) -> Option<End> {
        let (cycle, scales, coordinates) = (
            self.system.cycle(x),
            self.system.scales(),
            self.coordinates(x),
        );
        let (history, period) = (&mut self.history, cycle.period());
        if history.passed.is_empty() {
            (history.ranges, history.first_scales) = (vec![0.0; scales.len()], scales.to_vec());
        }
        let ranges: Vec<f64> = self.system.ranges(x).collect();
        history
            .ranges
            .iter_mut()
            .zip(&ranges)
            .for_each(|(greatest, range)| *greatest = greatest.max(*range));
        let size = |ranges: &[f64]| {
            ranges
                .iter()
                .zip(scales)
                .fold(0.0, |size, (range, scale)| (range / scale).max(size))
        };
        let [amplitude, rate] = self.system.amplitude(x, tangent);
        let slope = self
            .system
            .position(Scalar::Period)
            .map_or(0.0, |place| tangent[place]);
        let linear = (slope * amplitude).abs() < LINEAR * period * rate.abs();
        let shrinking = self.system.is_autonomous() && rate < 0.0 && linear;
        if shrinking && size(&ranges) < VANISHED * size(&history.ranges) {
            return Some(End::Hopf);
        }

        history.passed.push((period, coordinates));
        let since = history
            .passed
            .iter()
            .rposition(|earlier| earlier.0 * GROWTH < period);
        let spread = since.map(|since| {
            let now = &history.passed[history.passed.len() - 1].1;
            let gaps = history.passed[since..]
                .iter()
                .flat_map(|earlier| earlier.1.iter().zip(now).zip(&self.setting.axes));
            gaps.fold(0.0, |spread, ((then, now), axis)| {
                ((then - now).abs() / axis.scale(*now)).max(spread)
            })
        });
        let first = Vec::from_iter(
            history.passed[since.unwrap_or(0)..]
                .iter()
                .map(|earlier| earlier.1[0]),
        );
        let snakes = !first.is_sorted() && !first.iter().rev().is_sorted();
        let least = history
            .passed
            .iter()
            .fold(period, |least, earlier| earlier.0.min(least));
        // A canard lengthens its period at fixed parameters too, but it never comes to rest.
        let dwells = || self.system.slowest(x) < AT_REST;
        let settled = spread.is_some_and(|spread| {
            (spread < if snakes { SNAKING } else { SETTLED } && dwells())
                || (period > ALGEBRAIC.0 * least && (spread < ALGEBRAIC.1 || self.axes == 2))
        });
        if self.system.is_autonomous()
            && self.setting.axes[0].scalar != Scalar::Period
            && (settled || period > UNBOUNDED * least)
        {
            return Some(End::PeriodUnbounded);
        }
        let escapes = scales
            .iter()
            .zip(&self.history.first_scales)
            .any(|(now, first)| *now > UNBOUNDED * first);
        escapes.then_some(End::StateUnbounded)
    }

    /// A cycle that passes an equilibrium within rounding can be followed no further. By then its
    /// parameters have settled as far as they can.
    pub fn last_word(&self, x: &[f64]) -> Option<End> {
        let growing =
            matches!(&self.history.passed[..], [.., earlier, _, later] if later.0 > earlier.0);
        (self.system.is_autonomous() && growing && self.system.slowest(x) < AT_REST)
            .then_some(End::PeriodUnbounded)
    }

    /// The coordinates, parameters and mean state at which a shrinking cycle vanishes, with its period
    /// there. All are even functions of the amplitude.
    pub fn vanishing_point(&self, x: &[f64], tangent: &[f64]) -> Point {
        let [amplitude, rate] = self.system.amplitude(x, tangent);
        let mut ahead = x.to_vec();
        epicycle_kernel::linalg::add_multiple(&mut ahead, -0.5 * amplitude / rate, tangent);
        let cycle = self.system.cycle(&ahead);
        let (coordinates, parameters) = (self.coordinates(&ahead), cycle.parameters().to_vec());
        Point {
            coordinates,
            parameters,
            state: cycle.mean(),
            period: Some(cycle.period()),
            ..Point::default()
        }
    }
}

impl Cycles {
    pub(super) fn hopf_ahead(&self, sample: &Sample<Option<Spectrum>>) -> Finding {
        let point = self.course.vanishing_point(sample.x(), sample.tangent());
        let shape = Shape {
            coordinates: point.coordinates.clone(),
            period: None,
            shares: vec![1.0],
            states: point.state.clone(),
            scales: self.course.system.scales().to_vec(),
        };
        let exact = equilibria::hopf_near(self.setting(), &point, &shape.scales);
        Finding {
            end: Some(End::Hopf),
            ..exact.unwrap_or_else(|| Finding::new(SpecialKind::Hopf, point, shape))
        }
    }
}
