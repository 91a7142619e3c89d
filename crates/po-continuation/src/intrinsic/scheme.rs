//! What the intrinsic and the Cartesian scheme have in common.

use epicycle_kernel::linalg::Complex64;
use epicycle_model::Model;
use epicycle_ode::{Integrator, Solution};

use super::Indices;
use crate::Error;

/// An orbit that takes more steps than this is passing through a singularity.
pub(super) const MOST_STEPS: u64 = 50_000;

/// The quantity σ along a family, by its position in the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Varied {
    Level(usize),
    Parameter(usize),
}

/// A start and a period that need not close.
#[derive(Clone, Debug)]
pub(super) struct Trial {
    pub state: Vec<f64>,
    pub period: f64,
    pub parameters: Vec<f64>,
    /// The values that the conserved quantities should have.
    pub levels: Vec<f64>,
    pub varied: Varied,
}

impl Trial {
    pub fn value(&self) -> f64 {
        match self.varied {
            Varied::Level(index) => self.levels[index],
            Varied::Parameter(index) => self.parameters[index],
        }
    }

    pub fn set_value(&mut self, value: f64) {
        match self.varied {
            Varied::Level(index) => self.levels[index] = value,
            Varied::Parameter(index) => self.parameters[index] = value,
        }
    }

    /// Adds a multiple of a `change` in the state and then the period.
    pub fn shift(&mut self, factor: f64, change: &[f64]) {
        let entries = self.state.iter_mut().chain([&mut self.period]);
        entries
            .zip(change)
            .for_each(|(entry, change)| *entry += factor * change);
    }

    /// The change in the state and then the period that leads here from `other`.
    pub fn since(&self, other: &Self) -> Vec<f64> {
        let changes = self.state.iter().zip(&other.state).map(|(a, b)| a - b);
        changes.chain([self.period - other.period]).collect()
    }

    pub fn model(&self, base: &Model) -> Result<Model, Error> {
        Ok(match self.varied {
            Varied::Level(_) => base.clone(),
            Varied::Parameter(index) => {
                base.with_parameter(&base.parameter_names()[index], self.value())?
            }
        })
    }

    /// The end minus the start, with angles taken the short way round.
    pub fn gap(&self, model: &Model, end: &[f64]) -> Vec<f64> {
        let mut gap: Vec<f64> = end.iter().zip(&self.state).map(|(a, b)| a - b).collect();
        for angle in model.angles() {
            let entry = &mut gap[angle.variable()];
            *entry -= (*entry / angle.period()).round() * angle.period();
        }
        gap
    }
}

/// What one passage around a trial orbit yields. Changes are of the state and then the period.
#[derive(Clone, Debug)]
pub(super) struct Linear {
    pub gap: Vec<f64>,
    /// The largest defect of the equations, relative to the variables' magnitudes.
    pub defect: f64,
    pub correction: Vec<f64>,
    /// The change for each unit of the varied quantity.
    pub tangent: Vec<f64>,
    /// The orbit's size in each variable, and its period.
    pub scales: Vec<f64>,
    pub indices: Option<Indices>,
    pub multipliers: Vec<Complex64>,
    /// For a planar orbit in space.
    pub vertical: Option<Vertical>,
}

/// The binormal block of (47), and the changes for a unit of r and of r'.
pub(super) type Vertical = ([[f64; 2]; 2], [Vec<f64>; 2]);

pub(super) trait Scheme: Send {
    /// Moves the start along the trajectory, if the scheme cannot work where it is.
    fn place(&mut self, _trial: &mut Trial) -> Result<bool, Error> {
        Ok(false)
    }

    /// Restores what the scheme holds exactly, after a prediction or a correction.
    fn settle(&mut self, trial: &mut Trial) -> Result<(), Error>;

    fn linearize(&mut self, trial: &Trial) -> Result<Linear, Error>;
}

/// The least and the greatest value of each variable along a trajectory.
pub(super) struct Bounds(Vec<[f64; 2]>);

impl Bounds {
    pub fn at(state: &[f64]) -> Self {
        Self(state.iter().map(|&x| [x, x]).collect())
    }

    pub fn include(&mut self, state: &[f64]) {
        for ([low, high], &x) in self.0.iter_mut().zip(state) {
            (*low, *high) = (low.min(x), high.max(x));
        }
    }

    pub fn range(&self, i: usize) -> f64 {
        self.0[i][1] - self.0[i][0]
    }

    pub fn magnitude(&self, i: usize) -> f64 {
        self.0[i][1].max(-self.0[i][0])
    }
}

/// An integrator for the Cartesian variations: (10) and (12), or (25).
pub(super) fn variational(model: &Model, varied: Varied) -> Result<Integrator, Error> {
    let forcing = match varied {
        Varied::Level(_) => None,
        Varied::Parameter(index) => Some(&model.parameter_names()[index]),
    };
    let builder = Integrator::builder(model)
        .transition_matrix(true)
        .sensitivities(forcing);
    builder.step_limit(MOST_STEPS).build().map_err(failed)
}

/// Integrates `trial` over its period, from the time `start`.
pub(super) fn around(
    integrator: &mut Integrator,
    trial: &Trial,
    start: f64,
) -> Result<(Solution, Bounds), Error> {
    integrator
        .set_parameters(&trial.parameters)
        .map_err(failed)?;
    let mut run = integrator
        .start(&trial.state, start, start + trial.period)
        .map_err(failed)?;
    let mut bounds = Bounds::at(&trial.state);
    while run.step().map_err(failed)? {
        bounds.include(run.state());
    }
    Ok((run.finish(), bounds))
}

pub(super) fn failed(reason: impl ToString) -> Error {
    Error::NotCorrected(reason.to_string())
}
