//! How a model depends on time.
//!
//! Each node gets a *drift* `d`, meaning that it gains `d T` when time advances by a common period
//! `T`. Time has drift 1. A sine of something with drift `d` has drift 0 if `T` is a multiple of
//! `2 pi / d`, and a floor keeps the drift if `T` is a multiple of `1 / d`, which covers `mod`.
//! The equations are periodic if all have drift 0 and those periods have a common multiple.

use epicycle_kernel::{DoubleDouble, Number};

use crate::expression::{symbols, value_at};
use crate::graph::{Binary, Graph, Id, Node, Symbol, Unary};
use crate::parts::{Kind, Parts};

/// Two periods are commensurate if at most this many of the longer make a whole number of both.
const MOST_REPEATS: u32 = 100;
/// The relative error allowed in that whole number: parameters may be rounded to `f64`.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Forcing {
    Absent,
    Periodic(DoubleDouble),
    Aperiodic,
}

impl Forcing {
    pub fn of(parts: &Parts, parameters: &[DoubleDouble]) -> Self {
        let mut roots = parts.rates.clone();
        for reset in &parts.resets {
            roots.push(reset.condition);
            roots.extend(reset.assignments.iter().map(|&(_, value)| value));
        }
        let has_time = |graph, roots: &[Id]| symbols(graph, roots).any(|s| s == Symbol::Time);
        if !has_time(&parts.graph, &roots) {
            return Self::Absent;
        }
        // With numbers for the parameters, a term whose amplitude is zero folds away.
        let mut graph = Graph::new();
        let roots = graph.import(&parts.graph, &roots);
        let roots = graph.rewrite(&roots, |graph, _, node| match node {
            Node::Symbol(Symbol::Parameter(index)) => graph.constant(parameters[index]),
            _ => graph.insert(node),
        });
        if !has_time(&graph, &roots) {
            return Self::Absent;
        }
        let period = match parts.forcing_period {
            Some(declared) => value_at(&parts.graph, declared, parameters).map(Number::abs),
            None => detect(&graph, &roots, parts.kind),
        };
        let usable = period.filter(|period| period.is_finite() && period.hi() > 0.0);
        usable.map_or(Self::Aperiodic, Self::Periodic)
    }
}

fn detect(graph: &Graph, roots: &[Id], kind: Kind) -> Option<DoubleDouble> {
    const ZERO: DoubleDouble = DoubleDouble::ZERO;
    let mut drifts = vec![ZERO; graph.size()];
    let mut periods = Vec::new();
    for id in graph.reachable(roots) {
        let drift = |id: Id| drifts[id.index()];
        let node = graph.node(id);
        drifts[id.index()] = match node {
            Node::Symbol(Symbol::Time) => DoubleDouble::ONE,
            _ if node.operands().all(|operand| drift(operand) == ZERO) => ZERO,
            Node::Unary(Unary::Neg, a) => -drift(a),
            Node::Unary(op @ (Unary::Sin | Unary::Cos | Unary::Tan), a) => {
                let half_turns = if op == Unary::Tan { 1.0 } else { 2.0 };
                periods.push(DoubleDouble::PI * half_turns / drift(a).abs());
                ZERO
            }
            Node::Unary(Unary::Floor, a) => {
                periods.push(1.0 / drift(a).abs());
                drift(a)
            }
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                let sum = op.apply(drift(a), drift(b));
                let cancels = sum.hi().abs() <= ROUNDING * drift(a).hi().abs();
                if cancels { ZERO } else { sum }
            }
            Node::Binary(Binary::Mul, a, b) => match graph.as_constant(a) {
                Some(factor) => factor * drift(b),
                None => drift(a) * graph.as_constant(b)?,
            },
            Node::Binary(Binary::Div, a, b) => drift(a) / graph.as_constant(b)?,
            _ => return None,
        };
    }
    if roots.iter().any(|root| drifts[root.index()] != ZERO) {
        return None;
    }
    if kind == Kind::Map {
        periods.push(DoubleDouble::ONE);
    }
    let (&first, others) = periods.split_first()?;
    let common = others
        .iter()
        .try_fold(first, |a, &b| common_multiple(a, b))?;
    Some(match kind {
        Kind::Flow => common,
        Kind::Map => (common + 0.5).floor(),
    })
}

fn common_multiple(a: DoubleDouble, b: DoubleDouble) -> Option<DoubleDouble> {
    let (short, long) = if a < b { (a, b) } else { (b, a) };
    (1..=MOST_REPEATS)
        .map(|count| long * f64::from(count))
        .find(|&multiple| {
            let ratio = (multiple / short).hi();
            (ratio - ratio.round()).abs() <= ROUNDING * ratio
        })
}
