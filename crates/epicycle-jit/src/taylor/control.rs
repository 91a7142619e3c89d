//! Choosing a step and taking it, written once for the emitter and for the interpreter.
//!
//! As in Jorba and Zou (2005), the step is the longest for which the last two terms of each series
//! stay below the tolerance. We depart from them in the norm: each component is measured against its
//! own size, so that the units of a variable do not matter. And where a model has squares or
//! higher powers, we read more terms: about `x = 0`, the series of `1/(1 + x^4)` has only every fourth.

use crate::program::{Dyadic, Monadic, Program, Value};

/// A component is measured against at least this fraction of the largest one.
const RELATIVE_FLOOR: f64 = 1e-10;
/// And against at least this, so that a zero state divides nothing by zero.
const ABSOLUTE_FLOOR: f64 = 1e-150;
/// The argument of an exponential may always move this far in one step.
const FREE_TRAVEL: f64 = 4.0;
/// `exp(-u)` is below rounding from here on.
const NEGLIGIBLE_ARGUMENT: f64 = 36.0;
/// The most terms that step control reads at the end of a series.
pub(super) const MOST_TERMS: usize = 16;
/// Terms before the last two may exceed the tolerance by this factor for each order.
const TERM_RATIO: f64 = 8.0;
/// The most by which a float's bits, read as a number, fall short of its logarithm to base 2.
const LOGARITHM_ERROR: f64 = 0.0861;

/// Shifted right by 12 and given this exponent, a float's bits read `2^52 + 2^40 (log2 + 1023)`.
const TWO_TO_52: f64 = (1u64 << 52) as f64;
const TWO_TO_40: f64 = (1u64 << 40) as f64;
const LOGARITHM_OFFSET: f64 = TWO_TO_52 / TWO_TO_40 + 1023.0;

/// The operations that step control needs.
pub(super) trait Arithmetic {
    type Number: Copy;

    fn number(&mut self, value: f64) -> Self::Number;
    fn add(&mut self, a: Self::Number, b: Self::Number) -> Self::Number;
    fn mul(&mut self, a: Self::Number, b: Self::Number) -> Self::Number;
    fn div(&mut self, a: Self::Number, b: Self::Number) -> Self::Number;
    fn mul_add(&mut self, a: Self::Number, b: Self::Number, c: Self::Number) -> Self::Number;
    fn abs(&mut self, a: Self::Number) -> Self::Number;
    /// The larger; `kept` if either is NaN.
    fn max(&mut self, candidate: Self::Number, kept: Self::Number) -> Self::Number;
    /// The leading bits of a positive number as the mantissa of one near `2^52`.
    fn lower_bits(&mut self, a: Self::Number) -> Self::Number;
    /// The inverse of [`lower_bits`](Self::lower_bits).
    fn raise_bits(&mut self, a: Self::Number) -> Self::Number;

    /// `a * factor + term` for plain numbers `factor` and `term`.
    fn affine(&mut self, a: Self::Number, factor: f64, term: f64) -> Self::Number {
        let (factor, term) = (self.number(factor), self.number(term));
        self.mul_add(a, factor, term)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Control {
    pub order: usize,
    pub tolerance: f64,
    /// How many of the last terms are read, from 2 to [`MOST_TERMS`].
    pub terms: usize,
}

impl Control {
    /// The longest admissible step. A series gives its term of any order. Its size is its value or its change over `reach`, the
    /// previous step, so that passing through zero costs nothing. The first `variables` series are
    /// the state. `arguments` holds orders 0 to 2 of the arguments of exponentials.
    pub fn limit<A: Arithmetic>(
        self,
        a: &mut A,
        series: impl Iterator<Item = impl Fn(usize) -> A::Number> + Clone,
        variables: usize,
        arguments: impl Iterator<Item = [A::Number; 3]>,
        reach: A::Number,
    ) -> A::Number {
        let size = |a: &mut A, ends: [A::Number; 2]| {
            let change = a.mul(ends[1], reach);
            let (value, change) = (a.abs(ends[0]), a.abs(change));
            a.max(change, value)
        };
        let mut largest = a.number(ABSOLUTE_FLOOR / RELATIVE_FLOOR);
        for term in series.clone().take(variables) {
            let size = size(a, [term(0), term(1)]);
            largest = a.max(size, largest);
        }
        let floor = a.affine(largest, RELATIVE_FLOOR, 0.0);
        let last_terms = &mut [a.number(0.0); MOST_TERMS][..self.terms];
        let orders = self.order + 1 - self.terms..=self.order;
        for term in series {
            let size = size(a, [term(0), term(1)]);
            let size = a.max(size, floor);
            raise(a, last_terms, orders.clone().map(term), size);
        }
        // The logarithm of the inverse step.
        let mut exponent = a.number(-1000.0);
        for (&ratio, order) in last_terms.iter().zip(orders) {
            let bound = match self.order - order {
                0 | 1 => self.tolerance,
                earlier => self.tolerance * TERM_RATIO.powi(earlier as i32),
            };
            exponent = tighten(a, exponent, ratio, bound, order);
        }
        if let Some(travel) = argument_travel(a, arguments) {
            for (ratio, order) in travel.into_iter().zip(1..) {
                exponent = tighten(a, exponent, ratio, 1.0, order);
            }
        }
        // Reading bits back overshoots by the same error, and a step must not.
        let shift = (LOGARITHM_OFFSET - LOGARITHM_ERROR) * TWO_TO_40;
        let bits = a.affine(exponent, -TWO_TO_40, shift);
        let shortest = a.number(TWO_TO_52 + TWO_TO_40);
        let bits = a.max(bits, shortest);
        a.raise_bits(bits)
    }
}

/// A steep sigmoid or a narrow pulse is flat to all orders a little way off, and no coefficient
/// warns of it. So the argument of an exponential may go only half of the way to where it matters.
fn argument_travel<A: Arithmetic>(
    a: &mut A,
    arguments: impl Iterator<Item = [A::Number; 3]>,
) -> Option<[A::Number; 2]> {
    let mut travel = None;
    for [value, first, second] in arguments {
        let distance = a.abs(value);
        let halfway = a.affine(distance, 0.5, -0.5 * NEGLIGIBLE_ARGUMENT);
        let least = a.number(FREE_TRAVEL);
        let allowed = a.max(halfway, least);
        let zero = a.number(0.0);
        raise(a, travel.get_or_insert([zero; 2]), [first, second], allowed);
    }
    travel
}

/// Raises each of `worst` to the size of its term over `scale`.
fn raise<A: Arithmetic>(
    a: &mut A,
    worst: &mut [A::Number],
    terms: impl IntoIterator<Item = A::Number>,
    scale: A::Number,
) {
    let one = a.number(1.0);
    let weight = a.div(one, scale);
    for (worst, term) in worst.iter_mut().zip(terms) {
        let term = a.abs(term);
        let ratio = a.mul(term, weight);
        *worst = a.max(ratio, *worst);
    }
}

/// Raises `exponent` until `ratio h^order <= bound` for `h = 2^-exponent`.
fn tighten<A: Arithmetic>(
    a: &mut A,
    exponent: A::Number,
    ratio: A::Number,
    bound: f64,
    order: usize,
) -> A::Number {
    let bits = a.lower_bits(ratio);
    let (order, offset) = (
        order as f64,
        LOGARITHM_OFFSET - LOGARITHM_ERROR + bound.log2(),
    );
    let needed = a.affine(bits, 1.0 / (TWO_TO_40 * order), -offset / order);
    a.max(needed, exponent)
}

/// `h`, `h^2` and `h^4`.
pub(super) fn powers<A: Arithmetic>(a: &mut A, step: A::Number) -> [A::Number; 3] {
    let square = a.mul(step, step);
    [step, square, a.mul(square, square)]
}

/// A series of at least order 4 at a step, by Horner's rule in four independent chains. The
/// starting value is added last, so it is rounded only once.
pub(super) fn sum_series<A: Arithmetic>(
    a: &mut A,
    coefficient: impl Fn(usize) -> A::Number,
    order: usize,
    [step, square, fourth]: [A::Number; 3],
) -> A::Number {
    let mut chains = [coefficient(0); 4];
    for k in (1..=order).rev() {
        let chain = &mut chains[(k - 1) % 4];
        *chain = match k + 4 > order {
            true => coefficient(k),
            false => a.mul_add(*chain, fourth, coefficient(k)),
        };
    }
    let low = a.mul_add(chains[1], step, chains[0]);
    let high = a.mul_add(chains[3], step, chains[2]);
    let slope = a.mul_add(high, square, low);
    a.mul_add(slope, step, coefficient(0))
}

impl Arithmetic for Program {
    type Number = Value;

    fn number(&mut self, value: f64) -> Value {
        self.literal(value)
    }
    fn add(&mut self, a: Value, b: Value) -> Value {
        self.dyadic(Dyadic::Add, a, b)
    }
    fn mul(&mut self, a: Value, b: Value) -> Value {
        self.dyadic(Dyadic::Mul, a, b)
    }
    fn div(&mut self, a: Value, b: Value) -> Value {
        self.dyadic(Dyadic::Div, a, b)
    }
    fn mul_add(&mut self, a: Value, b: Value, c: Value) -> Value {
        self.fused(a, b, c, false)
    }
    fn abs(&mut self, a: Value) -> Value {
        let magnitude = self.bits(u64::MAX >> 1);
        self.dyadic(Dyadic::And, a, magnitude)
    }
    fn max(&mut self, candidate: Value, kept: Value) -> Value {
        self.dyadic(Dyadic::Max, candidate, kept)
    }
    fn lower_bits(&mut self, a: Value) -> Value {
        let (shifted, exponent) = (
            self.monadic(Monadic::ShiftRight, a),
            self.literal(TWO_TO_52),
        );
        self.dyadic(Dyadic::Or, shifted, exponent)
    }
    fn raise_bits(&mut self, a: Value) -> Value {
        self.monadic(Monadic::ShiftLeft, a)
    }
}

/// Arithmetic on plain floats.
pub(super) struct Floats;

impl Arithmetic for Floats {
    type Number = f64;

    fn number(&mut self, value: f64) -> f64 {
        value
    }
    fn add(&mut self, a: f64, b: f64) -> f64 {
        a + b
    }
    fn mul(&mut self, a: f64, b: f64) -> f64 {
        a * b
    }
    fn div(&mut self, a: f64, b: f64) -> f64 {
        a / b
    }
    fn mul_add(&mut self, a: f64, b: f64, c: f64) -> f64 {
        a * b + c
    }
    fn abs(&mut self, a: f64) -> f64 {
        a.abs()
    }
    fn max(&mut self, candidate: f64, kept: f64) -> f64 {
        if candidate > kept { candidate } else { kept }
    }
    fn lower_bits(&mut self, a: f64) -> f64 {
        f64::from_bits(a.to_bits() >> 12 | TWO_TO_52.to_bits())
    }
    fn raise_bits(&mut self, a: f64) -> f64 {
        f64::from_bits(a.to_bits() << 12)
    }
}
