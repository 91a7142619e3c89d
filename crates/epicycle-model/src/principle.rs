//! Models whose trajectories make an action stationary.

use std::sync::Arc;

use crate::graph::{Id, Symbol};
use crate::parts::Parts;
use crate::{Error, Model};

/// The one function that all of a model's equations come from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Principle {
    Hamiltonian(Id),
    /// Unless the map is `explicit`, its right-hand sides are not numbers.
    Generating {
        function: Id,
        explicit: bool,
    },
}

impl Model {
    /// The generating function F(q, q') in [`graph`](Self::graph), if the model has one. The state
    /// is then the coordinates and as many momenta, and q'ᵢ is [`Symbol::Free`]`(i)`.
    pub fn generating_function(&self) -> Option<Id> {
        match self.parts.principle? {
            Principle::Generating { function, .. } => Some(function),
            Principle::Hamiltonian(_) => None,
        }
    }

    /// The Hamiltonian in [`graph`](Self::graph), if one gives all the equations and nothing jumps.
    /// The state is then the coordinates and as many momenta.
    pub fn hamiltonian(&self) -> Option<Id> {
        match self.parts.principle? {
            Principle::Hamiltonian(function) => Some(function),
            Principle::Generating { .. } => None,
        }
    }

    /// Refuses a map whose generating function gives no formula for the next state.
    pub fn require_explicit(&self) -> Result<(), Error> {
        match self.parts.principle {
            Some(Principle::Generating {
                explicit: false, ..
            }) => Err(Error::Invalid(format!(
                "`{}` cannot be iterated: p = -dF/dq is not a linear equation for the next coordinates with \
                 a twist, so its generating function gives no formula for them; `epicycle twist` finds periodic orbits without one",
                self.name()
            ))),
            _ => Ok(()),
        }
    }

    /// The flow of the [`hamiltonian`](Self::hamiltonian) with one more variable, the action
    /// ∫ p·dq − H dt. With a `clock`, that coordinate takes the place of time, and the action is
    /// that at fixed energy, ∫ p·dq.
    pub fn with_action(&self, clock: Option<usize>) -> Option<Self> {
        let (energy, freedom) = (self.hamiltonian()?, self.dimension() / 2);
        let mut parts = Parts::clone(&self.parts);
        let graph = &mut parts.graph;
        let mut action = if clock.is_some() {
            Id::ZERO
        } else {
            graph.neg(energy)
        };
        for (index, &velocity) in parts.rates[..freedom].iter().enumerate() {
            let momentum = graph.symbol(Symbol::State(freedom + index));
            let term = graph.mul(momentum, velocity);
            action = graph.add(action, term);
        }
        parts.rates.push(action);
        if let Some(clock) = clock {
            let speed = *parts.rates[..freedom].get(clock)?;
            parts
                .rates
                .iter_mut()
                .for_each(|rate| *rate = graph.div(*rate, speed));
        }
        parts.variables.push("action".into());
        parts.initial.push(Id::ZERO);
        parts.principle = None;
        let mut model = Self {
            parts: Arc::new(parts),
            tapes: Arc::default(),
            values: self.values.clone(),
        };
        model.forget_derived_values();
        Some(model)
    }
}
