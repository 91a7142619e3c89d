//! The result of `estimate`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use indexmap::IndexMap;
use ndarray::{Axis, aview1, s};
use serde::Serialize;
use uq_filters::Gaussian;
use uq_filters::estimation::Datum;

use super::SavedFilter;
use super::case::Case;
use super::messages::Ephemeris;
use super::solve::{Solution, Solver};
use crate::Error;
use crate::figure::Figure;
use crate::jobs::uncertainty::rows;

/// A measured value minus its prediction, in km, km/s or degrees.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Residual {
    /// For an orbit, in seconds from the first guess.
    pub time: f64,
    /// Only for an orbit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub epoch: Option<String>,
    /// The station or satellite, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observer: Option<String>,
    /// Such as `range`.
    pub quantity: String,
    /// From the fitted state, or from a filter's state after its update.
    pub residual: f64,
    /// The standard deviation of the measurement's noise.
    pub sigma: f64,
    /// False if it was rejected.
    pub used: bool,
}

/// The residuals that were used, of one quantity and observer.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Statistic {
    /// The station or satellite, if there is one.
    pub observer: Option<String>,
    /// Such as `range`.
    pub quantity: String,
    /// Their number.
    pub count: usize,
    /// Their mean.
    pub mean: f64,
    /// Their root mean square.
    pub rms: f64,
    /// The same of the noise that they were taken to have.
    pub noise: f64,
}

/// The estimate at one measurement.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimated {
    /// For an orbit, in seconds from the first guess.
    pub time: f64,
    /// The variables, and then the constants.
    pub state: Vec<f64>,
    /// Their standard deviations.
    pub sigma: Vec<f64>,
    /// How many standard deviations the measurement was from its prediction.
    pub distance: f64,
    /// The pieces of the update: 1, but for the recursive one.
    pub pieces: usize,
    /// The particles or components.
    pub particles: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Extras {
    pub title: String,
    pub id: Option<String>,
    /// Of each parameter, and of each quantity.
    pub units: IndexMap<String, &'static str>,
    pub figure: Option<Figure>,
    pub ephemeris: Option<Ephemeris>,
    pub files: Vec<PathBuf>,
}

/// An estimate. That of a batch fit is at the time of the first guess, and a filter's at its last measurement.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EstimateReport {
    /// The method.
    pub method: String,
    /// The spacecraft's name.
    pub object: Option<String>,
    /// Only for an orbit.
    pub epoch: Option<String>,
    /// For an orbit, in seconds from the first guess.
    pub time: f64,
    /// The axes of an orbit's states.
    pub frame: Option<String>,
    /// Their origin.
    pub centre: Option<String>,
    /// The names of the state's entries.
    pub variables: Vec<String>,
    /// The estimated state.
    pub state: Vec<f64>,
    /// Its standard deviations. A filter that has diverged has none, and no covariance.
    pub sigma: Option<Vec<f64>>,
    /// Its covariance, by rows.
    pub covariance: Option<Vec<Vec<f64>>>,
    /// The constants that were solved for.
    pub parameters: IndexMap<String, f64>,
    /// Their standard deviations.
    pub parameter_sigma: Option<IndexMap<String, f64>>,
    /// The covariance of the state and the constants together.
    pub full_covariance: Option<Vec<Vec<f64>>>,
    /// The root mean square of the residuals that were used. For an orbit it is in km, over ranges and the
    /// distances between positions, and there is none with only rates and angles.
    pub rms: Option<f64>,
    /// The size of the residuals of a fit, or of a filter's innovations, in standard deviations: about 1 if all is well.
    pub misfit: Option<f64>,
    /// Those of a fit that took in all the measurements.
    pub iterations: Option<usize>,
    /// The state minus the true one, if that is known.
    pub error: Option<Vec<f64>>,
    /// The number of measurements that were used, each of one observer at one time.
    pub used: usize,
    /// The values that were not.
    pub rejected: Vec<Residual>,
    /// By observer and quantity.
    pub statistics: Vec<Statistic>,
    /// All of them, in order of time.
    pub residuals: Vec<Residual>,
    /// A filter's estimates, smoothed if that was asked for.
    pub history: Vec<Estimated>,
    /// Whether a filter's innovations show its covariance to be false.
    pub diverged: bool,
    /// Why the result is incomplete, or not to be trusted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    /// What a filter needs to go on.
    pub filter: Option<SavedFilter>,
    #[serde(skip)]
    pub(super) extras: Extras,
}

/// An estimate in the frame and units of the results.
pub(super) fn viewed(case: &Case, time: f64, estimate: &Gaussian) -> Result<Gaussian, Error> {
    let view = case.view(time)?;
    Ok(Gaussian::from_root(
        &view.dot(&aview1(estimate.mean())).to_vec(),
        view.dot(&estimate.factor()).view(),
    )?)
}

pub(super) fn sigmas(estimate: &Gaussian) -> Vec<f64> {
    estimate
        .factor()
        .map_axis(Axis(1), |row| row.dot(&row).sqrt())
        .to_vec()
}

fn residuals(solver: &Solver, solution: &Solution) -> Vec<Residual> {
    let (case, mut all) = (solver.case, Vec::new());
    for (index, residuals) in solution.residuals.iter().enumerate() {
        let (reading, label) = (
            solver.record.readings[index]
                .clone()
                .scaled(&solution.factors),
            &case.labels[solver.record.places[index]],
        );
        let (time, epoch) = (reading.time(), case.epoch(reading.time()));
        for ((&quantity, residual), datum) in
            label.quantities.iter().zip(residuals).zip(reading.data())
        {
            let shown = &case.quantities[quantity].0;
            all.push(Residual {
                time,
                epoch: epoch.clone(),
                observer: Some(label.observer.to_string()).filter(|name| !name.is_empty()),
                quantity: shown.name.clone(),
                residual: residual * shown.factor,
                sigma: datum.sigma * shown.factor,
                used: solution.accepted[index],
            });
        }
    }
    all
}

fn statistics(case: &Case, residuals: &[Residual]) -> Vec<Statistic> {
    let mut sums = BTreeMap::<_, (usize, [f64; 3])>::new();
    for row in residuals.iter().filter(|row| row.used) {
        let place = case
            .quantities
            .iter()
            .position(|quantity| quantity.0.name == row.quantity);
        let (count, [sum, squares, noise]) = sums
            .entry((place, &row.observer, &row.quantity))
            .or_default();
        (*count, *sum, *squares, *noise) = (
            *count + 1,
            *sum + row.residual,
            *squares + row.residual.powi(2),
            *noise + row.sigma.powi(2),
        );
    }
    sums.into_iter()
        .map(|((_, observer, quantity), (count, sums))| {
            let [mean, square, noise] = sums.map(|sum| sum / count as f64);
            Statistic {
                observer: observer.clone(),
                quantity: quantity.clone(),
                count,
                mean,
                rms: square.sqrt(),
                noise: noise.sqrt(),
            }
        })
        .collect()
}

fn rms(case: &Case, statistics: &[Statistic]) -> Option<f64> {
    let share = |row: &Statistic| match (&case.orbital, row.quantity.as_str()) {
        (None, _) | (_, "range") => Some(1.0),
        (_, "x" | "y" | "z") => Some(1.0 / 3.0),
        _ => None,
    };
    let parts = statistics
        .iter()
        .filter_map(|row| Some([row.rms.powi(2), share(row)?].map(|part| part * row.count as f64)));
    parts
        .reduce(|a, b| [a[0] + b[0], a[1] + b[1]])
        .map(|[squares, count]| (squares / count).sqrt())
}

impl EstimateReport {
    pub(super) fn new(solver: &Solver, solution: &Solution) -> Result<Self, Error> {
        let (case, record, n) = (solver.case, solver.record, solver.case.variables.len());
        let estimate = viewed(case, solution.time, &solution.estimate)?;
        let trusted = (!solution.has_diverged).then(|| (sigmas(&estimate), estimate.covariance()));
        let named = |values: &[f64]| {
            case.parameters
                .iter()
                .map(|parameter| parameter.name.clone())
                .zip(values[n..].iter().copied())
                .collect()
        };
        let truth = solution
            .stages
            .len()
            .checked_sub(1)
            .map_or(&record.start, |last| &record.truths[last]);
        let view = case.view(solution.time)?;
        let error = truth.as_ref().map(|truth| {
            view.slice(s![..n, ..n])
                .dot(&aview1(&case.error(&solution.estimate, truth)))
                .to_vec()
        });
        let mut history = Vec::new();
        for ((stage, estimate), reading) in solution
            .stages
            .iter()
            .zip(&solution.history)
            .zip(&record.readings)
        {
            let (time, innovation) = (reading.time(), &stage.innovation);
            let estimate = viewed(case, time, estimate)?;
            let (state, sigma) = (estimate.mean().to_vec(), sigmas(&estimate));
            history.push(Estimated {
                time,
                state,
                sigma,
                distance: innovation.distance,
                pieces: innovation.pieces,
                particles: stage.particles,
            });
        }
        let (residuals, orbital) = (residuals(solver, solution), case.orbital.as_ref());
        let statistics = statistics(case, &residuals);
        let shown = case
            .parameters
            .iter()
            .chain(case.quantities.iter().map(|quantity| &quantity.0));
        Ok(Self {
            method: solver.method.to_string(),
            object: orbital.and_then(|orbital| orbital.name.clone()),
            epoch: case.epoch(solution.time),
            time: solution.time,
            frame: orbital.map(|orbital| orbital.frame.to_string()),
            centre: orbital.map(|orbital| orbital.centre().name().to_lowercase()),
            variables: case.variables.clone(),
            state: estimate.mean()[..n].to_vec(),
            sigma: trusted.as_ref().map(|trusted| trusted.0[..n].to_vec()),
            covariance: trusted
                .as_ref()
                .map(|trusted| rows(trusted.1.slice(s![..n, ..n]))),
            parameters: named(estimate.mean()),
            parameter_sigma: trusted.as_ref().map(|trusted| named(&trusted.0)),
            full_covariance: trusted.as_ref().map(|trusted| rows(trusted.1.view())),
            rms: rms(case, &statistics),
            misfit: solution.misfit,
            iterations: solution.iterations,
            error,
            used: solution.accepted.iter().filter(|&&is_used| is_used).count(),
            rejected: residuals.iter().filter(|row| !row.used).cloned().collect(),
            statistics,
            residuals,
            history,
            diverged: solution.has_diverged,
            failure: solution.failure.clone(),
            filter: solution.saved.clone(),
            extras: Extras {
                title: case.title.clone(),
                id: orbital.and_then(|orbital| orbital.id.clone()),
                units: shown
                    .map(|shown| (shown.name.clone(), shown.unit))
                    .collect(),
                ..Extras::default()
            },
        })
    }

    pub(super) fn warnings(&self, solver: &Solver, solution: &Solution) -> Vec<String> {
        let (mut warnings, system) = (Vec::new(), &solver.case.system);
        if let Some(first) = self.rejected.first().filter(|_| !self.diverged) {
            let (count, when) = (
                solution.accepted.len() - self.used,
                solver.case.when(first.time),
            );
            warnings.push(format!("rejected {count} of {} measurements as outliers, the first at {when}; `gate` sets the limit", solution.accepted.len()));
        }
        match self.misfit.filter(|&misfit| misfit > 3.0 && !self.diverged) {
            Some(misfit) => warnings.push(format!("the residuals, counting that of any [uncertainty], are {misfit:.1} times their noise, so the covariance is too small: check `noise`, the model and the first guess")),
            None if solution.is_correlated && !self.diverged => warnings.push("the residuals follow a pattern, so the model misses something and the covariance is too small; a filter with `process_noise` allows for that".into()),
            None => {}
        }
        let is_assumed = |datum: &Datum| {
            datum.group.is_some_and(|group| {
                solution
                    .factors
                    .get(group)
                    .is_none_or(|&factor| factor == 1.0)
            })
        };
        let rows = solver
            .record
            .readings
            .iter()
            .flat_map(|reading| reading.data())
            .zip(&self.residuals);
        if let Some((_, row)) = rows.into_iter().find(|(datum, _)| is_assumed(datum)) {
            let place = if self.epoch.is_some() {
                "[estimate]"
            } else {
                "[[measurements]]"
            };
            warnings.push(format!("the noise of `{}` could not be found from the residuals, and is taken to be {:.1e}: give `noise` under {place}", row.quantity, row.sigma));
        }
        if solution.iterations.is_some()
            && (system.disturbance().is_some() || !system.diffusion().is_empty())
        {
            warnings.push("a batch fit leaves out the process noise; the filters use it".into());
        }
        let capped = solution
            .stages
            .iter()
            .filter(|stage| stage.innovation.is_capped)
            .count();
        warnings.extend((capped > 0).then(|| {
            format!(
                "{capped} recursive updates reached their limit of pieces: raise `piece_threshold`"
            )
        }));
        warnings
    }
}
