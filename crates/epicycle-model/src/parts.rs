//! What a model is made of, whether it came from text or from traced Rust.

use std::sync::Arc;

use epicycle_kernel::DoubleDouble;

use crate::error::Diagnostic;
use crate::graph::{Graph, Id};
use crate::language::Vocabulary;
use crate::principle::Principle;

/// What a model's right-hand sides mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Kind {
    /// They are the state's derivatives by time.
    #[default]
    Flow,
    /// They are the state at the next whole time.
    Map,
}

/// A named function of time, state and parameters: an `aux` output or a conserved quantity.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub(crate) name: String,
    pub(crate) id: Id,
}

impl Quantity {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its expression in the model's [`graph`](crate::Model::graph).
    pub fn id(&self) -> Id {
        self.id
    }
}

/// A variable whose values are the same state when they differ by a period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Angle {
    pub(crate) variable: usize,
    pub(crate) period: DoubleDouble,
}

impl Angle {
    /// The variable's position in the state.
    pub fn variable(&self) -> usize {
        self.variable
    }

    /// One full turn.
    pub fn period(&self) -> f64 {
        self.period.hi()
    }

    /// One full turn, in double-double.
    pub fn extended_period(&self) -> DoubleDouble {
        self.period
    }
}

/// Which way a function passes through zero as time increases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// From negative to positive.
    Rising,
    /// From positive to negative.
    Falling,
    /// Both ways.
    Either,
}

/// A jump of the state where a condition passes through zero: XPPAUT's `global`.
#[derive(Clone, Debug)]
pub struct Reset {
    pub(crate) direction: Direction,
    pub(crate) condition: Id,
    pub(crate) assignments: Vec<(usize, Id)>,
}

impl Reset {
    /// The crossings that count.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// The function whose zero triggers the jump.
    pub fn condition(&self) -> Id {
        self.condition
    }

    /// Each variable that jumps, once, with its new value in terms of the state before the jump.
    pub fn assignments(&self) -> &[(usize, Id)] {
        &self.assignments
    }
}

/// A change of the state that the model declares to carry trajectories into trajectories.
#[derive(Clone, Debug)]
pub struct Symmetry {
    pub(crate) name: String,
    pub(crate) assignments: Vec<(usize, Id)>,
}

impl Symmetry {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Each variable that changes, once, with its image in terms of the state before the change.
    pub fn assignments(&self) -> &[(usize, Id)] {
        &self.assignments
    }
}

/// Everything about a model that does not change with its parameters.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parts {
    pub name: String,
    pub text: Option<Arc<str>>,
    pub kind: Kind,
    pub graph: Graph,
    pub variables: Vec<String>,
    pub rates: Vec<Id>,
    /// Functions of the parameters alone.
    pub initial: Vec<Id>,
    pub initial_time: f64,
    pub parameter_names: Vec<String>,
    pub defaults: Vec<DoubleDouble>,
    /// Parameters whose defaults decided how many terms a sum has, or which ones.
    pub structural: Vec<usize>,
    pub aux: Vec<Quantity>,
    pub conserved: Vec<Quantity>,
    pub principle: Option<Principle>,
    pub angles: Vec<Angle>,
    pub symmetries: Vec<Symmetry>,
    pub forcing_period: Option<Id>,
    pub resets: Vec<Reset>,
    pub warnings: Vec<Diagnostic>,
    pub vocabulary: Vocabulary,
}

impl Parts {
    /// Replaces every expression that is evaluated along a trajectory by what `change` makes of it.
    pub fn rewrite(&mut self, change: impl FnOnce(&mut Graph, &[Id]) -> Vec<Id>) {
        let quantities = self.aux.iter_mut().chain(&mut self.conserved);
        let resets = self.resets.iter_mut().flat_map(|reset| {
            let values = reset.assignments.iter_mut().map(|(_, value)| value);
            values.chain([&mut reset.condition])
        });
        let slots = self.rates.iter_mut().chain(quantities.map(|q| &mut q.id));
        let images = self
            .symmetries
            .iter_mut()
            .flat_map(|symmetry| &mut symmetry.assignments);
        let slots: Vec<&mut Id> = slots
            .chain(resets)
            .chain(images.map(|(_, image)| image))
            .collect();
        let roots: Vec<Id> = slots.iter().map(|slot| **slot).collect();
        for (slot, id) in slots.into_iter().zip(change(&mut self.graph, &roots)) {
            *slot = id;
        }
    }
}
