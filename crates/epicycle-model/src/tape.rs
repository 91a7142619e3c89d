//! Straight-line programs cut from a graph, and their interpreter.

use epicycle_kernel::Number;
use rustc_hash::FxHashMap;

use crate::graph::{Graph, Id, Node, Symbol};

/// The values of the symbols at which a [`Tape`] is evaluated.
#[derive(Clone, Debug)]
pub struct Inputs<'a, T> {
    /// [`Symbol::Time`].
    pub time: T,
    /// [`Symbol::State`].
    pub state: &'a [T],
    /// [`Symbol::Parameter`].
    pub parameters: &'a [T],
    /// [`Symbol::Free`].
    pub free: &'a [T],
}

impl<T: Clone> Inputs<'_, T> {
    #[inline]
    fn get(&self, symbol: Symbol) -> T {
        match symbol {
            Symbol::Time => self.time.clone(),
            Symbol::State(index) => self.state[index].clone(),
            Symbol::Parameter(index) => self.parameters[index].clone(),
            Symbol::Free(index) => self.free[index].clone(),
        }
    }
}

/// The operations that some expressions need, in order, to run over any [`Number`].
///
/// ```
/// use epicycle_model::graph::{Graph, Symbol};
/// use epicycle_model::{Inputs, Tape};
///
/// let mut graph = Graph::new();
/// let x = graph.symbol(Symbol::State(0));
/// let square = graph.mul(x, x);
/// let inputs = Inputs { time: 0.0, state: &[3.0], parameters: &[], free: &[] };
/// assert_eq!(Tape::new(&graph, &[square]).values(&inputs), [9.0]);
/// ```
#[derive(Clone, Debug)]
pub struct Tape {
    nodes: Vec<Node>,
    outputs: Vec<Id>,
}

impl Tape {
    /// The tape that computes `outputs`.
    pub fn new(graph: &Graph, outputs: &[Id]) -> Self {
        let needed = graph.reachable(outputs);
        let place: FxHashMap<Id, Id> = needed.iter().copied().zip((0..).map(Id::new)).collect();
        let renumber = |id| place[&id];
        Self {
            nodes: needed
                .iter()
                .map(|&id| graph.node(id).map(renumber))
                .collect(),
            outputs: outputs.iter().copied().map(renumber).collect(),
        }
    }

    /// The operations. Their operands are positions in this list.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The position of each output in [`nodes`](Self::nodes).
    pub fn outputs(&self) -> &[Id] {
        &self.outputs
    }

    /// Fills `outputs`. Passing the same `work` again avoids allocating.
    ///
    /// # Panics
    /// If `inputs` lacks a symbol that the tape reads.
    #[inline]
    pub fn evaluate<T: Number>(&self, inputs: &Inputs<T>, outputs: &mut [T], work: &mut Vec<T>) {
        work.clear();
        work.reserve(self.nodes.len());
        for node in &self.nodes {
            let get = |id: Id| work[id.index()].clone();
            work.push(match *node {
                Node::Constant(constant) => T::from_extended(constant.value()),
                Node::Symbol(symbol) => inputs.get(symbol),
                Node::Unary(op, a) => op.apply(get(a)),
                Node::Binary(op, a, b) => op.apply(get(a), get(b)),
                Node::Select(condition, a, b) => get(condition).select(get(a), get(b)),
            });
        }
        for (output, id) in outputs.iter_mut().zip(&self.outputs) {
            *output = work[id.index()].clone();
        }
    }

    /// The outputs as a new vector: [`evaluate`](Self::evaluate) for one-off use.
    pub fn values<T: Number>(&self, inputs: &Inputs<T>) -> Vec<T> {
        let mut outputs = vec![T::from_f64(0.0); self.outputs.len()];
        self.evaluate(inputs, &mut outputs, &mut Vec::new());
        outputs
    }
}
