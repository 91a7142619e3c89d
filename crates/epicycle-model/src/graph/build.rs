//! Constructors. They fold constants in double-double and give equal expressions one spelling.
//!
//! Sums and products are never reordered beyond swapping two operands, so an expression rounds
//! the way its author arranged it.

use epicycle_kernel::{DoubleDouble, Number};

use super::{Binary, Constant, Graph, Id, Node, Symbol, Unary};

/// Whole powers up to this one become products, which stay regular where the base is zero.
const LARGEST_EXPANDED_POWER: f64 = 64.0;

impl Graph {
    /// A number.
    pub fn constant(&mut self, value: impl Into<DoubleDouble>) -> Id {
        self.intern(Node::Constant(Constant::new(value.into())))
    }

    /// An input.
    pub fn symbol(&mut self, symbol: Symbol) -> Id {
        self.intern(Node::Symbol(symbol))
    }

    /// Any node, simplified as by its own constructor.
    pub fn insert(&mut self, node: Node) -> Id {
        match node {
            Node::Constant(_) | Node::Symbol(_) => self.intern(node),
            Node::Unary(op, a) => self.unary(op, a),
            Node::Binary(op, a, b) => self.binary(op, a, b),
            Node::Select(condition, a, b) => self.select(condition, a, b),
        }
    }

    /// A function of one argument.
    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        match (op, self.node(a)) {
            (_, Node::Constant(value)) => self.constant(op.apply(value.value())),
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            (Unary::Cos | Unary::Cosh, Node::Unary(Unary::Neg, inner)) => self.unary(op, inner),
            (Unary::Sign | Unary::Sin | Unary::Sinh, Node::Unary(Unary::Neg, inner)) => {
                let positive = self.unary(op, inner);
                self.neg(positive)
            }
            // One surface is one switch, and one angle one sine, whichever way round it is written.
            (Unary::Sign | Unary::Sin | Unary::Cos, Node::Binary(Binary::Sub, x, y)) if x > y => {
                let swapped = self.sub(y, x);
                let negated = self.neg(swapped);
                self.unary(op, negated)
            }
            _ => self.intern(Node::Unary(op, a)),
        }
    }

    /// A function of two arguments.
    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        match op {
            Binary::Add => self.add(a, b),
            Binary::Sub => self.sub(a, b),
            Binary::Mul => self.mul(a, b),
            Binary::Div => self.div(a, b),
            Binary::Pow => self.pow(a, b),
            Binary::Atan2 => self.fold(op, a, b),
        }
    }

    /// `-a`.
    pub fn neg(&mut self, a: Id) -> Id {
        self.unary(Unary::Neg, a)
    }

    /// `a + b`.
    pub fn add(&mut self, a: Id, b: Id) -> Id {
        match (self.negated(a), self.negated(b)) {
            _ if a == Id::ZERO => b,
            _ if b == Id::ZERO => a,
            (_, Some(b)) => self.sub(a, b),
            (Some(a), _) => self.sub(b, a),
            _ => self.fold(Binary::Add, a.min(b), a.max(b)),
        }
    }

    /// `a - b`.
    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        match (self.negated(a), self.negated(b)) {
            _ if b == Id::ZERO => a,
            _ if a == Id::ZERO => self.neg(b),
            _ if a == b && self.as_constant(a).is_none() => Id::ZERO,
            (_, Some(b)) => self.add(a, b),
            (Some(a), _) => {
                let sum = self.add(a, b);
                self.neg(sum)
            }
            _ => self.fold(Binary::Sub, a, b),
        }
    }

    /// `a * b`. A product with the constant zero is zero.
    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = (a.min(b), a.max(b));
        if a == Id::ZERO {
            a
        } else if a == Id::ONE {
            b
        } else if let Some(product) = self.pull_sign(Binary::Mul, a, b) {
            product
        } else {
            self.fold(Binary::Mul, a, b)
        }
    }

    /// `a / b`.
    pub fn div(&mut self, a: Id, b: Id) -> Id {
        if b == Id::ONE || (a == Id::ZERO && b != Id::ZERO) {
            return a;
        }
        if let Some(quotient) = self.pull_sign(Binary::Div, a, b) {
            return quotient;
        }
        // Inverse-power forces then share one power, and products can be regrouped.
        if let Some((base, exponent)) = self.as_power(b) {
            let exponent = self.constant(-exponent);
            let inverse = self.pow(base, exponent);
            return self.mul(a, inverse);
        }
        self.fold(Binary::Div, a, b)
    }

    /// `a` to the power `b`.
    pub fn pow(&mut self, a: Id, b: Id) -> Id {
        let (None, Some(exponent)) = (self.as_constant(a), self.as_constant(b)) else {
            return self.fold(Binary::Pow, a, b);
        };
        if b == Id::ZERO {
            return Id::ONE;
        }
        let root = match self.node(a) {
            Node::Unary(Unary::Sqrt, base) => Some((base, DoubleDouble::from(0.5))),
            _ => self.as_power(a),
        };
        if let Some((base, inner)) = root {
            let combined = self.constant(inner * exponent);
            return self.pow(base, combined);
        }
        if exponent == DoubleDouble::from(0.5) {
            return self.unary(Unary::Sqrt, a);
        }
        if exponent.floor() != exponent || exponent.hi().abs() > LARGEST_EXPANDED_POWER {
            return self.fold(Binary::Pow, a, b);
        }
        let product = self.repeated_product(a, exponent.hi().abs() as u32);
        if exponent.hi() < 0.0 {
            self.div(Id::ONE, product)
        } else {
            product
        }
    }

    /// `zero` where `condition` is zero, else `nonzero`. The condition must be piecewise constant:
    /// pass any other through [`Unary::Sign`].
    pub fn select(&mut self, condition: Id, nonzero: Id, zero: Id) -> Id {
        match self.as_constant(condition) {
            _ if nonzero == zero || condition == Id::ZERO => zero,
            Some(_) => nonzero,
            None => self.intern(Node::Select(condition, nonzero, zero)),
        }
    }

    /// `factor * a`.
    pub fn scale(&mut self, factor: impl Into<DoubleDouble>, a: Id) -> Id {
        let factor = self.constant(factor);
        self.mul(factor, a)
    }

    /// `otherwise` where `test` is negative, else `then`.
    pub fn if_nonnegative(&mut self, test: Id, then: Id, otherwise: Id) -> Id {
        let sign = self.unary(Unary::Sign, test);
        let condition = self.add(sign, Id::ONE);
        self.select(condition, then, otherwise)
    }

    /// Heaviside's step: 0 where `a` is negative, else 1.
    pub fn step(&mut self, a: Id) -> Id {
        self.if_nonnegative(a, Id::ONE, Id::ZERO)
    }

    /// The absolute value.
    pub fn abs(&mut self, a: Id) -> Id {
        let negative = self.neg(a);
        self.if_nonnegative(a, a, negative)
    }

    /// The larger of two values.
    pub fn max(&mut self, a: Id, b: Id) -> Id {
        let difference = self.sub(a, b);
        self.if_nonnegative(difference, a, b)
    }

    /// The smaller of two values.
    pub fn min(&mut self, a: Id, b: Id) -> Id {
        let difference = self.sub(a, b);
        self.if_nonnegative(difference, b, a)
    }

    fn fold(&mut self, op: Binary, a: Id, b: Id) -> Id {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(a), Some(b)) => self.constant(op.apply(a, b)),
            _ => self.intern(Node::Binary(op, a, b)),
        }
    }

    fn negated(&self, id: Id) -> Option<Id> {
        match self.node(id) {
            Node::Unary(Unary::Neg, inner) => Some(inner),
            _ => None,
        }
    }

    /// Moves a minus sign from an operand of a product or quotient to the result.
    fn pull_sign(&mut self, op: Binary, a: Id, b: Id) -> Option<Id> {
        let mut positive = |id| match self.as_constant(id) {
            Some(value) if value.hi() < 0.0 => Some(self.constant(-value)),
            _ => self.negated(id),
        };
        let (a, b) = match positive(a) {
            Some(a) => (a, b),
            None => (a, positive(b)?),
        };
        let result = self.binary(op, a, b);
        Some(self.neg(result))
    }

    /// Base and exponent, if `id` is a constant fractional power (so its base is not negative).
    fn as_power(&self, id: Id) -> Option<(Id, DoubleDouble)> {
        let Node::Binary(Binary::Pow, base, exponent) = self.node(id) else {
            return None;
        };
        let exponent = self.as_constant(exponent)?;
        (exponent.floor() != exponent).then_some((base, exponent))
    }

    fn repeated_product(&mut self, base: Id, count: u32) -> Id {
        let mut product = Id::ONE;
        for bit in (0..u32::BITS - count.leading_zeros()).rev() {
            product = self.mul(product, product);
            if count >> bit & 1 == 1 {
                product = self.mul(product, base);
            }
        }
        product
    }
}
