//! Values and exact derivatives of a model at a point, over any number type.
//!
//! Each kind of derivative is worked out on first use and then shared by all clones.

use std::sync::OnceLock;

use epicycle_kernel::Number;
use ndarray::Array2;

use crate::graph::{Graph, Id, Symbol};
use crate::{Error, Inputs, Model, Quantity, Tape};

#[derive(Default)]
pub(crate) struct Tapes {
    rates: OnceLock<Tape>,
    aux: OnceLock<Tape>,
    conserved: OnceLock<Tape>,
    jacobian: OnceLock<Partials>,
    parameter_jacobian: OnceLock<Partials>,
    conserved_gradients: OnceLock<Partials>,
    directional: [OnceLock<Tape>; 3],
}

/// A matrix of partial derivatives, of which only the nonzero entries are computed.
#[derive(Clone, Debug)]
pub(crate) struct Partials {
    shape: (usize, usize),
    places: Vec<(usize, usize)>,
    tape: Tape,
}

impl Partials {
    pub fn new(source: &Graph, rows: &[Id], columns: usize, symbol: fn(usize) -> Symbol) -> Self {
        let mut graph = Graph::new();
        let rows = graph.import(source, rows);
        let symbols: Vec<Symbol> = (0..columns).map(symbol).collect();
        let entries = graph.jacobian(&rows, &symbols).into_iter();
        let (places, ids): (Vec<_>, Vec<_>) = entries.map(|(i, j, id)| ((i, j), id)).unzip();
        Self {
            shape: (rows.len(), columns),
            places,
            tape: Tape::new(&graph, &ids),
        }
    }

    pub fn matrix<T: Number>(
        &self,
        model: &Model,
        time: T,
        state: &[T],
    ) -> Result<Array2<T>, Error> {
        let values = model.run(&self.tape, time, state, &[])?;
        let mut matrix = Array2::from_elem(self.shape, T::from_f64(0.0));
        for (&place, value) in self.places.iter().zip(values) {
            matrix[place] = value;
        }
        Ok(matrix)
    }
}

fn ids(quantities: &[Quantity]) -> Vec<Id> {
    quantities.iter().map(Quantity::id).collect()
}

impl Model {
    /// The right-hand sides as a tape, to evaluate without allocation or at other parameters.
    pub fn tape(&self) -> &Tape {
        self.tapes
            .rates
            .get_or_init(|| Tape::new(self.graph(), self.rates()))
    }

    /// The right-hand sides: the state's derivative, or a map's next state.
    pub fn evaluate<T: Number>(&self, time: T, state: &[T]) -> Result<Vec<T>, Error> {
        self.require_explicit()?;
        self.run(self.tape(), time, state, &[])
    }

    /// The derivatives of the right-hand sides (rows) by the state (columns).
    pub fn jacobian<T: Number>(&self, time: T, state: &[T]) -> Result<Array2<T>, Error> {
        self.require_explicit()?;
        let derive = || Partials::new(self.graph(), self.rates(), self.dimension(), Symbol::State);
        self.tapes
            .jacobian
            .get_or_init(derive)
            .matrix(self, time, state)
    }

    /// The derivatives of the right-hand sides (rows) by the parameters (columns).
    pub fn parameter_jacobian<T: Number>(&self, time: T, state: &[T]) -> Result<Array2<T>, Error> {
        let count = self.parameters().len();
        let derive = || Partials::new(self.graph(), self.rates(), count, Symbol::Parameter);
        self.tapes
            .parameter_jacobian
            .get_or_init(derive)
            .matrix(self, time, state)
    }

    /// The derivative of the right-hand sides by the state, along one, two or three directions:
    /// the forms `A u`, `B(u, v)` and `C(u, v, w)` of bifurcation theory.
    pub fn directional_derivative<T: Number>(
        &self,
        time: T,
        state: &[T],
        directions: &[&[T]],
    ) -> Result<Vec<T>, Error> {
        let (order, dimension) = (directions.len(), self.dimension());
        let slot = self
            .tapes
            .directional
            .get(order.wrapping_sub(1))
            .ok_or_else(|| {
                Error::Invalid(format!(
                    "a directional derivative takes 1 to 3 directions, not {order}"
                ))
            })?;
        for direction in directions {
            Error::check_length("direction", dimension, direction.len())?;
        }
        let tape = slot.get_or_init(|| {
            let mut graph = Graph::new();
            let mut outputs = graph.import(self.graph(), self.rates());
            for offset in (0..order).map(|direction| direction * dimension) {
                let seeds: Vec<_> = (0..dimension)
                    .map(|i| (Symbol::State(i), graph.symbol(Symbol::Free(offset + i))))
                    .collect();
                outputs = graph.differentiate(&outputs, &seeds);
            }
            Tape::new(&graph, &outputs)
        });
        self.run(tape, time, state, &directions.concat())
    }

    /// The values of the [`aux`](Self::aux) outputs.
    pub fn aux_values<T: Number>(&self, time: T, state: &[T]) -> Result<Vec<T>, Error> {
        let cut = || Tape::new(self.graph(), &ids(self.aux()));
        self.run(self.tapes.aux.get_or_init(cut), time, state, &[])
    }

    /// The values of the [`conserved`](Self::conserved) quantities.
    pub fn conserved_values<T: Number>(&self, time: T, state: &[T]) -> Result<Vec<T>, Error> {
        let cut = || Tape::new(self.graph(), &ids(self.conserved()));
        self.run(self.tapes.conserved.get_or_init(cut), time, state, &[])
    }

    /// The derivatives of the conserved quantities (rows) by the state (columns).
    pub fn conserved_gradients<T: Number>(&self, time: T, state: &[T]) -> Result<Array2<T>, Error> {
        let derive = || {
            Partials::new(
                self.graph(),
                &ids(self.conserved()),
                self.dimension(),
                Symbol::State,
            )
        };
        self.tapes
            .conserved_gradients
            .get_or_init(derive)
            .matrix(self, time, state)
    }

    pub(crate) fn run<T: Number>(
        &self,
        tape: &Tape,
        time: T,
        state: &[T],
        free: &[T],
    ) -> Result<Vec<T>, Error> {
        Error::check_length("state", self.dimension(), state.len())?;
        let parameters = &self.parameters_as();
        Ok(tape.values(&Inputs {
            time,
            state,
            parameters,
            free,
        }))
    }
}
