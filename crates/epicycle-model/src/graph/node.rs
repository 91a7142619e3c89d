//! The kinds of node, and what each computes.

use epicycle_kernel::{Bessel, DoubleDouble, Number};

/// A node's place in its [`Graph`](super::Graph) or [`Tape`](crate::Tape).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

impl Id {
    /// The constant 0, in every graph.
    pub const ZERO: Self = Self(0);
    /// The constant 1, in every graph.
    pub const ONE: Self = Self(1);

    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// The position in order of creation.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An input of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    /// The independent variable.
    Time,
    /// A component of the state.
    State(usize),
    /// A value that stays fixed along a trajectory.
    Parameter(usize),
    /// Any other input, such as a component of a direction of differentiation.
    Free(usize),
}

/// A constant, kept to double-double precision and compared by its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant([u64; 2]);

impl Constant {
    pub(crate) fn new(value: DoubleDouble) -> Self {
        // Adding zero turns -0 into +0, so that zero has one spelling.
        Self([(value.hi() + 0.0).to_bits(), (value.lo() + 0.0).to_bits()])
    }

    /// The number itself.
    #[inline]
    pub fn value(self) -> DoubleDouble {
        DoubleDouble::new(f64::from_bits(self.0[0]), f64::from_bits(self.0[1]))
    }
}

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "most are the functions of the same name")]
pub enum Unary {
    Neg,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Erf,
    Erfc,
    /// A Bessel function and its order.
    Bessel(Bessel, i32),
    /// -1, 0 or 1. With [`Floor`](Self::Floor), the only source of discontinuities.
    Sign,
    Floor,
    /// A sign that only chooses between two formulas for the same analytic function, so that
    /// integrators need not stop where it changes.
    Seam,
}

impl Unary {
    /// The function's value.
    #[inline]
    pub fn apply<T: Number>(self, x: T) -> T {
        match self {
            Self::Neg => -x,
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Erf => x.erf(),
            Self::Erfc => x.erfc(),
            Self::Bessel(kind, order) => x.bessel(kind, order),
            Self::Sign | Self::Seam => x.sign(),
            Self::Floor => x.floor(),
        }
    }

    /// Whether the function is constant between its jumps.
    pub fn is_piecewise_constant(self) -> bool {
        matches!(self, Self::Sign | Self::Floor | Self::Seam)
    }
}

/// A function of two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are the operations of the same name")]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Atan2,
}

impl Binary {
    /// The function's value.
    #[inline]
    pub fn apply<T: Number>(self, a: T, b: T) -> T {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow => a.pow(b),
            Self::Atan2 => a.atan2(b),
        }
    }
}

/// One operation of a graph or a tape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// A number.
    Constant(Constant),
    /// An input.
    Symbol(Symbol),
    /// A function of one earlier node.
    Unary(Unary, Id),
    /// A function of two earlier nodes.
    Binary(Binary, Id, Id),
    /// The third node where the first is zero, else the second. The first is piecewise constant.
    Select(Id, Id, Id),
}

impl Node {
    /// The nodes that this one reads.
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (operands, count) = match self {
            Self::Constant(_) | Self::Symbol(_) => ([Id::ZERO; 3], 0),
            Self::Unary(_, a) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
        };
        operands.into_iter().take(count)
    }

    /// The same operation on other operands.
    pub fn map(self, mut replace: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Constant(_) | Self::Symbol(_) => self,
            Self::Unary(op, a) => Self::Unary(op, replace(a)),
            Self::Binary(op, a, b) => Self::Binary(op, replace(a), replace(b)),
            Self::Select(a, b, c) => Self::Select(replace(a), replace(b), replace(c)),
        }
    }
}
