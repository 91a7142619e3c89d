//! A model, and its compiled integrator.

use std::sync::{Mutex, OnceLock};
use std::time::Instant;

use epicycle::{Context, ModelSource};
use epicycle_model::Kind;
use epicycle_ode::Ensemble;
use ndarray::{Array2, Array3, Axis, aview1, s};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyArray3, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::errors::Raise;
use crate::waiting::{TICK, Watch, finish, in_chunks, lock};

/// The clock is read after so many steps.
const STEPS: usize = 64;

pub type Matrix<'py> = Bound<'py, PyArray2<f64>>;
pub type Stack<'py> = Bound<'py, PyArray3<f64>>;
pub type Failures = Vec<(usize, String)>;

#[pyclass(frozen)]
pub struct Model(pub epicycle_model::Model);

#[pymethods]
impl Model {
    #[new]
    fn new(source: &str, values: Vec<(String, f64)>, listener: &Bound<PyAny>) -> PyResult<Self> {
        let watch = Watch::default();
        let model = listener
            .py()
            .detach(|| ModelSource::from(source).load_any(&Context::default().observer(&watch)))
            .raise()?;
        watch.tell(listener)?;
        values
            .iter()
            .try_fold(model, |model, (name, value)| {
                model.with_parameter(name, *value)
            })
            .map(Self)
            .raise()
    }

    /// Its name, text, variables, parameters, initial state and time, whether it is a map, and its angles.
    fn about(&self) -> String {
        let model = &self.0;
        let angles = Vec::from_iter(
            model
                .angles()
                .iter()
                .map(|angle| (angle.variable(), angle.period())),
        );
        let about = serde_json::json!({
            "name": model.name(), "text": model.text(), "variables": model.variables(), "parameter_names": model.parameter_names(),
            "parameters": model.parameters(), "state": model.initial_state(), "start": model.initial_time(),
            "is_map": model.kind() == Kind::Map, "angles": angles,
        });
        about.to_string()
    }

    fn parameter_index(&self, name: &str) -> PyResult<usize> {
        self.0.parameter_index(name).raise()
    }

    fn rates<'py>(&self, states: PyReadonlyArray2<'py, f64>, time: f64) -> PyResult<Matrix<'py>> {
        let (py, mut rows) = (states.py(), states.as_array().to_owned());
        py.detach(|| {
            rows.rows_mut().into_iter().try_for_each(|mut row| {
                self.0
                    .evaluate(time, &row.to_vec())
                    .map(|rates| row.assign(&aview1(&rates)))
            })
        })
        .raise()?;
        Ok(rows.into_pyarray(py))
    }

    fn jacobians<'py>(
        &self,
        states: PyReadonlyArray2<'py, f64>,
        time: f64,
    ) -> PyResult<Stack<'py>> {
        let (py, rows, n) = (
            states.py(),
            states.as_array().to_owned(),
            self.0.dimension(),
        );
        let mut all = Array3::zeros((rows.nrows(), n, n));
        py.detach(|| {
            rows.rows()
                .into_iter()
                .zip(all.outer_iter_mut())
                .try_for_each(|(row, mut out)| {
                    self.0
                        .jacobian(time, &row.to_vec())
                        .map(|matrix| out.assign(&matrix))
                })
        })
        .raise()?;
        Ok(all.into_pyarray(py))
    }
}

#[pyclass(frozen)]
pub struct Integrator {
    first: epicycle_ode::Integrator,
    /// Copies that no thread is using.
    idle: Mutex<Vec<epicycle_ode::Integrator>>,
    ensemble: std::sync::Arc<OnceLock<Ensemble>>,
}

impl Integrator {
    /// Lends a copy with these parameters, or else the model's.
    fn lend<T>(
        &self,
        parameters: Option<Vec<f64>>,
        work: impl FnOnce(&mut epicycle_ode::Integrator) -> PyResult<T>,
    ) -> PyResult<T> {
        let idle = lock(&self.idle).pop();
        let mut integrator = idle.unwrap_or_else(|| self.first.clone());
        let wanted = parameters.as_deref().unwrap_or(self.first.parameters());
        if wanted != integrator.parameters() {
            integrator.set_parameters(wanted).raise()?;
        }
        let outcome = work(&mut integrator);
        lock(&self.idle).push(integrator);
        outcome
    }
}

/// Takes steps without the interpreter's lock until `step` says that it is done, and hears signals in between.
fn patiently(
    py: Python,
    mut step: impl FnMut() -> Result<bool, epicycle_ode::Error> + Send,
) -> PyResult<()> {
    let mut spell = || {
        let mut began = None;
        while began.is_none_or(|began: Instant| began.elapsed() < TICK) {
            for _ in 0..STEPS {
                if !step()? {
                    return Ok(false);
                }
            }
            began.get_or_insert_with(Instant::now);
        }
        Ok::<_, epicycle_ode::Error>(true)
    };
    while py.detach(&mut spell).raise()? {
        py.check_signals()?;
    }
    Ok(())
}

#[pymethods]
impl Integrator {
    /// With `variations`, it has the transition matrix, and the derivatives by those parameters.
    #[new]
    fn new(
        py: Python,
        model: &Model,
        method: &str,
        tolerance: Option<f64>,
        max_step: Option<f64>,
        variations: Option<Vec<String>>,
    ) -> PyResult<Self> {
        let builder = epicycle_ode::Integrator::builder(&model.0)
            .method(method.parse::<epicycle_ode::Method>().raise()?);
        let builder = tolerance
            .into_iter()
            .fold(builder, epicycle_ode::Builder::tolerance);
        let builder = max_step
            .into_iter()
            .fold(builder, epicycle_ode::Builder::max_step);
        let builder = builder
            .transition_matrix(variations.is_some())
            .sensitivities(variations.unwrap_or_default());
        Ok(Self {
            first: py.detach(|| builder.build()).raise()?,
            idle: Mutex::default(),
            ensemble: Default::default(),
        })
    }

    fn advance<'py>(
        &self,
        state: PyReadonlyArray1<'py, f64>,
        start: f64,
        end: f64,
        parameters: Option<Vec<f64>>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        self.lend(parameters, |integrator| {
            let mut run = integrator.start(state.as_slice()?, start, end).raise()?;
            patiently(state.py(), || run.step())?;
            Ok(PyArray1::from_slice(state.py(), run.state()))
        })
    }

    /// The states at times that lead away from `start`, and any derivatives.
    fn sample<'py>(
        &self,
        state: PyReadonlyArray1<'py, f64>,
        start: f64,
        times: PyReadonlyArray1<f64>,
        parameters: Option<Vec<f64>>,
    ) -> PyResult<(Matrix<'py>, Stack<'py>)> {
        let (py, times, n) = (
            state.py(),
            times.as_array().to_vec(),
            self.first.dimension(),
        );
        let (mut states, mut slopes, mut next) = (
            Array2::zeros((times.len(), n)),
            Array3::zeros((times.len(), n, 0)),
            0,
        );
        let end = times.last().copied().unwrap_or(start);
        self.lend(parameters, |integrator| {
            let mut run = integrator.start(state.as_slice()?, start, end).raise()?;
            patiently(py, || {
                while let Some(&time) = times
                    .get(next)
                    .filter(|&&time| (run.time() - time) * (end - start) >= 0.0)
                {
                    let point = if time == run.time() {
                        run.point().clone()
                    } else {
                        run.point_at(time)?
                    };
                    states.row_mut(next).assign(&aview1(point.state()));
                    let parts = Vec::from_iter(
                        point
                            .transition_matrix()
                            .into_iter()
                            .chain(point.sensitivities()),
                    );
                    if let Ok(matrix) = ndarray::concatenate(Axis(1), &parts) {
                        if next == 0 {
                            slopes = Array3::zeros((times.len(), n, matrix.ncols()));
                        }
                        slopes.index_axis_mut(Axis(0), next).assign(&matrix);
                    }
                    next += 1;
                }
                Ok(next < times.len() && (run.step()? || run.time() == end))
            })
        })?;
        Ok((states.into_pyarray(py), slopes.into_pyarray(py)))
    }

    fn batch<'py>(
        &self,
        states: PyReadonlyArray2<'py, f64>,
        span: [f64; 2],
        parameters: Option<PyReadonlyArray2<f64>>,
        threads: Option<usize>,
        listener: &Bound<PyAny>,
    ) -> PyResult<(Matrix<'py>, Failures)> {
        let [start, end] = span;
        self.ensemble
            .get_or_init(|| Ensemble::new(self.first.clone()));
        let (ensemble, rows, parameters) = (
            self.ensemble.clone(),
            states.as_array().to_owned(),
            parameters.map(|rows| rows.as_array().to_owned()),
        );
        let (ends, failures) = finish(listener, threads, move |watch| {
            let ensemble = ensemble.wait();
            in_chunks(rows, watch, |first, rows| {
                let cloud = match &parameters {
                    Some(values) => ensemble.sweep(
                        rows,
                        values.slice(s![first..first + rows.nrows(), ..]),
                        start,
                        end,
                    )?,
                    None => ensemble.integrate(rows, start, end)?,
                };
                Ok((
                    cloud.states().to_owned(),
                    cloud
                        .failures()
                        .iter()
                        .map(|(row, cause)| (*row, cause.to_string()))
                        .collect(),
                ))
            })
        })?;
        Ok((ends.into_pyarray(states.py()), failures))
    }
}
