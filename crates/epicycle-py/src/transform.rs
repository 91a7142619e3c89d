//! Densities, the methods that carry them through a function, and surrogates.

use ndarray::Array2;
use numpy::{IntoPyArray, PyReadonlyArray2, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use uq_filters::chaos::Expansion;
use uq_filters::{
    Error, Fidelities, Gaussian, Map, Mixture, Moments, MonteCarlo, Rule, Split, Uniform, Unscented,
};

use crate::errors::Raise;
use crate::integrator::Matrix;
use crate::maps::Faults;

/// A least-squares fit takes so many samples for each term.
const OVERSAMPLING: usize = 3;
/// Samples are kept if they have at most so many numbers.
const MOST_KEPT: usize = 100_000_000;
/// The important samples are picked among at most so many.
const CANDIDATES: usize = 2000;

#[pyclass(frozen)]
pub struct Density(pub uq_filters::Density);

#[pymethods]
impl Density {
    /// `form` says what `matrix` is: `covariance`, its `root`, or `half_widths` on the diagonal.
    #[new]
    fn new(centre: Vec<f64>, matrix: PyReadonlyArray2<f64>, form: &str) -> PyResult<Self> {
        let matrix = matrix.as_array();
        Ok(Self(match form {
            "covariance" => Gaussian::new(&centre, matrix).raise()?.into(),
            "root" => Gaussian::from_root(&centre, matrix).raise()?.into(),
            _ => Uniform::new(&centre, &matrix.diag().to_vec())
                .raise()?
                .into(),
        }))
    }
}

#[pyclass(frozen)]
pub struct Surrogate(uq_filters::Surrogate);

#[pymethods]
impl Surrogate {
    #[new]
    fn new(
        density: &Density,
        degree: usize,
        coefficients: PyReadonlyArray2<f64>,
    ) -> PyResult<Self> {
        uq_filters::Surrogate::new(&density.0, degree, coefficients.as_array().to_owned())
            .map(Self)
            .raise()
    }

    fn evaluate<'py>(&self, points: PyReadonlyArray2<'py, f64>) -> PyResult<Matrix<'py>> {
        let rows = points.as_array();
        Ok(points
            .py()
            .detach(|| self.0.evaluate_rows(rows))
            .raise()?
            .into_pyarray(points.py()))
    }

    fn moments<'py>(&self, py: Python<'py>) -> (Vec<f64>, Matrix<'py>) {
        (self.0.mean(), self.0.covariance().into_pyarray(py))
    }

    fn sobol_indices<'py>(&self, py: Python<'py>) -> [Matrix<'py>; 2] {
        self.0
            .sobol_indices()
            .map(|indices| indices.into_pyarray(py))
    }
}

/// The keywords of `epicycle.transform`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    method: String,
    samples: usize,
    seed: u64,
    quasi: bool,
    order: Option<usize>,
    degree: Option<usize>,
    tolerance: f64,
}

#[derive(Default)]
struct Found {
    mean: Vec<f64>,
    covariance: Array2<f64>,
    moments: Option<Moments>,
    surrogate: Option<uq_filters::Surrogate>,
    mixture: Option<Mixture>,
    samples: Option<Vec<f64>>,
    failed: usize,
}

impl From<Gaussian> for Found {
    fn from(gaussian: Gaussian) -> Self {
        Self {
            mean: gaussian.mean().to_vec(),
            covariance: gaussian.covariance(),
            ..Self::default()
        }
    }
}

impl From<Moments> for Found {
    fn from(moments: Moments) -> Self {
        Self {
            mean: moments.mean().to_vec(),
            covariance: moments.covariance().to_owned(),
            moments: Some(moments),
            ..Self::default()
        }
    }
}

impl From<uq_filters::Surrogate> for Found {
    fn from(surrogate: uq_filters::Surrogate) -> Self {
        Self {
            mean: surrogate.mean(),
            covariance: surrogate.covariance(),
            surrogate: Some(surrogate),
            ..Self::default()
        }
    }
}

fn solve(
    map: &dyn Map,
    low: Option<&dyn Map>,
    density: &uq_filters::Density,
    options: &Options,
) -> Result<Found, Error> {
    let draws = |count: usize| {
        MonteCarlo::new(count)
            .seed(options.seed)
            .quasi(options.quasi)
    };
    let sample = |map: &dyn Map| {
        let mut samples =
            (options.samples.saturating_mul(map.outputs()) <= MOST_KEPT).then(Vec::new);
        let sampled = draws(options.samples).run(map, density, |_, outputs| {
            samples
                .iter_mut()
                .for_each(|samples| samples.extend(outputs));
            true
        })?;
        Ok(Found {
            samples,
            failed: sampled.failed,
            ..sampled.moments.into()
        })
    };
    let gaussian = || match density.is_uniform() {
        true => Err(Error::Input(format!(
            "the method {} needs a Gaussian, not `half_widths`",
            options.method
        ))),
        false => Ok(density.gaussian()),
    };
    match (options.method.as_str(), Rule::highest_order(density)) {
        ("linear", _) => Ok(uq_filters::linear(map, density)?.into()),
        ("unscented", _) => Ok(Unscented::default().apply(map, &density.gaussian())?.into()),
        ("cut", highest) | ("auto", highest @ Some(6..)) => {
            let order = options.order.or(highest).unwrap_or(4);
            let cloud = Rule::new(density, order)?.apply(map)?;
            Ok(Found {
                surrogate: Some(uq_filters::Surrogate::project(
                    &cloud,
                    options.degree.unwrap_or(order / 2),
                )?),
                ..cloud.moments().into()
            })
        }
        ("chaos", _) => {
            let expansion = Expansion::new(&gaussian()?, options.degree.unwrap_or(3))?;
            Ok(expansion
                .surrogate(&map.expand(&expansion.inputs())?.unwrap_or_default())?
                .into())
        }
        ("least-squares", _) => {
            let degree = options.degree.unwrap_or(3);
            let terms = (1..=degree).fold(1, |terms: usize, k| {
                terms.saturating_mul(density.rank() + k) / k
            });
            Ok(uq_filters::Surrogate::fit(
                map,
                density,
                degree,
                draws(terms.saturating_mul(OVERSAMPLING).saturating_add(8)),
            )?
            .into())
        }
        ("mixture", _) => {
            let split = Mixture::split_for(
                map,
                &gaussian()?,
                density.rank().min(2),
                &Split::new(5)?.keeping_variance(),
            )?;
            let mixture = split.apply(map, &Unscented::default())?;
            Ok(Found {
                mixture: Some(mixture.clone()),
                ..mixture.gaussian()?.into()
            })
        }
        ("multi-fidelity", _) => {
            let low = low.ok_or_else(|| {
                Error::Input("the method multi-fidelity needs a cheap function as `low`".into())
            })?;
            let points = draws(options.samples).points(density, 0..options.samples.min(CANDIDATES));
            sample(&Fidelities::new(low, map, options.tolerance).build(points.view())?)
        }
        ("monte-carlo" | "auto", _) => sample(map),
        (other, _) => Err(Error::Input(format!(
            "unknown `method` `{other}`: use auto, linear, unscented, cut, chaos, least-squares, mixture, multi-fidelity or monte-carlo"
        ))),
    }
}

/// The fields of the result.
#[pyfunction]
pub fn transform<'py>(
    function: &Bound<'py, PyAny>,
    low: Option<&Bound<PyAny>>,
    density: &Density,
    options: Options,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, faults) = (function.py(), Faults::default());
    let (map, low) = (
        faults.map(function)?,
        low.map(|low| faults.map(low)).transpose()?,
    );
    let found = faults.raise(py.detach(|| {
        solve(
            &map,
            low.as_ref().map(|low| low as &dyn Map),
            &density.0,
            &options,
        )
    }))?;
    let (fields, array) = (PyDict::new(py), |values: &[f64]| values.to_pyarray(py));
    fields.set_item("mean", array(&found.mean))?;
    fields.set_item("covariance", found.covariance.into_pyarray(py))?;
    fields.set_item("skewness", found.moments.as_ref().map(Moments::skewness))?;
    fields.set_item("kurtosis", found.moments.as_ref().map(Moments::kurtosis))?;
    fields.set_item(
        "samples",
        found.samples.map(|samples| samples.into_pyarray(py)),
    )?;
    fields.set_item("failed", found.failed)?;
    let parts = |surrogate: uq_filters::Surrogate| {
        (
            surrogate.density().factor().to_pyarray(py),
            surrogate.degree(),
            surrogate.coefficients().to_pyarray(py),
        )
    };
    fields.set_item("surrogate", found.surrogate.map(parts))?;
    let component = |(weight, gaussian): &(f64, Gaussian)| {
        (
            *weight,
            array(gaussian.mean()),
            gaussian.covariance().into_pyarray(py),
        )
    };
    fields.set_item(
        "components",
        found
            .mixture
            .map(|mixture| Vec::from_iter(mixture.components().iter().map(component))),
    )?;
    Ok(fields)
}
