//! Why a solution cannot be continued: a look at every operation near the last good point.

use epicycle_kernel::Dual;
use epicycle_model::graph::{Binary, Id, Node, Unary};
use epicycle_model::{Inputs, Tape};

use super::code::{Formula, scramble};
use super::{Driver, Engine};
use crate::accuracy::larger;
use crate::{Failure, Point};

/// Values beyond this are about to overflow.
const HUGE: f64 = 1e150;

/// Every operation's value and derivative at one point.
struct Trace<'a> {
    nodes: &'a [Node],
    values: Vec<Dual>,
    /// Whether each bears on the outputs, as one in a branch that is not selected does not.
    live: Vec<bool>,
}

impl<'a> Trace<'a> {
    fn new(tape: &'a Tape, parameters: &[f64], at: &Point, seed: (&[f64], f64)) -> Self {
        let state: Vec<_> = at
            .state()
            .iter()
            .zip(seed.0)
            .map(|(&x, &dx)| Dual::new(x, dx))
            .collect();
        let parameters: Vec<_> = parameters.iter().copied().map(Dual::constant).collect();
        let inputs = Inputs {
            time: Dual::new(at.time, seed.1),
            state: &state,
            parameters: &parameters,
            free: &[],
        };
        let (nodes, mut values) = (tape.nodes(), Vec::new());
        tape.evaluate(&inputs, &mut [], &mut values);
        let mut live = vec![false; nodes.len()];
        tape.outputs().iter().for_each(|id| live[id.index()] = true);
        for (index, &node) in nodes.iter().enumerate().rev() {
            let skipped = match node {
                _ if !live[index] => continue,
                Node::Select(test, a, b) => Some(if *values[test.index()].primal() == 0.0 {
                    a
                } else {
                    b
                }),
                // A pole is harmless inside an exponential that it sends to zero.
                Node::Unary(Unary::Exp, a) if *values[index].primal() == 0.0 => Some(a),
                _ => None,
            };
            for operand in node.operands().filter(|&operand| Some(operand) != skipped) {
                live[operand.index()] = true;
            }
        }
        Self {
            nodes,
            values,
            live,
        }
    }

    fn value(&self, id: Id) -> f64 {
        *self.values[id.index()].primal()
    }

    /// The logarithmic derivative of a node.
    fn growth(&self, index: usize) -> f64 {
        self.values[index].derivative() / self.values[index].primal()
    }

    fn live_nodes(&self) -> impl Iterator<Item = (usize, Node)> {
        self.nodes
            .iter()
            .copied()
            .enumerate()
            .filter(|entry| self.live[entry.0])
    }

    /// The first operation that has no value, unless it only overflows.
    fn fault(&self) -> Option<Failure> {
        self.live_nodes().find_map(|(index, node)| {
            let value = self.values[index].primal();
            if value.is_finite() || !node.operands().all(|id| self.value(id).is_finite()) {
                return None;
            }
            Some(match node {
                Node::Unary(Unary::Sqrt, _) => Failure::Domain("a square root"),
                Node::Unary(Unary::Ln, _) => Failure::Domain("a logarithm"),
                Node::Unary(Unary::Asin, _) => Failure::Domain("asin"),
                Node::Unary(Unary::Acos, _) => Failure::Domain("acos"),
                Node::Unary(Unary::Bessel(..), _) if value.is_nan() => {
                    Failure::Domain("a Bessel function")
                }
                Node::Binary(Binary::Pow, ..) if value.is_nan() => {
                    Failure::Domain("a fractional power")
                }
                Node::Binary(Binary::Div, _, zero) | Node::Binary(Binary::Pow, zero, _)
                    if self.value(zero) == 0.0 =>
                {
                    Failure::Collision
                }
                _ => return None,
            })
        })
    }

    /// The nodes that grow faster than `rate` because their denominators shrink.
    fn poles(&self, rate: f64) -> impl Iterator<Item = usize> {
        let is_pole = move |&(index, node): &(usize, Node)| {
            self.growth(index) > rate
                && match node {
                    Node::Binary(Binary::Div, _, divisor)
                    | Node::Binary(Binary::Pow, divisor, _) => -self.growth(divisor.index()) > rate,
                    Node::Unary(Unary::Tan, _) => self.values[index].primal().abs() > 1e3,
                    _ => false,
                }
        };
        self.live_nodes().filter(is_pole).map(|entry| entry.0)
    }
}

impl Driver {
    fn tape(&self, with_guards: bool) -> Tape {
        let field = &self.code.regime(self.regime).field;
        let guards = if with_guards { &field.guards[..] } else { &[] };
        Tape::new(&field.graph, &[&field.rates[..], guards].concat())
    }

    /// The rates, in the direction of the run.
    fn flow(&mut self) -> Vec<f64> {
        let rates = self.code.values(self.regime, Formula::Rates, &self.point);
        rates.iter().map(|rate| rate * self.direction).collect()
    }

    /// The time in which the time itself, or some variable, changes by a thousand rounding errors.
    pub(super) fn rounding_time(&mut self) -> f64 {
        let rates = self.code.values(self.regime, Formula::Rates, &self.point);
        let sized = rates
            .iter()
            .zip(self.point.state())
            .filter(|pair| *pair.1 != 0.0);
        let speed = sized
            .map(|(rate, value)| (rate / value).abs())
            .fold(0.0, larger);
        let natural = (1.0 / speed).min((self.end - self.point.time).abs());
        1024.0 * f64::EPSILON * larger(self.point.time.abs(), natural)
    }

    /// The cause of a failure at the current point, if one can be found.
    pub(super) fn diagnose(&mut self) -> Option<Failure> {
        let (tape, flow, reach) = (self.tape(true), self.flow(), self.rounding_time());
        let (parameters, state) = (&self.code.parameters, self.point.state());
        let here = Trace::new(&tape, parameters, &self.point, (&flow, self.direction));
        let blow_up = |size: &dyn Fn(usize) -> f64, least: f64| {
            let candidates = (0..state.len()).filter(|&i| size(i) > least);
            let worst = candidates.max_by(|&i, &j| size(i).total_cmp(&size(j)))?;
            Some(Failure::BlowUp(self.code.system.names[worst].clone()))
        };
        let overflow = || {
            let rate = |i: usize| {
                if flow[i].is_nan() {
                    f64::INFINITY
                } else {
                    flow[i].abs()
                }
            };
            let columns = self.point.values[state.len()..]
                .iter()
                .any(|entry| entry.abs() > HUGE);
            blow_up(&|i| state[i].abs(), HUGE)
                .or_else(|| blow_up(&rate, HUGE))
                .or(columns.then_some(Failure::VariationsOverflow))
        };
        if self.engine == Engine::Map {
            return here.fault().or_else(overflow);
        }
        let ahead = || {
            let mut ahead = self.point.clone();
            ahead.time += reach * self.direction;
            ahead
                .values
                .iter_mut()
                .zip(&flow)
                .for_each(|(value, rate)| *value += reach * rate);
            Trace::new(&tape, parameters, &ahead, (&flow, 0.0)).fault()
        };
        // A variable that has only just left zero also grows quickly, but ever more slowly.
        let explosion = |i: usize| {
            let (growth, bending) = (flow[i] / state[i], here.growth(tape.outputs()[i].index()));
            if growth.is_finite() && bending > growth {
                growth
            } else {
                0.0
            }
        };
        here.fault()
            .or_else(|| here.poles(1e-4 / reach).next().map(|_| Failure::Collision))
            .or_else(|| blow_up(&explosion, 1e-5 / reach))
            .or_else(overflow)
            .or_else(ahead)
    }

    /// Near a pole, rounding of the state soon spoils the distance to it, though steps still
    /// succeed. Passing that close counts as a collision.
    pub(super) fn check_close_approach(&mut self, step: f64) -> Result<(), Failure> {
        self.choice.shortest = 0.5 * step.abs();
        let (tape, flow) = (self.tape(false), self.flow());
        scramble(self.point.state(), &mut self.vectors[0]);
        let trace = |seed| Trace::new(&tape, &self.code.parameters, &self.point, seed);
        let (along, across) = (
            trace((&flow, self.direction)),
            trace((&self.vectors[0], 1.3 * self.point.time)),
        );
        let mut poles = along.poles(1e-3 / step.abs());
        if !poles.any(|pole| across.growth(pole).abs() * f64::EPSILON > 1e-6) {
            return Ok(());
        }
        self.keep_step();
        Err(Failure::Collision)
    }

    /// Stops at the fraction `good` of the step if a guard has no value at the fraction `bad`.
    pub(super) fn check_guards(&mut self, good: f64, bad: f64) -> Result<(), Failure> {
        self.set_trial(bad, false);
        if !self
            .code
            .values(self.regime, Formula::Watched, &self.trial)
            .iter()
            .any(|value| value.is_nan())
        {
            return Ok(());
        }
        let tape = self.tape(true);
        let fault = Trace::new(
            &tape,
            &self.code.parameters,
            &self.trial,
            (&self.vectors[0], 0.0),
        )
        .fault();
        self.move_to(good);
        Err(fault.unwrap_or(Failure::NotFinite))
    }

    /// Why a jump from the current point gave values that are not finite.
    pub(super) fn diagnose_resets(&self) -> Failure {
        let system = &self.code.system;
        let tape = Tape::new(&system.graph, &system.resets.concat());
        let trace = Trace::new(
            &tape,
            &self.code.parameters,
            &self.point,
            (&self.vectors[0], 0.0),
        );
        trace.fault().unwrap_or(Failure::NotFinite)
    }
}
