//! An expansion as a number: its arithmetic.

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use epicycle_kernel::linalg::{add_multiple, dot};

use super::algebra::Algebra;

/// A series whose terms shrink more slowly than this is dearer than a factorisation.
const SLOWEST: f64 = 0.3;

/// A random variable, as the coefficients of orthonormal Hermite polynomials. Numbers from different
/// [`Expansion`](super::Expansion)s cannot be mixed, and give NaN.
///
/// Where a function fails, because the spread reaches a pole or a branch point, the result is NaN too.
#[derive(Clone, Debug)]
pub struct Chaos {
    /// A constant has none, and only its one coefficient.
    pub(super) algebra: Option<Arc<Algebra>>,
    pub(super) coefficients: Vec<f64>,
}

impl Chaos {
    pub(super) fn constant(value: f64) -> Self {
        Self {
            algebra: None,
            coefficients: vec![value],
        }
    }

    /// The coefficients, from the mean.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    pub(super) fn mean(&self) -> f64 {
        self.coefficients[0]
    }

    pub(super) fn largest(&self) -> f64 {
        self.coefficients.iter().fold(0.0, |most, entry| {
            if entry.abs() <= most {
                most
            } else {
                entry.abs().min(f64::INFINITY)
            }
        })
    }

    fn matches(&self, other: &Self) -> bool {
        self.algebra
            .as_ref()
            .zip(other.algebra.as_ref())
            .is_none_or(|(a, b)| Arc::ptr_eq(a, b))
    }

    fn mapped(mut self, change: impl Fn(f64) -> f64) -> Self {
        self.coefficients
            .iter_mut()
            .for_each(|entry| *entry = change(*entry));
        self
    }

    /// Makes room for the terms of `other`.
    fn widened(mut self, other: &Self) -> Self {
        if !self.matches(other) {
            return other.clone() * f64::NAN;
        }
        if self.algebra.is_none() {
            self.algebra.clone_from(&other.algebra);
            self.coefficients.resize(other.coefficients.len(), 0.0);
        }
        self
    }

    pub(super) fn plus_multiple(self, factor: f64, other: &Self) -> Self {
        let mut sum = self.widened(other);
        add_multiple(&mut sum.coefficients, factor, &other.coefficients);
        sum
    }

    /// The sum of terms that begin with this one, to rounding, or `None` unless they shrink fast. `factor` is given
    /// the sum so far and its last term, and writes what multiplies that term to give the next.
    pub(super) fn fast_series(
        &self,
        mut factor: impl FnMut(&[f64], &[f64], &mut [f64]),
    ) -> Option<Self> {
        let (algebra, count) = (self.algebra.as_ref()?, self.coefficients.len());
        let (mut sum, mut work) = (self.clone(), self.coefficients.repeat(3));
        let (mut term, rest) = work.split_at_mut(count);
        let (mut next, multiplier) = rest.split_at_mut(count);
        let (mut size, mut negligible) = (dot(term, term), None);
        // Sizes are squares, which must stay clear of underflow and overflow.
        if !(1e-200..1e200).contains(&size) {
            return None;
        }
        loop {
            factor(&sum.coefficients, term, multiplier);
            next.fill(0.0);
            algebra.add_product(next, term, multiplier);
            add_multiple(&mut sum.coefficients, 1.0, next);
            let before = std::mem::replace(&mut size, dot(next, next));
            if size > SLOWEST * SLOWEST * before || size.is_nan() {
                return None;
            }
            // The second term sets the scale, so that a narrow spread keeps its digits beside the mean.
            if size <= *negligible.get_or_insert(size * f64::EPSILON.powi(2)) {
                return Some(sum);
            }
            std::mem::swap(&mut term, &mut next);
        }
    }

    pub(super) fn plus_product(self, a: &Self, b: &Self) -> Self {
        match (&a.algebra, &b.algebra) {
            (None, _) => self.plus_multiple(a.mean(), b),
            (_, None) => self.plus_multiple(b.mean(), a),
            _ if !a.matches(b) => self * f64::NAN,
            (Some(algebra), _) => {
                let mut sum = self.widened(a);
                algebra.add_product(&mut sum.coefficients, &a.coefficients, &b.coefficients);
                sum
            }
        }
    }
}

impl Neg for Chaos {
    type Output = Self;

    fn neg(self) -> Self {
        self.mapped(|entry| -entry)
    }
}

impl Add for Chaos {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.plus_multiple(1.0, &other)
    }
}

impl Sub for Chaos {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.plus_multiple(-1.0, &other)
    }
}

impl Mul for Chaos {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        match (&self.algebra, &other.algebra) {
            (None, _) => other * self.mean(),
            (_, None) => self * other.mean(),
            _ => Self::constant(0.0).plus_product(&self, &other),
        }
    }
}

impl Div for Chaos {
    type Output = Self;

    /// The expansion whose Galerkin product with the divisor is the dividend.
    fn div(self, other: Self) -> Self {
        let Some(algebra) = &other.algebra else {
            return self / other.mean();
        };
        let mut quotient = self.widened(&other);
        let spread = epicycle_kernel::linalg::norm(&other.coefficients[1..]);
        if spread < SLOWEST * other.mean().abs() {
            // Neumann's series about the divisor's mean.
            let inverse = 1.0 / other.mean();
            let series = quotient.fast_series(|_, _, factor| {
                factor.fill(0.0);
                add_multiple(&mut factor[1..], -inverse, &other.coefficients[1..]);
            });
            if let Some(sum) = series {
                return sum * inverse;
            }
        }
        let is_solved = spread < other.mean().abs()
            && algebra.divide(&mut quotient.coefficients, &other.coefficients);
        if is_solved {
            quotient
        } else {
            quotient * f64::NAN
        }
    }
}

impl Add<f64> for Chaos {
    type Output = Self;

    fn add(mut self, value: f64) -> Self {
        self.coefficients[0] += value;
        self
    }
}

impl Sub<f64> for Chaos {
    type Output = Self;

    fn sub(self, value: f64) -> Self {
        self + -value
    }
}

impl Mul<f64> for Chaos {
    type Output = Self;

    fn mul(self, value: f64) -> Self {
        self.mapped(|entry| entry * value)
    }
}

impl Div<f64> for Chaos {
    type Output = Self;

    fn div(self, value: f64) -> Self {
        self.mapped(|entry| entry / value)
    }
}
