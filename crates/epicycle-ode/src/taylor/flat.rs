//! A second opinion on steps whose series says too little.
//!
//! The last terms of a series cannot warn of what starts at a higher order: `sin(t)^50` is flat to
//! order 49 at each of its zeros. So where a model has such high powers, and wherever a series
//! seems to end, the step is halved until the series also satisfies the equations inside it.

use std::collections::HashMap;
use std::sync::Arc;

use epicycle_jit::Expansion;
use epicycle_model::graph::{Binary, Graph, Id, Node, Symbol};
use epicycle_model::{Inputs, Tape};

/// Where in a step the equations are tested: at its end, and at a point in no rational relation.
const SAMPLES: [f64; 2] = [1.0, 0.618_033_988_749_895];
/// The defect is the slope of the error, which is about `order` times the error over the step.
const DEFECT_ALLOWANCE: f64 = 100.0;
const MOST_HALVINGS: usize = 60;

#[derive(Clone, Debug)]
pub(crate) struct FlatnessCheck {
    rates: Arc<Tape>,
    /// The highest power among the products, and the exponents of the other powers.
    highest_product: f64,
    exponents: Arc<Tape>,
    /// Powers from this one on can hide from the last terms.
    hidden_power: f64,
    always: bool,
    tolerance: f64,
    parameters: Vec<f64>,
    scratch: [Vec<f64>; 4],
}

impl FlatnessCheck {
    pub fn new(graph: &Graph, rates: &[Id], order: usize, tolerance: f64) -> Self {
        let moves = graph.dependence(|symbol| !matches!(symbol, Symbol::Parameter(_)));
        let mut powers: HashMap<Id, (Id, f64)> = HashMap::new();
        let mut exponents = Vec::new();
        for id in graph
            .reachable(rates)
            .into_iter()
            .filter(|id| moves[id.index()])
        {
            let power = |id| powers.get(&id).copied().unwrap_or((id, 1.0));
            match graph.node(id) {
                Node::Binary(Binary::Mul, a, b) if power(a).0 == power(b).0 => {
                    powers.insert(id, (power(a).0, power(a).1 + power(b).1));
                }
                Node::Binary(Binary::Pow, _, b) if !moves[b.index()] => exponents.push(b),
                _ => {}
            }
        }
        Self {
            rates: Arc::new(Tape::new(graph, rates)),
            highest_product: powers
                .values()
                .fold(0.0, |highest, power| power.1.max(highest)),
            exponents: Arc::new(Tape::new(graph, &exponents)),
            hidden_power: (order as f64 * 2.0 / 3.0).max(9.0),
            always: false,
            tolerance: tolerance.max(f64::EPSILON),
            parameters: Vec::new(),
            scratch: Default::default(),
        }
    }

    pub fn set_parameters(&mut self, parameters: &[f64]) {
        parameters.clone_into(&mut self.parameters);
        let [exponents, work, ..] = &mut self.scratch;
        exponents.resize(self.exponents.outputs().len(), 0.0);
        let inputs = Inputs {
            time: 0.0,
            state: &[],
            parameters,
            free: &[],
        };
        self.exponents.evaluate(&inputs, exponents, work);
        let highest = exponents
            .iter()
            .fold(self.highest_product, |highest, power| power.max(highest));
        self.always = highest >= self.hidden_power;
    }

    /// Whether the model, at its current parameters, has powers that high.
    #[inline]
    pub fn is_always_needed(&self) -> bool {
        self.always
    }

    /// `step`, in units of `unit` from `time`, halved until the last expansion holds over it.
    pub fn shorten(&mut self, expansion: &Expansion, time: f64, unit: f64, mut step: f64) -> f64 {
        for _ in 0..MOST_HALVINGS {
            if SAMPLES
                .iter()
                .all(|fraction| self.holds(expansion, time, unit, fraction * step))
            {
                break;
            }
            step /= 2.0;
        }
        step
    }

    fn holds(&mut self, expansion: &Expansion, time: f64, unit: f64, offset: f64) -> bool {
        let [state, slopes, rates, work] = &mut self.scratch;
        let n = self.rates.outputs().len();
        for buffer in [&mut *state, slopes, rates] {
            buffer.clear();
            buffer.resize(n, 0.0);
        }
        for order in (0..=expansion.order()).rev() {
            for (index, (value, slope)) in state.iter_mut().zip(slopes.iter_mut()).enumerate() {
                *slope = *slope * offset + *value;
                *value = *value * offset + expansion.coefficient(index, order);
            }
        }
        let inputs = Inputs {
            time: time + offset * unit,
            state,
            parameters: &self.parameters,
            free: &[],
        };
        self.rates.evaluate(&inputs, rates, work);

        let sizes = state
            .iter()
            .enumerate()
            .map(|(i, x)| x.abs().max(expansion.coefficient(i, 0).abs()));
        let size = sizes.fold(0.0, f64::max);
        // The rounding of the time shows in the defect of a forced model, however short the step.
        let rounding = f64::EPSILON * (time / (offset * unit)).abs();
        let allowed = size * DEFECT_ALLOWANCE * (self.tolerance + rounding.min(1e-6));
        let defects = rates
            .iter()
            .zip(slopes.iter())
            .map(|(rate, slope)| (rate * unit - slope) * offset);
        defects.into_iter().all(|defect| defect.abs() <= allowed)
    }
}
