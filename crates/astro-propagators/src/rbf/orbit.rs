//! Perturbed orbits and transfers by collocation, in canonical units.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use astro_core::vector::{cross, dot, join, norm, scale, split, sub};

use super::collocate::Collocation;
use super::{Kernel, Rbf};
use crate::keplerian::{Integrals, Spacing};
use crate::lambert::Transfer;
use crate::perturbation::Perturbation;
use crate::{Error, Keplerian, Samples, kepler};

/// The units in which the first distance and the gravitational parameter are 1.
struct Canonical<'a, 'b> {
    length: f64,
    time: f64,
    perturbation: Option<&'a mut (dyn Perturbation + 'b)>,
    evaluations: usize,
}

impl<'a, 'b> Canonical<'a, 'b> {
    fn new(
        gm: f64,
        position: &[f64; 3],
        perturbation: Option<&'a mut (dyn Perturbation + 'b)>,
    ) -> Result<Self, Error> {
        let length = norm(position);
        Error::check_positive("the gravitational parameter", gm)?;
        Error::check_positive("the distance from the centre", length)?;
        Ok(Self {
            length,
            time: (length.powi(3) / gm).sqrt(),
            perturbation,
            evaluations: 0,
        })
    }

    fn unit(&self, component: usize) -> f64 {
        self.length / [1.0, self.time][component / 3]
    }

    fn state(&self, scaled: &[f64]) -> [f64; 6] {
        from_fn(|i| scaled[i] * self.unit(i))
    }

    fn acceleration(
        &mut self,
        time: f64,
        scaled: &[f64],
        acceleration: &mut [f64],
    ) -> Result<(), Error> {
        self.evaluations += 1;
        let (state, x): (_, [f64; 3]) = (self.state(scaled), from_fn(|i| scaled[i]));
        let extra = self.perturbation.as_mut().map_or(Ok([0.0; 3]), |force| {
            force.acceleration(time * self.time, &state)
        })?;
        acceleration.copy_from_slice(&sub(
            &scale(&extra, self.time * self.time / self.length),
            &scale(&x, norm(&x).powi(-3)),
        ));
        Ok(())
    }
}

/// A solution of the perturbed Lambert problem.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PerturbedTransfer {
    /// The velocity at the start.
    pub departure: [f64; 3],
    /// The velocity at the target.
    pub arrival: [f64; 3],
    /// The angle travelled, in radians.
    pub angle: f64,
    /// By how much the orbit with that first velocity misses the target, when it is propagated in
    /// short steps. The collocation's own residual there is zero, and says nothing.
    pub miss: f64,
}

impl Rbf {
    /// The number of steps in the first period.
    pub fn steps_per_orbit(mut self, count: f64) -> Self {
        self.spacing = Spacing::PerOrbit(count);
        self
    }

    /// The longest step. It is shortened so that a whole number end at the last time.
    pub fn step(mut self, time: f64) -> Self {
        self.spacing = Spacing::Time(time);
        self
    }

    /// The orbit from one point to another in `time`, as one interval and with no shooting.
    ///
    /// Newton's method starts from a straight line, which leads to the short way round. For any other
    /// way, give the unperturbed transfer of that kind as the `branch`; it is an error if the result leaves it.
    pub fn transfer(
        &self,
        gm: f64,
        [start, target]: [[f64; 3]; 2],
        time: f64,
        branch: Option<&Transfer>,
        mut perturbation: Option<&mut (dyn Perturbation + '_)>,
    ) -> Result<PerturbedTransfer, Error> {
        Error::check_positive("the time of flight", time)?;
        Error::check_positive("the target's distance from the centre", norm(&target))?;
        let mut units = Canonical::new(gm, &start, perturbation.as_deref_mut())?;
        let (length, speed, last) = (units.length, units.unit(3), self.nodes().len() - 1);
        let mut guess = Vec::new();
        for (index, node) in self.nodes().iter().enumerate() {
            let part = 0.5 * (1.0 + node);
            let position = match branch {
                _ if index == last => target,
                Some(branch) => {
                    split(&kepler::propagate(
                        gm,
                        join(start, branch.departure),
                        part * time,
                    )?)
                    .0
                }
                None => from_fn(|i| start[i] + part * (target[i] - start[i])),
            };
            guess.extend(position.map(|entry| entry / length));
        }
        let (times, derivative) = self.interval(0.0, time / units.time);
        let mut rates = |time: f64, scaled: &[f64], acceleration: &mut [f64]| {
            units.acceleration(time, scaled, acceleration)
        };
        let mut equations = Collocation::new(&mut rates, times, derivative, guess.clone(), true);
        equations.solve()?;
        let [departure, arrival] = [0, last]
            .map(|node| equations.derivative(1, node))
            .map(|velocity| from_fn(|i| speed * velocity[i]));
        let angle = travelled(&equations.values);
        if let Some(branch) = branch {
            let is_reversed = dot(
                &cross(&start, &departure),
                &cross(&start, &branch.departure),
            ) < 0.0;
            if is_reversed || (angle - travelled(&guess)).abs() > PI {
                let turns = angle / TAU;
                return Err(Error::Failed(format!(
                    "the collocation ended on another transfer, of {turns:.2} turns; take more nodes"
                )));
            }
        }
        let end = Self::builder()
            .build()?
            .sample(gm, join(start, departure), &[time], perturbation)?
            .states[0];
        Ok(PerturbedTransfer {
            departure,
            arrival,
            angle,
            miss: norm(&sub(&split(&end).0, &target)),
        })
    }
}

/// The angle swept along some positions.
fn travelled(positions: &[f64]) -> f64 {
    let pairs = positions.as_chunks::<3>().0.windows(2);
    pairs
        .map(|pair| norm(&cross(&pair[0], &pair[1])).atan2(dot(&pair[0], &pair[1])))
        .sum()
}

impl Keplerian for Rbf {
    fn sample_finer(
        &self,
        halvings: u32,
        gm: f64,
        state: [f64; 6],
        times: &[f64],
        perturbation: Option<&mut (dyn Perturbation + '_)>,
    ) -> Result<Samples, Error> {
        let step = self
            .spacing
            .step(&Integrals::new(gm, &state, "a fixed step")?)?
            / f64::from(halvings).exp2();
        let mut units = Canonical::new(gm, &split(&state).0, perturbation)?;
        let first: [f64; 6] = from_fn(|i| state[i] / units.unit(i));
        let (step, times) = (
            step / units.time,
            Vec::from_iter(times.iter().map(|time| time / units.time)),
        );
        let rates = |time: f64, scaled: &[f64], rates: &mut [f64]| {
            rates[..3].copy_from_slice(&scaled[3..]);
            units.acceleration(time, scaled, &mut rates[3..])
        };
        // A kernel that shrinks with the step keeps its error. Only a Gaussian can be kept as wide.
        let flatter = Self::builder()
            .nodes(self.nodes().len())
            .shape(self.shape() / f64::from(halvings).exp2());
        let flatter = (halvings > 0 && self.kernel == Kernel::Gaussian)
            .then(|| flatter.build().ok())
            .flatten();
        let states = flatter
            .as_ref()
            .unwrap_or(self)
            .integrate(rates, &first, &times, step)?;
        Ok(Samples {
            states: states.iter().map(|scaled| units.state(scaled)).collect(),
            evaluations: units.evaluations,
            error: None,
        })
    }
}
