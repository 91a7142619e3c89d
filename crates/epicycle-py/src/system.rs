//! A model or a spacecraft between any two times.

use std::path::PathBuf;
use std::sync::Arc;

use epicycle::jobs::systems;
use epicycle::{Context, Error};
use ndarray::{Array2, Array3, aview1};
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;
use uq_filters::estimation;
use uq_filters::filters::Chart;

use crate::errors::Raise;
use crate::integrator::{Failures, Matrix, Model, Stack};
use crate::maps::Chaos;
use crate::waiting::{finish, in_chunks};

#[pyclass(frozen)]
pub struct System {
    system: Arc<dyn estimation::System + Send>,
    /// Equinoctial elements, for a spacecraft.
    pub chart: Option<Arc<dyn Chart>>,
}

#[pymethods]
impl System {
    #[staticmethod]
    fn of_model(model: &Model, tolerance: Option<f64>) -> PyResult<Self> {
        Ok(Self {
            system: Arc::new(systems::model(&model.0, tolerance).raise()?),
            chart: None,
        })
    }

    /// With its epoch and its first state.
    #[staticmethod]
    fn of_scenario(
        scenario: PathBuf,
        listener: &Bound<PyAny>,
    ) -> PyResult<(Self, String, [f64; 6])> {
        let (spacecraft, state) = finish(listener, None, move |watch| {
            systems::spacecraft(&scenario, &Context::default().observer(watch))
        })?;
        let (epoch, chart) = (
            spacecraft.epoch().to_string(),
            Some(spacecraft.equinoctial(&state)),
        );
        Ok((
            Self {
                system: Arc::new(spacecraft),
                chart,
            },
            epoch,
            state,
        ))
    }

    fn batch<'py>(
        &self,
        states: PyReadonlyArray2<'py, f64>,
        span: [f64; 2],
        threads: Option<usize>,
        listener: &Bound<PyAny>,
    ) -> PyResult<(Matrix<'py>, Failures)> {
        let (system, rows) = (self.system.clone(), states.as_array().to_owned());
        let (ends, failures) = finish(listener, threads, move |watch| {
            in_chunks(rows, watch, |_, rows| {
                let (mut ends, mut failures) = (Array2::zeros(rows.dim()), Vec::new());
                for (row, outcome) in system.flow(span).evaluate(rows)?.into_iter().enumerate() {
                    outcome.map_or_else(
                        |cause| failures.push((row, cause)),
                        |end| ends.row_mut(row).assign(&aview1(&end)),
                    );
                }
                Ok((ends, failures))
            })
        })?;
        Ok((ends.into_pyarray(states.py()), failures))
    }

    /// The states at rising times, and their transition matrices.
    fn path<'py>(
        &self,
        state: Vec<f64>,
        start: f64,
        times: Vec<f64>,
        listener: &Bound<'py, PyAny>,
    ) -> PyResult<(Matrix<'py>, Stack<'py>)> {
        let (system, n, py) = (self.system.clone(), state.len(), listener.py());
        let path = finish(listener, None, move |_| {
            Ok(system.path(&state, start, &times)?)
        })?;
        let states = Array2::from_shape_fn((path.len(), n), |(k, i)| path[k].0[i]);
        Ok((
            states.into_pyarray(py),
            Array3::from_shape_fn((path.len(), n, n), |(k, i, j)| path[k].1[[i, j]])
                .into_pyarray(py),
        ))
    }

    fn expand(
        &self,
        inputs: Vec<PyRef<Chaos>>,
        span: [f64; 2],
        listener: &Bound<PyAny>,
    ) -> PyResult<Vec<Chaos>> {
        let (system, inputs) = (
            self.system.clone(),
            Vec::from_iter(inputs.iter().map(|input| input.0.clone())),
        );
        let outputs = finish(listener, None, move |_| {
            system.flow(span).expand(&inputs).map_err(Error::from)
        })?;
        Ok(outputs.into_iter().flatten().map(Chaos).collect())
    }
}
