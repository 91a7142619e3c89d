//! The expression graph that text and traced Rust both become.
//!
//! Equal expressions are one node, and a node's operands always come before it. Every pass is
//! therefore a loop over increasing [`Id`]s, and no depth of nesting can overflow the stack.

mod build;
mod derivative;
mod node;
mod rewrite;

use epicycle_kernel::DoubleDouble;
use rustc_hash::{FxHashMap, FxHashSet};

pub use derivative::JacobianEntry;
pub(crate) use derivative::Slope;
pub use node::{Binary, Constant, Id, Node, Symbol, Unary};

/// A growing set of expressions with common subexpressions shared.
///
/// ```
/// use epicycle_model::graph::{Graph, Symbol};
///
/// let mut graph = Graph::new();
/// let x = graph.symbol(Symbol::State(0));
/// let square = graph.mul(x, x);
/// let slope = graph.partial(square, Symbol::State(0));
/// assert_eq!(slope, graph.scale(2.0, x));
/// ```
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<Node>,
    index: FxHashMap<Node, Id>,
}

impl Default for Graph {
    fn default() -> Self {
        Self::new()
    }
}

impl Graph {
    /// A graph that holds only [`Id::ZERO`] and [`Id::ONE`].
    pub fn new() -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            index: FxHashMap::default(),
        };
        graph.constant(0.0);
        graph.constant(1.0);
        graph
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The node behind `id`.
    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.index()]
    }

    /// The value of `id` if it is a constant.
    pub fn as_constant(&self, id: Id) -> Option<DoubleDouble> {
        match self.node(id) {
            Node::Constant(constant) => Some(constant.value()),
            _ => None,
        }
    }

    /// The nodes that `roots` are computed from, themselves included, operands first.
    pub fn reachable(&self, roots: &[Id]) -> Vec<Id> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                found.push(id);
                pending.extend(self.node(id).operands());
            }
        }
        found.sort_unstable();
        found
    }

    /// For every node, by [`Id::index`]: whether it holds a symbol that `wanted` accepts.
    pub fn dependence(&self, wanted: impl Fn(Symbol) -> bool) -> Vec<bool> {
        let mut depends = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            depends.push(match *node {
                Node::Symbol(symbol) => wanted(symbol),
                _ => node.operands().any(|operand| depends[operand.index()]),
            });
        }
        depends
    }

    fn intern(&mut self, node: Node) -> Id {
        *self.index.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Id::new(self.nodes.len() - 1)
        })
    }
}
