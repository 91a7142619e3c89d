//! The series under construction, each held once.

use epicycle_kernel::DoubleDouble;
use rustc_hash::FxHashMap;

use super::{Recurrence, Rule, Term};
use crate::Tape;
use crate::graph::{Binary, Constant, Graph, Id, Node, Unary};

/// A head in two parts, so that numbers combine exactly and equal weights are recognised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Weight {
    number: Constant,
    factor: Id,
}

impl Weight {
    pub fn number(number: f64) -> Self {
        Self::new(number.into(), Id::ONE)
    }

    fn new(number: DoubleDouble, factor: Id) -> Self {
        Self {
            number: Constant::new(number),
            factor,
        }
    }

    pub fn negated(self) -> Self {
        Self::new(-self.number.value(), self.factor)
    }

    fn is_negative(self) -> bool {
        self.number.value().hi() < 0.0
    }

    fn is_zero(self) -> bool {
        self.number.value().hi() == 0.0
    }
}

/// A multiple of a series.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Tail {
    pub weight: Weight,
    pub series: usize,
}

impl Tail {
    pub fn of(series: usize) -> Self {
        Self {
            weight: Weight::number(1.0),
            series,
        }
    }

    pub fn negated(self) -> Self {
        Self {
            weight: self.weight.negated(),
            ..self
        }
    }
}

pub(super) type Draft = Rule<Tail, Id>;

pub(super) struct Pool {
    pub graph: Graph,
    pub rules: Vec<Draft>,
    index: FxHashMap<Draft, usize>,
    variables: usize,
}

impl Pool {
    /// A pool with a place for each variable, followed by the zero series.
    pub fn new(graph: Graph, variables: usize) -> Self {
        let rules = vec![Rule::Sum(Vec::new()); variables + 1];
        Self {
            graph,
            rules,
            index: FxHashMap::default(),
            variables,
        }
    }

    pub fn zero(&self) -> Tail {
        Tail {
            weight: Weight::number(0.0),
            series: self.variables,
        }
    }

    /// A series whose rule is filled in later, because it reads its own lower orders.
    pub fn reserve(&mut self) -> Tail {
        self.rules.push(Rule::Sum(Vec::new()));
        Tail::of(self.rules.len() - 1)
    }

    pub fn intern(&mut self, rule: Draft) -> usize {
        *self.index.entry(rule).or_insert_with_key(|rule| {
            self.rules.push(rule.clone());
            self.rules.len() - 1
        })
    }

    /// `head` times `tail`.
    pub fn times(&mut self, head: Id, tail: Tail) -> Tail {
        let weight = self.split(head);
        self.scaled(weight, tail)
    }

    pub fn scaled(&mut self, weight: Weight, tail: Tail) -> Tail {
        if weight.is_zero() || tail.weight.is_zero() {
            return self.zero();
        }
        let number = weight.number.value() * tail.weight.number.value();
        let factor = self.graph.mul(weight.factor, tail.weight.factor);
        Tail {
            weight: Weight::new(number, factor),
            ..tail
        }
    }

    /// The terms in order of series, with like terms merged and zeros dropped.
    pub fn collect(&mut self, mut terms: Vec<Tail>) -> Vec<Tail> {
        terms.sort_by_key(|term| (term.series, term.weight.factor));
        terms.dedup_by(|term, kept| {
            let alike = term.series == kept.series;
            if alike {
                kept.weight = self.add_weights(kept.weight, term.weight);
            }
            alike
        });
        terms.retain(|term| !term.weight.is_zero());
        terms
    }

    pub fn sum(&mut self, terms: Vec<Tail>) -> Tail {
        let terms = self.collect(terms);
        match terms[..] {
            [] => self.zero(),
            [only] => only,
            // A sum and its negative are one series.
            [first, ..] if first.weight.is_negative() => {
                let flipped = terms.into_iter().map(Tail::negated).collect();
                Tail::of(self.intern(Rule::Sum(flipped))).negated()
            }
            _ => Tail::of(self.intern(Rule::Sum(terms))),
        }
    }

    /// The convolution of two tails.
    pub fn product(&mut self, a: Tail, b: Tail) -> Tail {
        let both = self.scaled(a.weight, b);
        if both.weight.is_zero() {
            both
        } else if a.series == b.series {
            let series = self.intern(Rule::HalfSquare(a.series));
            self.scaled(Weight::number(2.0), Tail { series, ..both })
        } else {
            let rule = Rule::Product(a.series.min(b.series), a.series.max(b.series));
            Tail {
                series: self.intern(rule),
                ..both
            }
        }
    }

    /// A linear rule, applied to a tail.
    pub fn apply(&mut self, rule: fn(usize) -> Draft, tail: Tail) -> Tail {
        if tail.weight.is_zero() {
            return tail;
        }
        Tail {
            series: self.intern(rule(tail.series)),
            ..tail
        }
    }

    /// A series equal to `tail`, weight included.
    pub fn realise(&mut self, tail: Tail) -> usize {
        if tail == Tail::of(tail.series) || tail.weight.is_zero() {
            tail.series
        } else {
            self.intern(Rule::Sum(vec![tail]))
        }
    }

    /// How often each series is read on the way to the variables and `observed`.
    pub fn uses(&self, observed: &[usize]) -> Vec<usize> {
        let mut uses = vec![0; self.rules.len()];
        let mut pending: Vec<usize> = (0..self.variables)
            .chain(observed.iter().copied())
            .collect();
        while let Some(series) = pending.pop() {
            uses[series] += 1;
            if uses[series] == 1 {
                push_operands(&self.rules[series], &mut pending);
            }
        }
        uses
    }

    /// Orders the live series, and cuts the tape for `heads` and the weights.
    pub fn finish(mut self, mut heads: Vec<Id>, observed: &[usize]) -> Recurrence {
        let order = self.evaluation_order(observed);
        let mut place = vec![0; self.rules.len()];
        for (new, &old) in order.iter().enumerate() {
            place[old] = new;
        }
        let mut known: FxHashMap<Id, usize> = FxHashMap::default();
        let mut head = |id| {
            *known.entry(id).or_insert_with(|| {
                heads.push(id);
                heads.len() - 1
            })
        };
        let drafts = std::mem::take(&mut self.rules);
        let rules = order.iter().map(|&old| match drafts[old] {
            Rule::Variable(rate) => Rule::Variable(place[rate]),
            Rule::Time => Rule::Time,
            Rule::Product(a, b) => Rule::Product(place[a], place[b]),
            Rule::HalfSquare(a) => Rule::HalfSquare(place[a]),
            Rule::TimesOrder(a) => Rule::TimesOrder(place[a]),
            Rule::OverOrder(a) => Rule::OverOrder(place[a]),
            Rule::Select(condition, a, b) => Rule::Select(head(condition), place[a], place[b]),
            Rule::Sum(ref tails) => {
                let mut terms = Vec::from_iter(tails.iter().map(|tail| {
                    let negative = tail.weight.is_negative();
                    let size = self.join(if negative { tail.negated() } else { *tail }.weight);
                    let weight = (size != Id::ONE).then(|| head(size));
                    Term {
                        weight,
                        negative,
                        series: place[tail.series],
                    }
                }));
                terms.sort();
                Rule::Sum(terms)
            }
        });
        Recurrence {
            rules: rules.collect(),
            heads: Tape::new(&self.graph, &heads),
            variables: self.variables,
            observed: observed.iter().map(|&series| place[series]).collect(),
        }
    }

    /// The variables, then every live series after those that it reads at the same order.
    fn evaluation_order(&self, observed: &[usize]) -> Vec<usize> {
        let uses = self.uses(observed);
        let mut order: Vec<usize> = (0..self.variables).collect();
        let mut visited = vec![false; self.rules.len()];
        visited[..self.variables].fill(true);
        let live = (0..self.rules.len())
            .rev()
            .filter(|&series| uses[series] > 0);
        // Convolutions wait until a sum asks for them, so that few are held at a time.
        let (products, others): (Vec<_>, Vec<_>) = live.partition(|&series| self.is_lagged(series));
        let mut stack = Vec::from_iter(products.into_iter().chain(others).map(|s| (s, false)));
        let mut operands = Vec::new();
        while let Some((series, ready)) = stack.pop() {
            if ready {
                order.push(series);
            } else if !std::mem::replace(&mut visited[series], true) {
                stack.push((series, true));
                if !self.is_lagged(series) {
                    push_operands(&self.rules[series], &mut operands);
                    stack.extend(operands.drain(..).rev().map(|operand| (operand, false)));
                }
            }
        }
        order
    }

    /// Whether the series reads lower orders only.
    fn is_lagged(&self, series: usize) -> bool {
        matches!(self.rules[series], Rule::Product(..) | Rule::HalfSquare(_))
    }

    fn split(&self, mut factor: Id) -> Weight {
        let mut number = DoubleDouble::ONE;
        loop {
            let constant = |id| self.graph.as_constant(id);
            (number, factor) = match self.graph.node(factor) {
                Node::Constant(value) => return Weight::new(number * value.value(), Id::ONE),
                Node::Unary(Unary::Neg, inner) => (-number, inner),
                Node::Binary(Binary::Mul, a, b) => match (constant(a), constant(b)) {
                    (Some(value), _) => (number * value, b),
                    (_, Some(value)) => (number * value, a),
                    _ => return Weight::new(number, factor),
                },
                _ => return Weight::new(number, factor),
            }
        }
    }

    fn join(&mut self, weight: Weight) -> Id {
        self.graph.scale(weight.number.value(), weight.factor)
    }

    fn add_weights(&mut self, a: Weight, b: Weight) -> Weight {
        if a.factor == b.factor {
            return Weight::new(a.number.value() + b.number.value(), a.factor);
        }
        let (a, b) = (self.join(a), self.join(b));
        let sum = self.graph.add(a, b);
        self.split(sum)
    }
}

fn push_operands(rule: &Draft, operands: &mut Vec<usize>) {
    match *rule {
        Rule::Time => {}
        Rule::Sum(ref terms) => operands.extend(terms.iter().map(|term| term.series)),
        Rule::Product(a, b) | Rule::Select(_, a, b) => operands.extend([a, b]),
        Rule::Variable(a) | Rule::HalfSquare(a) | Rule::TimesOrder(a) | Rule::OverOrder(a) => {
            operands.push(a);
        }
    }
}
