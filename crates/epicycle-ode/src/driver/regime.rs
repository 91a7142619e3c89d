//! The smooth equations that hold while the solution slides along a given set of switches.

use epicycle_model::Tape;
use epicycle_model::graph::{Binary, Graph, Id, Node, Symbol, Unary};

use super::branches::branch_guards;
use super::system::{Role, System, either, is_varying};
use crate::stepper::Field;

#[derive(Clone, Debug)]
pub(super) struct Regime {
    /// The switches slid along, in rising order.
    pub sliding: Vec<usize>,
    /// Its guards are `guards`, with those of idle switches held constant, then the branch guards.
    pub field: Field,
    /// The system's guards, then two exits for each sliding switch.
    pub guards: Vec<Id>,
    pub guard_tape: Tape,
    /// One for each guard of the field.
    pub roles: Vec<Role>,
    pub activity: Vec<Id>,
    /// The number of operations in the rates.
    pub operations: usize,
    /// Whether the rates can have a pole.
    pub divides: bool,
}

impl Regime {
    pub fn new(system: &System, sliding: &[usize]) -> Self {
        let mut graph = system.graph.clone();
        let (mut rates, mut guards) = (system.rates.clone(), system.guards.clone());
        let (mut roles, mut activity) = (system.roles.clone(), system.activity.clone());
        for &switch in sliding {
            let mode = graph.symbol(Symbol::Parameter(system.first_mode + switch));
            let sides = match roles[switch] {
                Role::Switch { floor: true, .. } => [mode, graph.sub(mode, Id::ONE)],
                _ => [Id::ONE, graph.constant(-1.0)],
            };
            let mut both = |ids: &[Id]| sides.map(|side| graph.substitute(ids, &[(mode, side)]));
            let (flows, watched, active) = (both(&rates), both(&guards), both(&activity));
            let speeds = flows
                .each_ref()
                .map(|flow| along(&mut graph, guards[switch], flow));
            rates = filippov(&mut graph, &flows, speeds);
            guards = filippov(&mut graph, &watched, speeds);
            guards.extend(speeds);
            roles.extend([Role::Exit(switch, 1.0), Role::Exit(switch, -1.0)]);
            let pairs = active[0].iter().zip(&active[1]);
            activity = pairs.map(|(&a, &b)| either(&mut graph, a, b)).collect();
        }

        let (mut watched, idle) = (guards.clone(), graph.constant(0.5));
        for (switch, &active) in activity.iter().enumerate() {
            let active = if sliding.contains(&switch) {
                Id::ZERO
            } else {
                active
            };
            watched[switch] = graph.select(active, guards[switch], idle);
        }
        if !system.is_map {
            let roots = [&rates[..], &watched[..]].concat();
            watched.extend(branch_guards(&mut graph, &roots));
            roles.resize(watched.len(), Role::Branch);
        }

        let (nodes, varies) = (graph.reachable(&rates), graph.dependence(is_varying));
        let divides = nodes.iter().any(|&id| match graph.node(id) {
            Node::Binary(Binary::Div, _, divisor)
            | Node::Binary(Binary::Pow, divisor, _)
            | Node::Unary(Unary::Tan, divisor) => varies[divisor.index()],
            _ => false,
        });
        Self {
            sliding: sliding.to_vec(),
            guard_tape: Tape::new(&graph, &guards),
            field: Field {
                graph,
                rates,
                guards: watched,
                columns: system.layout.columns(),
                varied: system.varied.clone(),
            },
            guards,
            roles,
            activity,
            operations: nodes.len(),
            divides,
        }
    }
}

/// The rate of change of `guard` along a flow.
fn along(graph: &mut Graph, guard: Id, flow: &[Id]) -> Id {
    let mut seeds: Vec<_> = (0..).map(Symbol::State).zip(flow.iter().copied()).collect();
    seeds.push((Symbol::Time, Id::ONE));
    graph.differentiate(&[guard], &seeds)[0]
}

/// The convex combination of the values above and below a surface under which its guard, changing
/// at the given speeds on the two sides, stays constant. In this form the rate of a variable that
/// is itself the guard cancels symbolically.
fn filippov(graph: &mut Graph, [above, below]: &[Vec<Id>; 2], [up, down]: [Id; 2]) -> Vec<Id> {
    let gap = graph.sub(down, up);
    let mix = |(&above, &below): (&Id, &Id)| {
        if above == below {
            return above;
        }
        let (first, second) = (graph.mul(down, above), graph.mul(up, below));
        let numerator = graph.sub(first, second);
        graph.div(numerator, gap)
    };
    above.iter().zip(below).map(mix).collect()
}
