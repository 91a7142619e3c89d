//! The tail of each kind of node.
//!
//! Below, capitals are tails, `*` is convolution, `D` multiplies each coefficient by its order and
//! `I` divides by it.

use rustc_hash::FxHashMap;

use super::pool::{Pool, Tail};
use super::{NoRecurrence, Rule};
use crate::graph::{Binary, Id, Node, Slope, Symbol, Unary};

/// Fills the pool with the rules of the variables, and returns the series of `observed`.
pub(super) fn derive(
    pool: &mut Pool,
    equations: &[(Symbol, Id)],
    observed: &[Id],
) -> Result<Vec<usize>, NoRecurrence> {
    let mut deriver = Deriver {
        pool,
        tails: FxHashMap::default(),
        unsolved: Vec::new(),
    };
    let time = Tail::of(deriver.pool.intern(Rule::Time));
    let symbols = equations
        .iter()
        .map(|equation| equation.0)
        .zip((0..).map(Tail::of));
    for (symbol, tail) in symbols.chain([(Symbol::Time, time)]) {
        deriver
            .tails
            .insert(deriver.pool.graph.symbol(symbol), tail);
    }
    for (variable, &(_, rate)) in equations.iter().enumerate() {
        deriver.pool.rules[variable] = Rule::Variable(deriver.series(rate));
    }
    let observed = observed.iter().map(|&id| deriver.series(id)).collect();
    while let Some(id) = deriver.unsolved.pop() {
        let terms = deriver.solve(id)?;
        deriver.pool.rules[deriver.tails[&id].series] = Rule::Sum(deriver.pool.collect(terms));
    }
    Ok(observed)
}

struct Deriver<'a> {
    pool: &'a mut Pool,
    tails: FxHashMap<Id, Tail>,
    /// Nodes that have a reserved series and no rule yet.
    unsolved: Vec<Id>,
}

impl Deriver<'_> {
    fn series(&mut self, id: Id) -> usize {
        let tail = self.tail(id);
        self.pool.realise(tail)
    }

    fn tail(&mut self, root: Id) -> Tail {
        let mut stack = vec![root];
        while let Some(&id) = stack.last() {
            if self.tails.contains_key(&id) {
                stack.pop();
                continue;
            }
            let node = self.pool.graph.node(id);
            match node
                .operands()
                .find(|operand| !self.tails.contains_key(operand))
            {
                Some(operand) => stack.push(operand),
                None => {
                    let tail = self.direct(id, node);
                    self.tails.insert(id, tail);
                }
            }
        }
        self.tails[&root]
    }

    /// The tail of a node whose operands have theirs.
    fn direct(&mut self, id: Id, node: Node) -> Tail {
        let (pool, tails) = (&mut *self.pool, &self.tails);
        let zero = pool.zero();
        let steady = |operand: Id| tails[&operand].series == zero.series;
        match node {
            _ if node.operands().all(steady) => zero,
            Node::Unary(op, _) if op.is_piecewise_constant() => zero,
            Node::Unary(Unary::Neg, a) => tails[&a].negated(),
            Node::Binary(Binary::Add, a, b) => pool.sum(vec![tails[&a], tails[&b]]),
            Node::Binary(Binary::Sub, a, b) => pool.sum(vec![tails[&a], tails[&b].negated()]),
            Node::Binary(Binary::Mul, a, b) => {
                let terms = product(pool, (a, tails[&a]), (b, tails[&b]));
                pool.sum(terms)
            }
            Node::Binary(Binary::Div, a, b) if steady(b) => {
                let inverse = pool.graph.div(Id::ONE, b);
                pool.times(inverse, tails[&a])
            }
            Node::Select(condition, a, b) => {
                let (a, b) = (pool.realise(tails[&a]), pool.realise(tails[&b]));
                Tail::of(pool.intern(Rule::Select(condition, a, b)))
            }
            _ => {
                self.unsolved.push(id);
                pool.reserve()
            }
        }
    }

    /// The terms of the tail `W` of a node `w` that is defined through its own lower orders.
    fn solve(&mut self, w: Id) -> Result<Vec<Tail>, NoRecurrence> {
        Ok(match self.pool.graph.node(w) {
            Node::Unary(Unary::Bessel(..), _) => return Err(NoRecurrence),
            // 2 w0 W = U - W * W
            Node::Unary(Unary::Sqrt, u) => {
                let square = self.pool.product(self.tails[&w], self.tails[&w]);
                let twice = self.pool.graph.scale(2.0, w);
                self.over(twice, vec![self.tails[&u], square.negated()])
            }
            Node::Unary(op, u) => match self.pool.graph.slope(op, u, w) {
                Slope::Times(factor) => self.integral(factor, u),
                Slope::Over(divisor) => self.solve_scaled(divisor, w, vec![self.tails[&u]]),
            },
            // b0 W = A - w0 B - B * W
            Node::Binary(Binary::Div, a, b) => {
                let first = self.pool.times(w, self.tails[&b]);
                let rest = self.pool.product(self.tails[&b], self.tails[&w]);
                self.over(b, vec![self.tails[&a], first.negated(), rest.negated()])
            }
            // (x^2 + y^2) dw = x dy - y dx
            Node::Binary(Binary::Atan2, y, x) => {
                let mut terms = self.integral(x, y);
                terms.extend(self.integral(y, x).into_iter().map(Tail::negated));
                let radius_squared = self.pool.graph.sum_of_squares(x, y);
                self.solve_scaled(radius_squared, w, terms)
            }
            Node::Binary(_, u, a) if self.tails[&a].series == self.pool.zero().series => {
                self.fixed_power(w, u, a)
            }
            // dw = w d(a ln u)
            Node::Binary(_, u, a) => {
                let logarithm = self.pool.graph.unary(Unary::Ln, u);
                let exponent = self.pool.graph.mul(a, logarithm);
                self.integral(w, exponent)
            }
            Node::Constant(_) | Node::Symbol(_) | Node::Select(..) => Vec::new(),
        })
    }

    /// `w = u^a`, from `u dw = a w du`: `u0 W = a w0 U + a U * W - (a + 1) I(U * DW)`.
    fn fixed_power(&mut self, w: Id, u: Id, a: Id) -> Vec<Tail> {
        let first = self.pool.times(w, self.tails[&u]);
        let plain = self.pool.product(self.tails[&u], self.tails[&w]);
        let ramped = self.lagged_integral(u, w);
        let above = self.pool.graph.add(a, Id::ONE);
        let terms = [(a, first), (a, plain), (above, ramped.negated())];
        let terms = terms.map(|(head, tail)| self.pool.times(head, tail));
        self.over(u, terms.to_vec())
    }

    /// The tail of the integral of `g du`: `g0 U + I(G * DU)`.
    fn integral(&mut self, g: Id, u: Id) -> Vec<Tail> {
        let rest = self.lagged_integral(g, u);
        vec![self.pool.times(g, self.tails[&u]), rest]
    }

    /// `I(G * DU)`.
    fn lagged_integral(&mut self, g: Id, u: Id) -> Tail {
        let (g, u) = (self.tail(g), self.tail(u));
        let slope = self.pool.apply(Rule::TimesOrder, u);
        let product = self.pool.product(g, slope);
        self.pool.apply(Rule::OverOrder, product)
    }

    /// `W`, given that the integral of `h dw` has these `terms`.
    fn solve_scaled(&mut self, h: Id, w: Id, mut terms: Vec<Tail>) -> Vec<Tail> {
        terms.push(self.lagged_integral(h, w).negated());
        self.over(h, terms)
    }

    fn over(&mut self, divisor: Id, terms: Vec<Tail>) -> Vec<Tail> {
        let inverse = self.pool.graph.div(Id::ONE, divisor);
        terms
            .into_iter()
            .map(|term| self.pool.times(inverse, term))
            .collect()
    }
}

fn product(pool: &mut Pool, (u0, u): (Id, Tail), (v0, v): (Id, Tail)) -> Vec<Tail> {
    vec![pool.times(u0, v), pool.times(v0, u), pool.product(u, v)]
}
