//! Flows whose cycles collocation cannot follow: it would miss the saltation at each jump, and give
//! wrong multipliers.

use epicycle_kernel::linalg::{add_multiple, dot};
use epicycle_model::graph::{Graph, Id, Node, Symbol, Unary};
use epicycle_model::{Inputs, Model, Tape};

/// Rates that differ by less than this across a surface, relatively, only have a kink there.
const CONTINUOUS: f64 = 1e-9;

/// Why the cycles of this flow cannot be continued, if they cannot. `state` is a typical one.
pub(crate) fn obstacle(model: &Model, state: &[f64]) -> Option<String> {
    let (graph, advice) = (model.graph(), "shooting finds them one at a time");
    if !model.resets().is_empty() {
        return Some(format!(
            "the cycles of a flow with resets (`global`) cannot be continued; {advice}"
        ));
    }
    let moves = graph.dependence(|symbol| !matches!(symbol, Symbol::Parameter(_)));
    let jumps = |id: Id| match graph.node(id) {
        Node::Unary(Unary::Floor, _) => moves[id.index()],
        Node::Unary(Unary::Sign, test) => moves[id.index()] && !is_kink(model, id, test, state),
        _ => false,
    };
    graph.reachable(model.rates()).into_iter().any(jumps).then(|| {
        format!("the cycles of a flow with discontinuous rates (`heav`, `sign`, `if`, `mod`) cannot be continued; smooth the jump, or else {advice}")
    })
}

/// Whether the rates are the same for either `sign` where its `test` is zero, near `state`.
fn is_kink(model: &Model, sign: Id, test: Id, state: &[f64]) -> bool {
    const ITERATIONS: usize = 60;
    let (mut graph, n) = (model.graph().clone(), state.len());
    let evaluate = |graph: &Graph, outputs: &[Id], point: &[f64]| {
        Tape::new(graph, outputs).values(&Inputs {
            time: point[n],
            state: point,
            parameters: model.parameters(),
            free: &[],
        })
    };
    let symbols = (0..n).map(Symbol::State).chain([Symbol::Time]);
    let mut outputs = Vec::from_iter(symbols.map(|symbol| graph.partial(test, symbol)));
    outputs.push(test);
    // A point of no symmetry, which Newton's method takes to the surface.
    let size = |value: f64| if value == 0.0 { 1.0 } else { value };
    let moved = |(i, &value): (usize, &f64)| value + 0.1 * size(value) * crate::ring::scatter(i, 0);
    let start = Vec::from_iter(
        state
            .iter()
            .chain([&model.initial_time()])
            .enumerate()
            .map(moved),
    );
    let mut point = start.clone();
    for _ in 0..ITERATIONS {
        let values = evaluate(&graph, &outputs, &point);
        let (gradient, value) = (&values[..=n], values[n + 1]);
        if value == 0.0 || dot(gradient, gradient) == 0.0 {
            break;
        }
        add_multiple(&mut point, -value / dot(gradient, gradient), gradient);
    }
    let sides = [1.0, -1.0].map(|side| {
        let side = graph.constant(side);
        graph.substitute(model.rates(), &[(sign, side)])
    });
    let [above, below] =
        [0, 1].map(|side| [&point, &start].map(|at| evaluate(&graph, &sides[side], at)));
    (0..n).all(|i| {
        let size = above[0][i]
            .abs()
            .max(above[1][i].abs())
            .max(below[1][i].abs());
        (above[0][i] - below[0][i]).abs() <= CONTINUOUS * size || sides[0][i] == sides[1][i]
    })
}
