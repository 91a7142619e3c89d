//! A model with its discontinuities frozen.
//!
//! Each sign or floor of a varying argument becomes a *mode*: a parameter that the driver sets.
//! The methods then see smooth equations, and the argument becomes a *guard* whose zeros say when
//! the mode must change.

use epicycle_jit::Backend;
use epicycle_model::graph::{Binary, Graph, Id, Node, Symbol, Unary};

use crate::point::Layout;
use crate::{Direction, Method};

/// What a guard's zeros mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// The mode of the same number changes. Across a `continuous` one, the rates do not jump.
    Switch { floor: bool, continuous: bool },
    /// The reset of this number fires.
    Reset(usize, Direction),
    /// The event of this number occurs, and may end the run at some count.
    Event(usize, Direction, Option<usize>),
    /// Sliding along this switch ends, towards this side of it.
    Exit(usize, f64),
    /// A root or an inverse function reaches the end of its principal branch.
    Branch,
}

/// How to integrate.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub method: Method,
    pub tolerance: Option<f64>,
    pub max_step: f64,
    pub step_limit: u64,
    pub backend: Backend,
    /// What a trajectory keeps, if one is kept.
    pub dense: Option<Layout>,
}

/// The equations as the driver needs them. Parameters are the model's, the constants of events,
/// then the modes.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub settings: Settings,
    pub graph: Graph,
    pub rates: Vec<Id>,
    pub names: Vec<String>,
    pub is_map: bool,
    pub layout: Layout,
    pub varied: Vec<usize>,
    pub model_parameters: usize,
    pub first_mode: usize,
    /// The guards of the switches, then of the resets and events.
    pub guards: Vec<Id>,
    pub roles: Vec<Role>,
    /// For each switch: zero while it lies in a branch that is not selected.
    pub activity: Vec<Id>,
    /// The new state that each reset gives.
    pub resets: Vec<Vec<Id>>,
}

impl System {
    pub fn switches(&self) -> usize {
        self.activity.len()
    }

    /// Turns the signs and floors of the rates and guards into modes.
    pub fn freeze(&mut self) {
        let mut roots = [&self.rates[..], &self.guards[..]].concat();
        let jumping = jumping(&mut self.graph, &roots);
        let (mut arguments, mut roles, mut modes) = (Vec::new(), Vec::new(), Vec::new());
        roots = self.graph.rewrite(&roots, |graph, id, node| {
            let Node::Unary(op @ (Unary::Sign | Unary::Floor), argument) = node else {
                return lift_zero_branch(graph, node).unwrap_or_else(|| graph.insert(node));
            };
            let varies = |id| matches!(graph.node(id), Node::Symbol(symbol) if is_varying(symbol));
            if !graph.reachable(&[argument]).into_iter().any(varies) {
                return graph.insert(node);
            }
            let mode = graph.symbol(Symbol::Parameter(self.first_mode + modes.len()));
            arguments.push(argument);
            modes.push(mode);
            roles.push(Role::Switch {
                floor: op == Unary::Floor,
                continuous: !jumping[id.index()],
            });
            mode
        });
        if !modes.is_empty() {
            let active = activity(&mut self.graph, &roots, &modes, &arguments);
            self.activity = modes.iter().map(|mode| active[mode.index()]).collect();
        }
        self.guards = [arguments, roots.split_off(self.rates.len())].concat();
        self.roles.splice(..0, roles);
        self.rates = roots;
    }
}

/// Moves a product or a root inside a choice of which one branch is zero. Where `sqrt(max(x, 0))`
/// is zero it is then a constant, with a series and with derivatives.
fn lift_zero_branch(graph: &mut Graph, node: Node) -> Option<Id> {
    let operands = match node {
        Node::Binary(Binary::Mul, a, b) => [a, b],
        Node::Unary(Unary::Neg | Unary::Sqrt, a)
        | Node::Binary(Binary::Div | Binary::Pow, a, _) => [a, a],
        _ => return None,
    };
    let (choice, test, branches) = operands.into_iter().find_map(|id| match graph.node(id) {
        Node::Select(test, a, b) if a == Id::ZERO || b == Id::ZERO => Some((id, test, [a, b])),
        _ => None,
    })?;
    let [a, b] =
        branches.map(|branch| graph.insert(node.map(|id| if id == choice { branch } else { id })));
    Some(graph.select(test, a, b))
}

pub(super) fn is_varying(symbol: Symbol) -> bool {
    matches!(symbol, Symbol::Time | Symbol::State(_))
}

/// For each node: whether it is used other than as the test of `abs`, `min` or `max`.
fn jumping(graph: &mut Graph, roots: &[Id]) -> Vec<bool> {
    let mut used = vec![false; graph.size()];
    roots.iter().for_each(|root| used[root.index()] = true);
    for id in graph.reachable(roots).into_iter().rev() {
        let node = graph.node(id);
        let harmless = match node {
            _ if !used[id.index()] => continue,
            Node::Select(test, a, b) => [graph.abs(a), graph.max(a, b), graph.min(b, a)]
                .contains(&id)
                .then_some(test),
            Node::Binary(Binary::Mul, a, b) => {
                (graph.node(b) == Node::Unary(Unary::Sign, a)).then_some(b)
            }
            _ => None,
        };
        for operand in node.operands().filter(|&operand| Some(operand) != harmless) {
            used[operand.index()] = true;
        }
    }
    used
}

/// For each node: an expression in the modes and parameters that is zero where it has no effect.
pub(super) fn activity(graph: &mut Graph, roots: &[Id], modes: &[Id], arguments: &[Id]) -> Vec<Id> {
    let varies = graph.dependence(is_varying);
    let mut active = vec![Id::ZERO; graph.size()];
    roots.iter().for_each(|root| active[root.index()] = Id::ONE);
    // A mode is newer than its argument, so one pass from the newest node down reaches both.
    for id in graph
        .reachable(&[roots, arguments].concat())
        .into_iter()
        .rev()
    {
        let (node, own) = (graph.node(id), active[id.index()]);
        let mut uses: Vec<(Id, Id)> = node.operands().map(|operand| (operand, own)).collect();
        if let Node::Select(test, ..) = node
            && !varies[test.index()]
        {
            uses[1].1 = graph.select(test, own, Id::ZERO);
            uses[2].1 = graph.select(test, Id::ZERO, own);
        }
        uses.extend(modes.binary_search(&id).map(|k| (arguments[k], own)));
        for (operand, wanted) in uses {
            active[operand.index()] = either(graph, active[operand.index()], wanted);
        }
    }
    active
}

/// The logical or of two expressions that are 0 or 1.
pub(super) fn either(graph: &mut Graph, a: Id, b: Id) -> Id {
    if a == b || b == Id::ZERO {
        a
    } else {
        graph.select(a, Id::ONE, b)
    }
}
