//! A filter that is stepped by hand.

use std::sync::Mutex;

use numpy::{IntoPyArray, PyArray1, ToPyArray};
use pyo3::prelude::*;
use uq_filters::filters::{
    self, Aegis, Kalman, Measurement, Motion, Particles, Prior, Quadratic, Schedule,
};
use uq_filters::{Error, Gaussian, Unscented};

use crate::errors::{InputError, Raise};
use crate::integrator::Matrix;
use crate::maps::Faults;
use crate::system::System;
use crate::transform::Density;
use crate::waiting::lock;

type Moments<'py> = (Bound<'py, PyArray1<f64>>, Matrix<'py>);

fn moments<'py>(py: Python<'py>, gaussian: &Gaussian) -> Moments<'py> {
    (
        gaussian.mean().to_pyarray(py),
        gaussian.covariance().into_pyarray(py),
    )
}

/// The keywords of `epicycle.Filter`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    method: String,
    angles: Vec<(usize, f64)>,
    particles: usize,
    seed: u64,
    degree: usize,
    pieces: Option<usize>,
    unscented: Option<[f64; 3]>,
    smooth: bool,
}

fn build(prior: Prior, options: &Options) -> Result<Box<dyn filters::Filter>, Error> {
    let prior = options
        .angles
        .iter()
        .try_fold(prior, |prior, &(index, turn)| prior.angle(index, turn))?;
    let kalman = match options.method.as_str() {
        "ekf" => Kalman::extended(prior),
        "ukf" => Kalman::unscented(
            prior,
            options
                .unscented
                .map_or(Ok(Unscented::default()), |[alpha, beta, kappa]| {
                    Unscented::new(alpha, beta, kappa)
                })?,
        ),
        "recursive" => Kalman::recursive(
            prior,
            options
                .pieces
                .map_or(Schedule::adaptive(1.0), Schedule::fixed)?,
        ),
        _ if options.smooth => {
            return Err(Error::Input(
                "`smooth` needs the method ekf, ukf or recursive".into(),
            ));
        }
        "engmf" => {
            return Ok(Box::new(Particles::kernels(
                prior,
                options.particles,
                options.seed,
            )?));
        }
        "enkf" => {
            return Ok(Box::new(Particles::ensemble(
                prior,
                options.particles,
                options.seed,
            )?));
        }
        "chaos" => return Ok(Box::new(Quadratic::new(prior, options.degree)?)),
        "aegis" => return Ok(Box::new(Aegis::new(prior)?)),
        other => {
            return Err(Error::Input(format!(
                "unknown `method` `{other}`: use ekf, ukf, recursive, engmf, chaos, enkf or aegis"
            )));
        }
    };
    Ok(Box::new(if options.smooth {
        kalman.keeping_history()
    } else {
        kalman
    }))
}

/// Python's own check of borrows keeps a step from being entered twice, so the lock is never waited for.
#[pyclass]
pub struct Filter(Mutex<Box<dyn filters::Filter>>);

#[pymethods]
impl Filter {
    #[new]
    fn new(prior: &Density, orbit: Option<&System>, options: Options) -> PyResult<Self> {
        let prior = orbit
            .and_then(|orbit| orbit.chart.clone())
            .into_iter()
            .fold(Prior::from(prior.0.gaussian()), Prior::chart);
        Ok(Self(Mutex::new(build(prior, &options).raise()?)))
    }

    /// Raises during a step.
    fn check(&self) {}

    fn predict(&mut self, function: &Bound<PyAny>, noise: Option<&Density>) -> PyResult<()> {
        let faults = Faults::default();
        let (map, noise) = (faults.map(function)?, noise.map(|noise| noise.0.gaussian()));
        faults.raise(function.py().detach(|| {
            lock(&self.0).predict(&noise.into_iter().fold(Motion::new(&map), Motion::noise))
        }))
    }

    /// The residual with its covariance, its distance, whether it was accepted, and the pieces.
    fn update<'py>(
        &mut self,
        function: &Bound<'py, PyAny>,
        reading: &Density,
        angles: Vec<(usize, f64)>,
        gate: f64,
    ) -> PyResult<(Moments<'py>, f64, bool, usize)> {
        let faults = Faults::default();
        let map = faults.map(function)?;
        let innovation = faults.raise(function.py().detach(|| {
            let measurement = Measurement::new(&map, reading.0.gaussian())?.gate(gate);
            lock(&self.0).update(
                &angles
                    .iter()
                    .try_fold(measurement, |measurement, &(index, turn)| {
                        measurement.angle(index, turn)
                    })?,
            )
        }))?;
        Ok((
            moments(function.py(), &innovation.residual),
            innovation.distance,
            innovation.is_accepted,
            innovation.pieces,
        ))
    }

    fn estimate<'py>(&self, py: Python<'py>) -> PyResult<Moments<'py>> {
        Ok(moments(py, &lock(&self.0).estimate().raise()?))
    }

    fn smoothed<'py>(&self, py: Python<'py>) -> PyResult<Vec<Moments<'py>>> {
        Ok(lock(&self.0)
            .smoothed()
            .raise()?
            .iter()
            .map(|state| moments(py, state))
            .collect())
    }

    fn snapshot(&self) -> PyResult<String> {
        serde_json::to_string(&lock(&self.0).snapshot())
            .map_err(|cause| InputError::new_err(cause.to_string()))
    }

    fn restore(&mut self, snapshot: &str) -> PyResult<()> {
        let snapshot = serde_json::from_str(snapshot)
            .map_err(|cause| InputError::new_err(cause.to_string()))?;
        lock(&self.0).restore(&snapshot).raise()
    }
}
