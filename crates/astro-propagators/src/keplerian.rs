//! What the methods for nearly Keplerian orbits have in common.

use astro_core::vector::{cross, dot, norm, split, sub};

use crate::Error;
use crate::perturbation::Perturbation;

/// How often [`Keplerian::sample_within`] halves the step, at most.
const MOST_HALVINGS: u32 = 8;

/// States at the times that were asked for.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Samples {
    /// The states.
    pub states: Vec<[f64; 6]>,
    /// How often the equations were evaluated.
    pub evaluations: usize,
    /// The largest distance in position from a run with twice the step, if one was made.
    pub error: Option<f64>,
}

impl Samples {
    /// The largest distance in position from another run to the same times.
    pub fn distance(&self, other: &Self) -> f64 {
        let pairs = self.states.iter().zip(&other.states);
        pairs
            .map(|(a, b)| norm(&sub(&split(a).0, &split(b).0)))
            .fold(0.0, f64::max)
    }
}

/// A fixed-step method for an orbit about a point mass, in any consistent units.
pub trait Keplerian {
    /// The states at `times`, which lead steadily away from 0, with the step halved so many times.
    fn sample_finer(
        &self,
        halvings: u32,
        gm: f64,
        state: [f64; 6],
        times: &[f64],
        perturbation: Option<&mut (dyn Perturbation + '_)>,
    ) -> Result<Samples, Error>;

    /// The same at the method's own step.
    fn sample(
        &self,
        gm: f64,
        state: [f64; 6],
        times: &[f64],
        perturbation: Option<&mut (dyn Perturbation + '_)>,
    ) -> Result<Samples, Error> {
        self.sample_finer(0, gm, state, times, perturbation)
    }

    /// Halves the step until two runs agree to `tolerance`, as a length, or until they stop coming
    /// closer. Their distance is the [`error`](Samples::error), and overstates that of the result.
    fn sample_within(
        &self,
        tolerance: f64,
        gm: f64,
        state: [f64; 6],
        times: &[f64],
        mut perturbation: Option<&mut (dyn Perturbation + '_)>,
    ) -> Result<Samples, Error> {
        let run = |halvings| {
            let samples =
                self.sample_finer(halvings, gm, state, times, perturbation.as_deref_mut());
            samples.map(|samples| vec![samples])
        };
        Ok(refine(tolerance, run)?.swap_remove(0))
    }
}

/// [`Keplerian::sample_within`] for several bodies, which `run` moves with the step halved so many times.
pub(crate) fn refine(
    tolerance: f64,
    mut run: impl FnMut(u32) -> Result<Vec<Samples>, Error>,
) -> Result<Vec<Samples>, Error> {
    let largest = |bodies: &[Samples]| bodies.iter().filter_map(|body| body.error).reduce(f64::max);
    let mut coarse = run(0);
    for halvings in 1..=MOST_HALVINGS {
        let mut fine = match (run(halvings), &coarse) {
            (Ok(fine), _) => fine,
            // A step that is too long may fail where a shorter one will not.
            (Err(Error::Failed(_)), Err(Error::Failed(_))) if halvings < 3 => continue,
            (Err(error), _) => return Err(error),
        };
        if let Ok(coarse) = &coarse {
            for (fine, coarse) in fine.iter_mut().zip(coarse) {
                fine.error = Some(fine.distance(coarse));
                fine.evaluations += coarse.evaluations;
            }
            let error = largest(&fine).unwrap_or(0.0);
            if error <= tolerance || largest(coarse).is_some_and(|before| error > 0.7 * before) {
                return Ok(fine);
            }
        }
        coarse = Ok(fine);
    }
    coarse
}

/// The two-body integrals of a state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Integrals {
    pub gm: f64,
    pub momentum: [f64; 3],
    /// The Laplace-Runge-Lenz vector, of length μe.
    pub laplace: [f64; 3],
    pub energy: f64,
}

impl Integrals {
    /// Refuses a radial orbit on behalf of a `method`.
    pub fn new(gm: f64, state: &[f64; 6], method: &str) -> Result<Self, Error> {
        Error::check_positive("the gravitational parameter", gm)?;
        Error::check_finite("the state", state)?;
        let (x, v) = split(state);
        let (radius, momentum) = (norm(&x), cross(&x, &v));
        Error::check_positive("the distance from the centre", radius)?;
        Error::unless(norm(&momentum) > 1e-12 * radius * norm(&v), || {
            format!(
                "the orbit is radial, and {method} needs an angular momentum; use the method kepler or dop853"
            )
        })?;
        let laplace = sub(&cross(&v, &momentum), &x.map(|entry| gm * entry / radius));
        Ok(Self {
            gm,
            momentum,
            laplace,
            energy: 0.5 * dot(&v, &v) - gm / radius,
        })
    }

    pub fn eccentricity(&self) -> f64 {
        norm(&self.laplace) / self.gm
    }

    pub fn pericentre(&self) -> f64 {
        dot(&self.momentum, &self.momentum) / (self.gm + norm(&self.laplace))
    }

    /// The time to turn by a radian at pericentre.
    pub fn quickest(&self) -> f64 {
        self.pericentre().powi(2) / norm(&self.momentum)
    }

    pub fn period(&self) -> Option<f64> {
        (self.energy < 0.0)
            .then(|| std::f64::consts::TAU * self.gm / (-2.0 * self.energy).powf(1.5))
    }
}

/// The length of a fixed step.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Spacing {
    /// This multiple of [`Integrals::quickest`].
    Usual(f64),
    PerOrbit(f64),
    Time(f64),
}

impl Spacing {
    pub fn step(self, integrals: &Integrals) -> Result<f64, Error> {
        let step = match self {
            Self::Usual(multiple) => multiple * integrals.quickest(),
            Self::Time(step) => step,
            Self::PerOrbit(count) => {
                Error::check_positive("the number of steps per orbit", count)?;
                integrals.period().ok_or_else(|| {
                    Error::Input(
                        "the orbit is unbound, so it has no period; give the step as a time".into(),
                    )
                })? / count
            }
        };
        Error::check_positive("the step", step).map(|()| step)
    }
}

/// The number of equal steps, none longer than `step`, that end at `duration`.
pub(crate) fn step_count(duration: f64, step: f64, most: f64) -> Result<u64, Error> {
    let count = (duration.abs() / step * (1.0 - 1e-12)).ceil();
    Error::unless(count <= most, || {
        format!(
            "that would take {count:.1e} fixed steps, as the orbit is too eccentric or the time too long; use the method taylor or dop853"
        )
    })?;
    Ok(count as u64)
}
