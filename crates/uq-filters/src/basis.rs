//! Orthonormal polynomials of several variables, up to a total degree.

use std::collections::HashMap;

use crate::Error;

const MOST_TERMS: f64 = 20_000.0;
const MOST_DEGREE: usize = 30;

/// Products of Hermite or Legendre polynomials, by rising degree. Within a degree the earlier
/// variables come first, so the term 1 + k is the variable k, and a lower degree's basis is a prefix.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Basis {
    pub dimension: usize,
    pub degree: usize,
    pub exponents: Vec<Vec<u8>>,
    /// For each term after the first: the term without its last variable, and that variable's factor.
    recipe: Vec<(usize, usize)>,
    /// x ψₖ = aₖ₊₁ ψₖ₊₁ + aₖ ψₖ₋₁.
    recurrence: Vec<f64>,
    is_uniform: bool,
}

impl Basis {
    pub fn new(dimension: usize, degree: usize, is_uniform: bool) -> Result<Self, Error> {
        let terms = (1..=degree.min(MOST_DEGREE + 1))
            .fold(1.0, |count, k| count * (dimension + k) as f64 / k as f64);
        Error::unless(
            degree <= MOST_DEGREE && terms <= MOST_TERMS && dimension > 0,
            || {
                format!(
                    "an expansion of degree {degree} in {dimension} inputs is too large: at most {MOST_TERMS} terms and the degree {MOST_DEGREE} can be held; lower the degree, or use Monte Carlo"
                )
            },
        )?;
        let last = |exponents: &[u8]| exponents.iter().rposition(|&power| power > 0).unwrap_or(0);
        let (mut exponents, mut from) = (vec![vec![0u8; dimension]], 0);
        for _ in 0..degree {
            let to = exponents.len();
            for index in from..to {
                for variable in last(&exponents[index])..dimension {
                    let mut raised = exponents[index].clone();
                    raised[variable] += 1;
                    exponents.push(raised);
                }
            }
            from = to;
        }
        let places: HashMap<&[u8], usize> = exponents.iter().map(Vec::as_slice).zip(0..).collect();
        let step = |term: &Vec<u8>| {
            let (variable, mut rest) = (last(term), term.clone());
            rest[variable] = 0;
            (
                places[&rest[..]],
                variable * (degree + 1) + usize::from(term[variable]),
            )
        };
        let recipe = exponents[1..].iter().map(step).collect();
        let coefficient = |k: f64| {
            if is_uniform {
                k / (4.0 * k * k - 1.0).abs().sqrt()
            } else {
                k.sqrt()
            }
        };
        Ok(Self {
            dimension,
            degree,
            recipe,
            exponents,
            recurrence: (0..=degree).map(|k| coefficient(k as f64)).collect(),
            is_uniform,
        })
    }

    pub fn len(&self) -> usize {
        self.exponents.len()
    }

    pub fn degree_of(&self, term: usize) -> usize {
        self.exponents[term]
            .iter()
            .map(|&power| usize::from(power))
            .sum()
    }

    /// The norm of a term as the textbooks scale it: Heₖ, or Pₖ.
    pub fn textbook_norm(&self, term: usize) -> f64 {
        let square = |power: u8| {
            if self.is_uniform {
                1.0 / f64::from(2 * power + 1)
            } else {
                (1..=power).map(f64::from).product()
            }
        };
        self.exponents[term]
            .iter()
            .map(|&power| square(power))
            .product::<f64>()
            .sqrt()
    }

    /// Writes every term's value. `work` is reused between calls.
    pub fn evaluate(&self, standard: &[f64], work: &mut Vec<f64>, values: &mut [f64]) {
        work.clear();
        for &x in standard {
            let (mut below, mut value) = (0.0, 1.0);
            work.push(value);
            for pair in self.recurrence.windows(2) {
                (below, value) = (value, (x * value - pair[0] * below) / pair[1]);
                work.push(value);
            }
        }
        values[0] = 1.0;
        for (term, &(parent, factor)) in self.recipe.iter().enumerate() {
            values[term + 1] = values[parent] * work[factor];
        }
    }
}
