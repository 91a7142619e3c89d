//! The number type that records instead of computing.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::atomic::{AtomicU64, Ordering};

use epicycle_kernel::{Bessel, DoubleDouble, Number};

use crate::graph::{Binary, Graph, Id, Node, Unary};

/// A [`Number`] whose operations are recorded by [`ModelBuilder::trace`](crate::ModelBuilder::trace).
///
/// It has a meaning only during that call and on its thread; one from anywhere else makes the
/// call fail.
#[derive(Clone, Copy, Debug)]
pub struct Traced {
    id: Id,
    recording: u64,
}

struct Recording {
    number: u64,
    graph: Graph,
    saw_foreign: bool,
}

thread_local! {
    // `Number::from_f64` takes no context, so the graph cannot travel with the values.
    static CURRENT: RefCell<Option<Recording>> = const { RefCell::new(None) };
}

/// Puts an outer recording back, also when the traced code panics.
struct Restore(Option<Recording>);

impl Drop for Restore {
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
    }
}

/// The graph of what `work` computes, unless it uses values from elsewhere.
pub(super) fn record<R>(work: impl FnOnce() -> R) -> Option<(Graph, R)> {
    static COUNT: AtomicU64 = AtomicU64::new(1);
    let _outer = Restore(CURRENT.replace(Some(Recording {
        number: COUNT.fetch_add(1, Ordering::Relaxed),
        graph: Graph::new(),
        saw_foreign: false,
    })));
    let result = work();
    let recording = CURRENT.take().filter(|recording| !recording.saw_foreign)?;
    Some((recording.graph, result))
}

impl Traced {
    pub(super) fn build<const N: usize>(
        operands: [Self; N],
        make: impl FnOnce(&mut Graph, [Id; N]) -> Id,
    ) -> Self {
        CURRENT.with_borrow_mut(|current| {
            let Some(current) = current else {
                return Self {
                    id: Id::ZERO,
                    recording: 0,
                };
            };
            current.saw_foreign |= operands
                .iter()
                .any(|value| value.recording != current.number);
            let id = match current.saw_foreign {
                true => Id::ZERO,
                false => make(&mut current.graph, operands.map(|value| value.id)),
            };
            Self {
                id,
                recording: current.number,
            }
        })
    }

    pub(super) fn id(self) -> Id {
        Self::build([self], |_, [id]| id).id
    }

    fn unary(self, op: Unary) -> Self {
        Self::build([self], |graph, [a]| graph.unary(op, a))
    }

    fn binary(self, op: Binary, other: Self) -> Self {
        Self::build([self, other], |graph, [a, b]| graph.binary(op, a, b))
    }
}

impl Neg for Traced {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}

macro_rules! operators {
    ($($Op:ident $op:ident),*) => {$(
        impl $Op for Traced {
            type Output = Self;
            fn $op(self, other: Self) -> Self {
                self.binary(Binary::$Op, other)
            }
        }
        impl $Op<f64> for Traced {
            type Output = Self;
            fn $op(self, other: f64) -> Self {
                self.binary(Binary::$Op, Self::from_f64(other))
            }
        }
        impl $Op<Traced> for f64 {
            type Output = Traced;
            fn $op(self, other: Traced) -> Traced {
                Traced::from_f64(self).binary(Binary::$Op, other)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

macro_rules! functions {
    ($($name:ident $Op:ident),*) => {$(
        fn $name(self) -> Self {
            self.unary(Unary::$Op)
        }
    )*};
}

impl Number for Traced {
    functions!(
        sqrt Sqrt, exp Exp, ln Ln, sin Sin, cos Cos, tan Tan, asin Asin, acos Acos, atan Atan,
        sinh Sinh, cosh Cosh, tanh Tanh, erf Erf, erfc Erfc, sign Sign, floor Floor
    );

    fn from_f64(value: f64) -> Self {
        Self::from_extended(value.into())
    }

    fn from_extended(value: DoubleDouble) -> Self {
        Self::build([], |graph, []| graph.constant(value))
    }

    fn pow(self, exponent: Self) -> Self {
        self.binary(Binary::Pow, exponent)
    }

    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    fn atan2(self, x: Self) -> Self {
        self.binary(Binary::Atan2, x)
    }

    fn bessel(self, kind: Bessel, order: i32) -> Self {
        self.unary(Unary::Bessel(kind, order))
    }

    fn abs(self) -> Self {
        Self::build([self], |graph, [a]| graph.abs(a))
    }

    fn select(self, nonzero: Self, zero: Self) -> Self {
        Self::build(
            [self, nonzero, zero],
            |graph, [mut condition, nonzero, zero]| {
                if !matches!(graph.node(condition), Node::Unary(op, _) if op.is_piecewise_constant())
                {
                    condition = graph.unary(Unary::Sign, condition);
                }
                graph.select(condition, nonzero, zero)
            },
        )
    }
}
