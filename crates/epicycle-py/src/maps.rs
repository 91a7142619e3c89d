//! Python's functions as maps, and the polynomials that can be passed through them.

use std::sync::Mutex;

use epicycle_kernel::Number;
use ndarray::ArrayView2;
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2, ToPyArray};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use uq_filters::{Error, Map, Outcome, Tangent, chaos};

use crate::errors::Raise;
use crate::waiting::lock;

#[pyclass(frozen)]
pub struct Chaos(pub chaos::Chaos);

#[pymethods]
impl Chaos {
    #[new]
    fn new(value: f64) -> Self {
        Self(chaos::Chaos::from_f64(value))
    }

    /// The function with NumPy's name, of this and perhaps another.
    fn apply(&self, name: &str, other: Option<&Self>) -> PyResult<Self> {
        let x = self.0.clone();
        Ok(Self(match (name, other.map(|other| other.0.clone())) {
            ("add", Some(y)) => x + y,
            ("subtract", Some(y)) => x - y,
            ("multiply", Some(y)) => x * y,
            ("divide", Some(y)) => x / y,
            ("power", Some(y)) => x.pow(y),
            ("arctan2", Some(y)) => x.atan2(y),
            ("sqrt", None) => x.sqrt(),
            ("exp", None) => x.exp(),
            ("log", None) => x.ln(),
            ("sin", None) => x.sin(),
            ("cos", None) => x.cos(),
            ("tan", None) => x.tan(),
            ("arcsin", None) => x.asin(),
            ("arccos", None) => x.acos(),
            ("arctan", None) => x.atan(),
            ("sinh", None) => x.sinh(),
            ("cosh", None) => x.cosh(),
            ("tanh", None) => x.tanh(),
            _ => {
                return Err(PyValueError::new_err(format!(
                    "a polynomial has no function `{name}`"
                )));
            }
        }))
    }
}

/// Where the first exception of some functions waits while Rust unwinds.
#[derive(Default)]
pub struct Faults(Mutex<Option<PyErr>>);

impl Faults {
    /// `function` is an `epicycle._maps.Map`.
    pub fn map(&self, function: &Bound<PyAny>) -> PyResult<Function<'_>> {
        Ok(Function {
            outputs: function.getattr("outputs")?.extract()?,
            function: function.clone().unbind(),
            faults: self,
        })
    }

    /// A function's own exception, if there was one, and otherwise the outcome.
    pub fn raise<T>(&self, outcome: Result<T, Error>) -> PyResult<T> {
        lock(&self.0).take().map_or_else(|| outcome.raise(), Err)
    }
}

pub struct Function<'a> {
    function: Py<PyAny>,
    outputs: usize,
    faults: &'a Faults,
}

impl Function<'_> {
    fn call<T>(&self, work: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Result<T, Error> {
        let raised = || Error::Failed("a function raised an exception".into());
        if lock(&self.faults.0).is_some() {
            return Err(raised());
        }
        Python::attach(|py| work(self.function.bind(py))).map_err(|error| {
            lock(&self.faults.0).get_or_insert(error);
            raised()
        })
    }
}

impl Map for Function<'_> {
    fn outputs(&self) -> usize {
        self.outputs
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, Error> {
        self.call(|function| {
            let answer = function.call_method1("evaluate", (points.to_pyarray(function.py()),))?;
            let (images, failures): (PyReadonlyArray2<f64>, Vec<(usize, String)>) =
                answer.extract()?;
            let mut outcomes = Vec::from_iter(
                images
                    .as_array()
                    .rows()
                    .into_iter()
                    .map(|row| Ok(row.to_vec())),
            );
            for (row, cause) in failures {
                outcomes
                    .get_mut(row)
                    .into_iter()
                    .for_each(|outcome| *outcome = Err(cause.clone()));
            }
            Ok(outcomes)
        })
    }

    fn linearise(&self, point: &[f64]) -> Result<Option<Tangent>, Error> {
        self.call(|function| {
            let answer = function
                .call_method1("linearise", (PyArray1::from_slice(function.py(), point),))?;
            let tangent: Option<(PyReadonlyArray1<f64>, PyReadonlyArray2<f64>)> =
                answer.extract()?;
            Ok(tangent
                .map(|(values, slopes)| (values.as_array().to_vec(), slopes.as_array().to_owned())))
        })
    }

    fn expand(&self, inputs: &[chaos::Chaos]) -> Result<Option<Vec<chaos::Chaos>>, Error> {
        self.call(|function| {
            let answer = function.call_method1(
                "expand",
                (Vec::from_iter(inputs.iter().cloned().map(Chaos)),),
            )?;
            Ok(Some(
                answer
                    .extract::<Vec<PyRef<Chaos>>>()?
                    .iter()
                    .map(|output| output.0.clone())
                    .collect(),
            ))
        })
    }
}
