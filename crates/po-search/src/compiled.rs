//! A model as an evolution.

use epicycle_jit::{Backend, Function};
use epicycle_model::graph::{Id, Symbol};
use epicycle_model::{Kind, Model, Tape};
use epicycle_ode::{Builder, Integrator};

use crate::frame::{multiply, set_identity};
use crate::{Error, Evolution, Lost};

/// A guess that needs more steps has gone astray.
const MOST_STEPS: u64 = 200_000;
/// The states that a trace shows of each step.
const SAMPLES: u32 = 3;

#[derive(Clone)]
pub(crate) struct Compiled {
    start: f64,
    tick: Option<f64>,
    /// Without and with the transition matrix. A map without resets needs neither.
    integrators: Option<[Integrator; 2]>,
    rates: Function,
    /// The rates, followed by their Jacobian.
    slopes: Function,
    symmetries: Vec<Function>,
    state: Vec<f64>,
    outputs: Vec<f64>,
    product: Vec<f64>,
}

impl Compiled {
    /// Without a tolerance, at full accuracy.
    pub fn new(model: &Model, tolerance: Option<f64>) -> Result<Self, Error> {
        let n = model.dimension();
        let mut graph = model.graph().clone();
        let mut slopes = model.rates().to_vec();
        for &rate in model.rates() {
            slopes.extend((0..n).map(|j| graph.partial(rate, Symbol::State(j))));
        }
        let identity: Vec<Id> = (0..n).map(|i| graph.symbol(Symbol::State(i))).collect();
        let compile = |outputs: &[Id]| {
            let mut function = Function::new(Tape::new(&graph, outputs), Backend::Auto);
            function.set_parameters(model.parameters());
            function
        };
        let symmetries = model.symmetries().iter().map(|symmetry| {
            let mut image = identity.clone();
            symmetry
                .assignments()
                .iter()
                .for_each(|&(i, id)| image[i] = id);
            compile(&image)
        });
        let is_map = model.kind() == Kind::Map;
        let integrator = |variations| {
            let builder = tolerance
                .into_iter()
                .fold(Integrator::builder(model), Builder::tolerance)
                .step_limit(MOST_STEPS);
            builder.transition_matrix(variations).build()
        };
        Ok(Self {
            start: model.initial_time(),
            tick: model.forcing_period().or(is_map.then_some(1.0)),
            integrators: match is_map && model.resets().is_empty() {
                true => None,
                false => Some([integrator(false)?, integrator(true)?]),
            },
            rates: compile(model.rates()),
            slopes: compile(&slopes),
            symmetries: symmetries.collect(),
            state: vec![0.0; n],
            outputs: vec![0.0; n + n * n],
            product: vec![0.0; n * n],
        })
    }
}

fn finite(values: &[f64]) -> Result<(), Lost> {
    values
        .iter()
        .all(|value| value.is_finite())
        .then_some(())
        .ok_or(Lost)
}

impl Evolution for Compiled {
    fn dimension(&self) -> usize {
        self.state.len()
    }

    fn tick(&self) -> Option<f64> {
        self.tick
    }

    fn advance(&mut self, state: &mut [f64], time: f64) -> Result<(), Lost> {
        if let Some([plain, _]) = &mut self.integrators {
            let solution = plain.integrate(state, self.start, self.start + time);
            state.copy_from_slice(solution.or(Err(Lost))?.state());
            return Ok(());
        }
        for step in 0..time.round() as u64 {
            self.rates
                .evaluate(self.start + step as f64, state, &[], &mut self.state);
            state.copy_from_slice(&self.state);
        }
        finite(state)
    }

    fn linearise(
        &mut self,
        state: &mut [f64],
        time: f64,
        jacobian: &mut [f64],
    ) -> Result<(), Lost> {
        if let Some([_, varied]) = &mut self.integrators {
            let solution = varied
                .integrate(state, self.start, self.start + time)
                .or(Err(Lost))?;
            state.copy_from_slice(solution.state());
            let matrix = solution.transition_matrix().ok_or(Lost)?;
            jacobian
                .iter_mut()
                .zip(matrix)
                .for_each(|(entry, value)| *entry = *value);
            return Ok(());
        }
        let n = state.len();
        set_identity(jacobian, n);
        for step in 0..time.round() as u64 {
            self.slopes
                .evaluate(self.start + step as f64, state, &[], &mut self.outputs);
            let (next, slopes) = self.outputs.split_at(n);
            state.copy_from_slice(next);
            multiply(slopes, jacobian, &mut self.product, n);
            jacobian.copy_from_slice(&self.product);
        }
        finite(state).and(finite(jacobian))
    }

    fn trace(
        &mut self,
        state: &[f64],
        time: f64,
        visit: &mut dyn FnMut(f64, &[f64]) -> bool,
    ) -> Result<(), Lost> {
        if let Some(tick) = self.tick {
            let mut state = state.to_vec();
            for step in 1..=(time / tick).round() as u64 {
                self.advance(&mut state, tick)?;
                if !visit(step as f64 * tick, &state) {
                    break;
                }
            }
            return Ok(());
        }
        let [plain, _] = self.integrators.as_mut().ok_or(Lost)?;
        let mut run = plain.start(state, 0.0, time).or(Err(Lost))?;
        while run.step().or(Err(Lost))? {
            let (from, to) = (run.previous_time(), run.time());
            for left in (0..SAMPLES).rev().filter(|_| to > from) {
                let now = to - (to - from) * f64::from(left) / f64::from(SAMPLES);
                run.state_into(now, &mut self.state).or(Err(Lost))?;
                if !visit(now, &self.state) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn velocity(&mut self, state: &[f64], velocity: &mut [f64]) {
        self.rates.evaluate(self.start, state, &[], velocity);
    }

    fn velocity_jacobian(&mut self, state: &[f64], jacobian: &mut [f64]) {
        self.slopes
            .evaluate(self.start, state, &[], &mut self.outputs);
        jacobian.copy_from_slice(&self.outputs[state.len()..]);
    }

    fn images(&mut self, state: &[f64]) -> Vec<Vec<f64>> {
        let image = |symmetry: &mut Function| {
            let mut image = vec![0.0; state.len()];
            symmetry.evaluate(self.start, state, &[], &mut image);
            image
        };
        self.symmetries.iter_mut().map(image).collect()
    }

    fn boxed(&self) -> Box<dyn Evolution> {
        Box::new(self.clone())
    }
}
