//! Steep sigmoids, whose exponential overflows although their value is harmless.
//!
//! `1/(1 + exp(u))` is 0 for a large `u`, but its derivative is infinity over infinity. So a divisor,
//! or the argument of a logarithm, of the form `a + b exp(u)` or `cosh(u)` is written in `exp(-|u|)`.

use super::product::Product;
use super::regular::nonnegative;
use crate::graph::{Binary, Graph, Id, Node, Unary};

/// How many operations deep an exponential is looked for.
const DEPTH: usize = 4;

/// `roots`, with the same values, but without the overflows above.
pub fn avoid(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    graph.rewrite(roots, |graph, old, node| {
        let unchanged = graph.node(old) == node;
        let id = if unchanged { old } else { graph.insert(node) };
        match node {
            Node::Binary(Binary::Div, _, b) if graph.as_constant(b).is_none() => {
                quotient(graph, id)
            }
            Node::Unary(Unary::Ln, a) => match Scaled::of(graph, a) {
                Some(scaled) if scaled.levels_off => {
                    let logarithm = graph.unary(Unary::Ln, scaled.bounded);
                    graph.sub(logarithm, scaled.log_scale)
                }
                _ => id,
            },
            _ => id,
        }
    })
}

fn quotient(graph: &mut Graph, id: Id) -> Id {
    let mut product = Product::of(graph, id);
    let mut factors = Vec::new();
    for &(factor, power) in &product.factors {
        factors.extend(Scaled::of(graph, factor).map(|scaled| (factor, power, scaled)));
    }
    let divisors = factors.iter().filter(|f| f.1 < 0 && f.2.levels_off);
    let scales: Vec<Id> = divisors.map(|f| f.2.scale).collect();
    if scales.is_empty() {
        return id;
    }
    for (factor, power, scaled) in factors {
        if scales.contains(&scaled.scale) {
            product.remove(factor);
            product.multiply(graph, scaled.bounded, power);
            product.multiply(graph, scaled.scale, -power);
        }
    }
    product.build(graph)
}

/// An expression as `bounded / scale`, where `scale = exp(log_scale)` is at most 1.
struct Scaled {
    bounded: Id,
    scale: Id,
    log_scale: Id,
    /// Whether it is more than a multiple of an exponential.
    levels_off: bool,
}

impl Scaled {
    fn of(graph: &mut Graph, id: Id) -> Option<Self> {
        if let Node::Unary(Unary::Cosh, u) = graph.node(id) {
            let (_, log_scale, scale) = decay(graph, u);
            let twice = graph.sum_of_squares(Id::ONE, scale);
            return Some(Self {
                bounded: graph.scale(0.5, twice),
                scale,
                log_scale,
                levels_off: true,
            });
        }
        let (a, b, u) = affine(graph, id, DEPTH)?;
        let (grows, exponent, small) = decay(graph, u);
        let scale = graph.select(grows, small, Id::ONE);
        let exponential = graph.select(grows, Id::ONE, small);
        let (first, second) = (graph.mul(a, scale), graph.mul(b, exponential));
        Some(Self {
            bounded: graph.add(first, second),
            scale,
            log_scale: graph.select(grows, exponent, Id::ZERO),
            levels_off: a != Id::ZERO,
        })
    }
}

/// The condition `u >= 0`, then `-|u|` and its exponential.
fn decay(graph: &mut Graph, u: Id) -> (Id, Id, Id) {
    let (grows, negative) = (nonnegative(graph, u), graph.neg(u));
    let exponent = graph.select(grows, negative, u);
    (grows, exponent, graph.unary(Unary::Exp, exponent))
}

/// `(a, b, u)`, if `id` is `a + b exp(u)` with a single exponential.
fn affine(graph: &mut Graph, id: Id, depth: usize) -> Option<(Id, Id, Id)> {
    let (op, left, right) = match graph.node(id) {
        Node::Unary(Unary::Exp, u) => return Some((Id::ZERO, Id::ONE, u)),
        _ if depth == 0 => return None,
        Node::Unary(Unary::Neg, a) => (Binary::Sub, Id::ZERO, a),
        Node::Binary(op, left, right) => (op, left, right),
        _ => return None,
    };
    let sides = [left, right].map(|side| affine(graph, side, depth - 1));
    Some(match (op, sides) {
        (Binary::Add | Binary::Sub, [Some((a, b, u)), None]) => (graph.binary(op, a, right), b, u),
        (Binary::Add | Binary::Sub, [None, Some((a, b, u))]) => {
            (graph.binary(op, left, a), graph.binary(op, Id::ZERO, b), u)
        }
        (Binary::Mul | Binary::Div, [Some((a, b, u)), None]) => {
            (graph.binary(op, a, right), graph.binary(op, b, right), u)
        }
        (Binary::Mul, [None, Some((a, b, u))]) => (graph.mul(left, a), graph.mul(left, b), u),
        _ => return None,
    })
}
