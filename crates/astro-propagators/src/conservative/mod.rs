//! The conservative methods of Elenin and Elenina for the unperturbed Kepler problem (Differential Equations 54, 2018).
//!
//! With dt = r² dω the velocity obeys a linear equation, which a symmetric two-stage Runge-Kutta
//! method turns into a rotation. So every point lies on the true conic and hodograph, whatever the step,
//! and only its time is approximate: to order 4 by default, else to order 2. A step is a few
//! multiplications, and the steps shrink at pericentre by themselves. Choose it to lay points along
//! a very elongated orbit. For the state at one time, [`kepler`](crate::kepler) is exact and quicker.
//!
//! The map is **not symplectic**, against the paper's proposition 4: the time that a step takes
//! depends on the state. The last two lines of its (33) and (34) have a stray factor 1/2.
//!
//! ```
//! use astro_propagators::conservative::{Conic, ConservativeKepler};
//!
//! let conic = Conic::new(1.0, [0.1, 0.0, 0.0, 0.0, 19f64.sqrt(), 0.0])?;
//! let (time, state) = ConservativeKepler::new().steps_per_orbit(100.0).points(&conic)?.nth(99).unwrap()?;
//! assert!((time - 6.283186119857).abs() < 1e-10 && conic.residuals(state)?.energy < 1e-14);
//! # Ok::<(), astro_propagators::Error>(())
//! ```

mod conic;

use epicycle_kernel::linalg::Complex64;
use epicycle_kernel::roots::bracketed;

pub use conic::{Conic, Residuals};

use crate::perturbation::Perturbation;
use crate::{Error, Keplerian, Samples};
use conic::past_the_asymptote;

const MOST_STEPS: usize = 2_000_000_000;

/// A member of the family, with its step.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct ConservativeKepler {
    parameter: f64,
    steps: Option<f64>,
}

/// One step of ω. Each field is a change of the velocity, as a multiple of its rate at the start.
struct Stride {
    omega: f64,
    stages: [Complex64; 2],
    whole: Complex64,
}

impl Stride {
    fn new(conic: &Conic, s: f64, omega: f64) -> Self {
        let z = Complex64::new(0.0, conic.momentum * omega);
        let whole = omega / (1.0 - 0.5 * z + 0.25 * s * s * z * z);
        Self {
            omega,
            whole,
            stages: [s, -s].map(|s| whole * (0.5 + 0.5 * s - 0.25 * s * s * z)),
        }
    }

    /// The time that it takes, and the new velocity.
    fn take(&self, conic: &Conic, velocity: Complex64) -> Option<(f64, Complex64)> {
        let rate = conic.rate(velocity);
        let [first, second] = self
            .stages
            .map(|stage| conic.distance(velocity + stage * rate));
        let next = velocity + self.whole * rate;
        conic.distance(next)?;
        Some((0.5 * self.omega * (first?.powi(2) + second?.powi(2)), next))
    }
}

impl Default for ConservativeKepler {
    fn default() -> Self {
        Self::new()
    }
}

impl ConservativeKepler {
    /// The member of order 4, with steps that suit the eccentricity.
    pub fn new() -> Self {
        Self {
            parameter: -(1.0f64 / 3.0).sqrt(),
            steps: None,
        }
    }

    /// The parameter s, above -1 and at most 0. That is the midpoint rule at 0, and Gauss's method at -1/√3.
    pub fn parameter(mut self, s: f64) -> Self {
        self.parameter = s;
        self
    }

    /// The steps in a revolution, or for an open orbit from the start to the asymptote.
    pub fn steps_per_orbit(mut self, count: f64) -> Self {
        self.steps = Some(count);
        self
    }

    fn stride(&self, conic: &Conic, backward: bool, halvings: u32) -> Result<Stride, Error> {
        let s = self.parameter;
        Error::unless(s > -1.0 && s <= 0.0, || {
            format!("the parameter s must be above -1 and at most 0, not {s}")
        })?;
        let count = self
            .steps
            .unwrap_or(1000.0 / (1.0 - conic.eccentricity()).abs().clamp(1e-6, 1.0).sqrt());
        Error::unless((4.0..1e12).contains(&count), || {
            format!("the number of steps must be from 4 to 1e12, not {count}")
        })?;
        Ok(Stride::new(
            conic,
            s,
            conic.span(backward) / count / f64::from(halvings).exp2(),
        ))
    }

    /// The time and the state after each step. On an open orbit they end with an error at the asymptote.
    pub fn points<'a>(
        &self,
        conic: &'a Conic,
    ) -> Result<impl Iterator<Item = Result<(f64, [f64; 6]), Error>> + use<'a>, Error> {
        let (stride, mut current) = (self.stride(conic, false, 0)?, Some((0.0, conic.start)));
        Ok(std::iter::from_fn(move || {
            let (time, velocity) = current?;
            current = stride
                .take(conic, velocity)
                .map(|(lapse, next)| (time + lapse, next));
            Some(
                current
                    .and_then(|(time, next)| Some((time, conic.state(next)?)))
                    .ok_or_else(past_the_asymptote),
            )
        }))
    }
}

impl Keplerian for ConservativeKepler {
    /// Each output is reached by a shorter step, whose length is solved for.
    fn sample_finer(
        &self,
        halvings: u32,
        gm: f64,
        state: [f64; 6],
        times: &[f64],
        perturbation: Option<&mut (dyn Perturbation + '_)>,
    ) -> Result<Samples, Error> {
        Error::unless(perturbation.is_none(), || {
            "the conservative method takes no perturbation; use the method antifocal or a numerical one".into()
        })?;
        let conic = Conic::new(gm, state)?;
        let stride = self.stride(&conic, Error::check_times(times)? < 0.0, halvings)?;
        let (mut samples, mut now, mut velocity) = (Samples::default(), 0.0, conic.start);
        for &time in times {
            let lapse = loop {
                let (lapse, next) = stride
                    .take(&conic, velocity)
                    .ok_or_else(past_the_asymptote)?;
                samples.evaluations += 2;
                if lapse.abs() >= (time - now).abs() {
                    break lapse;
                }
                Error::unless(samples.evaluations < 2 * MOST_STEPS, || {
                    format!("that takes over {MOST_STEPS} steps; use the method kepler")
                })?;
                (now, velocity) = (now + lapse, next);
            };
            let part = |omega: f64| {
                Stride::new(&conic, self.parameter, omega)
                    .take(&conic, velocity)
                    .ok_or(())
            };
            let late = |omega: f64| part(omega).map(|(lapse, _)| lapse - (time - now));
            let omega = bracketed(
                late,
                (0.0, now - time),
                (stride.omega, lapse - (time - now)),
                0.0,
            )
            .ok();
            samples.states.push(
                omega
                    .and_then(|omega| conic.state(part(omega).ok()?.1))
                    .ok_or_else(past_the_asymptote)?,
            );
        }
        Ok(samples)
    }
}
