//! The interpreter of recurrences.

use epicycle_kernel::Number;

use super::{Recurrence, Rule, Term};
use crate::Inputs;

/// The Taylor coefficients of a flow at one point, over any [`Number`].
///
/// ```
/// use epicycle_model::Inputs;
/// use epicycle_model::graph::{Graph, Symbol};
/// use epicycle_model::series::{Jet, Recurrence};
///
/// // x' = x^2 from x = 1 is 1/(1 - t).
/// let mut graph = Graph::new();
/// let x = graph.symbol(Symbol::State(0));
/// let rate = graph.mul(x, x);
/// let recurrence = Recurrence::new(&graph, &[(Symbol::State(0), rate)], &[])?;
/// let mut jet = Jet::new(4);
/// jet.expand(&recurrence, &Inputs { time: 0.0, state: &[1.0], parameters: &[], free: &[] }, &1.0);
/// assert_eq!(jet.series(0), [1.0; 5]);
/// # Ok::<(), epicycle_model::series::NoRecurrence>(())
/// ```
#[derive(Clone, Debug)]
pub struct Jet<T> {
    order: usize,
    coefficients: Vec<T>,
    heads: Vec<T>,
    work: Vec<T>,
}

impl<T: Number> Jet<T> {
    /// Room for coefficients up to `order`.
    pub fn new(order: usize) -> Self {
        Self {
            order,
            coefficients: Vec::new(),
            heads: Vec::new(),
            work: Vec::new(),
        }
    }

    /// Computes every series at `inputs`, in powers of the elapsed time divided by `unit`. A unit
    /// near the step size keeps high orders from overflowing.
    #[inline]
    pub fn expand(&mut self, recurrence: &Recurrence, inputs: &Inputs<T>, unit: &T) {
        let (rules, n) = (recurrence.rules(), recurrence.variables());
        let stride = self.order + 1;
        let zero = T::from_f64(0.0);
        self.heads
            .resize(recurrence.heads().outputs().len(), zero.clone());
        self.coefficients.resize(rules.len() * stride, zero.clone());
        recurrence
            .heads()
            .evaluate(inputs, &mut self.heads, &mut self.work);

        let (heads, c) = (&self.heads, &mut self.coefficients);
        for (series, head) in heads[..n].iter().enumerate() {
            c[series * stride] = head.clone();
        }
        for k in 1..=self.order {
            let order = T::from_f64(k as f64);
            let inverse = T::from_f64(1.0) / order.clone();
            let only_variables = k == self.order && recurrence.observed().is_empty();
            let count = if only_variables { n } else { rules.len() };
            for (series, rule) in rules[..count].iter().enumerate() {
                let at = |series: usize| c[series * stride + k].clone();
                let lower = |series: usize| &c[series * stride + 1..series * stride + k];
                c[series * stride + k] = match *rule {
                    Rule::Variable(_) if k == 1 => heads[n + series].clone() * unit.clone(),
                    Rule::Variable(rate) => {
                        c[rate * stride + k - 1].clone() * (inverse.clone() * unit.clone())
                    }
                    Rule::Time if k == 1 => unit.clone(),
                    Rule::Time => zero.clone(),
                    Rule::Sum(ref terms) => weighted_sum(terms, heads, at),
                    Rule::Product(a, b) => convolve(lower(a), lower(b)),
                    Rule::HalfSquare(a) => half_square(lower(a)),
                    Rule::TimesOrder(a) => at(a) * order.clone(),
                    Rule::OverOrder(a) => at(a) * inverse.clone(),
                    Rule::Select(head, a, b) => heads[head].clone().select(at(a), at(b)),
                };
            }
        }
    }

    /// The coefficients of a variable from order 0. For the series of an observed expression,
    /// read order 0 from [`heads`](Self::heads).
    pub fn series(&self, series: usize) -> &[T] {
        &self.coefficients[series * (self.order + 1)..][..=self.order]
    }

    /// The heads, as listed in [`Recurrence`].
    pub fn heads(&self) -> &[T] {
        &self.heads
    }
}

/// Terms of equal weight are added first, so that `w (a - b)` is exactly zero where `a == b`.
#[inline]
fn weighted_sum<T: Number>(terms: &[Term], heads: &[T], at: impl Fn(usize) -> T) -> T {
    let mut total = T::from_f64(0.0);
    for group in terms.chunk_by(|a, b| a.weight == b.weight) {
        let signed = |term: &Term| {
            if term.negative {
                -at(term.series)
            } else {
                at(term.series)
            }
        };
        let sum = group[1..]
            .iter()
            .fold(signed(&group[0]), |sum, term| sum + signed(term));
        total = match group[0].weight {
            Some(head) => total.add_product(&heads[head], &sum),
            None => total + sum,
        };
    }
    total
}

/// The sum of `a[j] b[last - j]`, in two independent chains.
#[inline]
fn convolve<T: Number>(a: &[T], b: &[T]) -> T {
    let (mut even, mut odd) = (T::from_f64(0.0), T::from_f64(0.0));
    for (a, b) in a.chunks_exact(2).zip(b.rchunks_exact(2)) {
        even = even.add_product(&a[0], &b[1]);
        odd = odd.add_product(&a[1], &b[0]);
    }
    if a.len() % 2 == 1 {
        even = even.add_product(&a[a.len() - 1], &b[0]);
    }
    even + odd
}

#[inline]
fn half_square<T: Number>(a: &[T]) -> T {
    let pairs = a.len() / 2;
    let sum = convolve(&a[..pairs], &a[a.len() - pairs..]);
    if a.len() % 2 == 1 {
        sum.add_product(&(a[pairs].clone() * 0.5), &a[pairs])
    } else {
        sum
    }
}
