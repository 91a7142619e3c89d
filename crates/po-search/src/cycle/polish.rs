//! The quick way to full accuracy, for an orbit that presents no difficulty.

use epicycle_kernel::linalg::add_multiple;
use epicycle_kernel::nonlinear::Problem;
use epicycle_kernel::random::Stream;
use po_core::{Floquet, Monodromy};

use super::Cycle;
use super::ring::Ring;
use crate::System;

/// The error of a segment, relative to the size of the state.
const NOISE: f64 = 4e-15;
/// The estimate is this many times the largest correction found.
const SAFETY: f64 = 3.0;
/// An orbit or a multiplier less certain than this is left to [`po_core::Shooting`].
const ORBIT_ERROR: f64 = 1e-11;
const MULTIPLIER_ERROR: f64 = 1e-8;

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

impl Cycle {
    /// Two Newton steps with the exact integrator, whose last matrices give the multipliers. The error
    /// is the larger of the last step and of what the integrator's errors would make of one.
    pub(super) fn polish(&self, system: &mut System) -> Option<(Self, Floquet, f64)> {
        let declared = system
            .declared
            .as_ref()
            .filter(|declared| declared.model.is_smooth())?;
        let mut monodromy = Monodromy::new(&declared.model);
        // Scales that are powers of two add no rounding of their own.
        let mut exact = System {
            evolution: Box::new(declared.exact.clone()),
            metric: system.metric.clone(),
            declared: system.declared.take(),
        };
        exact
            .metric
            .scales
            .iter_mut()
            .for_each(|scale| *scale = scale.log2().round().exp2());
        let polished = self.steps(&mut exact, &mut monodromy);
        system.declared = exact.declared;
        let (cycle, error) = polished.filter(|polished| polished.1 <= ORBIT_ERROR)?;
        let floquet = monodromy.floquet(error).ok()?;
        let is_sharp = floquet
            .multipliers()
            .iter()
            .all(|multiplier| multiplier.error() <= MULTIPLIER_ERROR);
        is_sharp.then_some((cycle, floquet, error))
    }

    fn steps(&self, exact: &mut System, monodromy: &mut Monodromy) -> Option<(Self, f64)> {
        let turn = exact
            .tick()
            .unwrap_or(2.0 * self.period() / self.count() as f64);
        let (mut ring, mut x) = Ring::new(exact, self, turn).ok()?;
        let (mut gaps, mut step) = (vec![0.0; ring.equations()], vec![0.0; x.len()]);
        for _ in 0..2 {
            ring.residual(&x, &mut gaps)
                .and_then(|()| ring.linearize(&x))
                .ok()?;
            ring.factor(0.0)
                .and_then(|()| ring.solve(&gaps, &mut step))
                .ok()?;
            add_multiple(&mut x, -1.0, &step);
        }
        let (noise, mut random) = (NOISE * largest(&x).max(1.0), Stream::new(0, 0));
        let mut error = largest(&step).max(largest(&gaps)).max(noise);
        for _ in 0..3 {
            gaps.iter_mut()
                .for_each(|gap| *gap = noise.copysign(random.uniform(-1.0, 1.0)));
            ring.solve(&gaps, &mut step).ok()?;
            error = error.max(largest(&step));
        }
        let cycle = ring.cycle(&x).ok()?;
        for (index, (time, state)) in cycle.samples().enumerate() {
            monodromy.push(time, state, &ring.transition(index)).ok()?;
        }
        Some((cycle, SAFETY * error))
    }
}
