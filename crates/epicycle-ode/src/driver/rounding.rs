//! How much of a value may be rounding.

use epicycle_kernel::Dual;
use epicycle_model::Tape;
use epicycle_model::graph::{Node, Symbol};

use crate::Point;

/// Each node's value, and a first-order bound on its error in units of the rounding error.
#[derive(Clone, Debug, Default)]
pub(super) struct Rounding(Vec<(f64, f64)>);

impl Rounding {
    /// Bounds what the rounding of the point and of every operation does to each output.
    pub fn measure(&mut self, tape: &Tape, at: &Point, parameters: &[f64], noise: &mut Vec<f64>) {
        let nodes = &mut self.0;
        nodes.clear();
        for node in tape.nodes() {
            let (value, inherited) = match *node {
                Node::Constant(constant) => (constant.value().hi(), 0.0),
                Node::Symbol(Symbol::State(i)) => (at.values[i], 0.0),
                Node::Symbol(Symbol::Parameter(i)) => (parameters[i], 0.0),
                Node::Symbol(_) => (at.time, 0.0),
                Node::Unary(op, a) => {
                    let (a, error) = nodes[a.index()];
                    op.apply(Dual::new(a, error)).into_parts()
                }
                Node::Binary(op, a, b) => {
                    let ((a, a_error), (b, b_error)) = (nodes[a.index()], nodes[b.index()]);
                    let (value, first) = op
                        .apply(Dual::new(a, a_error), Dual::constant(b))
                        .into_parts();
                    let second = op
                        .apply(Dual::constant(a), Dual::new(b, b_error))
                        .into_parts()
                        .1;
                    (value, finite(first) + finite(second))
                }
                Node::Select(test, a, b) => {
                    nodes[if nodes[test.index()].0 == 0.0 { b } else { a }.index()]
                }
            };
            nodes.push((value, finite(inherited) + finite(value)));
        }
        noise.clear();
        noise.extend(
            tape.outputs()
                .iter()
                .map(|id| 2.0 * f64::EPSILON * nodes[id.index()].1),
        );
    }
}

fn finite(value: f64) -> f64 {
    if value.is_finite() { value.abs() } else { 0.0 }
}
