//! The coefficients as numbers.

use std::sync::LazyLock;

use epicycle_kernel::{DoubleDouble, Real};

use super::coefficients::{DENSE, FIFTH_ORDER_ERROR, Row, STAGES, THIRD_ORDER};

pub(super) type Weights = Vec<(usize, DoubleDouble)>;

pub(super) struct Tableau {
    pub stages: [Weights; 16],
    /// The fraction of the step at which each stage lies.
    pub nodes: [DoubleDouble; 16],
    pub fifth_order_error: Weights,
    pub third_order: Weights,
    pub dense: [Weights; 4],
}

pub(super) static TABLEAU: LazyLock<Tableau> = LazyLock::new(|| {
    let parse = |row: Row| -> Weights {
        let number = |text: &str| text.parse().expect("the table holds decimal numbers");
        row.iter().map(|&(j, text)| (j, number(text))).collect()
    };
    let stages = STAGES.map(parse);
    let sum = |row: &Weights| {
        row.iter()
            .fold(DoubleDouble::ZERO, |sum, term| sum + term.1)
    };
    Tableau {
        nodes: stages.each_ref().map(sum),
        stages,
        fifth_order_error: parse(FIFTH_ORDER_ERROR),
        third_order: parse(THIRD_ORDER),
        dense: DENSE.map(parse),
    }
});

/// `x` times a coefficient, with as many digits as `T` holds.
#[inline(always)]
pub(super) fn times<T: Real>(x: &T, coefficient: DoubleDouble) -> T {
    if T::EPSILON < f64::EPSILON {
        x.clone() * T::from_extended(coefficient)
    } else {
        x.clone() * coefficient.hi()
    }
}

/// Component `i` of a combination of `stages`, which hold `n` numbers each.
#[inline(always)]
pub(super) fn combine<T: Real>(weights: &Weights, stages: &[T], n: usize, i: usize) -> T {
    let term = |&(j, weight): &(usize, DoubleDouble)| times(&stages[j * n + i], weight);
    let first = term(&weights[0]);
    weights[1..]
        .iter()
        .fold(first, |sum, next| sum + term(next))
}

/// [`combine`] for a `row` that is known when compiling, so that its loop unrolls.
pub(super) struct Combination<'a, T> {
    row: Row,
    weights: &'a [(usize, DoubleDouble)],
    stages: &'a [T],
    n: usize,
}

impl<'a, T: Real> Combination<'a, T> {
    #[inline(always)]
    pub fn new(row: Row, weights: &'a Weights, stages: &'a [T], n: usize) -> Self {
        Self {
            row,
            weights: &weights[..row.len()],
            stages,
            n,
        }
    }

    #[inline(always)]
    pub fn component(&self, i: usize) -> T {
        let term = |k: usize| {
            times(
                &self.stages[self.row[k].0 * self.n..][..self.n][i],
                self.weights[k].1,
            )
        };
        (1..self.row.len()).fold(term(0), |sum, k| sum + term(k))
    }
}

#[cfg(test)]
mod tests {
    use epicycle_kernel::Number;

    use super::*;

    /// A rooted tree: its order, its density and its elementary weight at each stage.
    type Tree = (usize, f64, [DoubleDouble; 16]);

    fn apply(weights: &Weights, values: &[DoubleDouble]) -> DoubleDouble {
        combine(weights, values, 1, 0)
    }

    /// Every tree is a smaller one with one more subtree on its root. Some come up repeatedly.
    fn trees(highest: usize) -> Vec<Tree> {
        let mut trees = vec![(1, 1.0, [DoubleDouble::ONE; 16])];
        for order in 2..=highest {
            let mut grown = Vec::new();
            for stock in &trees {
                for graft in trees.iter().filter(|graft| stock.0 + graft.0 == order) {
                    let weights = std::array::from_fn(|i| match i {
                        0 => DoubleDouble::ZERO,
                        _ => stock.2[i] * apply(&TABLEAU.stages[i], &graft.2),
                    });
                    let density = stock.1 / stock.0 as f64 * order as f64 * graft.1;
                    grown.push((order, density.round(), weights));
                }
            }
            trees.extend(grown);
        }
        trees
    }

    #[test]
    fn the_order_conditions_hold_to_27_digits() {
        for (order, density, weights) in trees(8) {
            let exact = DoubleDouble::ONE / density;
            let small = |x: DoubleDouble| x.abs().hi() < 1e-27;
            assert!(small(apply(&TABLEAU.stages[12], &weights) - exact));
            assert!(order > 5 || small(apply(&TABLEAU.fifth_order_error, &weights)));
            assert!(order > 3 || small(apply(&TABLEAU.third_order, &weights) - exact));
        }
    }
}
