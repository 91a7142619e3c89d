//! Guards against a series that runs off a function's principal branch.
//!
//! The series of `sqrt(v^2)` is that of `v`, and passes through zero without noticing; that of
//! `asin(sin t)` passes pi/2. Each guard here is positive while the series is still right.

use std::f64::consts::{FRAC_PI_2, PI};

use epicycle_model::graph::{Binary, Graph, Id, Node, Unary};

use super::system::{activity, is_varying};

pub(super) fn branch_guards(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let nodes = graph.reachable(roots);
    let varies = graph.dependence(is_varying);
    let signs = signs(graph, &nodes);
    let divides = divisors(graph, &nodes);
    let mut guards = Vec::new();
    for id in nodes.into_iter().filter(|id| varies[id.index()]) {
        let may_vanish = |base: Id| signs[base.index()] != Sign::Positive && !divides[id.index()];
        let (centre, radius) = match graph.node(id) {
            Node::Unary(Unary::Sqrt, base) if may_vanish(base) => (0.0, None),
            Node::Binary(Binary::Pow, base, power)
                if may_vanish(base)
                    && graph
                        .as_constant(power)
                        .is_some_and(|p| p.hi() > 0.0 && p.hi().fract() != 0.0) =>
            {
                (0.0, None)
            }
            Node::Unary(Unary::Asin, _) => (0.0, Some(FRAC_PI_2)),
            Node::Unary(Unary::Acos, _) => (FRAC_PI_2, Some(FRAC_PI_2)),
            Node::Binary(Binary::Atan2, ..) => (0.0, Some(PI)),
            _ => continue,
        };
        match radius {
            None => guards.push((id, id)),
            Some(radius) => {
                let [low, high] = [centre - radius, centre + radius].map(|end| graph.constant(end));
                guards.extend([(id, graph.sub(id, low)), (id, graph.sub(high, id))]);
            }
        }
    }
    if guards.is_empty() {
        return Vec::new();
    }
    let active = activity(graph, roots, &[], &[]);
    let masked = |(id, guard): (Id, Id)| graph.select(active[id.index()], guard, Id::ONE);
    guards.into_iter().map(masked).collect()
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Sign {
    Unknown,
    NotNegative,
    Positive,
}

/// What the form of each node alone says of its sign.
fn signs(graph: &Graph, nodes: &[Id]) -> Vec<Sign> {
    let mut signs = vec![Sign::Unknown; graph.size()];
    for &id in nodes {
        let ordered = |a: Id, b: Id| {
            let (a, b) = (signs[a.index()], signs[b.index()]);
            if a < b { (a, b) } else { (b, a) }
        };
        signs[id.index()] = match graph.node(id) {
            Node::Constant(value) if value.value().hi() > 0.0 => Sign::Positive,
            Node::Unary(Unary::Exp | Unary::Cosh, _) => Sign::Positive,
            Node::Binary(Binary::Mul, a, b) if a == b => Sign::NotNegative,
            Node::Binary(Binary::Mul | Binary::Div, a, b) => ordered(a, b).0,
            Node::Binary(Binary::Add, a, b) if ordered(a, b).0 > Sign::Unknown => ordered(a, b).1,
            _ => Sign::Unknown,
        };
    }
    signs
}

/// The factors of denominators: their zeros are poles, which no series crosses.
fn divisors(graph: &Graph, nodes: &[Id]) -> Vec<bool> {
    let mut divides = vec![false; graph.size()];
    for &id in nodes.iter().rev() {
        match graph.node(id) {
            Node::Binary(Binary::Div, _, divisor) => divides[divisor.index()] = true,
            Node::Binary(Binary::Mul, a, b) if divides[id.index()] => {
                (divides[a.index()], divides[b.index()]) = (true, true);
            }
            _ => {}
        }
    }
    divides
}
