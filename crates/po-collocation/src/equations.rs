//! A model as the boundary-value problem u' = G(s, u, q) on [0, 1].
//!
//! G is the period times the model's rates. The scalars q are the model's parameters, the period,
//! and for each conserved quantity an *unfolding* and a *level*. An unfolding adds a multiple of the
//! quantity's gradient to G. It must come out as zero, and it makes the problem regular
//! (Muñoz-Almaraz, Freire, Galán, Doedel and Vanderbauwhede, *Physica D* 181, 2003).

use epicycle_model::graph::{Graph, Id, Node, Symbol, Unary};
use epicycle_model::{Inputs, Model, Tape};

/// A scalar of the boundary-value problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scalar {
    /// The model's parameter of this index.
    Parameter(usize),
    /// The period.
    Period,
    /// The value of the model's conserved quantity of this index.
    Level(usize),
}

/// Where the scalars are kept.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Places {
    pub parameters: usize,
    pub conserved: usize,
}

impl Places {
    pub fn of(self, scalar: Scalar) -> usize {
        match scalar {
            Scalar::Parameter(index) => index,
            Scalar::Period => self.parameters,
            Scalar::Level(index) => self.unfolding(self.conserved) + index,
        }
    }

    pub fn unfolding(self, index: usize) -> usize {
        self.parameters + 1 + index
    }

    pub fn count(self) -> usize {
        self.of(Scalar::Level(self.conserved))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Equations {
    pub graph: Graph,
    pub places: Places,
    /// G without the unfoldings.
    pub field: Vec<Id>,
    /// The conserved quantities, and the gradient of each.
    pub conserved: Vec<Id>,
    pub gradients: Vec<Id>,
}

impl Equations {
    /// For an `autonomous` problem any time in the model is frozen at its start.
    pub fn new(model: &Model, autonomous: bool) -> Self {
        let (n, mut graph) = (model.dimension(), Graph::new());
        let places = Places {
            parameters: model.parameters().len(),
            conserved: model.conserved().len(),
        };
        let roots = model
            .rates()
            .iter()
            .copied()
            .chain(model.conserved().iter().map(|quantity| quantity.id()));
        let roots = graph.import(model.graph(), &roots.collect::<Vec<_>>());
        let (position, period) = (
            graph.symbol(Symbol::Time),
            graph.symbol(Symbol::Parameter(places.of(Scalar::Period))),
        );
        let elapsed = if autonomous {
            Id::ZERO
        } else {
            graph.mul(period, position)
        };
        let start = graph.constant(model.initial_time());
        let time = graph.add(start, elapsed);
        let mut rates = graph.substitute(&roots, &[(position, time)]);
        let conserved = rates.split_off(n);
        let mut gradients = vec![Id::ZERO; conserved.len() * n];
        for (row, column, id) in graph.jacobian(&conserved, &states(n)) {
            gradients[row * n + column] = id;
        }
        let field = rates
            .into_iter()
            .map(|rate| graph.mul(period, rate))
            .collect();
        Self {
            graph,
            places,
            field,
            conserved,
            gradients,
        }
    }

    /// G with the unfoldings. Each is along its gradient in the metric of `scales`, divided by its
    /// entry of `spreads`, so that it has no units.
    pub fn unfolded(&mut self, scales: &[f64], spreads: &[f64]) -> Vec<Id> {
        let mut field = self.field.clone();
        for (index, (gradient, spread)) in
            self.gradients.chunks(scales.len()).zip(spreads).enumerate()
        {
            let unfolding = self
                .graph
                .symbol(Symbol::Parameter(self.places.unfolding(index)));
            for ((rate, &slope), scale) in field.iter_mut().zip(gradient).zip(scales) {
                let factor = self.graph.scale(scale * (scale / spread), unfolding);
                let term = self.graph.mul(factor, slope);
                *rate = self.graph.add(*rate, term);
            }
        }
        field
    }

    /// Zero where a conserved quantity has the value of its level.
    pub fn level_condition(&mut self, index: usize) -> Id {
        let level = self
            .graph
            .symbol(Symbol::Parameter(self.places.of(Scalar::Level(index))));
        self.graph.sub(self.conserved[index], level)
    }

    /// Zero where the forcing turns as far in one period as it does at `scalars`. That ties the
    /// period to the forcing, whichever parameters set its frequency.
    pub fn forcing_condition(&mut self, scalars: &[f64]) -> Id {
        let inputs = Inputs {
            time: 0.0,
            state: &[],
            parameters: scalars,
            free: &[],
        };
        let mut tied = self
            .graph
            .symbol(Symbol::Parameter(self.places.of(Scalar::Period)));
        for id in self.graph.reachable(&self.field) {
            let Node::Unary(Unary::Sin | Unary::Cos | Unary::Tan | Unary::Floor, phase) =
                self.graph.node(id)
            else {
                continue;
            };
            let turn = self.graph.partial(phase, Symbol::Time);
            let moves = |id| {
                matches!(
                    self.graph.node(id),
                    Node::Symbol(Symbol::Time | Symbol::State(_))
                )
            };
            if !self.graph.reachable(&[turn]).into_iter().any(moves)
                && Tape::new(&self.graph, &[turn]).values(&inputs)[0] != 0.0
            {
                tied = turn;
                break;
            }
        }
        let now = self
            .graph
            .constant(Tape::new(&self.graph, &[tied]).values(&inputs)[0]);
        self.graph.sub(tied, now)
    }
}

pub(crate) fn states(count: usize) -> Vec<Symbol> {
    (0..count).map(Symbol::State).collect()
}
