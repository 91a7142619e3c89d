//! A recurrence unrolled over all its orders.

use epicycle_model::series::{Recurrence, Rule, Term};

use super::control::Arithmetic;
use crate::program::{Dyadic, Program, Value};

/// Convolutions are summed for this many orders at once, this many side by side: eight independent
/// chains, which keep two multiply-add units of four cycles' latency busy.
const BLOCK: usize = 4;
const INTERLEAVED: usize = 2;

/// A coefficient, or `None` where it is known to be zero.
pub(super) type Coefficient = Option<Value>;

/// The coefficients of every series, from order 1. Order 0 is left empty.
pub(super) struct Table {
    stride: usize,
    coefficients: Vec<Coefficient>,
}

impl Table {
    pub fn get(&self, series: usize, order: usize) -> Coefficient {
        self.coefficients[series * self.stride + order]
    }

    fn at(&mut self, series: usize, order: usize) -> &mut Coefficient {
        &mut self.coefficients[series * self.stride + order]
    }
}

/// A [`Rule::Product`] or a [`Rule::HalfSquare`].
#[derive(Clone, Copy)]
struct Convolution {
    series: usize,
    a: usize,
    b: usize,
}

impl Convolution {
    fn of(series: usize, rule: &Rule) -> Option<Self> {
        match *rule {
            Rule::Product(a, b) => Some(Self { series, a, b }),
            Rule::HalfSquare(a) => Some(Self { series, a, b: a }),
            _ => None,
        }
    }
}

pub(super) fn unroll(
    program: &mut Program,
    recurrence: &Recurrence,
    heads: &[Value],
    unit: Value,
    order: usize,
) -> Table {
    let (rules, stride) = (recurrence.rules(), order + 1);
    let table = Table {
        stride,
        coefficients: vec![None; rules.len() * stride],
    };
    let mut unroller = Unroller {
        program,
        heads,
        table,
    };
    let convolutions = rules
        .iter()
        .enumerate()
        .filter_map(|(i, rule)| Convolution::of(i, rule));
    let convolutions: Vec<_> = convolutions.collect();
    let mut known = 0;
    for k in 1..=order {
        // Blocks are aligned to end at `order - 1`, the last order that the rates need.
        if (order - k).is_multiple_of(BLOCK) {
            known = k - 1;
            for group in convolutions.chunks(INTERLEAVED) {
                unroller.start_block(group, k..(k + BLOCK).min(order + 1), known);
            }
        }
        let inverse = unroller.program.literal(1.0 / k as f64);
        let step = unroller.program.mul(inverse, unit);
        for (series, rule) in rules.iter().enumerate() {
            let at = |series| unroller.table.get(series, k);
            *unroller.table.at(series, k) = match *rule {
                Rule::Variable(_) if k == 1 => {
                    unroller.times(Some(heads[recurrence.variables() + series]), unit)
                }
                Rule::Variable(rate) => unroller.times(unroller.table.get(rate, k - 1), step),
                Rule::Time => (k == 1).then_some(unit),
                Rule::TimesOrder(a) | Rule::OverOrder(a) if k == 1 => at(a),
                Rule::TimesOrder(a) => {
                    let (a, factor) = (at(a), unroller.program.literal(k as f64));
                    unroller.times(a, factor)
                }
                Rule::OverOrder(a) => unroller.times(at(a), inverse),
                Rule::Select(head, a, b) => unroller.select(heads[head], at(a), at(b)),
                Rule::Sum(ref terms) => unroller.weighted_sum(terms, k),
                Rule::Product(a, b) => unroller.finish(Convolution { series, a, b }, k, known),
                Rule::HalfSquare(a) => unroller.finish(Convolution { series, a, b: a }, k, known),
            };
        }
    }
    unroller.table
}

struct Unroller<'a> {
    program: &'a mut Program,
    heads: &'a [Value],
    table: Table,
}

impl Unroller<'_> {
    /// Sums, for several coming `orders` at once, the terms that need no order above `known`. Each
    /// coefficient is then loaded once for all of them, and the sums are independent chains.
    fn start_block(&mut self, group: &[Convolution], orders: std::ops::Range<usize>, known: usize) {
        for j in 1..=known {
            for &convolution in group {
                for k in orders.clone().filter(|k| k - j <= known) {
                    self.accumulate(convolution, j, k);
                }
            }
        }
    }

    /// Adds the terms that the block left out, the newest last.
    fn finish(&mut self, convolution: Convolution, k: usize, known: usize) -> Coefficient {
        for newer in (known + 1).max(k.div_ceil(2))..k {
            self.accumulate(convolution, k - newer, k);
            if 2 * newer != k {
                self.accumulate(convolution, newer, k);
            }
        }
        self.table.get(convolution.series, k)
    }

    /// Adds `a[j] b[k - j]`. A half square takes each pair once, and half of the middle term.
    fn accumulate(&mut self, Convolution { series, a, b }: Convolution, j: usize, k: usize) {
        let (Some(mut left), Some(right)) = (self.table.get(a, j), self.table.get(b, k - j)) else {
            return;
        };
        if a == b && 2 * j > k {
            return;
        }
        if a == b && 2 * j == k {
            let half = self.program.literal(0.5);
            left = self.program.mul(left, half);
        }
        let sum = self.table.at(series, k);
        *sum = Some(match *sum {
            Some(sum) => self.program.mul_add(left, right, sum),
            None => self.program.mul(left, right),
        });
    }

    fn times(&mut self, a: Coefficient, factor: Value) -> Coefficient {
        a.map(|a| self.program.mul(a, factor))
    }

    fn select(&mut self, condition: Value, a: Coefficient, b: Coefficient) -> Coefficient {
        let zero = a.or(b).map(|_| self.program.literal(0.0))?;
        Some(
            self.program
                .select(condition, a.unwrap_or(zero), b.unwrap_or(zero)),
        )
    }

    /// Terms of equal weight are added first, as in the interpreter. The rest go in the order in
    /// which they become ready, since latency is what limits a small model.
    fn weighted_sum(&mut self, terms: &[Term], k: usize) -> Coefficient {
        let mut addends = Vec::with_capacity(terms.len());
        for group in terms.chunk_by(|a, b| a.weight == b.weight) {
            let members = group.iter().filter_map(|term| {
                let value = self.table.get(term.series, k)?;
                Some(Addend {
                    weight: None,
                    negative: term.negative,
                    value,
                })
            });
            match group[0].weight {
                None => addends.extend(members),
                Some(head) => {
                    let weight = Some(self.heads[head]);
                    let sum = total(self.program, members.collect());
                    addends.extend(sum.map(|sum| Addend { weight, ..sum }));
                }
            }
        }
        let sum = total(self.program, addends)?;
        Some(if sum.negative {
            self.program.neg(sum.value)
        } else {
            sum.value
        })
    }
}

#[derive(Clone, Copy)]
struct Addend {
    weight: Option<Value>,
    negative: bool,
    value: Value,
}

/// The sum as one addend without weight. Signs are carried along, never computed.
fn total(program: &mut Program, mut addends: Vec<Addend>) -> Option<Addend> {
    // An unweighted addend starts the chain for free.
    addends.sort_by_key(|addend| (program.ready(addend.value), addend.weight.is_some()));
    let (&first, rest) = addends.split_first()?;
    let value = first
        .weight
        .map_or(first.value, |weight| program.mul(weight, first.value));
    let mut sum = Addend {
        weight: None,
        value,
        ..first
    };
    for addend in rest {
        let opposed = addend.negative != sum.negative;
        sum.value = match addend.weight {
            Some(weight) => program.fused(weight, addend.value, sum.value, opposed),
            None if !opposed => program.add(sum.value, addend.value),
            None if addend.negative => program.dyadic(Dyadic::Sub, sum.value, addend.value),
            None => {
                sum.negative = false;
                program.dyadic(Dyadic::Sub, addend.value, sum.value)
            }
        };
    }
    Some(sum)
}
