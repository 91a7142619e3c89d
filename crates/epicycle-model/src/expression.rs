//! Formulas in a model's names, for events, sections and values given on a command line.

use std::sync::OnceLock;

use epicycle_kernel::{DoubleDouble, Number};

use crate::evaluate::Partials;
use crate::graph::{Graph, Id, Symbol};
use crate::{Error, Inputs, Model, Tape, language, removable};

/// A function of time, state and parameters, from [`Model::expression`].
#[derive(Clone, Debug)]
pub struct Expression {
    model: Model,
    text: String,
    graph: Graph,
    id: Id,
    tape: Tape,
    gradient: OnceLock<Partials>,
}

impl Model {
    /// Reads a formula that may use the model's variables, parameters, quantities and functions.
    /// An equation `a = b` stands for `a - b`.
    ///
    /// ```
    /// let lorenz = epicycle_model::Model::builtin("lorenz")?;
    /// let section = lorenz.expression("z = r - 1")?;
    /// assert_eq!(section.value(0.0, &[0.0, 0.0, 30.0])?, 3.0);
    /// # Ok::<(), epicycle_model::Error>(())
    /// ```
    pub fn expression(&self, text: &str) -> Result<Expression, Error> {
        let (mut graph, id) = language::formula(&self.parts, text, true)?;
        let id = removable::regularize(&mut graph, &[id])[0];
        Ok(Expression {
            model: self.clone(),
            text: text.to_owned(),
            tape: Tape::new(&graph, &[id]),
            graph,
            id,
            gradient: OnceLock::new(),
        })
    }

    /// The value of a formula of numbers and parameters, such as `8/3` or `2*pi/omega`.
    pub fn constant(&self, text: &str) -> Result<DoubleDouble, Error> {
        let (graph, id) = language::formula(&self.parts, text, false)?;
        match value_at(&graph, id, self.extended_parameters()) {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(Error::Invalid(format!("`{text}` is not a finite number"))),
            None => Err(Error::Invalid(format!(
                "`{text}` depends on the state or on time"
            ))),
        }
    }
}

/// The value of `id`, if it holds no symbols but parameters that have a value.
pub(crate) fn value_at(graph: &Graph, id: Id, parameters: &[DoubleDouble]) -> Option<DoubleDouble> {
    graph.as_constant(id).or_else(|| {
        let known = |symbol| matches!(symbol, Symbol::Parameter(i) if i < parameters.len());
        let inputs = Inputs {
            time: DoubleDouble::ZERO,
            state: &[],
            parameters,
            free: &[],
        };
        symbols(graph, &[id])
            .all(known)
            .then(|| Tape::new(graph, &[id]).values(&inputs)[0])
    })
}

/// The symbols that `roots` hold.
pub(crate) fn symbols<'a>(
    graph: &'a Graph,
    roots: &[Id],
) -> impl Iterator<Item = Symbol> + use<'a> {
    graph
        .reachable(roots)
        .into_iter()
        .filter_map(|id| match graph.node(id) {
            crate::graph::Node::Symbol(symbol) => Some(symbol),
            _ => None,
        })
}

impl Expression {
    /// The formula as it was written.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The model's graph with this formula added, so the model's ids hold in it too.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The formula in [`graph`](Self::graph).
    pub fn id(&self) -> Id {
        self.id
    }

    /// Its value, at the parameters that the model had when the formula was read.
    pub fn value<T: Number>(&self, time: T, state: &[T]) -> Result<T, Error> {
        Ok(self.model.run(&self.tape, time, state, &[])?.remove(0))
    }

    /// Its derivatives by the state, at the same parameters.
    pub fn gradient<T: Number>(&self, time: T, state: &[T]) -> Result<Vec<T>, Error> {
        let derive = || {
            Partials::new(
                &self.graph,
                &[self.id],
                self.model.dimension(),
                Symbol::State,
            )
        };
        let row = self
            .gradient
            .get_or_init(derive)
            .matrix(&self.model, time, state)?;
        Ok(row.into_iter().collect())
    }
}
