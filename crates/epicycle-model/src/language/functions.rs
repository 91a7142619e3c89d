//! Operators and built-in functions, in terms of the graph's few primitives.

use epicycle_kernel::{Bessel, DoubleDouble, Number};

use super::limits;
use super::lower::Lowering;
use super::source::{Fault, Span};
use super::syntax::Operator;
use crate::graph::{Binary, Id, Node, Unary};

const SMOOTH: [(&str, Unary); 15] = [
    ("sqrt", Unary::Sqrt),
    ("exp", Unary::Exp),
    ("ln", Unary::Ln),
    ("log", Unary::Ln),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("tan", Unary::Tan),
    ("asin", Unary::Asin),
    ("acos", Unary::Acos),
    ("atan", Unary::Atan),
    ("sinh", Unary::Sinh),
    ("cosh", Unary::Cosh),
    ("tanh", Unary::Tanh),
    ("erf", Unary::Erf),
    ("erfc", Unary::Erfc),
];
const ONE_ARGUMENT: [&str; 7] = ["log10", "abs", "heav", "sign", "flr", "floor", "ceil"];
const TWO_ARGUMENTS: [&str; 7] = [
    "atan2", "max", "min", "mod", "besselj", "bessely", "besseli",
];

/// The number of arguments of the built-in function with exactly this name.
pub fn arity(name: &str) -> Option<usize> {
    if SMOOTH.iter().any(|&(known, _)| known == name) || ONE_ARGUMENT.contains(&name) {
        return Some(1);
    }
    TWO_ARGUMENTS.contains(&name).then_some(2)
}

pub fn check_count(name: &str, expected: usize, found: usize, span: Span) -> Result<(), Fault> {
    if expected == found {
        return Ok(());
    }
    let plural = if expected == 1 { "" } else { "s" };
    Err(span.fault(format!(
        "`{name}` takes {expected} argument{plural}, not {found}"
    )))
}

impl Lowering<'_> {
    pub fn operator(&mut self, operator: Operator, a: Id, b: Id) -> Id {
        let (yes, no) = (Id::ONE, Id::ZERO);
        let mut at_least = |a, b, then, otherwise| {
            let difference = self.graph.sub(a, b);
            self.graph.if_nonnegative(difference, then, otherwise)
        };
        match operator {
            Operator::GreaterOrEqual => at_least(a, b, yes, no),
            Operator::Less => at_least(a, b, no, yes),
            Operator::LessOrEqual => at_least(b, a, yes, no),
            Operator::Greater => at_least(b, a, no, yes),
            Operator::Add => self.graph.add(a, b),
            Operator::Subtract => self.graph.sub(a, b),
            Operator::Multiply => self.graph.mul(a, b),
            Operator::Divide => self.graph.div(a, b),
            Operator::Power => self.graph.pow(a, b),
            Operator::Equal | Operator::Unequal => {
                let difference = self.graph.sub(a, b);
                match operator {
                    Operator::Equal => self.choose(difference, no, yes),
                    _ => self.choose(difference, yes, no),
                }
            }
            Operator::And | Operator::Or => {
                let second = self.choose(b, yes, no);
                match operator {
                    Operator::And => self.choose(a, second, no),
                    _ => self.choose(a, yes, second),
                }
            }
        }
    }

    /// `zero` where `condition` is zero, else `nonzero`.
    pub fn choose(&mut self, mut condition: Id, nonzero: Id, zero: Id) -> Id {
        for index in self.stepwise.len()..=condition.index() {
            self.stepwise.push(match self.graph.node(Id::new(index)) {
                Node::Symbol(_) => false,
                Node::Unary(op, _) if op.is_piecewise_constant() => true,
                node => node
                    .operands()
                    .all(|operand| self.stepwise[operand.index()]),
            });
        }
        if !self.stepwise[condition.index()] {
            condition = self.graph.unary(Unary::Sign, condition);
        }
        self.graph.select(condition, nonzero, zero)
    }

    /// The item at a whole-numbered `place`, or the nearest one, by bisection.
    pub fn pick(&mut self, place: Id, items: &[Id]) -> Id {
        self.pick_from(place, 0, items)
    }

    fn pick_from(&mut self, place: Id, first: usize, items: &[Id]) -> Id {
        if let [only] = items {
            return *only;
        }
        let (low, high) = items.split_at(items.len() / 2);
        let middle = first + low.len();
        let (low, high) = (
            self.pick_from(place, first, low),
            self.pick_from(place, middle, high),
        );
        let boundary = self.graph.constant(middle as f64 - 0.5);
        let beyond = self.graph.sub(place, boundary);
        self.graph.if_nonnegative(beyond, high, low)
    }

    pub fn builtin(&mut self, written: &str, arguments: &[Id], span: Span) -> Result<Id, Fault> {
        let name = written.to_ascii_lowercase();
        let Some(expected) = arity(&name) else {
            return Err(self.unknown_function(written, &name, span));
        };
        check_count(written, expected, arguments.len(), span)?;
        let (a, b) = (arguments[0], arguments[expected - 1]);
        let graph = &mut self.graph;
        if let Some(&(_, op)) = SMOOTH.iter().find(|&&(known, _)| known == name) {
            return Ok(graph.unary(op, a));
        }
        Ok(match name.as_str() {
            "log10" => {
                let natural = graph.unary(Unary::Ln, a);
                let base = graph.constant(DoubleDouble::from(10.0).ln());
                graph.div(natural, base)
            }
            "abs" => graph.abs(a),
            "heav" => graph.step(a),
            "sign" => graph.unary(Unary::Sign, a),
            "flr" | "floor" => self.floor(a),
            "ceil" => {
                let negative = graph.neg(a);
                let floor = self.floor(negative);
                self.graph.neg(floor)
            }
            "atan2" => graph.binary(Binary::Atan2, a, b),
            "max" => graph.max(a, b),
            "min" => graph.min(a, b),
            "mod" => {
                let modulus = graph.abs(b);
                let turns = graph.div(a, modulus);
                let turns = self.floor(turns);
                let whole = self.graph.mul(modulus, turns);
                self.graph.sub(a, whole)
            }
            _ => {
                let kind = match name.as_str() {
                    "besselj" => Bessel::J,
                    "bessely" => Bessel::Y,
                    _ => Bessel::I,
                };
                let order = self.whole(a, "the order of a Bessel function", span)?;
                if order.abs() > limits::BESSEL_ORDER {
                    let limit = limits::BESSEL_ORDER;
                    return Err(span.fault(format!(
                        "the order of a Bessel function may be at most {limit}"
                    )));
                }
                self.graph.unary(Unary::Bessel(kind, order as i32), b)
            }
        })
    }

    /// A constant quotient such as 49/49 may fall short of its whole value in the 32nd digit.
    pub fn floor(&mut self, a: Id) -> Id {
        match self.graph.as_constant(a) {
            Some(value) => self
                .graph
                .constant((value + value.hi().abs() * 1e-30).floor()),
            None => self.graph.unary(Unary::Floor, a),
        }
    }

    fn unknown_function(&self, written: &str, name: &str, span: Span) -> Fault {
        match name {
            "delay" | "del_shft" => span.unsupported("delays"),
            "ran" | "normal" | "poisson" => span.unsupported("random numbers (noise)"),
            "hom_bcs" => span.unsupported("homoclinic boundary conditions"),
            "lgamma" => span.unsupported("gamma functions"),
            "sum" => span
                .fault("a sum needs two limits")
                .help("write sum(1,10)of(i')"),
            _ => {
                let fault = span.fault(format!("unknown function `{written}`"));
                if self.names.values.find(written).is_some() {
                    return fault.help(format!("for a product, write `{written}*(...)`"));
                }
                let builtin = SMOOTH
                    .iter()
                    .map(|&(known, _)| known)
                    .chain(ONE_ARGUMENT)
                    .chain(TWO_ARGUMENTS);
                fault.suggest(
                    written,
                    self.names
                        .functions
                        .names()
                        .chain(builtin.map(|known| -> &str { known })),
                )
            }
        }
    }
}
