//! The closure error and its gradient, from one integration forward and one backward.

use epicycle_jit::{Backend, Function};
use epicycle_kernel::Dual;
use epicycle_kernel::linalg::dot;
use epicycle_model::graph::{Id, Symbol};
use epicycle_model::series::{Jet, Recurrence};
use epicycle_model::{Inputs, Model, Tape};
use epicycle_ode::{Dop853, Integrator, Trajectory};

use crate::Error;
use crate::dynamics::trajectory;

/// The gradient only steers the descent, so it needs less accuracy than the cost.
const ADJOINT_TOLERANCE: f64 = 1e-10;
const STEP_LIMIT: u64 = 200_000;

/// J = sum of |w (g_k(x(0)) - g_k(x(T)))|^2 / 2 over k, where g_k is the k-th time derivative of x
/// from k = 0, and w holds a weight for each derivative and variable.
#[derive(Clone, Debug)]
pub(super) struct Cost {
    model: Model,
    forward: Integrator,
    /// Minus the transposed Jacobian times the free symbols.
    backward: Function,
    recurrence: Option<Recurrence>,
    pub weights: Vec<f64>,
    /// What angles gain in one period.
    pub winding: Vec<f64>,
}

/// The cost at one start and period.
pub(super) struct Closure {
    pub value: f64,
    pub trajectory: Trajectory,
    ends: [Vec<f64>; 2],
    /// The gaps, times the squared weights.
    forces: Vec<f64>,
}

impl Cost {
    pub fn new(model: &Model) -> Result<Self, Error> {
        let (n, mut graph) = (model.dimension(), model.graph().clone());
        let mut rates = vec![Id::ZERO; n];
        for (row, column, entry) in
            graph.jacobian(model.rates(), &Vec::from_iter((0..n).map(Symbol::State)))
        {
            let multiplier = graph.symbol(Symbol::Free(row));
            let term = graph.mul(entry, multiplier);
            rates[column] = graph.sub(rates[column], term);
        }
        let mut backward = Function::new(Tape::new(&graph, &rates), Backend::Auto);
        backward.set_parameters(model.parameters());
        let equations: Vec<_> = (0..)
            .map(Symbol::State)
            .zip(model.rates().iter().copied())
            .collect();
        Ok(Self {
            model: model.clone(),
            forward: Integrator::builder(model)
                .dense_output(true)
                .step_limit(STEP_LIMIT)
                .build()?,
            backward,
            recurrence: Recurrence::new(model.graph(), &equations, &[]).ok(),
            weights: vec![1.0; n],
            winding: vec![0.0; n],
        })
    }

    pub fn at(&mut self, state: &[f64], period: f64) -> Result<Closure, Error> {
        let start = self.model.initial_time();
        let solution = self.forward.integrate(state, start, start + period)?;
        let ends = [state.to_vec(), solution.state().to_vec()];
        let (first, last) = (
            self.derivatives(&ends[0], start, None)?,
            self.derivatives(&ends[1], start + period, None)?,
        );
        let mut gaps: Vec<f64> = first
            .iter()
            .zip(&last)
            .map(|(first, last)| first - last)
            .collect();
        gaps.iter_mut()
            .zip(&self.winding)
            .for_each(|(gap, gain)| *gap += gain);
        let forces: Vec<f64> = gaps
            .iter()
            .zip(&self.weights)
            .map(|(gap, weight)| gap * weight * weight)
            .collect();
        Ok(Closure {
            value: 0.5 * dot(&gaps, &forces),
            trajectory: trajectory(solution)?,
            ends,
            forces,
        })
    }

    /// The derivatives of the cost by the starting state, and last by the period.
    pub fn gradient(&mut self, closure: &Closure) -> Result<Vec<f64>, Error> {
        let (path, n) = (&closure.trajectory, self.model.dimension());
        let mut gradient = self.pulled_back(closure, 0, path.start())?;
        let last = self.pulled_back(closure, 1, path.end())?;
        let by_period = -dot(&last, &self.model.evaluate(path.end(), &closure.ends[1])?);
        // The stored trajectory is read back. Integrating it backward would be unstable.
        let mut state = vec![0.0; n];
        let adjoint = |time: f64, multiplier: &[f64], rates: &mut [f64]| match path
            .state_into(time.clamp(path.start(), path.end()), &mut state)
        {
            Ok(()) => self.backward.evaluate(time, &state, multiplier, rates),
            Err(_) => rates.fill(f64::NAN),
        };
        let mut backward = Dop853::new(adjoint, path.end(), &last)?
            .tolerance(ADJOINT_TOLERANCE)?
            .step_limit(STEP_LIMIT);
        let first = backward.advance_to(path.start()).map_err(|_| {
            let reason =
                "its explicit method cannot follow the adjoint equation, as on a stiff model";
            Error::stalled(super::METHOD, reason)
        })?;
        gradient
            .iter_mut()
            .zip(first)
            .for_each(|(slope, multiplier)| *slope -= multiplier);
        gradient.push(by_period);
        Ok(gradient)
    }

    /// The sum over k of the transposed derivative of g_k at one end, times the forces.
    fn pulled_back(&self, closure: &Closure, end: usize, time: f64) -> Result<Vec<f64>, Error> {
        let state = &closure.ends[end];
        if self.weights.len() == state.len() {
            return Ok(closure.forces.clone());
        }
        (0..state.len())
            .map(|variable| {
                Ok(dot(
                    &self.derivatives(state, time, Some(variable))?,
                    &closure.forces,
                ))
            })
            .collect()
    }

    /// All g_k at `state`, or their derivatives by one variable, from its Taylor series.
    fn derivatives(&self, state: &[f64], time: f64, by: Option<usize>) -> Result<Vec<f64>, Error> {
        let (n, count) = (state.len(), self.weights.len() / state.len());
        if count == 1 {
            return Ok(state.to_vec());
        }
        let recurrence = self.recurrence.as_ref().ok_or(Error::Input(
            "conditions on derivatives need a model without Bessel functions".into(),
        ))?;
        let state = Vec::from_iter((0..n).map(|i| Dual::new(state[i], f64::from(by == Some(i)))));
        let (mut jet, parameters) = (Jet::new(count - 1), self.model.parameters_as());
        jet.expand(
            recurrence,
            &Inputs {
                time: Dual::new(time, 0.0),
                state: &state,
                parameters: &parameters,
                free: &[],
            },
            &Dual::new(1.0, 0.0),
        );
        let entry = |index: usize| {
            let ((value, slope), factorial) = (
                jet.series(index % n)[index / n].into_parts(),
                (1..=index / n).map(|k| k as f64).product::<f64>(),
            );
            factorial * if by.is_some() { slope } else { value }
        };
        Ok((0..count * n).map(entry).collect())
    }
}
