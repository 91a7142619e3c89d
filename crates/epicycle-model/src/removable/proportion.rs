//! Decides whether two expressions, however spelled, differ only by a factor that does not vary.
//!
//! Both are taken as rational functions of their *atoms*: symbols, and results of anything but the
//! four arithmetic operations. With arbitrary values for the atoms, agreement at a few points shows
//! an identity that holds everywhere, which it would not for `abs(x)` and `x` themselves.

use epicycle_kernel::{DoubleDouble, Number};

use crate::graph::{Binary, Graph, Id, Node, Symbol, Unary};

/// Traced code rounds its constants to `f64`, and its `0.1*v` must still match `v/10`.
const TOLERANCE: f64 = 1e-14;

/// Values of the nodes. The first three points share their parameters, and the third has a tiny
/// state, to show up small offsets. The last has other parameters.
type Points = [DoubleDouble; 4];

#[derive(Default)]
pub struct Samples {
    varying: Vec<bool>,
    points: Vec<Points>,
}

fn is_atom(node: Node) -> bool {
    use Binary::{Add, Div, Mul, Sub};
    !matches!(
        node,
        Node::Constant(_) | Node::Unary(Unary::Neg, _) | Node::Binary(Add | Sub | Mul | Div, ..)
    )
}

/// A number between 1 and 2 that bears no relation to any other.
fn arbitrary(id: Id, draw: u64) -> f64 {
    let mut bits = (4 * id.index() as u64 + draw + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    f64::from_bits(1.0_f64.to_bits() | (bits ^ (bits >> 32)) >> 12)
}

impl Samples {
    /// Whether `id` depends on the state or on time.
    pub fn varies(&mut self, graph: &Graph, id: Id) -> bool {
        for index in self.varying.len()..=id.index() {
            self.varying.push(match graph.node(Id::new(index)) {
                Node::Symbol(symbol) => !matches!(symbol, Symbol::Parameter(_)),
                node => node.operands().any(|operand| self.varying[operand.index()]),
            });
        }
        self.varying[id.index()]
    }

    fn points(&mut self, graph: &Graph, id: Id) -> Points {
        for id in (self.points.len()..=id.index()).map(Id::new) {
            let (node, varies) = (graph.node(id), self.varies(graph, id));
            let at = |operand: Id, point: usize| self.points[operand.index()][point];
            self.points.push(std::array::from_fn(|point| match node {
                Node::Constant(value) => value.value(),
                Node::Unary(Unary::Neg, a) => -at(a, point),
                Node::Binary(op, a, b) if !is_atom(node) => op.apply(at(a, point), at(b, point)),
                _ if varies => (arbitrary(id, point as u64) * [1.0, 3.0, 1e-30, 1.0][point]).into(),
                _ => arbitrary(id, point as u64 / 3).into(),
            }));
        }
        self.points[id.index()]
    }

    /// `a / b` in terms of the parameters alone, if it is that.
    pub fn ratio(&mut self, graph: &mut Graph, a: Id, b: Id) -> Option<Id> {
        if a == b {
            return Some(Id::ONE);
        }
        let varies = self.varies(graph, a);
        if varies != self.varies(graph, b) {
            return None;
        }
        let (above, below) = (self.points(graph, a), self.points(graph, b));
        let ratio = above[0] / below[0];
        let agrees =
            |point: usize| (above[point] / below[point] / ratio - 1.0).abs().hi() <= TOLERANCE;
        match (agrees(1) && agrees(2), agrees(3)) {
            (true, true) => Some(graph.constant(ratio)),
            (true, false) if varies => self.ratio_of_slopes(graph, a, b),
            _ => None,
        }
    }

    /// The slopes have the same ratio as the values, and they do not vanish where the values do.
    fn ratio_of_slopes(&mut self, graph: &mut Graph, a: Id, b: Id) -> Option<Id> {
        let mut atoms = graph.reachable(&[a, b]);
        atoms.retain(|&id| is_atom(graph.node(id)) && self.varies(graph, id));
        // Every atom moves along one line, of which Free(0) is the coordinate.
        let along = graph.symbol(Symbol::Free(0));
        let line = atoms
            .into_iter()
            .map(|atom| (atom, graph.scale(arbitrary(atom, 0), along)));
        let line: Vec<(Id, Id)> = line.collect();
        let moved = graph.substitute(&[a, b], &line);
        let slopes = graph.differentiate(&moved, &[(Symbol::Free(0), Id::ONE)]);
        let slopes = graph.substitute(&slopes, &[(along, Id::ONE)]);
        (slopes[1] != Id::ZERO).then(|| graph.div(slopes[0], slopes[1]))
    }
}
