//! Exact derivatives, as new nodes of the same graph.
//!
//! Differentiation runs forward. A branch that is not selected then never touches the result,
//! even where it is NaN. Jumps count as having slope zero.

use epicycle_kernel::{Bessel, DoubleDouble, Number};
use rustc_hash::FxHashMap;

use super::{Binary, Graph, Id, Node, Symbol, Unary};

/// An entry of a Jacobian that is not identically zero: row, column and expression.
pub type JacobianEntry = (usize, usize, Id);

impl Graph {
    /// The derivatives of `outputs` along a direction: `seeds` gives the rate of change of some
    /// symbols, and the others stay fixed. Apply it again for higher derivatives.
    pub fn differentiate(&mut self, outputs: &[Id], seeds: &[(Symbol, Id)]) -> Vec<Id> {
        let seeds: FxHashMap<Symbol, Id> = seeds.iter().copied().collect();
        self.rewrite(outputs, |graph, id, rates| match rates {
            Node::Symbol(symbol) => seeds.get(&symbol).copied().unwrap_or(Id::ZERO),
            _ => graph.chain(id, rates),
        })
    }

    /// The partial derivative of one expression by one symbol.
    pub fn partial(&mut self, output: Id, symbol: Symbol) -> Id {
        self.differentiate(&[output], &[(symbol, Id::ONE)])[0]
    }

    /// The partial derivatives of `outputs` (rows) by `symbols` (columns), row by row. The work
    /// grows with the number of nonzero entries, not with rows times columns.
    pub fn jacobian(&mut self, outputs: &[Id], symbols: &[Symbol]) -> Vec<JacobianEntry> {
        let columns: FxHashMap<Symbol, usize> = symbols.iter().copied().zip(0..).collect();
        let mut gradients: FxHashMap<Id, Vec<(usize, Id)>> = FxHashMap::default();
        for id in self.reachable(outputs) {
            let node = self.node(id);
            let gradient = if let Node::Symbol(symbol) = node {
                Vec::from_iter(columns.get(&symbol).map(|&column| (column, Id::ONE)))
            } else {
                let entries = node.operands().flat_map(|operand| &gradients[&operand]);
                let mut touched: Vec<usize> = entries.map(|entry| entry.0).collect();
                touched.sort();
                touched.dedup();
                let derivatives = touched.into_iter().map(|column| {
                    let rates = node.map(|operand| entry(&gradients[&operand], column));
                    (column, self.chain(id, rates))
                });
                derivatives.filter(|entry| entry.1 != Id::ZERO).collect()
            };
            gradients.insert(id, gradient);
        }
        let rows = outputs.iter().enumerate();
        rows.flat_map(|(row, output)| gradients[output].iter().map(move |&(c, id)| (row, c, id)))
            .collect()
    }

    /// The rate of change of node `id`, given its copy with each operand replaced by its rate.
    fn chain(&mut self, id: Id, rates: Node) -> Id {
        if rates.operands().all(|rate| rate == Id::ZERO) {
            return Id::ZERO;
        }
        match (self.node(id), rates) {
            (Node::Unary(op, u), Node::Unary(_, du)) => match self.slope(op, u, id) {
                Slope::Times(factor) => self.mul(factor, du),
                Slope::Over(divisor) => self.div(du, divisor),
            },
            (Node::Binary(op, a, b), Node::Binary(_, da, db)) => {
                self.chain_binary(op, id, [a, b], [da, db])
            }
            (Node::Select(condition, ..), Node::Select(_, da, db)) => {
                self.select(condition, da, db)
            }
            _ => Id::ZERO,
        }
    }

    fn chain_binary(&mut self, op: Binary, value: Id, [a, b]: [Id; 2], [da, db]: [Id; 2]) -> Id {
        match op {
            Binary::Add | Binary::Sub => self.binary(op, da, db),
            Binary::Mul if a == b => {
                let half = self.mul(a, da);
                self.scale(2.0, half)
            }
            Binary::Mul => {
                let (left, right) = (self.mul(da, b), self.mul(a, db));
                self.add(left, right)
            }
            Binary::Div => {
                let lost = self.mul(value, db);
                let numerator = self.sub(da, lost);
                self.div(numerator, b)
            }
            Binary::Pow => {
                let lower = if self.as_constant(b).is_some_and(|power| power.hi() < 0.0) {
                    self.div(value, a)
                } else {
                    let power = self.sub(b, Id::ONE);
                    self.pow(a, power)
                };
                let by_base = self.mul(lower, da);
                let by_base = self.mul(b, by_base);
                if db == Id::ZERO {
                    return by_base;
                }
                // a^b ln a tends to zero with a.
                let logarithm = self.unary(Unary::Ln, a);
                let slope = self.mul(value, logarithm);
                let nonzero = self.unary(Unary::Seam, a);
                let slope = self.select(nonzero, slope, Id::ZERO);
                let by_exponent = self.mul(slope, db);
                self.add(by_base, by_exponent)
            }
            Binary::Atan2 => {
                let (left, right) = (self.mul(b, da), self.mul(a, db));
                let numerator = self.sub(left, right);
                let radius_squared = self.sum_of_squares(a, b);
                self.div(numerator, radius_squared)
            }
        }
    }

    /// The derivative of `value = op(u)` by `u`.
    pub(crate) fn slope(&mut self, op: Unary, u: Id, value: Id) -> Slope {
        match op {
            Unary::Neg => Slope::Times(self.constant(-1.0)),
            Unary::Sqrt => Slope::Over(self.scale(2.0, value)),
            Unary::Exp => Slope::Times(value),
            Unary::Ln => Slope::Over(u),
            Unary::Sin => Slope::Times(self.unary(Unary::Cos, u)),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, u);
                Slope::Times(self.neg(sine))
            }
            Unary::Tan => Slope::Times(self.sum_of_squares(Id::ONE, value)),
            Unary::Asin | Unary::Acos => {
                let radicand = self.one_minus_square(u);
                let root = self.unary(Unary::Sqrt, radicand);
                Slope::Over(self.scale(if op == Unary::Asin { 1.0 } else { -1.0 }, root))
            }
            Unary::Atan => Slope::Over(self.sum_of_squares(Id::ONE, u)),
            Unary::Sinh => Slope::Times(self.unary(Unary::Cosh, u)),
            Unary::Cosh => Slope::Times(self.unary(Unary::Sinh, u)),
            Unary::Tanh => Slope::Times(self.one_minus_square(value)),
            Unary::Erf | Unary::Erfc => {
                let square = self.mul(u, u);
                let exponent = self.neg(square);
                let bell = self.unary(Unary::Exp, exponent);
                let height = DoubleDouble::from(if op == Unary::Erf { 2.0 } else { -2.0 });
                Slope::Times(self.scale(height / DoubleDouble::PI.sqrt(), bell))
            }
            Unary::Bessel(kind, order) => {
                let below = self.unary(Unary::Bessel(kind, order.saturating_sub(1)), u);
                let above = self.unary(Unary::Bessel(kind, order.saturating_add(1)), u);
                let twice = match kind {
                    Bessel::I => self.add(below, above),
                    _ => self.sub(below, above),
                };
                Slope::Times(self.scale(0.5, twice))
            }
            Unary::Sign | Unary::Floor | Unary::Seam => Slope::Times(Id::ZERO),
        }
    }

    pub(crate) fn sum_of_squares(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = (self.mul(a, a), self.mul(b, b));
        self.add(a, b)
    }

    fn one_minus_square(&mut self, a: Id) -> Id {
        let square = self.mul(a, a);
        self.sub(Id::ONE, square)
    }
}

/// A function's derivative, as a factor or as a divisor, whichever is cheaper to form.
#[derive(Clone, Copy)]
pub(crate) enum Slope {
    Times(Id),
    Over(Id),
}

fn entry(gradient: &[(usize, Id)], column: usize) -> Id {
    let place = gradient.binary_search_by_key(&column, |entry| entry.0);
    place.map_or(Id::ZERO, |place| gradient[place].1)
}
