//! Recognises factors that vanish with a simpler expression.

use epicycle_kernel::{DoubleDouble, Number};

use super::product::Product;
use super::regular::{self, Fraction};
use crate::graph::{Binary, Graph, Id, Node, Unary};

#[derive(Clone, Copy)]
enum Form {
    /// `exp(w) - 1`.
    Exponential,
    /// `sin`, `sinh`, `tan` or `tanh` of `w`.
    Odd(Unary),
    /// The inverse of `sin` or `tan` at `w`, and its value.
    Inverse(Unary, Id),
    /// `ln(1 + w/base)`: its value, and the base.
    Logarithm(Id, Id),
}

/// A factor that equals `scale * f(zero)^order`, where `f` has a simple zero at 0.
#[derive(Clone)]
pub struct Vanishing {
    pub zero: Id,
    form: Form,
    order: i32,
    scale: Id,
}

impl Vanishing {
    pub fn of(graph: &mut Graph, id: Id) -> Option<Self> {
        let simple = |form, zero| {
            Some(Self {
                zero,
                form,
                order: 1,
                scale: Id::ONE,
            })
        };
        match graph.node(id) {
            Node::Unary(op @ (Unary::Sin | Unary::Sinh | Unary::Tan | Unary::Tanh), w) => {
                simple(Form::Odd(op), w)
            }
            Node::Unary(Unary::Asin, w) => simple(Form::Inverse(Unary::Sin, id), w),
            Node::Unary(Unary::Atan, w) => simple(Form::Inverse(Unary::Tan, id), w),
            Node::Unary(Unary::Ln, argument) => match graph.node(argument) {
                Node::Binary(Binary::Div, a, b) => simple(Form::Logarithm(id, b), graph.sub(a, b)),
                Node::Binary(Binary::Add, Id::ONE, w) => simple(Form::Logarithm(id, Id::ONE), w),
                Node::Binary(Binary::Sub, Id::ONE, w) => {
                    simple(Form::Logarithm(id, Id::ONE), graph.neg(w))
                }
                _ => simple(Form::Logarithm(id, Id::ONE), graph.sub(argument, Id::ONE)),
            },
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                match (op, graph.node(a), graph.node(b)) {
                    (Binary::Sub, Node::Unary(Unary::Ln, a), Node::Unary(Unary::Ln, b)) => {
                        simple(Form::Logarithm(id, b), graph.sub(a, b))
                    }
                    _ => Self::of_difference(graph, op, a, b),
                }
            }
            _ => None,
        }
    }

    /// `a - b = b (a/b - 1)`, where `a/b` is a product of exponentials, or a cosine.
    fn of_difference(graph: &mut Graph, op: Binary, a: Id, b: Id) -> Option<Self> {
        let mut quotient = Product::of(graph, a);
        quotient.multiply(graph, b, -1);
        let constant = if op == Binary::Add {
            -quotient.constant
        } else {
            quotient.constant
        };
        let subtracted = |graph: &mut Graph| if op == Binary::Add { graph.neg(b) } else { b };
        if let [(factor, power @ (1 | -1))] = quotient.factors[..]
            && let Node::Unary(cosine @ (Unary::Cos | Unary::Cosh), w) = graph.node(factor)
            && constant == DoubleDouble::ONE
        {
            // cos w - 1 = -2 sin(w/2)^2, and cosh w - 1 = 2 sinh(w/2)^2.
            let (sine, two) = if cosine == Unary::Cos {
                (Unary::Sin, -2.0)
            } else {
                (Unary::Sinh, 2.0)
            };
            let common = if power == 1 {
                subtracted(graph)
            } else {
                graph.neg(a)
            };
            let (zero, scale) = (graph.scale(0.5, w), graph.scale(two, common));
            return Some(Self {
                zero,
                form: Form::Odd(sine),
                order: 2,
                scale,
            });
        }
        let exponential = |&(factor, _): &(Id, i32)| exponent(graph, factor).is_some();
        if quotient.factors.is_empty()
            || !quotient.factors.iter().all(exponential)
            || !(constant.is_finite() && constant.hi() > 0.0)
        {
            return None;
        }
        let mut zero = if constant == DoubleDouble::ONE {
            Id::ZERO
        } else {
            graph.constant(constant.ln())
        };
        // With the constant term as the scale, no exponential is left outside to overflow.
        let reversed = graph.as_constant(a).is_some();
        for (factor, power) in quotient.factors {
            let (rate, w) = exponent(graph, factor)?;
            let term = graph.scale(rate * f64::from(power), w);
            zero = graph.add(zero, term);
        }
        let (zero, scale) = match reversed {
            true => (graph.neg(zero), graph.neg(a)),
            false => (zero, subtracted(graph)),
        };
        Some(Self {
            zero,
            form: Form::Exponential,
            order: 1,
            scale,
        })
    }

    /// Multiplies `product` by this factor to the `power`, with its zero as a factor of its own.
    pub fn multiply(&self, graph: &mut Graph, product: &mut Product, power: i32) {
        product.multiply(graph, self.scale, power);
        let power = power * self.order;
        let w = self.zero;
        let Fraction { above, below } = match self.form {
            Form::Exponential => regular::exponential(graph, w),
            Form::Odd(op) => {
                let value = graph.unary(op, w);
                regular::odd(graph, op, w, value)
            }
            Form::Inverse(op, angle) => regular::odd(graph, op, angle, w).inverted(),
            Form::Logarithm(value, base) => {
                product.multiply(graph, base, -power);
                regular::exponential(graph, value).inverted()
            }
        };
        for (factor, power) in [(w, power), (above, power), (below, -power)] {
            product.multiply(graph, factor, power);
        }
    }
}

/// `rate` and `w`, if `id` is `exp(rate w)`.
fn exponent(graph: &Graph, id: Id) -> Option<(DoubleDouble, Id)> {
    match graph.node(id) {
        Node::Unary(Unary::Exp, w) => Some((DoubleDouble::ONE, w)),
        Node::Binary(Binary::Pow, base, w) => {
            let base = graph.as_constant(base).filter(|base| base.hi() > 0.0)?;
            Some((base.ln(), w))
        }
        _ => None,
    }
}
