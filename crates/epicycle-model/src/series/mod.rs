//! Taylor recurrences, derived from the graph.
//!
//! Every quantity is split into its *head*, the value at the start of the step, and its *tail*,
//! the series from order 1 on. Heads come from the ordinary tape, so they round exactly as the
//! equations were written. During a step they are constants, and the tail of `u v` is
//! `u0 V + v0 U + U * V`: a weighted sum and one convolution. Tails can be regrouped freely without
//! cancellation. `(x + a)^2` and `(x + b)^2` share a convolution, and `y p + y q` needs only one.
//!
//! The recurrences of the elementary functions are the classical ones (Jorba and Zou,
//! *Experimental Mathematics* 14, 2005).

mod derive;
mod fuse;
mod jet;
mod pool;

pub use jet::Jet;

use crate::Tape;
use crate::graph::{Graph, Id, Symbol};

/// One term of a [`Rule::Sum`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term {
    /// The head that multiplies the series, or `None` for 1.
    pub weight: Option<usize>,
    /// Whether the term is subtracted.
    pub negative: bool,
    /// The series.
    pub series: usize,
}

/// How the coefficient of order `k >= 1` of one series is found.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Rule<T = Term, H = usize> {
    /// A variable: coefficient `k - 1` of this series, its rate, times the time unit over `k`.
    Variable(usize),
    /// The time unit at order 1, then zero.
    Time,
    /// A weighted sum of other series at order `k`. Terms of equal weight are adjacent.
    Sum(Vec<T>),
    /// The sum of `a[j] b[k - j]` for `0 < j < k`.
    Product(usize, usize),
    /// Half of the [`Product`](Self::Product) of a series with itself.
    HalfSquare(usize),
    /// `k a[k]`.
    TimesOrder(usize),
    /// `a[k] / k`.
    OverOrder(usize),
    /// The second series where this head is zero, else the first.
    Select(H, usize, usize),
}

/// A function that has no Taylor recurrence here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("Bessel functions of the state or of time have no Taylor recurrence")]
#[non_exhaustive]
pub struct NoRecurrence;

/// The rules that give every Taylor coefficient of a flow from those of lower order.
///
/// Series `i` is variable `i`. With `n` variables, head `i` is its value, head `n + i` its rate,
/// and head `2 n + j` the value of observed expression `j`.
#[derive(Clone, Debug)]
pub struct Recurrence {
    heads: Tape,
    rules: Vec<Rule>,
    variables: usize,
    observed: Vec<usize>,
}

impl Recurrence {
    /// The recurrence for `equations`, each a symbol and its rate, and for the `observed`
    /// expressions along the flow. Other symbols, the time apart, stay fixed. So do signs and
    /// floors: the series hold up to their next jump.
    pub fn new(
        graph: &Graph,
        equations: &[(Symbol, Id)],
        observed: &[Id],
    ) -> Result<Self, NoRecurrence> {
        let mut pool = pool::Pool::new(graph.clone(), equations.len());
        let tails = derive::derive(&mut pool, equations, observed)?;
        fuse::fuse(&mut pool, &tails);
        let symbols = equations
            .iter()
            .map(|equation| pool.graph.symbol(equation.0));
        let mut heads: Vec<Id> = symbols.collect();
        heads.extend(equations.iter().map(|equation| equation.1));
        heads.extend(observed);
        Ok(pool.finish(heads, &tails))
    }

    /// The tape whose outputs are the heads.
    pub fn heads(&self) -> &Tape {
        &self.heads
    }

    /// One rule for each series. At any order, a rule needs only earlier series at that order.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The series of each observed expression.
    pub fn observed(&self) -> &[usize] {
        &self.observed
    }

    /// The convolutions in one order, a square counting half: the measure of a step's cost.
    pub fn convolutions(&self) -> f64 {
        let cost = |rule: &Rule| match rule {
            Rule::Product(..) => 1.0,
            Rule::HalfSquare(_) => 0.5,
            _ => 0.0,
        };
        self.rules.iter().map(cost).sum()
    }
}
