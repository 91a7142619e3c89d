//! Quadrature rules.

use std::f64::consts::PI;

use crate::DoubleDouble;

/// The nodes, rising, and the weights of the Gauss-Legendre rule with `count` points on [0, 1].
///
/// ```
/// let rule = epicycle_kernel::quadrature::gauss_legendre(3);
/// let integral: f64 = rule.iter().map(|(x, weight)| weight.hi() * x.hi().powi(5)).sum();
/// assert!((integral - 1.0 / 6.0).abs() < 1e-15);
/// ```
pub fn gauss_legendre(count: usize) -> Vec<(DoubleDouble, DoubleDouble)> {
    let degree = count as f64;
    let point = |index: usize| {
        let mut x = DoubleDouble::from(-(PI * (index as f64 + 0.75) / (degree + 0.5)).cos());
        let mut slope = DoubleDouble::ONE;
        // Newton's method on the Legendre polynomial, from a guess that is good to two digits.
        for _ in 0..7 {
            let (mut lower, mut value) = (DoubleDouble::ONE, x);
            for k in (1..count).map(|k| k as f64) {
                (lower, value) = (value, (x * value * (2.0 * k + 1.0) - lower * k) / (k + 1.0));
            }
            slope = (x * value - lower) * degree / (x * x - 1.0);
            x -= value / slope;
        }
        ((x + 1.0) * 0.5, 1.0 / ((-(x * x) + 1.0) * slope * slope))
    };
    (0..count).map(point).collect()
}
