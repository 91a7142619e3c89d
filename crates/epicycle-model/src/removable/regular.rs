//! Functions `f(w)/w` in a form that is accurate at and near `w = 0`.
//!
//! All rest on the series of `sinh(z)/z`, used for `|z| <= 1`. Its first omitted term, `z^32/33!`,
//! is below 1e-36 there, and stays negligible as far beyond as a Taylor step that starts there goes.

use epicycle_kernel::DoubleDouble;

use crate::graph::{Graph, Id, Unary};

/// The series has the square of this many terms.
const BLOCK: usize = 4;

/// A quotient that is not yet divided, so that it can stand on either side of a line.
pub struct Fraction {
    pub above: Id,
    pub below: Id,
}

impl Fraction {
    pub fn inverted(self) -> Self {
        Self {
            above: self.below,
            below: self.above,
        }
    }
}

/// `(exp(w) - 1)/w`. Only exponentials that cannot overflow are formed.
pub fn exponential(graph: &mut Graph, w: Id) -> Fraction {
    let half = graph.scale(0.5, w);
    let square = graph.mul(half, half);
    let near = near(graph, square);
    let two = graph.constant(2.0);
    let margin = graph.add(w, two);
    let not_far_below = nonnegative(graph, margin);
    let negative = graph.neg(w);
    let exponent = graph.select(not_far_below, negative, w);
    let half_exponent = graph.scale(0.5, exponent);
    let root = graph.unary(Unary::Exp, half_exponent);
    let power = graph.mul(root, root);
    // Near: sinhc(w/2) / exp(-w/2). Far above: (exp(-w) - 1) / (-w exp(-w)). Far below: as written.
    let series = sinhc(graph, square);
    let difference = graph.sub(power, Id::ONE);
    let damped = graph.mul(exponent, power);
    let far = graph.select(not_far_below, damped, w);
    // At w = -2 rounding may call a point both near and far below; far below then decides.
    let near = graph.select(not_far_below, near, Id::ZERO);
    Fraction {
        above: graph.select(near, series, difference),
        below: graph.select(near, root, far),
    }
}

/// `value/w`, where `value` is `op(w)` and `op` is `sin`, `sinh`, `tan` or `tanh`.
pub fn odd(graph: &mut Graph, op: Unary, w: Id, value: Id) -> Fraction {
    let square = graph.mul(w, w);
    let near = near(graph, square);
    let signed = match op {
        Unary::Sin | Unary::Tan => graph.neg(square),
        _ => square,
    };
    let series = sinhc(graph, signed);
    let cosine = match op {
        Unary::Tan => graph.unary(Unary::Cos, w),
        Unary::Tanh => graph.unary(Unary::Cosh, w),
        _ => Id::ONE,
    };
    Fraction {
        above: graph.select(near, series, value),
        below: graph.select(near, cosine, w),
    }
}

/// A condition that holds where `square` is at most 1.
fn near(graph: &mut Graph, square: Id) -> Id {
    let margin = graph.sub(Id::ONE, square);
    nonnegative(graph, margin)
}

/// A condition that holds where `test` is not negative, and is no switch.
pub fn nonnegative(graph: &mut Graph, test: Id) -> Id {
    let sign = graph.unary(Unary::Seam, test);
    graph.add(sign, Id::ONE)
}

/// `sinh(z)/z` from `z^2`, by Paterson and Stockmeyer's scheme (*SIAM J. Comput.* 2, 1973). It
/// takes 6 products where Horner's takes 14, and each costs a Taylor step a convolution.
fn sinhc(graph: &mut Graph, square: Id) -> Id {
    let mut coefficients = [DoubleDouble::ONE; BLOCK * BLOCK];
    for k in 1..coefficients.len() {
        coefficients[k] = coefficients[k - 1] / (2 * k * (2 * k + 1)) as f64;
    }
    let mut powers = [Id::ONE; BLOCK + 1];
    powers[1] = square;
    for k in 2..=BLOCK {
        powers[k] = graph.mul(powers[k / 2], powers[k - k / 2]);
    }
    let mut sum = Id::ZERO;
    for block in coefficients.chunks(BLOCK).rev() {
        sum = graph.mul(sum, powers[BLOCK]);
        for (&coefficient, &power) in block.iter().zip(&powers).rev() {
            let term = graph.scale(coefficient, power);
            sum = graph.add(sum, term);
        }
    }
    sum
}
