//! From a flow to the recurrence of a whole step: state, variations, guards and watched arguments.

use std::collections::HashMap;

use epicycle_model::graph::{Binary, Graph, Id, Node, Symbol, Unary};
use epicycle_model::series::{NoRecurrence, Recurrence};

use super::ExpansionBuilder;
use super::control::{Control, MOST_TERMS};
use super::layout::Layout;

/// With columns, the recurrence has `2 n` variables: the state, then one column as the free symbols
/// `0..n`. Further free symbols are the rates of change of the varied parameters. It observes the
/// guards, then the arguments of exponentials.
#[derive(Debug)]
pub(super) struct Plan {
    pub recurrence: Recurrence,
    pub layout: Layout,
    pub control: Control,
    pub has_columns: bool,
}

impl Plan {
    pub fn new(flow: &ExpansionBuilder) -> Result<Self, NoRecurrence> {
        let mut graph = flow.graph.clone();
        let n = flow.rates.len();
        let mut equations =
            Vec::from_iter((0..).map(Symbol::State).zip(flow.rates.iter().copied()));
        if flow.columns > 0 {
            let moved = (0..n).map(Symbol::State);
            let moved = moved.chain(flow.varied.iter().map(|&index| Symbol::Parameter(index)));
            let directions = (0..).map(|index| graph.symbol(Symbol::Free(index)));
            let seeds: Vec<_> = moved.zip(directions).collect();
            equations.extend(
                (0..)
                    .map(Symbol::Free)
                    .zip(graph.differentiate(flow.rates, &seeds)),
            );
        }
        let mut observed = flow.guards.to_vec();
        observed.extend(exponential_arguments(
            &mut graph,
            &[flow.rates, flow.guards].concat(),
        ));
        let recurrence = Recurrence::new(&graph, &equations, &observed)?;
        let parameters = crate::function::Layout::of(recurrence.heads()).parameters;
        let layout = Layout {
            variables: n,
            guards: flow.guards.len(),
            parameters: flow
                .varied
                .iter()
                .fold(parameters, |count, index| count.max(index + 1))
                .max(flow.varied.len()),
            order: flow.order,
        };
        // The solutions of x' = t^3 x and of x' = cos(t^2) have only every fourth term.
        let terms = match highest_power(flow.graph, &[flow.rates, flow.guards].concat()) {
            1 => 2,
            power => (power + 1).clamp(4, MOST_TERMS).min(2 * flow.order / 3),
        };
        let control = Control {
            terms,
            order: flow.order,
            tolerance: flow.tolerance,
        };
        Ok(Self {
            recurrence,
            layout,
            control,
            has_columns: flow.columns > 0,
        })
    }

    /// The head and the series of each variable and guard, in the order of the layout.
    pub fn main_series(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let variables = (0..self.layout.variables).map(|index| (index, index));
        variables.chain(self.observed().take(self.layout.guards))
    }

    /// The same for the components of a column.
    pub fn column_series(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        (self.layout.variables..self.recurrence.variables()).map(|index| (index, index))
    }

    /// The same for the arguments of exponentials.
    pub fn arguments(&self) -> impl Iterator<Item = (usize, usize)> {
        self.observed().skip(self.layout.guards)
    }

    /// About how many operations the unrolled recurrence has.
    pub fn operations(&self) -> f64 {
        let order = self.layout.order as f64;
        let linear = 3.0 * self.recurrence.rules().len() as f64;
        (self.recurrence.convolutions() * order / 2.0 + linear) * order
    }

    fn observed(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        (2 * self.recurrence.variables()..).zip(self.recurrence.observed().iter().copied())
    }
}

/// The highest power of a moving expression among the products in `roots`, up to [`MOST_TERMS`].
fn highest_power(graph: &Graph, roots: &[Id]) -> usize {
    let moves = graph.dependence(|symbol| !matches!(symbol, Symbol::Parameter(_)));
    let mut powers: HashMap<Id, (Id, usize)> = HashMap::new();
    for id in graph.reachable(roots) {
        let Node::Binary(Binary::Mul, a, b) = graph.node(id) else {
            continue;
        };
        let power = |id| powers.get(&id).copied().unwrap_or((id, 1));
        let ((base, first), (other, second)) = (power(a), power(b));
        // A steady factor changes nothing, so that k*x*x*x is a cube.
        let product = match (moves[a.index()], moves[b.index()]) {
            (true, true) if base == other => (base, (first + second).min(MOST_TERMS)),
            (true, false) => (base, first),
            (false, true) => (other, second),
            _ => continue,
        };
        powers.insert(id, product);
    }
    powers.values().map(|power| power.1).max().unwrap_or(1)
}

/// Each moving `u` such that `roots` hold a function that levels off like `exp(-|u|)`.
fn exponential_arguments(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let moves = graph.dependence(|symbol| !matches!(symbol, Symbol::Parameter(_)));
    let moving = graph
        .reachable(roots)
        .into_iter()
        .filter(|id| moves[id.index()]);
    let arguments = moving.filter_map(|id| match graph.node(id) {
        Node::Unary(Unary::Exp | Unary::Sinh | Unary::Cosh, u) => Some(u),
        Node::Unary(Unary::Tanh, u) => Some(graph.scale(2.0, u)),
        Node::Unary(Unary::Erf | Unary::Erfc, u) => Some(graph.mul(u, u)),
        _ => None,
    });
    arguments.collect()
}
