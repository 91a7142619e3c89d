//! The Galerkin product of Hermite expansions.

use std::collections::HashMap;

use epicycle_kernel::linalg::Lu;
use ndarray::{Array2, ArrayView2};

use crate::Error;
use crate::basis::Basis;

/// A quotient costs the cube of this many terms.
const MOST_TERMS: usize = 2000;
const MOST_ENTRIES: usize = 20_000_000;

/// The means of the products of three terms, where they are not zero.
#[derive(Debug)]
pub(super) struct Algebra {
    pub basis: Basis,
    /// For each term of the product: pairs of factors, the first no later than the second, with their
    /// weights. That of two equal factors is halved.
    rows: Vec<Vec<(u16, u16, f64)>>,
}

/// E[ψᵢ ψⱼ ψₖ] in one variable, where i + j + k is even and none exceeds the sum of the others.
fn triple(i: u8, j: u8, k: u8) -> f64 {
    let (factorial, half) = (
        |n: u8| (1..=n).map(f64::from).product::<f64>(),
        (i + j + k) / 2,
    );
    (factorial(i) * factorial(j) * factorial(k)).sqrt()
        / (factorial(half - i) * factorial(half - j) * factorial(half - k))
}

/// Visits each term of the product of two, up to a degree that the lowest leaves `spare` of.
fn products(
    a: &[u8],
    b: &[u8],
    spare: usize,
    term: &mut Vec<u8>,
    weight: f64,
    visit: &mut impl FnMut(&[u8], f64),
) {
    let (Some((&i, a)), Some((&j, b))) = (a.split_first(), b.split_first()) else {
        return visit(term, weight);
    };
    for extra in (0..=usize::from(i.min(j)).min(spare / 2)).map(|pairs| 2 * pairs) {
        let k = i.abs_diff(j) + extra as u8;
        term.push(k);
        products(
            a,
            b,
            spare - extra,
            term,
            if i.min(j) == 0 {
                weight
            } else {
                weight * triple(i, j, k)
            },
            visit,
        );
        term.pop();
    }
}

/// The products of some `pairs` of rows, with nothing projected away. The columns of `rows` are the terms
/// with these `exponents`. Those of the result begin with the same, and go on with the terms that arise.
pub(crate) fn exact_products(
    exponents: &[Vec<u8>],
    rows: ArrayView2<f64>,
    pairs: &[(usize, usize)],
) -> Array2<f64> {
    let mut places: HashMap<Vec<u8>, usize> = exponents.iter().cloned().zip(0..).collect();
    let mut columns = vec![vec![0.0; pairs.len()]; exponents.len()];
    for (a, first) in exponents.iter().enumerate() {
        for (b, second) in exponents.iter().enumerate().skip(a) {
            products(
                first,
                second,
                usize::MAX,
                &mut Vec::new(),
                if a == b { 0.5 } else { 1.0 },
                &mut |term, weight| {
                    let place = *places.entry(term.to_vec()).or_insert(columns.len());
                    columns.resize(places.len(), vec![0.0; pairs.len()]);
                    for (sum, &(i, j)) in columns[place].iter_mut().zip(pairs) {
                        *sum +=
                            weight * (rows[[i, a]] * rows[[j, b]] + rows[[i, b]] * rows[[j, a]]);
                    }
                },
            );
        }
    }
    Array2::from_shape_fn((pairs.len(), columns.len()), |(pair, term)| {
        columns[term][pair]
    })
}

impl Algebra {
    pub fn new(dimension: usize, degree: usize) -> Result<Self, Error> {
        let basis = Basis::new(dimension, degree, false)?;
        let too_large = || {
            format!(
                "polynomial arithmetic of degree {degree} in {dimension} inputs is too large to hold; lower the degree, or use a least-squares fit or Monte Carlo"
            )
        };
        Error::unless(basis.len() <= MOST_TERMS && degree > 0, || {
            if degree == 0 {
                "the degree must be at least 1".into()
            } else {
                too_large()
            }
        })?;
        let places: HashMap<&[u8], usize> =
            basis.exponents.iter().map(Vec::as_slice).zip(0..).collect();
        let (mut rows, mut count) = (vec![Vec::new(); basis.len()], 0);
        for (i, a) in basis.exponents.iter().enumerate() {
            for (j, b) in basis.exponents.iter().enumerate().skip(i) {
                let lowest: usize = a
                    .iter()
                    .zip(b)
                    .map(|(a, b)| usize::from(a.abs_diff(*b)))
                    .sum();
                let mut visit = |term: &[u8], weight: f64| {
                    rows[places[term]].push((
                        i as u16,
                        j as u16,
                        if i == j { 0.5 * weight } else { weight },
                    ));
                    count += 1;
                };
                if let Some(spare) = degree.checked_sub(lowest) {
                    products(a, b, spare, &mut Vec::new(), 1.0, &mut visit);
                }
            }
            Error::unless(count <= MOST_ENTRIES, too_large)?;
        }
        Ok(Self { basis, rows })
    }

    /// Over all orders of the three terms.
    pub fn nonzeros(&self) -> usize {
        self.rows
            .iter()
            .flatten()
            .map(|&(i, j, _)| if i == j { 1 } else { 2 })
            .sum()
    }

    /// Adds the product of `a` and `b` to `sum`.
    pub fn add_product(&self, sum: &mut [f64], a: &[f64], b: &[f64]) {
        for (sum, row) in sum.iter_mut().zip(&self.rows) {
            let pairs = row
                .iter()
                .rev()
                .map(|&(i, j, weight)| (usize::from(i), usize::from(j), weight));
            *sum += pairs
                .map(|(i, j, weight)| weight * (a[i] * b[j] + a[j] * b[i]))
                .sum::<f64>();
        }
    }

    /// Replaces `dividend` by what gives it when multiplied by `divisor`. Returns false if nothing does.
    pub fn divide(&self, dividend: &mut [f64], divisor: &[f64]) -> bool {
        let fill = |matrix: &mut [f64]| {
            matrix.fill(0.0);
            for (target, row) in matrix.chunks_exact_mut(self.rows.len()).zip(&self.rows) {
                for &(i, j, weight) in row {
                    target[usize::from(i)] += weight * divisor[usize::from(j)];
                    target[usize::from(j)] += weight * divisor[usize::from(i)];
                }
            }
        };
        let mut factors = Lu::new(self.rows.len());
        factors
            .factor_with(fill)
            .map(|()| factors.solve(dividend))
            .is_ok()
    }
}
