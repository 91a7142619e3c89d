//! The orbital longitude methods (Fukushima, Astronomical Journal 128, 2004).
//!
//! A perturbed Kepler orbit is one fast angle and five slow variables, integrated by Adams's method
//! at a fixed step, two evaluations each, and at orders up to 20 that the Cartesian equations do not
//! bear. Without a perturbation the error does not grow at all. Choose them for very long arcs of
//! small eccentricity under smooth, weak forces. The step is set by the pericentre, so they do not pay on
//! eccentric orbits. They are not methods of osculating elements: no Kepler equation is solved.
//!
//! ```
//! use astro_propagators::Keplerian;
//! use astro_propagators::longitude::{Longitude, Variables};
//! use astro_propagators::perturbation::oblateness;
//!
//! let (speed, tilt) = (f64::sqrt(1.1 / 0.9), 23f64.to_radians());
//! let state = [0.9, 0.0, 0.0, 0.0, speed * tilt.cos(), speed * tilt.sin()];
//! let method = Longitude::new(Variables::Antifocal).order(13).steps_per_orbit(256.0);
//! let time = 100.0 * std::f64::consts::TAU;
//! let end = method.sample(1.0, state, &[time], Some(&mut oblateness(1.0, 1.0, 1.0826e-3)))?;
//! assert!((end.states[0][0] + 0.671454355193).abs() < 1e-10);
//! # Ok::<(), astro_propagators::Error>(())
//! ```
//!
//! | printed | here |
//! | --- | --- |
//! | (5) | α L · M has the factor 2 of (C6) |
//! | (18), (A23) | the factor is n/√(1 - e²) |
//! | (A10) to (A12) | there is no 1 ± e beside e* |
//! | (D3) | B0 is chosen again, and the method restarted, when precession turns L towards it |

mod adams;
pub mod anomaly;
mod chart;
mod planets;

#[doc(hidden)]
pub use adams::{Adams, Equations};
pub use chart::Variables;

use crate::keplerian::{Integrals, Spacing, step_count};
use crate::perturbation::Perturbation;
use crate::{Error, Keplerian, Samples};
use chart::{Chart, Pose};

const MOST_STEPS: f64 = 2e9;
/// A corrector that moves the scaled variables by this much has lost the orbit.
const UNSTABLE: f64 = 1e-4;

/// The settings of a method.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Longitude {
    variables: Variables,
    order: usize,
    spacing: Spacing,
}

/// Writes each body's perturbation, given the time and all the states.
type Pulls<'a> = &'a mut dyn FnMut(f64, &[[f64; 6]], &mut [[f64; 3]]) -> Result<(), Error>;

struct Bodies<'a> {
    charts: Vec<Chart>,
    size: usize,
    pulls: Pulls<'a>,
    evaluations: usize,
    /// At the last evaluation.
    poses: Vec<Pose>,
    states: Vec<[f64; 6]>,
    perturbations: Vec<[f64; 3]>,
}

impl Bodies<'_> {
    fn place(&mut self, y: &[f64]) -> Result<(), Error> {
        for (body, (chart, y)) in self
            .charts
            .iter()
            .zip(y.chunks_exact(self.size))
            .enumerate()
        {
            self.poses[body] = chart.pose(y)?;
            self.states[body] = chart.state(&self.poses[body]);
        }
        Ok(())
    }
}

impl Equations for Bodies<'_> {
    fn rates(&mut self, time: f64, y: &[f64], rates: &mut [f64]) -> Result<(), Error> {
        self.place(y)?;
        self.evaluations += 1;
        (self.pulls)(time, &self.states, &mut self.perturbations)?;
        for (body, rates) in rates.chunks_exact_mut(self.size).enumerate() {
            self.charts[body].rates(&self.poses[body], &self.perturbations[body], rates);
        }
        Ok(())
    }

    fn tidy(&mut self, y: &mut [f64]) {
        self.charts
            .iter()
            .zip(y.chunks_exact_mut(self.size))
            .for_each(|(chart, y)| chart.tidy(y));
    }
}

impl Longitude {
    /// Order 12 (Cartesian variables: 9), with 126 steps to a circular orbit and more to an eccentric one.
    pub fn new(variables: Variables) -> Self {
        Self {
            variables,
            order: if variables == Variables::Cartesian {
                9
            } else {
                12
            },
            spacing: Spacing::Usual(0.05),
        }
    }

    /// The order, from 1 to 21.
    pub fn order(mut self, order: usize) -> Self {
        self.order = order;
        self
    }

    /// The number of steps in the first period; of several bodies, the shortest.
    pub fn steps_per_orbit(mut self, count: f64) -> Self {
        self.spacing = Spacing::PerOrbit(count);
        self
    }

    /// The longest step. It is shortened so that a whole number end at the last time.
    pub fn step(mut self, time: f64) -> Self {
        self.spacing = Spacing::Time(time);
        self
    }

    /// The highest order at which `attempt`, given this method at that order, stays stable. Let it
    /// run for some hundreds of orbits, since a weak instability is slow to show.
    pub fn highest_stable_order<T>(
        &self,
        mut attempt: impl FnMut(&Self) -> Result<T, Error>,
    ) -> Result<usize, Error> {
        for order in (2..=adams::HIGHEST_ORDER).rev() {
            match attempt(&self.order(order)) {
                Err(Error::Failed(_)) => {}
                outcome => return outcome.map(|_| order),
            }
        }
        attempt(&self.order(1)).map(|_| 1)
    }

    fn run(
        &self,
        halvings: u32,
        start: &[(f64, [f64; 6])],
        times: &[f64],
        pulls: Pulls,
    ) -> Result<Vec<Samples>, Error> {
        let (end, count) = (Error::check_times(times)?, start.len());
        let steps = start.iter().map(|(gm, state)| {
            self.spacing
                .step(&Integrals::new(*gm, state, "this method")?)
        });
        let step = steps
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .reduce(f64::min)
            .ok_or_else(|| Error::Input("there is no body".into()))?;
        let total = step_count(end, step / f64::from(halvings).exp2(), MOST_STEPS)?;
        let step = if total == 0 { step } else { end / total as f64 };
        let states = start.iter().map(|body| body.1).collect();
        let mut bodies = Bodies {
            charts: Vec::new(),
            size: self.variables.count(),
            pulls,
            evaluations: 0,
            poses: vec![Pose::default(); count],
            states,
            perturbations: vec![[0.0; 3]; count],
        };
        let begin = |bodies: &mut Bodies, time: f64| {
            let mut y = Vec::new();
            let charts = start
                .iter()
                .zip(&bodies.states)
                .map(|(body, state)| Chart::new(self.variables, body.0, state, &mut y));
            bodies.charts = charts.collect::<Result<_, _>>()?;
            Adams::new(bodies, self.order, time, &y, step)
        };
        let mut adams = begin(&mut bodies, 0.0)?;
        let (mut results, mut taken) = (vec![Samples::default(); count], 0);
        for &time in times {
            while taken < total && adams.time().abs() < time.abs() {
                if bodies
                    .charts
                    .iter()
                    .zip(&bodies.poses)
                    .any(|(chart, pose)| chart.is_worn(pose))
                {
                    bodies.place(adams.state())?;
                    adams = begin(&mut bodies, adams.time())?;
                }
                adams.advance(&mut bodies)?;
                taken += 1;
                if adams.correction() > UNSTABLE {
                    let (order, time) = (self.order, adams.time());
                    return Err(Error::Failed(format!(
                        "order {order} is unstable at this step, by the time {time:.6e}; take more steps, or a lower order"
                    )));
                }
            }
            let y = adams.state_at(&mut bodies, time)?;
            bodies.place(&y)?;
            results
                .iter_mut()
                .zip(&bodies.states)
                .for_each(|(result, state)| result.states.push(*state));
        }
        results
            .iter_mut()
            .for_each(|result| result.evaluations = bodies.evaluations);
        Ok(results)
    }
}

impl Keplerian for Longitude {
    fn sample_finer(
        &self,
        halvings: u32,
        gm: f64,
        state: [f64; 6],
        times: &[f64],
        mut perturbation: Option<&mut (dyn Perturbation + '_)>,
    ) -> Result<Samples, Error> {
        let mut pulls = |time, states: &[[f64; 6]], perturbations: &mut [[f64; 3]]| {
            if let Some(perturbation) = &mut perturbation {
                perturbations[0] = perturbation.acceleration(time, &states[0])?;
            }
            Ok(())
        };
        Ok(self
            .run(halvings, &[(gm, state)], times, &mut pulls)?
            .swap_remove(0))
    }
}
