//! From a loop to an orbit: a rough solution, a mesh for the tolerance, and a finer one as a check.

use epicycle_kernel::linalg::{add_multiple, dot};
use epicycle_model::Model;
use po_core::{Curve, Error, Groundwork, Guess};

use super::loops;
use super::newton::Newton;
use crate::{Cycle, CycleSystem, Scalar, SystemBuilder};

/// The tolerance of the first meshes, and the least that meshes are chosen for.
const ROUGH: f64 = 1e-6;
const FINEST: f64 = 1e-13;
const MOST_MESHES: usize = 12;
const MOST_BISECTIONS: usize = 4;
const ROUNDING: f64 = 1e-14;
/// A loop this small, relative to the scales of its guess, is a point.
const POINT: f64 = 1e-7;

/// A converged orbit.
pub struct Solved {
    pub cycle: Cycle,
    /// The solution on half the intervals, whose distance from `cycle` is taken as the error.
    pub coarser: Cycle,
    pub error: f64,
    pub scales: Vec<f64>,
    pub in_family: bool,
}

pub struct Task<'a> {
    pub model: &'a Model,
    pub ground: Groundwork<'a>,
    pub tolerance: f64,
    /// The fixed period.
    pub period: Option<f64>,
    /// The state that the orbit should start near.
    pub anchor: Vec<f64>,
}

/// The equations on a mesh, and the unknowns.
struct Iterate {
    system: CycleSystem,
    x: Vec<f64>,
    /// The plane on which the orbit starts, as its normal and a point; without one, an integral fixes the phase.
    section: Option<[Vec<f64>; 2]>,
}

impl Iterate {
    fn cycle(&self) -> Cycle {
        self.system.cycle(&self.x)
    }

    fn fix_phase(&mut self) {
        match (&mut self.system.phase, &self.section) {
            (Some(phase), Some(section)) => phase.clone_from(section),
            _ => self.system.anchor(&self.x, &mut []),
        }
    }
}

impl Task<'_> {
    pub fn fixes_anything(&self) -> bool {
        let mut levels =
            (0..self.model.conserved().len()).filter_map(|index| self.ground.fixed_level(index));
        self.period.is_some()
            || !self.ground.fixed_variables().is_empty()
            || levels.next().is_some()
    }

    /// The orbit near `seed`. One that `is_close` skips the rough meshes, on which a relaxation
    /// jump could move by more than its own length.
    pub fn solve(&self, seed: &Cycle, is_close: bool) -> Result<Solved, Error> {
        loops::check_smooth(self.model, seed)?;
        let scales = self.ground.scales(seed)?;
        self.ground.check_extent(seed, &scales, 1e-12)?;
        let mut rough = self.prepare(seed, ROUGH, None, false);
        if !is_close {
            self.adapt(&mut rough, 1e-10, &scales)?;
        }

        let scales = self.ground.scales(&rough.cycle())?;
        let (cycle, anchor) = self.started_near_anchor(&rough, &scales);
        let rates = self
            .model
            .evaluate(self.model.initial_time(), &cycle.state(0.0))?;
        let normal = rates
            .iter()
            .zip(&scales)
            .map(|(rate, scale)| rate / scale / scale)
            .collect();
        let (section, aim) = (
            Some([normal, anchor.clone()]),
            (0.5 * self.tolerance).clamp(FINEST, ROUGH),
        );
        let mut fine = self.prepare(&cycle, aim, section.clone(), false);
        let noise = aim.powf(1.5).max(ROUNDING);
        self.adapt(&mut fine, noise, &scales)?;
        let in_family =
            Newton::new(&mut fine.system, &fine.x, noise)?.slide(&mut fine.x, &anchor, &scales)?;

        let (mut coarser, mut earlier) = (fine.cycle(), f64::INFINITY);
        for bisections in 1.. {
            fine = self.prepare(
                &loops::bisected(&coarser),
                aim,
                section.clone(),
                !self.fixes_anything(),
            );
            self.converge(&mut fine, ROUNDING, &scales)?;
            let error = difference(&fine, &coarser).max(ROUNDING);
            // The error of the method would have fallen 256 times, so what is left is rounding.
            if error <= self.tolerance || error > 0.2 * earlier || bisections == MOST_BISECTIONS {
                earlier = if error <= self.tolerance {
                    error
                } else {
                    error.max(earlier.min(5.0 * error))
                };
                break;
            }
            (coarser, earlier) = (fine.cycle(), error);
        }
        let (mut cycle, error) = (fine.cycle(), earlier);
        for (variable, value) in self.ground.fixed_variables() {
            cycle.profile[variable] = value;
        }
        self.ground
            .check_extent(&cycle, &scales, 10.0 * error.min(1e-3))?;
        loops::check_smooth(self.model, &cycle)?;
        Ok(Solved {
            cycle,
            coarser,
            error,
            scales,
            in_family,
        })
    }

    /// Conserved quantities that are not fixed are free, unless they are to `keep_levels`.
    fn prepare(
        &self,
        cycle: &Cycle,
        tolerance: f64,
        section: Option<[Vec<f64>; 2]>,
        keep_levels: bool,
    ) -> Iterate {
        let mut builder = SystemBuilder::new(self.model, tolerance);
        for index in 0..self.model.conserved().len() {
            builder = match self.ground.fixed_level(index) {
                Some(value) => builder.hold(Scalar::Level(index), value),
                None if keep_levels => builder,
                None => builder.vary(Scalar::Level(index), f64::INFINITY),
            };
        }
        if let Some(period) = self.period {
            builder = builder.hold(Scalar::Period, period);
        }
        for (variable, value) in self.ground.fixed_variables() {
            builder = builder.pin(variable, value);
        }
        let (system, x) = builder.build(cycle);
        Iterate { system, x, section }
    }

    /// Solves, and chooses a better mesh, until the mesh suits its solution.
    fn adapt(&self, iterate: &mut Iterate, noise: f64, scales: &[f64]) -> Result<(), Error> {
        self.converge(iterate, noise, scales)?;
        for _ in 0..MOST_MESHES {
            if !iterate.system.adapt(&mut iterate.x, &mut []) {
                break;
            }
            self.converge(iterate, noise, scales)?;
        }
        Ok(())
    }

    fn converge(&self, iterate: &mut Iterate, noise: f64, scales: &[f64]) -> Result<(), Error> {
        iterate.fix_phase();
        let mut newton = Newton::new(&mut iterate.system, &iterate.x, noise)?;
        let outcome = newton.iterate(&mut iterate.x);
        let (gaps, cycle) = (newton.gaps(&iterate.x), iterate.cycle());
        self.ground.check_extent(&cycle, scales, POINT)?;
        // On a rough mesh the equations of a family need not have an exact solution.
        if outcome.converged() || outcome.residual <= 100.0 * noise {
            return Ok(());
        }
        let n = scales.len();
        let worst = (0..cycle.profile.len()).fold(0, |worst, k| {
            if gaps[k].abs() > gaps[worst].abs() {
                k
            } else {
                worst
            }
        });
        let place = (
            gaps[worst].abs(),
            worst % n,
            cycle.times()[worst / cycle.mesh.stride()],
        );
        let best = Guess::from_samples(
            cycle.times().iter().map(|&time| (time, cycle.state(time))),
            cycle.period(),
        )?;
        Err(self
            .ground
            .unconverged(outcome.stop.to_string(), outcome.iterations, place, best))
    }

    /// The cycle begun at its node nearest to the anchor, if its phase is free, and the anchor with
    /// its angles on the same turn.
    fn started_near_anchor(&self, iterate: &Iterate, scales: &[f64]) -> (Cycle, Vec<f64>) {
        let (mut cycle, mut anchor) = (iterate.cycle(), self.anchor.clone());
        if iterate.system.phase.is_some() {
            let distance = |state: &[f64]| {
                let turns = loops::turns(self.model, state, &anchor);
                (0..state.len())
                    .map(|i| ((state[i] + turns[i] - anchor[i]) / scales[i]).powi(2))
                    .sum::<f64>()
            };
            let nodes = cycle
                .mesh
                .nodes()
                .zip(cycle.profile.chunks_exact(scales.len()));
            let nearest = nodes
                .map(|((position, _), state)| (position, distance(state)))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let from = nearest.map_or(0.0, |nearest| nearest.0 * cycle.period());
            cycle = loops::stretch(self.model, &cycle, from, cycle.period());
        }
        add_multiple(
            &mut anchor,
            1.0,
            &loops::turns(self.model, &self.anchor, &cycle.profile),
        );
        (cycle, anchor)
    }
}

/// The largest relative difference of the period, and of the state at any node. Within a fast jump
/// a minute shift in time changes the state greatly, so such a shift is measured against the period.
fn difference(fine: &Iterate, coarser: &Cycle) -> f64 {
    let (cycle, system) = (fine.cycle(), &fine.system);
    let (n, other) = (
        system.scales.len(),
        cycle.mesh.transfer(&coarser.mesh, &coarser.profile),
    );
    let (mut gap, mut velocity) = (vec![0.0; n], vec![0.0; n]);
    let mut largest = (cycle.period() / coarser.period() - 1.0).abs();
    for start in (0..other.len()).step_by(n) {
        for (i, scale) in system.scales.iter().enumerate() {
            (gap[i], velocity[i]) = (
                (cycle.profile[start + i] - other[start + i]) / scale,
                system.rates[start + i] / scale,
            );
        }
        let shift = if start == 0 {
            0.0
        } else {
            dot(&gap, &velocity) / (1.0 + dot(&velocity, &velocity))
        };
        add_multiple(&mut gap, -shift, &velocity);
        largest = gap.iter().fold(largest.max(shift.abs()), |largest, entry| {
            largest.max(entry.abs())
        });
    }
    largest
}
