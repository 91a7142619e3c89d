//! Polynomials on the unit interval, as rising coefficients.

use epicycle_kernel::Number;
use epicycle_kernel::roots::bracketed;

#[inline]
pub(crate) fn value<T: Number>(coefficients: &[T], s: T) -> T {
    let terms = coefficients.iter().rev();
    terms.fold(T::from_f64(0.0), |sum, c| sum * s.clone() + c.clone())
}

pub(crate) fn slope(coefficients: &[f64], s: f64) -> f64 {
    let terms = coefficients.iter().enumerate().skip(1).rev();
    terms.fold(0.0, |sum, (k, c)| sum * s + k as f64 * c)
}

/// Evaluates consecutive polynomials of one degree, one for each of `values`.
pub(crate) fn values(coefficients: &[f64], degree: usize, s: f64, values: &mut [f64]) {
    for (result, powers) in values.iter_mut().zip(coefficients.chunks_exact(degree + 1)) {
        *result = value(powers, s);
    }
}

/// Whether the constant term outweighs all the terms of the other sign.
#[inline]
pub(crate) fn keeps_sign(coefficients: &[f64]) -> bool {
    let Some((first, rest)) = coefficients.split_first() else {
        return true;
    };
    let sign = first.signum();
    let against: f64 = rest.iter().map(|c| (-sign * c).max(0.0)).sum();
    against < first.abs()
}

/// Finds every change of sign, however close together.
///
/// A polynomial is monotonic between the sign changes of its derivative. So it is differentiated
/// until the result plainly keeps its sign, and each level's roots then bracket the next's.
#[derive(Clone, Debug, Default)]
pub(crate) struct Isolator {
    derivatives: Vec<f64>,
    roots: Vec<f64>,
    turns: Vec<f64>,
}

impl Isolator {
    /// The points of (0, 1) at which the polynomial changes sign, in rising order.
    pub fn sign_changes(&mut self, coefficients: &[f64]) -> &[f64] {
        let degree = coefficients.iter().rposition(|&c| c != 0.0).unwrap_or(0);
        let coefficients = &coefficients[..=degree];
        self.roots.clear();
        self.derivatives.clear();
        self.derivatives.extend_from_slice(coefficients);
        let (mut start, mut length) = (0, coefficients.len());
        while !keeps_sign(&self.derivatives[start..]) {
            for k in 1..length {
                let scale = k as f64 / length as f64;
                self.derivatives.push(scale * self.derivatives[start + k]);
            }
            (start, length) = (start + length, length - 1);
        }
        while start > 0 {
            (start, length) = (start - length - 1, length + 1);
            let powers = &self.derivatives[start..][..length];
            std::mem::swap(&mut self.roots, &mut self.turns);
            self.roots.clear();
            let (mut left, mut sign) = ((0.0, powers[0]), powers[0].sign());
            for &s in self.turns.iter().chain(&[1.0]) {
                let right = (s, value(powers, s));
                if sign * right.1 < 0.0 {
                    let function = |s| Ok::<_, ()>(value(powers, s));
                    self.roots.extend(bracketed(function, left, right, 0.0));
                }
                if right.1 != 0.0 {
                    sign = right.1.sign();
                }
                left = right;
            }
        }
        &self.roots
    }
}
