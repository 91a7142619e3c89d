//! Steps short enough to meet smooth pulses.
//!
//! Forcing such as `exp(-(100 (t - 50))^2)` or `sin(t)^50` is below rounding most of the time, and
//! no error estimate warns of a pulse that lies between the points it looks at. So each step is
//! limited beforehand, by how fast the arguments of those functions move.

use std::collections::HashMap;
use std::sync::Arc;

use epicycle_model::graph::{Binary, Graph, Id, Node, Symbol, Unary};
use epicycle_model::{Inputs, Tape};

use crate::stepper::{Field, StepFailure, Stepper};

/// The argument of an exponential may always move this far in one step.
const FREE_TRAVEL: f64 = 4.0;
/// `exp(-u)` is below rounding from here on.
const NEGLIGIBLE_ARGUMENT: f64 = 36.0;
/// From this power on, a sine is a train of pulses.
const PULSE_POWER: f64 = 9.0;
/// From this power on, the tails of `1/(1 + u^n)` can be below rounding.
const HILL_POWER: f64 = 4.0;
/// The pulses of `sin^n` are `1/sqrt(n)` wide, and a step spans at most this many widths.
const WIDTHS: f64 = 3.0;

/// A stepper whose steps cannot jump over a pulse.
#[derive(Clone, Debug)]
pub(crate) struct Watchful {
    inner: Box<dyn Stepper>,
    /// Each argument of an exponential with two derivatives, then each power with its base's speed.
    tape: Arc<Tape>,
    exponentials: usize,
    parameters: Vec<f64>,
    state: Vec<f64>,
    values: Vec<f64>,
    work: Vec<f64>,
}

impl Watchful {
    /// `inner`, watched if the field has pulses. Taylor's method minds `exponentials` by itself.
    pub fn around(inner: Box<dyn Stepper>, field: &Field, exponentials: bool) -> Box<dyn Stepper> {
        let arguments = match exponentials {
            true => forced_arguments(&field.graph, &field.rates),
            false => Vec::new(),
        };
        let angles = raised_angles(&field.graph, &field.rates);
        let bases = raised_times(&field.graph, &field.rates);
        if arguments.is_empty() && angles.is_empty() && bases.is_empty() {
            return inner;
        }
        let mut graph = field.graph.clone();
        let rates = field.rates.iter().copied();
        let mut seeds: Vec<_> = (0..).map(Symbol::State).zip(rates).collect();
        seeds.push((Symbol::Time, Id::ONE));
        let first = graph.differentiate(&arguments, &seeds);
        let second = graph.differentiate(&first, &seeds);
        let mut outputs: Vec<Id> = (0..arguments.len())
            .flat_map(|i| [arguments[i], first[i], second[i]])
            .collect();
        let speeds = graph.differentiate(&Vec::from_iter(angles.iter().map(|a| a.0)), &seeds);
        for ((_, factor, exponent), speed) in angles.into_iter().zip(speeds) {
            outputs.extend([graph.scale(factor, exponent), speed]);
        }
        // Any other base may change by a fraction of its size, or of 1.
        let slopes = graph.differentiate(&Vec::from_iter(bases.iter().map(|b| b.0)), &seeds);
        for ((base, factor, exponent), slope) in bases.into_iter().zip(slopes) {
            let square = graph.mul(base, base);
            let radicand = graph.add(Id::ONE, square);
            let size = graph.unary(Unary::Sqrt, radicand);
            let power = graph.scale(factor * PULSE_POWER / HILL_POWER, exponent);
            outputs.extend([power, graph.div(slope, size)]);
        }
        Box::new(Self {
            inner,
            tape: Arc::new(Tape::new(&graph, &outputs)),
            exponentials: arguments.len(),
            parameters: Vec::new(),
            state: vec![0.0; field.rates.len() * (1 + field.columns)],
            values: vec![0.0; outputs.len()],
            work: Vec::new(),
        })
    }

    fn longest_step(&mut self) -> f64 {
        self.inner.state(&mut self.state);
        let inputs = Inputs {
            time: self.inner.time(),
            state: &self.state,
            parameters: &self.parameters,
            free: &[],
        };
        self.tape
            .evaluate(&inputs, &mut self.values, &mut self.work);
        let (arguments, angles) = self.values.split_at(3 * self.exponentials);
        let by_arguments = arguments.chunks_exact(3).flat_map(|u| {
            let travel = FREE_TRAVEL.max((u[0].abs() - NEGLIGIBLE_ARGUMENT) / 2.0);
            [travel / u[1].abs(), (2.0 * travel / u[2].abs()).sqrt()]
        });
        let high = angles.chunks_exact(2).filter(|a| a[0] >= PULSE_POWER);
        let by_angles = high.map(|a| WIDTHS / (a[0].sqrt() * a[1].abs()));
        let limits = by_arguments.chain(by_angles).filter(|&limit| limit > 0.0);
        limits.fold(f64::INFINITY, f64::min)
    }
}

/// Whether even Taylor's steps need watching.
pub(crate) fn has_high_powers(field: &Field) -> bool {
    let (graph, rates) = (&field.graph, &field.rates);
    !raised_angles(graph, rates).is_empty() || !raised_times(graph, rates).is_empty()
}

/// The arguments of exponentials and their kin that move with the time alone. Those of the state
/// are left out, because a stiff variable's rate says little of where it goes.
fn forced_arguments(graph: &Graph, rates: &[Id]) -> Vec<Id> {
    let timed = graph.dependence(|symbol| symbol == Symbol::Time);
    let stated = graph.dependence(|symbol| matches!(symbol, Symbol::State(_)));
    let argument = |id| match graph.node(id) {
        Node::Unary(Unary::Exp | Unary::Tanh | Unary::Cosh | Unary::Erf | Unary::Erfc, u) => {
            (timed[u.index()] && !stated[u.index()]).then_some(u)
        }
        _ => None,
    };
    let nodes = graph.reachable(rates).into_iter();
    nodes.filter_map(argument).collect()
}

/// Each angle whose sine or cosine may be raised to a high power, which is a number times a node.
fn raised_angles(graph: &Graph, rates: &[Id]) -> Vec<(Id, f64, Id)> {
    let moves = graph.dependence(|symbol| !matches!(symbol, Symbol::Parameter(_)));
    // For each node, an angle and the degree in its sine.
    let mut degrees: Vec<Option<(Id, f64)>> = vec![None; moves.len()];
    let mut raised = Vec::new();
    for id in graph.reachable(rates) {
        let of = |id: Id| degrees[id.index()];
        let highest = |a: Id, b: Id| {
            let both = of(a).into_iter().chain(of(b));
            both.max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let degree = match graph.node(id) {
            Node::Unary(Unary::Sin | Unary::Cos, u) if moves[u.index()] => Some((u, 1.0)),
            Node::Unary(Unary::Neg, a) | Node::Binary(Binary::Div, a, _) => of(a),
            Node::Binary(Binary::Add | Binary::Sub, a, b) | Node::Select(_, a, b) => highest(a, b),
            Node::Binary(Binary::Mul, a, b) => match (of(a), of(b)) {
                (Some(a), Some(b)) if a.0 == b.0 => Some((a.0, a.1 + b.1)),
                _ => highest(a, b),
            },
            Node::Binary(Binary::Pow, a, b) => {
                raised.extend(of(a).map(|(angle, degree)| (angle, degree, b)));
                None
            }
            _ => None,
        };
        let high = degree.filter(|degree| degree.1 >= PULSE_POWER);
        raised.extend(high.map(|(angle, degree)| (angle, degree, Id::ONE)));
        degrees[id.index()] = degree;
    }
    highest_powers(graph, raised, PULSE_POWER)
}

/// Likewise each base that moves with the time alone, as in `1/(1 + ((t - 50)/0.1)^20)`.
fn raised_times(graph: &Graph, rates: &[Id]) -> Vec<(Id, f64, Id)> {
    let timed = graph.dependence(|symbol| symbol == Symbol::Time);
    let stated = graph.dependence(|symbol| matches!(symbol, Symbol::State(_)));
    let mut powers: HashMap<Id, (Id, f64)> = HashMap::new();
    let mut raised = Vec::new();
    let nodes = graph.reachable(rates).into_iter();
    for id in nodes.filter(|id| timed[id.index()] && !stated[id.index()]) {
        let power = |id| powers.get(&id).copied().unwrap_or((id, 1.0));
        match graph.node(id) {
            Node::Binary(Binary::Mul, a, b) if power(a).0 == power(b).0 => {
                let (base, degree) = (power(a).0, power(a).1 + power(b).1);
                powers.insert(id, (base, degree));
                raised.push((base, degree, Id::ONE));
            }
            Node::Binary(Binary::Pow, a, b) if !timed[b.index()] => {
                raised.push((power(a).0, power(a).1, b));
            }
            _ => {}
        }
    }
    highest_powers(graph, raised, HILL_POWER)
}

/// The highest power of each node, unless that is known to be below `least`.
fn highest_powers(graph: &Graph, mut raised: Vec<(Id, f64, Id)>, least: f64) -> Vec<(Id, f64, Id)> {
    raised.retain(|&(_, degree, exponent)| {
        let exponent = graph.as_constant(exponent);
        exponent.is_none_or(|exponent| degree * exponent.hi() >= least)
    });
    raised.sort_by(|a, b| (a.0, a.2).cmp(&(b.0, b.2)).then(b.1.total_cmp(&a.1)));
    raised.dedup_by_key(|entry| (entry.0, entry.2));
    raised
}

impl Stepper for Watchful {
    fn restart(&mut self, time: f64, state: &[f64], parameters: &[f64], max_step: f64) {
        parameters.clone_into(&mut self.parameters);
        self.inner.restart(time, state, parameters, max_step);
    }

    fn step(&mut self, end: f64) -> Result<f64, StepFailure> {
        let (time, left) = (self.time(), end - self.time());
        // The floor gets past a pole of an argument, as in exp(-1/t^2).
        let floor = 1024.0 * f64::EPSILON * time.abs().max(left.abs().min(1e-100));
        let longest = self.longest_step().max(floor);
        self.inner.step(match 1.1 * longest < left.abs() {
            true => time + longest.copysign(left),
            false => end,
        })
    }

    fn advise(&mut self, step: f64, interpolated: bool) {
        self.inner.advise(step, interpolated);
    }

    fn algebra_cost(&self) -> f64 {
        self.inner.algebra_cost()
    }

    fn time(&self) -> f64 {
        self.inner.time()
    }

    fn state(&self, state: &mut [f64]) {
        self.inner.state(state);
    }

    fn degree(&self) -> usize {
        self.inner.degree()
    }

    fn polynomials(&mut self, coefficients: &mut [f64]) {
        self.inner.polynomials(coefficients);
    }

    fn guard_polynomials(&mut self, coefficients: &mut [f64]) -> bool {
        self.inner.guard_polynomials(coefficients)
    }
}
