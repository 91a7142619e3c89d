//! One trajectory with its first and second variations.

use epicycle_kernel::linalg::norm;
use epicycle_kernel::{Dual, Number};
use epicycle_model::Model;
use epicycle_ode::Integrator;
use ndarray::{Array1, Array2, Axis};

use crate::Error;

/// Both residuals of a start x0 and a period T, and their derivatives, which are the paper's
/// sensitivities. X is the transition matrix over the period, and f the model's rates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shot {
    /// x(T) - x0.
    pub closure: Residual,
    /// X f(x0) - f(x0).
    pub vector_field: Residual,
    /// X.
    pub monodromy: Array2<f64>,
}

/// A residual and its derivatives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Residual {
    /// The residual.
    pub value: Array1<f64>,
    /// Its derivative by the period.
    pub by_period: Array1<f64>,
    /// Its derivative by the start.
    pub by_state: Array2<f64>,
}

impl Residual {
    /// The maximum norm of the residual.
    pub fn size(&self) -> f64 {
        self.value.fold(0.0, |size, entry| entry.abs().max(size))
    }
}

/// Integrates the pair (x, w) with w' = Df(x) w. From w(0) = f(x0) it gives X f(x0), and the lower
/// left block of its transition matrix is the second variation in that direction. So the second
/// variational equations add matrices, and no tensor of rank three.
#[derive(Clone, Debug)]
pub(super) struct Gun {
    model: Model,
    pair: Model,
    adaptive: Integrator,
    /// The longest step of the classical Runge-Kutta method, if that is to be used.
    pub fixed_step: Option<f64>,
}

impl Gun {
    pub fn new(model: &Model) -> Result<Self, Error> {
        let n = model.dimension();
        let names = model
            .variables()
            .iter()
            .cloned()
            .chain((0..n).map(|index| format!("variation {index}")));
        let builder = names.fold(Model::flow(model.name()), |builder, name| {
            builder.variable(&name, 0.0)
        });
        let pair = builder.trace(|time, both, _, rates| {
            let state = Vec::from_iter((0..n).map(|i| Dual::new(both[i], both[n + i])));
            let time = Dual::new(time, Number::from_f64(0.0));
            for (i, rate) in model
                .evaluate(time, &state)
                .into_iter()
                .flatten()
                .enumerate()
            {
                (rates[i], rates[n + i]) = rate.into_parts();
            }
        })?;
        let adaptive = Integrator::builder(&pair)
            .transition_matrix(true)
            .step_limit(1_000_000)
            .build()?;
        Ok(Self {
            model: model.clone(),
            pair,
            adaptive,
            fixed_step: None,
        })
    }

    pub fn fire(&mut self, state: &[f64], period: f64) -> Result<Shot, Error> {
        let (n, time) = (state.len(), self.model.initial_time());
        let rates = self.model.evaluate(time, state)?;
        let start = [state, &rates].concat();
        let (end, transition) = match self.fixed_step {
            Some(step) => self.runge_kutta(&start, period, step)?,
            None => {
                let solution = self.adaptive.integrate(&start, time, time + period)?;
                (
                    solution.state().to_vec(),
                    solution
                        .transition_matrix()
                        .map(|matrix| matrix.to_owned())
                        .unwrap_or_default(),
                )
            }
        };
        Error::unless(norm(&end).is_finite(), || {
            "the trajectory is not finite with this step".into()
        })?;
        let (monodromy, second) = transition
            .view()
            .split_at(Axis(1), n)
            .0
            .split_at(Axis(0), n);
        let (speeds, excess) = (
            self.pair.evaluate(time, &end)?,
            &monodromy - &Array2::<f64>::eye(n),
        );
        let mut gap = Vec::from_iter(end.iter().zip(&start).map(|(end, start)| end - start));
        for angle in self.model.angles() {
            gap[angle.variable()] -=
                (gap[angle.variable()] / angle.period()).round() * angle.period();
        }
        let half = |first: usize, by_state| Residual {
            value: gap[first..first + n].to_vec().into(),
            by_period: speeds[first..first + n].to_vec().into(),
            by_state,
        };
        // The paper ends this derivative with the identity where the Jacobian belongs.
        let by_state = &second + &excess.dot(&self.model.jacobian(time, state)?);
        Ok(Shot {
            vector_field: half(n, by_state),
            closure: half(0, excess),
            monodromy: monodromy.to_owned(),
        })
    }

    /// The end and the first `n` columns of the transition matrix, by equal steps. Dual numbers make
    /// the variational equations follow the very same steps.
    fn runge_kutta(
        &self,
        start: &[f64],
        period: f64,
        longest: f64,
    ) -> Result<(Vec<f64>, Array2<f64>), Error> {
        let (size, count) = (start.len(), (period / longest).ceil());
        Error::unless((1.0..=1e7).contains(&count), || {
            format!("the period {period} needs {count} steps")
        })?;
        let (step, mut end, mut transition) =
            (period / count, Vec::new(), Array2::zeros((size, size)));
        let rates = |base: &[Dual<f64>], slope: &[Dual<f64>], reach: f64| {
            let state = Vec::from_iter(
                base.iter()
                    .zip(slope)
                    .map(|(&value, &slope)| value + slope * reach),
            );
            self.pair.evaluate(Dual::from_f64(0.0), &state)
        };
        for column in 0..size / 2 {
            let mut state =
                Vec::from_iter((0..size).map(|i| Dual::new(start[i], f64::from(i == column))));
            for _ in 0..count as usize {
                let first = rates(&state, &state, 0.0)?;
                let second = rates(&state, &first, 0.5 * step)?;
                let third = rates(&state, &second, 0.5 * step)?;
                let fourth = rates(&state, &third, step)?;
                for (i, value) in state.iter_mut().enumerate() {
                    *value = *value
                        + (first[i] + (second[i] + third[i]) * 2.0 + fourth[i]) * (step / 6.0);
                }
            }
            let slopes: Vec<f64>;
            (end, slopes) = state.into_iter().map(Dual::into_parts).unzip();
            transition.column_mut(column).assign(&Array1::from(slopes));
        }
        Ok((end, transition))
    }
}
