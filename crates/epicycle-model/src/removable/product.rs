//! Products and quotients as flat lists of factors.

use epicycle_kernel::{DoubleDouble, Number};

use crate::graph::{Binary, Graph, Id, Node, Unary};

/// Operations opened in one call; what lies deeper counts as a single factor.
const MOST_OPENED: usize = 32;
/// Squares are no longer opened beyond this power.
const LARGEST_POWER: i32 = 16;

/// A constant times whole powers of expressions.
#[derive(Clone)]
pub struct Product {
    pub constant: DoubleDouble,
    /// Each expression once, with a power that is not zero.
    pub factors: Vec<(Id, i32)>,
    /// The expressions that stood both above and below the line.
    pub cancelled: Vec<Id>,
}

impl Product {
    pub fn of(graph: &Graph, id: Id) -> Self {
        let mut product = Self {
            constant: DoubleDouble::ONE,
            factors: Vec::new(),
            cancelled: Vec::new(),
        };
        product.multiply(graph, id, 1);
        product
    }

    /// Multiplies by `id` to the `power`.
    pub fn multiply(&mut self, graph: &Graph, id: Id, power: i32) {
        self.open(graph, id, power, &mut { MOST_OPENED });
    }

    fn open(&mut self, graph: &Graph, id: Id, power: i32, budget: &mut usize) {
        let node = graph.node(id);
        let is_product = matches!(
            node,
            Node::Unary(Unary::Neg, _) | Node::Binary(Binary::Mul | Binary::Div, ..)
        );
        let opens = is_product && *budget > 0 && power.abs() <= LARGEST_POWER;
        *budget -= usize::from(opens);
        match node {
            _ if power == 0 => {}
            Node::Constant(value) if power == 1 => self.constant *= value.value(),
            Node::Constant(value) if power == -1 => self.constant /= value.value(),
            Node::Constant(value) => self.constant *= value.value().powi(power),
            Node::Unary(_, a) if opens => {
                self.constant *= if power % 2 == 0 { 1.0 } else { -1.0 };
                self.open(graph, a, power, budget);
            }
            Node::Binary(Binary::Mul, a, b) if opens && a == b => {
                self.open(graph, a, 2 * power, budget)
            }
            Node::Binary(op, a, b) if opens => {
                self.open(graph, a, power, budget);
                self.open(
                    graph,
                    b,
                    if op == Binary::Div { -power } else { power },
                    budget,
                );
            }
            _ => {
                let before = self.remove(id);
                if before.signum() == -power.signum() {
                    self.cancelled.push(id);
                }
                if before + power != 0 {
                    self.factors.push((id, before + power));
                }
            }
        }
    }

    /// Takes a factor out, and returns the power that it had.
    pub fn remove(&mut self, id: Id) -> i32 {
        let position = self.factors.iter().position(|&(factor, _)| factor == id);
        position.map_or(0, |position| self.factors.remove(position).1)
    }

    pub fn build(&self, graph: &mut Graph) -> Id {
        let (mut above, mut below) = (graph.constant(self.constant), Id::ONE);
        for &(factor, power) in &self.factors {
            let exponent = graph.constant(f64::from(power.abs()));
            let raised = graph.pow(factor, exponent);
            let side = if power > 0 { &mut above } else { &mut below };
            *side = graph.mul(*side, raised);
        }
        graph.div(above, below)
    }
}
