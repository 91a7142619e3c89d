//! Taylor's method over any number type, through the interpreter.

use epicycle_kernel::Real;
use epicycle_model::graph::Symbol;
use epicycle_model::series::{Jet, Recurrence};
use epicycle_model::{Inputs, Kind, Model};

use crate::Error;

const STEP_LIMIT: usize = 10_000_000;
/// Step control reads this many last terms, since a series may have gaps.
const TERMS_READ: usize = 4;

/// Integrates a smooth flow to the precision of `T`: double-double, or duals of it for derivatives.
///
/// It has no events, switches or stiff method. For `f64` use [`Integrator`](crate::Integrator), which
/// is far quicker.
///
/// ```
/// use epicycle_kernel::{DoubleDouble, Number};
///
/// let model = epicycle_model::Model::parse("x' = 0.1*x")?;
/// let mut state = [DoubleDouble::ONE];
/// epicycle_ode::Series::new(&model)?.integrate(&mut state, 0.0.into(), 10.0.into())?;
/// assert!((state[0] - DoubleDouble::ONE.exp()).hi().abs() < 1e-30);
/// # Ok::<(), epicycle_ode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Series<T> {
    recurrence: Recurrence,
    parameters: Vec<T>,
    jet: Jet<T>,
    order: usize,
}

impl<T: Real> Series<T> {
    /// For the model at its present parameters, which are exact to the precision of `T`.
    pub fn new(model: &Model) -> Result<Self, Error> {
        let (graph, refusal) = (model.graph(), |cause: &str| {
            Error::Input(format!(
                "extended precision needs a smooth flow, and this model {cause}"
            ))
        });
        if model.kind() == Kind::Map {
            return Err(refusal("is a map"));
        }
        if !model.is_smooth() {
            return Err(refusal("has switches or resets"));
        }
        let equations: Vec<_> = (0..)
            .map(Symbol::State)
            .zip(model.rates().iter().copied())
            .collect();
        let recurrence =
            Recurrence::new(graph, &equations, &[]).map_err(|_| refusal("has Bessel functions"))?;
        let order = (1.0 - T::EPSILON.ln() / 2.0).ceil() as usize;
        Ok(Self {
            recurrence,
            parameters: model.parameters_as(),
            jet: Jet::new(order),
            order,
        })
    }

    /// Takes `state` from `start` to `end`, forward or backward.
    pub fn integrate(&mut self, state: &mut [T], start: T, end: T) -> Result<(), Error> {
        Error::check_length("the state", self.recurrence.variables(), state.len())?;
        let mut unit = (end.clone() - start.clone())
            .value()
            .abs()
            .max(f64::MIN_POSITIVE);
        let mut time = start;
        for _ in 0..STEP_LIMIT {
            let remaining = end.clone() - time.clone();
            let wanted = remaining.value().abs() / unit;
            let inputs = Inputs {
                time: time.clone(),
                state,
                parameters: &self.parameters,
                free: &[],
            };
            self.jet
                .expand(&self.recurrence, &inputs, &T::from_f64(unit));
            let Some(limit) = self.limit(state.len()) else {
                // The series overflowed, or does not exist here.
                unit *= 1e-3;
                if unit.is_normal() { continue } else { break }
            };
            let step = if wanted <= limit {
                remaining / unit
            } else {
                T::from_f64(limit.copysign(remaining.value()))
            };
            for (index, value) in state.iter_mut().enumerate() {
                let terms = self.jet.series(index).iter().rev();
                *value = terms.fold(T::from_f64(0.0), |sum, term| {
                    term.clone().add_product(&sum, &step)
                });
            }
            if wanted <= limit {
                return Ok(());
            }
            time = time + step * unit;
            unit *= limit;
            if unit < f64::EPSILON * time.value().abs() {
                break;
            }
        }
        Err(Error::Input(format!(
            "the integration in extended precision cannot pass t = {}, where the model is singular or stiff",
            time.value()
        )))
    }

    /// The longest step in units, or `None` if the series is not finite.
    fn limit(&self, variables: usize) -> Option<f64> {
        const LONGEST: f64 = 8.0;
        let size = |index: usize| {
            self.jet.series(index)[..2]
                .iter()
                .fold(0.0, |size, term| term.value().abs().max(size))
        };
        let floor = 1e-10
            * (0..variables)
                .map(|index| self.jet.series(index)[0].value().abs())
                .fold(1e-140, f64::max);
        let mut limit = LONGEST;
        for order in self.order + 1 - TERMS_READ..=self.order {
            for index in 0..variables {
                let term = Some(self.jet.series(index)[order].value().abs())
                    .filter(|term| term.is_finite())?;
                let value = self.jet.series(index)[0]
                    .value()
                    .abs()
                    .max(0.1 * size(index))
                    .max(floor);
                limit = limit.min((T::EPSILON * value / term).powf(1.0 / order as f64));
            }
        }
        // A unit far from the step would spoil the sizes above.
        (limit > 1e-3).then_some(limit)
    }
}
