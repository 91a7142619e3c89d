//! The steppers and functions of each regime, compiled when first needed and shared by clones.

use std::sync::{Arc, OnceLock};

use epicycle_jit::Function;
use epicycle_model::Tape;
use epicycle_model::graph::{Graph, Symbol};

use super::choice::Engine;
use super::regime::Regime;
use super::system::System;
use crate::Point;
use crate::stepper::Stepper;

/// The regimes that stay compiled. Many switches can slide in very many combinations.
const KEPT_REGIMES: usize = 256;

/// A value built once among all clones, of which each then works on its own copy.
#[derive(Clone, Debug)]
struct Lazy<T> {
    shared: Arc<OnceLock<T>>,
    own: Option<T>,
}

impl<T: Clone> Lazy<T> {
    fn list(length: usize) -> Vec<Self> {
        let empty = |_| Self {
            shared: Arc::default(),
            own: None,
        };
        (0..length).map(empty).collect()
    }

    #[inline]
    fn get(&mut self, build: impl FnOnce() -> T) -> &mut T {
        self.own
            .get_or_insert_with(|| self.shared.get_or_init(build).clone())
    }
}

/// A list of expressions in a regime.
#[derive(Clone, Copy, Debug)]
pub(super) enum Formula {
    Rates,
    Guards,
    /// The guards with those of idle switches held constant.
    Watched,
    Activity,
    Reset(usize),
}

/// A direction of differentiation: the change of the state, of the time, and the varied parameter
/// that changes by 1.
pub(super) type Seed<'a> = (&'a [f64], f64, Option<usize>);

#[derive(Clone, Debug)]
struct Compiled {
    function: Function,
    parameters: Option<Vec<f64>>,
    outputs: Vec<f64>,
}

#[derive(Clone, Debug)]
struct Entry {
    regime: Arc<Regime>,
    steppers: Vec<Lazy<Option<Box<dyn Stepper>>>>,
    /// The values of each formula, then its slopes.
    formulas: Vec<Lazy<Compiled>>,
}

/// Everything that can be evaluated, with the current parameters and modes. Regime 0 slides on
/// nothing.
#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub system: Arc<System>,
    pub parameters: Vec<f64>,
    entries: Vec<Entry>,
    seed: Vec<f64>,
}

impl Code {
    pub(super) fn new(system: System, mut parameters: Vec<f64>) -> Self {
        parameters.resize(system.first_mode + system.switches(), 0.0);
        let mut code = Self {
            seed: vec![0.0; system.rates.len() + 1 + system.varied.len()],
            system: Arc::new(system),
            parameters,
            entries: Vec::new(),
        };
        code.find(&[]);
        code
    }

    /// The number of the regime that slides on these switches.
    pub(super) fn find(&mut self, sliding: &[usize]) -> usize {
        let known = self
            .entries
            .iter()
            .position(|entry| entry.regime.sliding == sliding);
        known.unwrap_or_else(|| {
            self.entries.push(Entry {
                regime: Arc::new(Regime::new(&self.system, sliding)),
                steppers: Lazy::list(4),
                formulas: Lazy::list(2 * (4 + self.system.resets.len())),
            });
            self.entries.len() - 1
        })
    }

    /// Bounds the memory. Numbers of regimes must be found again afterwards.
    pub(super) fn tidy(&mut self) {
        if self.entries.len() > KEPT_REGIMES {
            self.entries.truncate(1);
        }
    }

    #[inline]
    pub(super) fn regime(&self, regime: usize) -> &Regime {
        &self.entries[regime].regime
    }

    #[inline]
    pub(super) fn mode(&mut self, switch: usize) -> &mut f64 {
        &mut self.parameters[self.system.first_mode + switch]
    }

    /// The stepper, unless the method cannot take these equations, and the parameters.
    #[inline]
    pub(super) fn stepper(
        &mut self,
        regime: usize,
        engine: Engine,
    ) -> Option<(&mut dyn Stepper, &[f64])> {
        let Entry {
            regime, steppers, ..
        } = &mut self.entries[regime];
        let stepper = steppers[engine as usize].get(|| engine.build(regime, &self.system.settings));
        Some((stepper.as_deref_mut()?, &self.parameters))
    }

    pub(super) fn values(&mut self, regime: usize, formula: Formula, at: &Point) -> &[f64] {
        self.evaluate(regime, formula, false, at)
    }

    pub(super) fn slopes(
        &mut self,
        regime: usize,
        formula: Formula,
        at: &Point,
        seed: Seed,
    ) -> &[f64] {
        let (state, rest) = self.seed.split_at_mut(seed.0.len());
        state.copy_from_slice(seed.0);
        rest.fill(0.0);
        rest[0] = seed.1;
        if let Some(varied) = seed.2 {
            rest[1 + varied] = 1.0;
        }
        self.evaluate(regime, formula, true, at)
    }

    fn evaluate(&mut self, regime: usize, formula: Formula, slopes: bool, at: &Point) -> &[f64] {
        let (
            Entry {
                regime, formulas, ..
            },
            system,
        ) = (&mut self.entries[regime], &*self.system);
        let (place, outputs) = match formula {
            Formula::Rates => (0, &regime.field.rates[..]),
            Formula::Guards => (1, &regime.guards[..]),
            Formula::Watched => (2, &regime.field.guards[..regime.guards.len()]),
            Formula::Activity => (3, &regime.activity[..]),
            Formula::Reset(reset) => (4 + reset, &system.resets[reset][..]),
        };
        let compiled = formulas[2 * place + usize::from(slopes)].get(|| {
            let mut graph = Graph::new();
            let mut outputs = graph.import(&regime.field.graph, outputs);
            if slopes {
                let state = (0..system.rates.len()).map(Symbol::State);
                let varied = system.varied.iter().map(|&index| Symbol::Parameter(index));
                let symbols = state.chain([Symbol::Time]).chain(varied).enumerate();
                let seeds: Vec<_> = symbols
                    .map(|(k, symbol)| (symbol, graph.symbol(Symbol::Free(k))))
                    .collect();
                outputs = graph.differentiate(&outputs, &seeds);
            }
            Compiled {
                function: Function::new(Tape::new(&graph, &outputs), system.settings.backend),
                parameters: None,
                outputs: vec![0.0; outputs.len()],
            }
        });
        if compiled.parameters.as_ref() != Some(&self.parameters) {
            compiled
                .parameters
                .get_or_insert_default()
                .clone_from(&self.parameters);
            compiled.function.set_parameters(&self.parameters);
        }
        compiled
            .function
            .evaluate(at.time, at.state(), &self.seed, &mut compiled.outputs);
        &compiled.outputs
    }
}

/// Fills `vector` with the state times unrelated factors between 1 and 2 in size: a direction in
/// which derivatives show the size of an expression's terms, since they are unlikely to cancel.
pub(super) fn scramble(state: &[f64], vector: &mut [f64]) {
    let mut factor = 0.0;
    for (i, (entry, value)) in vector.iter_mut().zip(state).enumerate() {
        *entry = value
            * if i % 3 == 1 {
                -1.0 - factor
            } else {
                1.0 + factor
            };
        factor += if factor < 0.382 { 0.618 } else { -0.382 };
    }
}
