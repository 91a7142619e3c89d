//! The function f of a ring, and its derivatives.

use std::sync::OnceLock;

use epicycle_model::graph::{Graph, Id, Symbol};
use epicycle_model::{Angle, Kind, Model, Tape};

/// The rates or the next state, with conserved quantities held at their levels.
///
/// The unknowns are the state and one *unfolding* for each held quantity, which adds a multiple of
/// that quantity's gradient and must come out as zero. The scalars are the model's parameters and
/// then the level of each of its conserved quantities.
#[derive(Debug)]
pub(crate) struct Equations {
    pub graph: Graph,
    /// One for each variable, then one for each held quantity.
    pub rows: Vec<Id>,
    pub dimension: usize,
    pub is_map: bool,
    /// The time of the first state.
    pub start: f64,
    angles: Vec<Angle>,
    derivatives: OnceLock<Derivatives>,
}

#[derive(Debug)]
pub(super) struct Derivatives {
    pub jacobian: Tape,
    /// The row and the column of each output of `jacobian`.
    pub pattern: Vec<(usize, usize)>,
    /// The second and the third derivative, along directions that follow each other as free inputs.
    pub forms: [Tape; 2],
}

impl Equations {
    /// `directions` holds, for each held quantity, the vector that its unfolding multiplies.
    pub fn new(model: &Model, held: &[usize], directions: &[Vec<f64>]) -> Self {
        let (n, mut graph) = (model.dimension(), Graph::new());
        let quantities = held.iter().map(|&index| model.conserved()[index].id());
        let roots = Vec::from_iter(model.rates().iter().copied().chain(quantities));
        let mut rows = graph.import(model.graph(), &roots);
        let is_map = model.kind() == Kind::Map;
        if !is_map || model.forcing_period().is_none() {
            let frozen = (
                graph.symbol(Symbol::Time),
                graph.constant(model.initial_time()),
            );
            rows = graph.substitute(&rows, &[frozen]);
        }
        for (count, (&index, direction)) in held.iter().zip(directions).enumerate() {
            let level = graph.symbol(Symbol::Parameter(model.parameters().len() + index));
            rows[n + count] = graph.sub(rows[n + count], level);
            let unfolding = graph.symbol(Symbol::State(n + count));
            for (rate, &entry) in rows.iter_mut().zip(direction) {
                let term = graph.scale(entry, unfolding);
                *rate = graph.add(*rate, term);
            }
        }
        Self {
            graph,
            rows,
            dimension: n,
            is_map,
            start: model.initial_time(),
            angles: model.angles().to_vec(),
            derivatives: OnceLock::new(),
        }
    }

    /// The number of equations and of unknowns at each state of the ring.
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// Takes whole turns out of a difference of states of a map.
    pub fn unwind(&self, difference: &mut [f64]) {
        for angle in self.angles.iter().filter(|_| self.is_map) {
            let entry = &mut difference[angle.variable()];
            *entry -= angle.period() * (*entry / angle.period()).round();
        }
    }

    /// The derivative of `rows` along the direction whose components are these symbols.
    pub(super) fn along(
        graph: &mut Graph,
        rows: &[Id],
        symbol: impl Fn(usize) -> Symbol,
    ) -> Vec<Id> {
        let seeds = (0..rows.len()).map(|i| (Symbol::State(i), graph.symbol(symbol(i))));
        let seeds = Vec::from_iter(seeds);
        graph.differentiate(rows, &seeds)
    }

    pub(super) fn derivatives(&self) -> &Derivatives {
        self.derivatives.get_or_init(|| {
            let (mut graph, size) = (self.graph.clone(), self.size());
            let entries = graph.jacobian(&self.rows, &Vec::from_iter((0..size).map(Symbol::State)));
            let mut rows = Self::along(&mut graph, &self.rows, Symbol::Free);
            let forms = [1, 2].map(|order| {
                rows = Self::along(&mut graph, &rows, |i| Symbol::Free(order * size + i));
                Tape::new(&graph, &rows)
            });
            Derivatives {
                jacobian: Tape::new(&graph, &Vec::from_iter(entries.iter().map(|entry| entry.2))),
                pattern: entries.iter().map(|entry| (entry.0, entry.1)).collect(),
                forms,
            }
        })
    }
}
