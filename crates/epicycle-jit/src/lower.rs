//! From a tape to a program.
//!
//! Products and sums are not fused here. The equations round as written, as in the interpreter, and
//! terms that cancel by symmetry cancel exactly.

use epicycle_model::Tape;
use epicycle_model::graph::{Binary, Id, Node, Symbol, Unary};
use rustc_hash::FxHashMap;

use crate::call::Call;
use crate::program::{Dyadic, Monadic, Program, Value};

/// Appends `tape` to `program`, and returns its outputs.
pub(crate) fn lower(
    program: &mut Program,
    tape: &Tape,
    mut input: impl FnMut(&mut Program, Symbol) -> Value,
) -> Vec<Value> {
    let mut values: Vec<Value> = Vec::with_capacity(tape.nodes().len());
    let mut angles: FxHashMap<Id, [Value; 2]> = FxHashMap::default();
    for node in tape.nodes() {
        let get = |id: Id| values[id.index()];
        let value = match *node {
            Node::Constant(constant) => program.literal(constant.value().hi()),
            Node::Symbol(symbol) => input(program, symbol),
            Node::Unary(op @ (Unary::Sin | Unary::Cos), a) => {
                let both = || program.call(Call::SinCos, get(a), get(a));
                angles.entry(a).or_insert_with(both)[usize::from(op == Unary::Cos)]
            }
            Node::Unary(op, a) => unary(program, op, get(a)),
            Node::Binary(op, a, b) => match half_whole_exponent(op, tape.nodes()[b.index()]) {
                Some(exponent) => half_whole_power(program, get(a), exponent),
                None => binary(program, op, get(a), get(b)),
            },
            Node::Select(condition, a, b) => program.select(get(condition), get(a), get(b)),
        };
        values.push(value);
    }
    tape.outputs().iter().map(|id| values[id.index()]).collect()
}

fn unary(program: &mut Program, op: Unary, a: Value) -> Value {
    match op {
        Unary::Neg => program.neg(a),
        Unary::Sqrt => program.monadic(Monadic::Sqrt, a),
        Unary::Floor => program.monadic(Monadic::Floor, a),
        Unary::Sign | Unary::Seam => sign(program, a),
        _ => program.call(Call::Unary(op), a, a)[0],
    }
}

fn binary(program: &mut Program, op: Binary, a: Value, b: Value) -> Value {
    let op = match op {
        Binary::Add => Dyadic::Add,
        Binary::Sub => Dyadic::Sub,
        Binary::Mul => Dyadic::Mul,
        Binary::Div => Dyadic::Div,
        _ => return program.call(Call::Binary(op), a, b)[0],
    };
    program.dyadic(op, a, b)
}

fn sign(program: &mut Program, a: Value) -> Value {
    let (zero, one) = (program.literal(0.0), program.literal(1.0));
    let [above, below] = [(zero, a), (a, zero)].map(|(low, high)| {
        let mask = program.dyadic(Dyadic::Less, low, high);
        program.dyadic(Dyadic::And, mask, one)
    });
    let sign = program.dyadic(Dyadic::Sub, above, below);
    // A mask of all ones is itself a NaN.
    let not_a_number = program.dyadic(Dyadic::Unordered, a, a);
    program.dyadic(Dyadic::Or, sign, not_a_number)
}

/// The exponent, if this is a small power such as -3/2 that a root and products give more quickly.
fn half_whole_exponent(op: Binary, exponent: Node) -> Option<f64> {
    let (Binary::Pow, Node::Constant(exponent)) = (op, exponent) else {
        return None;
    };
    let exponent = exponent.value().hi();
    (exponent.abs() < 5.0 && exponent.abs().fract() == 0.5).then_some(exponent)
}

fn half_whole_power(program: &mut Program, base: Value, exponent: f64) -> Value {
    let root = program.monadic(Monadic::Sqrt, base);
    let whole = (0..exponent.abs() as u32).map(|_| base);
    let power = whole
        .chain([root])
        .reduce(|a, b| program.dyadic(Dyadic::Mul, a, b));
    let (power, one) = (power.unwrap_or(root), program.literal(1.0));
    if exponent < 0.0 {
        program.dyadic(Dyadic::Div, one, power)
    } else {
        power
    }
}
